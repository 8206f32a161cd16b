//! Tracks every descendant of the program by scanning the process list, even after a parent exits.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use crate::os::processes::{self, Process};

/// The shortest and longest pause between scans. It grows with the time that the program has run.
const SCAN_INTERVALS: [Duration; 2] = [Duration::from_millis(5), Duration::from_millis(250)];
/// Within those bounds, a pause lasts at least this many times the CPU time of the last scan.
const PAUSE_PER_CPU_TIME: u32 = 10;

pub struct Descendants {
    /// The processes that are known not to descend from the program.
    unrelated: BTreeSet<Process>,
    pub running: BTreeMap<Process, Descendant>,
    started: Instant,
    next_scan: Instant,
}

pub struct Descendant {
    pub name: String,
    pub libraries: BTreeSet<String>,
    /// When it was last seen to have used the CPU, or to have changed its program or its memory.
    pub last_active: Instant,
    ticks: u64,
    size: u64,
}

impl Descendants {
    /// Call this before the program starts, so that children which a shell has already given us, as
    /// for `2> >(tee log)`, are not taken for the program's.
    pub fn new() -> Self {
        processes::adopt_orphans();
        let mut unrelated = processes::all();
        unrelated.remove(&Process::own());
        let now = Instant::now();
        Self {
            unrelated,
            running: BTreeMap::new(),
            started: now,
            next_scan: now,
        }
    }

    pub fn is_due(&self) -> bool {
        Instant::now() >= self.next_scan
    }

    /// Brings [`Self::running`] up to date, and reaps the orphans that have ended. `program` is left
    /// to its `Child`. Returns false once there is certainly no descendant left: one that has just
    /// ended may have started another since the processes were listed.
    pub fn scan(&mut self, program: Option<Process>) -> bool {
        let (start, own) = (Instant::now(), Process::own());
        let (cpu_time, all) = (processes::own_cpu_time(), processes::all());
        self.unrelated.retain(|process| all.contains(process));
        let mut states = BTreeMap::new();
        for &process in all.difference(&self.unrelated).filter(|&&it| it != own) {
            states.extend(process.state().map(|state| (process, state)));
        }
        // Follow the parents up to this process or to an unrelated one. If a parent has just exited,
        // the chain breaks off, and the next scan decides.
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
                if origin.is_some_and(|it| it.0 == 0 || self.unrelated.contains(&it)) {
                    self.unrelated.insert(process);
                }
                continue;
            }
            any = true;
            if !state.ended {
                // Reading the libraries is most of the cost of a scan.
                let same = (before.remove(&process))
                    .filter(|it| it.size == state.size && it.name == state.name);
                let idle = same.as_ref().filter(|it| it.ticks == state.ticks);
                let descendant = Descendant {
                    last_active: idle.map_or(start, |it| it.last_active),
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
        let rest = (processes::own_cpu_time() - cpu_time) * PAUSE_PER_CPU_TIME;
        let pause = rest.max(self.started.elapsed() / 100);
        self.next_scan = Instant::now() + pause.clamp(SCAN_INTERVALS[0], SCAN_INTERVALS[1]);
        any
    }
}
