//! Keeps track of the processes that a program starts, however deep and whoever outlives whom.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use crate::os::processes::{self, Process};

/// The pause between looks grows from the first to the second, as the program gets older.
const PAUSES: [Duration; 2] = [Duration::from_millis(5), Duration::from_millis(250)];
/// Within those bounds, a pause is at least so many times the CPU time of the look before it.
const REST: u32 = 10;

pub struct Descendants {
    /// The processes that are known to be none of ours.
    strangers: BTreeSet<Process>,
    pub running: BTreeMap<Process, Descendant>,
    started: Instant,
    next_look: Instant,
}

pub struct Descendant {
    pub name: String,
    pub libraries: BTreeSet<String>,
    /// When it was last seen to have used the CPU, or to have changed its program or its memory.
    pub busy: Instant,
    ticks: u64,
    size: u64,
}

impl Descendants {
    /// Called before the program starts. A shell may have left us children, as for `2> >(tee log)`.
    pub fn new() -> Self {
        processes::adopt_orphans();
        let mut strangers = processes::all();
        strangers.remove(&Process::own());
        let now = Instant::now();
        Self {
            strangers,
            running: BTreeMap::new(),
            started: now,
            next_look: now,
        }
    }

    pub fn is_due(&self) -> bool {
        Instant::now() >= self.next_look
    }

    /// Brings [`Self::running`] up to date, and reaps the orphans that have ended. `program` is left
    /// to its `Child`. Returns false once there is certainly no descendant left: one that has just
    /// ended may have started another since the processes were listed.
    pub fn look(&mut self, program: Option<Process>) -> bool {
        let (start, own) = (Instant::now(), Process::own());
        let (cpu_time, all) = (processes::own_cpu_time(), processes::all());
        self.strangers.retain(|process| all.contains(process));
        let mut states = BTreeMap::new();
        for &process in all.difference(&self.strangers).filter(|&&it| it != own) {
            states.extend(process.state().map(|state| (process, state)));
        }
        // The first ancestor that is not new decides. If a parent has just gone, the next look does.
        let origin = |process: &Process| {
            let ancestors =
                std::iter::successors(Some(*process), |it| Some(states.get(it)?.parent));
            ancestors.take(states.len() + 1).last()
        };
        let origins: Vec<_> = states.keys().map(origin).collect();
        let mut before = std::mem::take(&mut self.running);
        let mut any = false;
        for ((process, state), origin) in states.into_iter().zip(origins) {
            if origin != Some(own) {
                if origin.is_some_and(|it| it.0 == 0 || self.strangers.contains(&it)) {
                    self.strangers.insert(process);
                }
                continue;
            }
            any = true;
            if !state.ended {
                // Reading the libraries is most of the cost of a look.
                let same = (before.remove(&process))
                    .filter(|it| it.size == state.size && it.name == state.name);
                let idle = same.as_ref().filter(|it| it.ticks == state.ticks);
                let descendant = Descendant {
                    busy: idle.map_or(start, |it| it.busy),
                    libraries: same.map_or_else(|| process.libraries(), |it| it.libraries),
                    name: state.name,
                    ticks: state.ticks,
                    size: state.size,
                };
                self.running.insert(process, descendant);
            } else if state.parent == own && Some(process) != program {
                process.reap();
            }
        }
        let rest = (processes::own_cpu_time() - cpu_time) * REST;
        let pause = rest.max(self.started.elapsed() / 100);
        self.next_look = Instant::now() + pause.clamp(PAUSES[0], PAUSES[1]);
        any
    }
}
