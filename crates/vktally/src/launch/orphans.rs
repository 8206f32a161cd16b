//! Waits for orphans: processes that outlive the program, such as a game started by a script.
//!
//! We wait without limit for an orphan that has loaded the layer. Any other may still load it, so
//! we wait for a while, unless it sits idle like a daemon.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use super::Monitor;
use super::bypass::LAYER;
use super::descendants::Descendant;
use crate::os::processes::Process;
use crate::terminal::{GOOD, tell};

/// A process that is idle for this long is a daemon, unless it runs a script.
const DAEMON_IDLE_TIME: Duration = Duration::from_secs(2);
/// How long a script or a busy process has to load the layer.
const START_TIMEOUT: Duration = Duration::from_secs(20);
/// How long processes have to end after a signal that was meant to stop them.
const STOP_TIMEOUT: Duration = Duration::from_secs(1);
/// A shorter wait gets no message, since child processes often exit just after their parent.
const QUIET_WAIT: Duration = Duration::from_millis(500);

const INTERPRETERS: [&str; 10] = [
    "sh", "bash", "dash", "zsh", "ksh", "fish", "busybox", "python", "perl", "ruby",
];

/// The processes that were still running when we stopped waiting, by their names.
#[derive(Default)]
pub struct Orphans {
    /// Those that use Vulkan, or may be about to.
    pub unfinished: BTreeSet<String>,
    pub daemons: BTreeSet<String>,
    /// Whether a signal ended the wait.
    pub interrupted: bool,
}

/// `stopping` tells whether the program itself has just been told to stop.
pub(super) fn wait(monitor: &mut Monitor, program: &str, stopping: bool) -> Orphans {
    let start = Instant::now();
    let (mut told, mut last_use, mut stopped) = (false, start, stopping.then_some(start));
    let mut orphans = Orphans::default();
    while monitor.scan(None) {
        let statuses = monitor.layer.status_table.read();
        // The libraries of a process that has changed its privileges are hidden from us.
        let has_layer = |process: &Process, it: &Descendant| {
            it.libraries.contains(LAYER) || statuses.iter().any(|cell| cell.process == process.0)
        };
        let running = &monitor.descendants.running;
        let any_has_layer = running.iter().any(|(process, it)| has_layer(process, it));
        if any_has_layer {
            last_use = Instant::now();
        }
        orphans.unfinished.clear();
        orphans.daemons.clear();
        for (process, it) in running {
            let idle = it.last_active.max(start).elapsed() >= DAEMON_IDLE_TIME;
            match has_layer(process, it) || !idle || runs_script(*process) {
                true => orphans.unfinished.insert(it.name.clone()),
                false => orphans.daemons.insert(it.name.clone()),
            };
        }
        if monitor.signals.take_caught() {
            stopped.get_or_insert_with(Instant::now);
        }
        orphans.interrupted = stopped.is_some();
        let only_daemons = orphans.unfinished.is_empty() && !orphans.daemons.is_empty();
        let out_of_time = stopped.is_some_and(|at| at.elapsed() >= STOP_TIMEOUT)
            || last_use.elapsed() >= START_TIMEOUT;
        if only_daemons || out_of_time {
            return orphans;
        }
        let worth_telling = any_has_layer || start.elapsed() >= QUIET_WAIT;
        if !told && worth_telling && stopped.is_none() && !orphans.unfinished.is_empty() {
            told = true;
            let names = list(&orphans.unfinished);
            let message = format!("{program} has ended; waiting for {names}, which it started");
            tell(GOOD, format_args!("{message}. Ctrl-C stops waiting."));
        }
        monitor.pause();
    }
    Orphans {
        interrupted: orphans.interrupted,
        ..Orphans::default()
    }
}

pub fn list(names: &BTreeSet<String>) -> String {
    Vec::from_iter(names.iter().map(String::as_str)).join(", ")
}

fn runs_script(process: Process) -> bool {
    let executable = process.executable().unwrap_or_default();
    let name = executable.file_name().unwrap_or_default().to_string_lossy();
    INTERPRETERS.contains(&name.trim_end_matches(|it: char| it.is_ascii_digit() || it == '.'))
}
