//! A submit as consumers see it: its events, in the order of execution.

use std::ops::Range;
use std::sync::{Arc, LazyLock};

use vktally_capture::HeatMap;
use vktally_spirv::{Error, Metrics};

use super::batch::{Part, Place};
use super::glimpse::UNWRITTEN;
use crate::engine::Timestamp;
use crate::engine::clock::Ticks;
use crate::engine::frames::Moment;
use crate::engine::heat::PassMap;
use crate::engine::record::{
    BindPoint, Mark, Recording, Repeat, Scope, Shaded, Slot, Stamped, Step,
};
use crate::engine::shaders::{Shader, ShaderSet, SlotWords};
use crate::vulkan::RAISED;

pub(super) const NOT_READ: &str = "there was no memory to read its counters back";

pub(super) const DEVICE_LOST: &str = "the device was lost";

pub const IMPOSSIBLE: &str =
    "its counters contradict a shader's control flow, as when the driver cuts an invocation short";

static LOOPS_CUT: LazyLock<String> = LazyLock::new(|| Error::LoopsCut.to_string());

/// A submit. All but [`super::Collector::settle`] give only finished ones.
pub struct Submit<'a> {
    pub moment: Moment,
    /// The queue's place on its device.
    pub queue: u32,
    /// The queue's own labels, outermost first.
    pub labels: &'a [Arc<str>],
    /// Why we will never learn what it did, if so.
    pub lost: Option<&'static str>,
    /// What [`super::Ledger::owe`] said of it.
    pub owed: bool,
    pub(super) ticks: Option<Ticks>,
    pub(super) maps: &'a [PassMap],
    pub(super) parts: Vec<(&'a Part, Result<Vec<u64>, &'static str>)>,
}

