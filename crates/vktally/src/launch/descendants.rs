//! Keeps track of the processes that a program starts, however deep and whoever outlives whom.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use crate::os::processes::{self, Process};

/// The pause between looks grows from the first to the second, as the program gets older.
const PAUSES: [Duration; 2] = [Duration::from_millis(5), Duration::from_millis(250)];
/// A pause is also at least so many times as long as the look before it.
const REST: u32 = 30;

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
    /// When it was last seen to have used the CPU, or to have loaded a program or a library.
    pub busy: Instant,
    ticks: u64,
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
        let all = processes::all();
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
        let before = std::mem::take(&mut self.running);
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
                let libraries = process.libraries();
                let idle = before.get(&process).filter(|it| {
                    (it.ticks, &it.name, &it.libraries) == (state.ticks, &state.name, &libraries)
                });
                let descendant = Descendant {
                    name: state.name,
                    libraries,
                    busy: idle.map_or(start, |it| it.busy),
                    ticks: state.ticks,
                };
                self.running.insert(process, descendant);
            } else if state.parent == own && Some(process) != program {
                process.reap();
            }
        }
        let pause = (self.started.elapsed() / 100).clamp(PAUSES[0], PAUSES[1]);
        self.next_look = Instant::now() + pause.max(start.elapsed() * REST).min(4 * PAUSES[1]);
        any
    }
}
