//! Gives each render pass of the chosen frame a heat map, and leads its draws there.
//!
//! The first word of a slot holds the address of the draw's map. It is 0 unless a command buffer of
//! ours fills it in just ahead of the program's, and reading the slot zeroes it again. So nothing is
//! decided while the program records, and a command buffer may serve many frames.

use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;
use vktally_capture::{HeatFrame, HeatMap, Pixel};
use vktally_spirv::{Heat, Stage};

use super::chunks::Chunk;
use super::frames::Moment;
use super::record::{Recording, Shaded, Step};
use super::{Abilities, Reason};
use crate::trouble::{lock, warn};
use crate::vk;
use crate::vulkan::{Buffer, Driver, Place, Region};

/// What one device maps at most. A pixel takes 16 bytes until its submit has finished.
const MOST_PASSES: u32 = 4096;
const MOST_PIXELS: u64 = 1 << 27;

const HEADER: usize = Heat::HEADER_WORDS as usize;
const PIXEL: usize = Heat::PIXEL_WORDS as usize;

pub struct Mapper {
    driver: Arc<Driver>,
    addresses: bool,
    frame: HeatFrame,
    mapped: Mutex<Mapped>,
}

/// What has been mapped so far.
#[derive(Default)]
struct Mapped {
    first: Option<Moment>,
    passes: u32,
    pixels: u64,
}

/// The map of one pass of a submit.
pub struct PassMap {
    /// From 0 within the submit.
    pass: u32,
    origin: [u32; 2],
    size: [u32; 2],
    buffer: Option<Buffer>,
    /// Why some or all of its fragments will not be in it.
    missing: Option<Reason>,
}

/// The maps of one submit, as its command buffers are planned.
pub struct Mapping<'a> {
    mapper: &'a Mapper,
    moment: Moment,
    pub maps: Vec<PassMap>,
    /// The open pass and its render area, and the number of passes begun.
    pass: Option<(u32, vk::Rect2D)>,
    passes: u32,
}

/// The slots to lead to a map, by their address: where each is, and its position in the maps.
type Leads<'a> = FxHashMap<u64, (&'a Chunk, usize, usize)>;

impl Mapper {
    pub fn new(driver: &Arc<Driver>, abilities: &Abilities, frame: HeatFrame) -> Self {
        Self {
            driver: driver.clone(),
            addresses: abilities.addresses,
            frame,
            mapped: Mutex::default(),
        }
    }

    /// Starts on a submit, if it may be in the chosen frame. Readers know for sure.
    pub fn mapping(&self, moment: Moment) -> Option<Mapping<'_>> {
        let may_be_in = |frame| moment.possible_frames().any(|possible| possible == frame);
        let wanted = match self.frame {
            HeatFrame::Number(frame) => may_be_in(frame),
            HeatFrame::First => (lock(&self.mapped).first)
                .is_none_or(|first| first.presents == moment.presents && may_be_in(first.presents)),
        };
        wanted.then(|| Mapping {
            mapper: self,
            moment,
            maps: Vec::new(),
            pass: None,
            passes: 0,
        })
    }

    fn map(&self, moment: Moment, pass: u32, area: vk::Rect2D) -> Option<PassMap> {
        let mut mapped = lock(&self.mapped);
        mapped.first.get_or_insert(moment);
        if mapped.passes == MOST_PASSES {
            warn(format!(
                "only the first {MOST_PASSES} render passes have heat maps"
            ));
            return None;
        }
        mapped.passes += 1;
        let origin = [area.offset.x as u32, area.offset.y as u32];
        let size = [area.extent.width, area.extent.height];
        let buffer = self.buffer(origin, size, &mut mapped.pixels);
        Some(PassMap {
            pass,
            origin,
            size,
            missing: buffer.as_ref().err().cloned(),
            buffer: buffer.ok(),
        })
    }

    fn buffer(&self, origin: [u32; 2], size: [u32; 2], taken: &mut u64) -> Result<Buffer, Reason> {
        let pixels = u64::from(size[0]) * u64::from(size[1]);
        if !self.addresses {
            return Err("the device has no buffer addresses".into());
        } else if !(1..=HeatMap::MAX_PIXELS).contains(&pixels) {
            let most = HeatMap::MAX_PIXELS;
            return Err(format!("a map has from 1 to {most} pixels, not {pixels}").into());
        } else if *taken + pixels > MOST_PIXELS {
            return Err(format!("all maps together may have {MOST_PIXELS} pixels").into());
        }
        let place = Place::Device {
            addressed: true,
            set_layout: None,
        };
        let buffer = Buffer::new(&self.driver, &place, HEADER + PIXEL * pixels as usize);
        let mut buffer = buffer.map_err(|error| format!("there was no memory for it ({error})"))?;
        buffer.write(&[origin, size].map(|[low, high]| u64::from(low) | u64::from(high) << 32));
        *taken += pixels;
        Ok(buffer)
    }
}

