//! One submit on its way through the device, and the view of it that consumers get.

use std::sync::Arc;

use super::Queue;
use super::flight::Flight;
use crate::engine::chunks::Chunk;
use crate::engine::frames::Moment;
use crate::engine::record::{Recording, Repeat, Shaded, Slot, Span, Step};
use crate::engine::shaders::ShaderSet;
use crate::vk;
use crate::vulkan::{Fence, Refused};

/// Holds all that the device uses until the submit has finished.
pub(super) struct Batch {
    pub queue: Arc<Queue>,
    moment: Moment,
    labels: Vec<Arc<str>>,
    pub parts: Vec<Part>,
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
    pub len: usize,
    pub memory: Option<Chunk>,
}

pub(super) struct Place {
    pub offset: usize,
    pub repeat: Repeat,
    spoiled: bool,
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
}

impl Batch {
    pub fn new(queue: Arc<Queue>, moment: Moment) -> Self {
        Self {
            labels: queue.labels(),
            flight: Flight::new(queue.number),
            queue,
            moment,
            parts: Vec::new(),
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
        let read = |part: &Part| match (lost, &part.memory) {
            (Some(reason), _) => Err(reason),
            (None, Some(memory)) => Ok(memory.read(part.len)),
            (None, None) if part.len == 0 => Ok(Vec::new()),
            (None, None) => Err(NOT_READ),
        };
        Submit {
            moment: self.moment,
            queue: self.queue.number,
            labels: &self.labels,
            parts: self.parts.iter().map(|part| (part, read(part))).collect(),
        }
    }

    pub fn recycle(self) {
        self.queue.give_back(self.command_buffers, self.fence);
    }
}

const NOT_READ: &str = "there was no memory to read its counters back";

/// A finished submit.
pub struct Submit<'a> {
    pub moment: Moment,
    /// The queue's place on its device.
    pub queue: u32,
    /// The queue's own labels, outermost first.
    pub labels: &'a [Arc<str>],
    parts: Vec<(&'a Part, Result<Vec<u64>, &'static str>)>,
}

/// What happened in a submit. Secondaries appear where they were executed.
pub enum Event<'a> {
    Command(Command<'a>),
    /// A label may end in a later command buffer or submit of the queue.
    BeginLabel(&'a Arc<str>),
    EndLabel,
    BeginPass,
    EndPass,
}

/// One execution of a draw, dispatch or trace.
pub struct Command<'a> {
    pub name: &'static str,
    pub set: Option<&'a Arc<ShaderSet>>,
    pub counts: Counts<'a>,
}

/// A command's slot, which [`crate::engine::shaders::Shader::counters`] takes apart.
#[derive(Clone, Copy)]
pub enum Counts<'a> {
    Exact(&'a [u64]),
    /// The sum of this execution and its earlier, deferred ones.
    Merged(&'a [u64]),
    /// It ran again in the same render pass, and a later execution has the sum.
    Deferred,
    Missing(&'a str),
}

impl Submit<'_> {
    /// Visits everything in the order of execution.
    pub fn walk(&self, mut visit: impl FnMut(Event)) {
        for (part, counters) in &self.parts {
            let counters = counters.as_deref().map_err(|reason| *reason);
            let mut places = &part.places[..];
            for recording in &part.recordings {
                walk(recording, places, counters, &mut visit);
                places = &places[recording.spans.len()..];
            }
        }
    }
}

/// Recurses as deep as the program nests secondaries, which the driver limits.
fn walk(
    recording: &Recording,
    places: &[Place],
    counters: Result<&[u64], &'static str>,
    visit: &mut impl FnMut(Event),
) {
    for step in &recording.steps {
        match step {
            Step::Command { name, shaded, slot } => {
                let members;
                let set = match shaded.map(|shaded| &recording.shaded[shaded as usize]) {
                    Some(Shaded::Set(set)) => Ok(Some(set)),
                    Some(Shaded::ExecutionSet(set)) => {
                        members = set.shaders();
                        members.as_ref().map(Some)
                    }
                    None => Ok(None),
                };
                let counts = match (slot.as_ref(), set, counters) {
                    (Err(reason), ..) | (_, Err(reason), _) => Counts::Missing(reason),
                    (.., Err(reason)) => Counts::Missing(reason),
                    (Ok(slot), Ok(set), Ok(counters)) => {
                        counts(*slot, set.map_or(0, |set| set.slot_len), places, counters)
                    }
                };
                let set = set.ok().flatten();
                visit(Event::Command(Command { name, set, counts }));
            }
            Step::Execute {
                secondary,
                first_span,
            } => {
                walk(secondary, &places[*first_span as usize..], counters, visit);
            }
            Step::BeginLabel(text) => visit(Event::BeginLabel(text)),
            Step::EndLabel => visit(Event::EndLabel),
            Step::BeginPass => visit(Event::BeginPass),
            Step::EndPass => visit(Event::EndPass),
        }
    }
}

fn counts<'a>(slot: Slot, len: usize, places: &[Place], counters: &'a [u64]) -> Counts<'a> {
    let place = &places[slot.span as usize];
    let counters = || &counters[place.offset + slot.offset as usize..][..len];
    match place.repeat {
        _ if place.spoiled => Counts::Missing(NOT_READ),
        Repeat::Alone => Counts::Exact(counters()),
        Repeat::Merged => Counts::Merged(counters()),
        Repeat::Deferred => Counts::Deferred,
    }
}
