//! One submit on its way through the device.

use std::ops::Range;
use std::sync::Arc;

use super::Queue;
use super::flight::Flight;
use super::glimpse::Glimpse;
use super::view::{NOT_READ, Submit};
use crate::engine::chunks::Chunk;
use crate::engine::clock::Stamp;
use crate::engine::frames::Moment;
use crate::engine::heat::PassMap;
use crate::engine::record::{Recording, Repeat, Span};
use crate::trouble::lock;
use crate::vk;
use crate::vulkan::{Fence, Refused};

/// Holds all that the device uses until the submit has finished.
pub(super) struct Batch {
    pub queue: Arc<Queue>,
    moment: Moment,
    labels: Vec<Arc<str>>,
    pub parts: Vec<Part>,
    pub maps: Vec<PassMap>,
    pub command_buffers: Vec<vk::CommandBuffer>,
    /// `None` where there is nothing to wait for.
    pub fence: Option<Fence>,
    /// Why its counts will never come, if that is known from the start.
    pub lost: Option<&'static str>,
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

pub(super) enum Progress {
    Running,
    Finished,
    /// Its counts will never come, for this reason.
    Lost(&'static str),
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
    pub fn new(queue: Arc<Queue>, moment: Moment) -> Self {
        Self {
            labels: queue.labels(),
            flight: Flight::new(queue.number),
            queue,
            moment,
            parts: Vec::new(),
            maps: Vec::new(),
            command_buffers: Vec::new(),
            fence: None,
            lost: None,
        }
    }

    pub fn progress(&self) -> Progress {
        if let Some(reason) = self.lost {
            return Progress::Lost(reason);
        }
        match self.fence.as_ref().map_or(Ok(true), Fence::is_signalled) {
            Ok(true) => Progress::Finished,
            Err(Refused(vk::Result::ERROR_DEVICE_LOST)) => Progress::Lost("the device was lost"),
            // Other errors are a passing lack of memory.
            Ok(false) | Err(_) => Progress::Running,
        }
    }

    /// Reads the counters, unless they are `lost`.
    pub fn view(&self, lost: Option<&'static str>) -> Submit<'_> {
        self.view_by(lost, |part, memory| memory.read(part.flag() + 1))
    }

    /// Reads the counters as they stand, before the batch has finished.
    pub fn glimpse(&self, glimpse: &mut Glimpse) -> Submit<'_> {
        self.view_by(None, |part, memory| glimpse.read(part, memory))
    }

    fn view_by(
        &self,
        lost: Option<&'static str>,
        mut read: impl FnMut(&Part, &Chunk) -> Vec<u64>,
    ) -> Submit<'_> {
        let mut read = |part: &Part| match (lost, &part.memory) {
            (Some(reason), _) => Err(reason),
            (None, Some(memory)) => Ok(read(part, memory)),
            (None, None) if part.len == 0 => Ok(Vec::new()),
            (None, None) => Err(NOT_READ),
        };
        Submit {
            moment: self.moment,
            queue: self.queue.number,
            labels: &self.labels,
            lost,
            ticks: self.queue.ticks,
            maps: &self.maps,
            parts: self.parts.iter().map(|part| (part, read(part))).collect(),
        }
    }

    pub fn recycle(self) {
        if self.flight.collided() {
            lock(&self.queue.exposed_maps).extend(self.maps);
        }
        self.queue.give_back(self.command_buffers, self.fence);
    }
}