impl Mapping<'_> {
    /// Plans the maps of command buffers whose slots are read at one time. Returns the addresses
    /// to write before they run. If that fails, readers find that the maps fall short of the counts.
    pub fn lead<'r>(&mut self, recordings: &'r [Arc<Recording>]) -> Vec<(Region<'r>, u64)> {
        let mut leads = Leads::default();
        for recording in recordings {
            self.walk(recording, &mut leads);
        }
        let word = |(chunk, offset, map): (&'r Chunk, usize, usize)| {
            let address = self.maps[map].buffer.as_ref()?.address(0);
            Some((chunk.region(offset, 1), address))
        };
        leads.into_values().filter_map(word).collect()
    }

    fn walk<'r>(&mut self, recording: &'r Recording, leads: &mut Leads<'r>) {
        for step in &recording.steps {
            match step {
                Step::BeginPass(area) => {
                    self.pass = Some((self.passes, *area));
                    self.passes += 1;
                }
                Step::EndPass => self.pass = None,
                Step::Execute { secondary, .. } => self.walk(secondary, leads),
                Step::Command {
                    shaded: Some(shaded),
                    slot: Ok(slot),
                    ..
                } if has_fragments(&recording.shaded[*shaded as usize]) => {
                    let chunk = &recording.spans[slot.span as usize].chunk;
                    self.add_draw(chunk, slot.offset as usize, leads);
                }
                _ => {}
            }
        }
    }

    fn add_draw<'r>(
        &mut self,
        chunk: &'r Chunk,
        offset: usize,
        leads: &mut Leads<'r>,
    ) -> Option<()> {
        let (pass, area) = self.pass?;
        if self.maps.last().is_none_or(|map| map.pass != pass) {
            self.maps.push(self.mapper.map(self.moment, pass, area)?);
        }
        let map = self.maps.len() - 1;
        self.maps[map].buffer.as_ref()?;
        let &mut (.., first) = (leads.entry(chunk.address(offset))).or_insert((chunk, offset, map));
        if first != map {
            let why =
                "a secondary command buffer ran in an earlier pass too, and is mapped only there";
            self.maps[map].missing = Some(why.into());
        }
        Some(())
    }
}

fn has_fragments(shaded: &Shaded) -> bool {
    match shaded {
        Shaded::Set(set) => (set.shaders.iter()).any(|shader| shader.stage == Stage::Fragment),
        Shaded::ExecutionSet(_) => true,
    }
}

impl PassMap {
    /// Reads the map of a submit that has finished, or was `lost` for a reason.
    pub fn read(&self, moment: Moment, lost: Option<&str>) -> HeatMap {
        let width = self.size[0] as usize * PIXEL;
        let buffers = self.buffer.iter().filter(|_| lost.is_none());
        // Row by row, so that a large map is never in memory twice.
        let rows = buffers.flat_map(|buffer| {
            let starts = (0..self.size[1] as usize).map(|row| HEADER + row * width);
            starts.map(|start| buffer.read(start..start + width))
        });
        let pixels = rows.flat_map(|row| {
            (0..width).step_by(PIXEL).map(move |at| Pixel {
                ops: row[at],
                fragments: row[at + 1],
            })
        });
        let mut map = HeatMap::new(moment.submits, self.pass, self.origin, self.size, pixels);
        map.missing = lost.or(self.missing.as_deref()).map(String::from);
        map
    }
}