/// What happened in a submit. Secondaries appear where they were executed.
pub enum Event<'a> {
    Command(Command<'a>),
    /// A label may end in a later command buffer or submit of the queue.
    BeginLabel(&'a Arc<str>),
    EndLabel,
    BeginPass,
    /// Next to the begin and the end, if everything is timed.
    PassBegan(Timestamp),
    PassEnded(Timestamp),
    EndPass,
    Mark(&'a Mark),
    BeginScope(&'a dyn Scope),
    EndScope(&'a dyn Scope),
    /// `None` where no time could be taken, or has been yet.
    Timestamp(Option<Timestamp>),
    /// All that came before on this queue is known to have finished.
    Reached,
}

/// One execution of a draw, dispatch or trace.
pub struct Command<'a> {
    pub name: &'static str,
    /// `None` for a command that we do not know.
    pub point: Option<BindPoint>,
    pub set: Option<&'a Arc<ShaderSet>>,
    pub counts: Counts<'a>,
    /// From when all earlier work had finished to when it had, if a scope asked for that.
    pub time: Option<Range<Timestamp>>,
    /// The same for all executions of one recorded command, and for no other in the submit.
    pub site: usize,
}

/// A command's slot, which [`crate::engine::shaders::Shader::counters`] takes apart.
#[derive(Clone, Copy)]
pub enum Counts<'a> {
    Exact(SlotWords<'a>),
    /// The sum of this execution and its earlier, deferred ones.
    Merged(SlotWords<'a>),
    /// It ran again in the same render pass, and a later execution has the sum.
    Deferred,
    Missing(&'a str),
}

impl<'a> Command<'a> {
    /// The same, with its counts missing if no execution can have given them.
    pub fn checked(self) -> Self {
        let (Counts::Exact(slot) | Counts::Merged(slot), Some(set)) = (self.counts, self.set)
        else {
            return self;
        };
        let mut room = Vec::new();
        let possible = set.shaders.iter().all(|shader| {
            let counters: Vec<_> = shader.counters(slot).collect();
            shader.map.check(&counters, &mut room).is_ok()
        });
        let counts = if possible {
            self.counts
        } else {
            Counts::Missing(IMPOSSIBLE)
        };
        Self { counts, ..self }
    }

    /// What each shader did. Nothing, unless the counts are exact or merged.
    pub fn metrics(&self) -> impl Iterator<Item = (&'a Shader, Metrics)> + use<'a> {
        let counted = match self.counts {
            Counts::Exact(slot) | Counts::Merged(slot) => self.set.map(|set| (set, slot)),
            Counts::Deferred | Counts::Missing(_) => None,
        };
        counted.into_iter().flat_map(|(set, slot)| {
            set.shaders.iter().filter_map(move |shader| {
                let counters: Vec<_> = shader.counters(slot).collect();
                Some((&**shader, shader.costs()?.total(&counters)))
            })
        })
    }
}

/// What was read back for a recording.
#[derive(Clone, Copy)]
struct Values<'a> {
    places: &'a [Place],
    counters: Result<&'a [u64], &'static str>,
    /// Where its timestamps start in `counters`.
    stamps: Option<usize>,
    ticks: Option<Ticks>,
}

impl Values<'_> {
    /// Those of what follows `spans` spans and `stamps` timestamps.
    fn after(self, spans: usize, stamps: usize) -> Self {
        Self {
            places: &self.places[spans..],
            stamps: self.stamps.map(|first| first + stamps),
            ..self
        }
    }

    /// Those of one execution of a secondary.
    fn of_secondary(self, first_span: u32, stamped: Stamped) -> Self {
        let stamps = match stamped {
            Stamped::Queries(first) => self.stamps.map(|own| own + first as usize),
            Stamped::Slot(slot) => Some(&self.places[slot.span as usize])
                .filter(|place| !place.spoiled && place.repeat != Repeat::Deferred)
                .map(|place| place.offset + slot.offset as usize),
            Stamped::Lost => None,
        };
        Self {
            stamps,
            ..self.after(first_span as usize, 0)
        }
    }

    fn timestamp(self, index: u32) -> Option<Timestamp> {
        let value = *self.counters.ok()?.get(self.stamps? + index as usize)?;
        Some(self.ticks.filter(|_| value != UNWRITTEN)?.timestamp(value))
    }

    fn is_raised(self, slot: Slot) -> bool {
        let flag = self
            .counters
            .map(|counters| counts(slot, [0, 1], self.places, counters));
        matches!(flag, Ok(Counts::Exact(SlotWords { own: [RAISED], .. })))
    }
}

impl Submit<'_> {
    /// Whether the program's own results are lost too. Other reasons cost only our counts.
    pub fn is_device_lost(&self) -> bool {
        self.lost == Some(DEVICE_LOST)
    }

    /// Reads the heat map of each of its passes that has one.
    pub fn heat_maps(&self) -> impl Iterator<Item = HeatMap> {
        (self.maps.iter()).map(|map| map.read(self.moment, self.lost))
    }

    /// Visits everything in the order of execution.
    pub fn walk(&self, mut visit: impl FnMut(Event)) {
        for (part, counters) in &self.parts {
            let counters = counters.as_deref().map_err(|reason| *reason);
            let mut values = Values {
                places: &part.places,
                counters,
                stamps: Some(part.len),
                ticks: self.ticks,
            };
            for recording in &part.recordings {
                walk(recording, values, &mut visit);
                values = values.after(recording.spans.len(), recording.stamps.len());
            }
            if counters.is_ok_and(|values| values.last() == Some(&RAISED)) {
                visit(Event::Reached);
            }
        }
    }
}

/// Recurses as deep as the program nests secondaries, which the driver limits.
fn walk(recording: &Recording, values: Values, visit: &mut impl FnMut(Event)) {
    let Values {
        places, counters, ..
    } = values;
    for step in &recording.steps {
        match step {
            Step::Command {
                name,
                point,
                shaded,
                slot,
                stamp,
            } => {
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
                        let lens = set.map_or([0; 2], |set| [set.copies_len, set.slot_len]);
                        match counts(*slot, lens, places, counters) {
                            Counts::Exact(words) | Counts::Merged(words)
                                if set.is_some_and(|set| set.was_cut(words)) =>
                            {
                                Counts::Missing(&LOOPS_CUT)
                            }
                            counts => counts,
                        }
                    }
                };
                let set = set.ok().flatten();
                visit(Event::Command(Command {
                    name,
                    point: *point,
                    set,
                    counts,
                    time: stamp
                        .and_then(|at| Some(values.timestamp(at)?..values.timestamp(at + 1)?)),
                    site: std::ptr::from_ref(step).addr(),
                }));
            }
            Step::Execute {
                secondary,
                first_span,
                stamped,
            } => {
                walk(secondary, values.of_secondary(*first_span, *stamped), visit);
            }
            Step::BeginLabel(text) => visit(Event::BeginLabel(text)),
            Step::EndLabel => visit(Event::EndLabel),
            Step::BeginPass(_) => visit(Event::BeginPass),
            Step::PassBegan(at) => values
                .timestamp(*at)
                .map(Event::PassBegan)
                .into_iter()
                .for_each(&mut *visit),
            Step::PassEnded(at) => values
                .timestamp(*at)
                .map(Event::PassEnded)
                .into_iter()
                .for_each(&mut *visit),
            Step::EndPass => visit(Event::EndPass),
            Step::Mark(mark) => visit(Event::Mark(mark)),
            Step::BeginScope(scope) => visit(Event::BeginScope(&**scope)),
            Step::EndScope(scope) => visit(Event::EndScope(&**scope)),
            Step::Timestamp(index) => visit(Event::Timestamp(
                index.and_then(|index| values.timestamp(index)),
            )),
            Step::Checkpoint(slot, _) if values.is_raised(*slot) => visit(Event::Reached),
            Step::Checkpoint(..) => {}
        }
    }
}

fn counts<'a>(
    slot: Slot,
    [copies, len]: [usize; 2],
    places: &[Place],
    counters: &'a [u64],
) -> Counts<'a> {
    let place = &places[slot.span as usize];
    let start = place.offset + slot.offset as usize;
    let counters = || SlotWords {
        own: &counters[start..][..len],
        copies: &counters[start - if slot.copied { copies } else { 0 }..start],
    };
    match place.repeat {
        _ if place.spoiled => Counts::Missing(NOT_READ),
        Repeat::Alone => Counts::Exact(counters()),
        Repeat::Merged => Counts::Merged(counters()),
        Repeat::Deferred => Counts::Deferred,
    }
}
