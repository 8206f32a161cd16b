//! One submit on its way through the device.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{Ordering, fence};

use super::flight::Flight;
use super::glimpse::{Glimpse, UNWRITTEN};
use super::view::{NOT_READ, Submit};
use crate::engine::chunks::Chunk;
use crate::engine::clock::{Stamp, Ticks};
use crate::engine::frames::Moment;
use crate::engine::heat::PassMap;
use crate::engine::record::{Recording, Repeat, Span};
use crate::vulkan::RAISED;

const NEVER_RAN: &str = "the driver finished its submit without copying its counters";

/// Holds all that the device uses until the submit has finished.
pub(super) struct Batch {
    /// The queue's place on its device.
    pub queue: u32,
    ticks: Option<Ticks>,
    pub moment: Moment,
    labels: Vec<Arc<str>>,
    pub parts: Vec<Part>,
    pub maps: Vec<PassMap>,
    /// Whether the ledger counts it.
    pub owed: bool,
    pub flight: Arc<Flight>,
}

/// Command buffers whose counters are read at one time.
pub(super) struct Part {
    pub recordings: Vec<Arc<Recording>>,
    /// Where each span of each recording goes in `memory`.
    pub places: Vec<Place>,
    /// The counters of all places.
    pub len: usize,
    /// The counters, then the timestamps, then a flag that is raised when all are there.
    pub memory: Option<Chunk>,
}

pub(super) struct Place {
    pub offset: usize,
    pub repeat: Repeat,
    pub spoiled: bool,
}

/// The places of a checkpoint in a part's `memory`.
pub(super) struct Checkpoint {
    /// Of its flag. The timestamps that it brings come next.
    pub at: usize,
    /// Where those belong. `None` if it may lack an earlier one, and so can vouch for nothing.
    pub stamps: Option<Range<usize>>,
}

impl Part {
    pub fn new(spans: &[&Span], repeats: Vec<Repeat>) -> Self {
        let mut len = 0;
        let place = |(span, repeat): (&&Span, Repeat)| {
            let offset = len;
            len += if repeat == Repeat::Deferred {
                0
            } else {
                span.len
            };
            let spoiled = span.chunk.is_spoiled();
            Place {
                offset,
                repeat,
                spoiled,
            }
        };
        Self {
            recordings: Vec::new(),
            places: spans.iter().zip(repeats).map(place).collect(),
            len,
            memory: None,
        }
    }

    pub fn stamps(&self) -> impl Iterator<Item = &Stamp> {
        self.recordings
            .iter()
            .flat_map(|recording| &recording.stamps)
    }

    /// Where the flag is in `memory`.
    pub fn flag(&self) -> usize {
        self.len
            + self
                .recordings
                .iter()
                .map(|recording| recording.stamps.len())
                .sum::<usize>()
    }

    pub fn checkpoints(&self) -> Vec<Checkpoint> {
        let (mut checkpoints, mut places) = (Vec::new(), &self.places[..]);
        let (untimed, mut after_stamps) = (self.flag() == self.len, false);
        for recording in &self.recordings {
            for (slot, own) in recording.checkpoints() {
                let place = &places[slot.span as usize];
                let stamps = own.filter(|_| !after_stamps).or(untimed.then_some(0..0));
                checkpoints.extend((place.repeat != Repeat::Deferred).then(|| Checkpoint {
                    at: place.offset + slot.offset as usize,
                    stamps: stamps.map(|own| self.len + own.start..self.len + own.end),
                }));
            }
            places = &places[recording.spans.len()..];
            after_stamps |= !recording.stamps.is_empty();
        }
        checkpoints
    }
}

impl Batch {
    pub fn new(queue: u32, ticks: Option<Ticks>, labels: Vec<Arc<str>>, moment: Moment) -> Self {
        Self {
            queue,
            ticks,
            moment,
            labels,
            parts: Vec::new(),
            maps: Vec::new(),
            owed: false,
            flight: Flight::new(queue),
        }
    }

    pub fn parts_with_memory(&self) -> u32 {
        let parts = self.parts.iter();
        parts.filter(|part| part.memory.is_some()).count() as u32
    }

    pub fn has_commands(&self) -> bool {
        let mut recordings = self.parts.iter().flat_map(|part| &part.recordings);
        recordings.any(|recording| recording.has_commands())
    }

    /// Reads the counters, unless they are `lost`.
    pub fn view(&self, lost: Option<&'static str>) -> Submit<'_> {
        self.view_by(lost, |part, memory| match lost {
            Some(reason) => Err(reason),
            None if memory.word(part.flag()) == UNWRITTEN => Err(NEVER_RAN),
            None => Ok(memory.read(part.flag() + 1)),
        })
    }

    /// Reads the counters of the parts that have finished. The others are lost, for `reason`.
    pub fn view_finished_parts(&self, reason: &'static str) -> Submit<'_> {
        self.view_by(Some(reason), |part, memory| {
            let finished = memory.word(part.flag()) == RAISED;
            fence(Ordering::Acquire);
            finished.then(|| memory.read(part.flag() + 1)).ok_or(reason)
        })
    }

    /// Reads the counters as they stand, before the batch has finished.
    pub fn glimpse(&self, glimpse: &mut Glimpse) -> Submit<'_> {
        self.view_by(None, |part, memory| Ok(glimpse.read(part, memory)))
    }

    fn view_by(
        &self,
        lost: Option<&'static str>,
        mut read: impl FnMut(&Part, &Chunk) -> Result<Vec<u64>, &'static str>,
    ) -> Submit<'_> {
        let mut read = |part: &Part| match (&part.memory, lost) {
            (Some(memory), _) => read(part, memory),
            (None, Some(reason)) => Err(reason),
            (None, None) if part.len == 0 => Ok(Vec::new()),
            (None, None) => Err(NOT_READ),
        };
        Submit {
            moment: self.moment,
            queue: self.queue,
            labels: &self.labels,
            lost,
            owed: self.owed,
            ticks: self.ticks,
            maps: &self.maps,
            parts: self.parts.iter().map(|part| (part, read(part))).collect(),
        }
    }
}
