//! Waits for the processes that outlive the program, as a game does the script that starts it.
//!
//! One that has loaded the layer is waited for until it ends. Of the others we cannot know whether
//! they ever will, so those that sit idle are soon taken for daemons.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use super::Watch;
use super::descendants::Descendant;
use super::unseen::LAYER;
use crate::os::processes::Process;
use crate::terminal::{GOOD, tell};

/// A process that does nothing for so long is a daemon, unless it runs a script.
const IDLE: Duration = Duration::from_secs(2);
/// How long a script or a busy process has to get to Vulkan.
const STARTING: Duration = Duration::from_secs(20);
/// How long processes have to end after a signal that was meant to stop them.
const STOPPING: Duration = Duration::from_secs(1);
/// Helpers that end with the program take a moment, which is not worth a message.
const UNREMARKABLE: Duration = Duration::from_millis(500);

const INTERPRETERS: [&str; 10] = [
    "sh", "bash", "dash", "zsh", "ksh", "fish", "busybox", "python", "perl", "ruby",
];

/// The processes that were still running when we stopped waiting, by their names.
#[derive(Default)]
pub struct Outliving {
    /// Those that use Vulkan, or may be about to.
    pub abandoned: BTreeSet<String>,
    pub daemons: BTreeSet<String>,
    /// Whether a signal ended the wait.
    pub interrupted: bool,
}

/// `stopping` tells whether the program itself has just been told to stop.
pub(super) fn wait(watch: &mut Watch, program: &str, stopping: bool) -> Outliving {
    let start = Instant::now();
    let (mut told, mut last_use, mut stopped) = (false, start, stopping.then_some(start));
    let mut outliving = Outliving::default();
    while watch.look(None) {
        let statuses = watch.layer.status_table.read();
        // The libraries of a process that has changed its privileges are hidden from us.
        let counts = |process: &Process, it: &Descendant| {
            it.libraries.contains(LAYER) || statuses.iter().any(|cell| cell.process == process.0)
        };
        let running = &watch.descendants.running;
        let counting = running.iter().any(|(process, it)| counts(process, it));
        if counting {
            last_use = Instant::now();
        }
        outliving.abandoned.clear();
        outliving.daemons.clear();
        for (process, it) in running {
            let idle = it.busy.max(start).elapsed() >= IDLE;
            match counts(process, it) || !idle || runs_script(*process) {
                true => outliving.abandoned.insert(it.name.clone()),
                false => outliving.daemons.insert(it.name.clone()),
            };
        }
        if watch.signals.take_caught() {
            stopped.get_or_insert_with(Instant::now);
        }
        outliving.interrupted = stopped.is_some();
        let only_daemons = outliving.abandoned.is_empty() && !outliving.daemons.is_empty();
        let out_of_time =
            stopped.is_some_and(|at| at.elapsed() >= STOPPING) || last_use.elapsed() >= STARTING;
        if only_daemons || out_of_time {
            return outliving;
        }
        let worth_telling = counting || start.elapsed() >= UNREMARKABLE;
        if !told && worth_telling && stopped.is_none() && !outliving.abandoned.is_empty() {
            told = true;
            let names = list(&outliving.abandoned);
            let message = format!("{program} has ended; waiting for {names}, which it started");
            tell(GOOD, format_args!("{message}. Ctrl-C stops waiting."));
        }
        watch.pause();
    }
    Outliving {
        interrupted: outliving.interrupted,
        ..Outliving::default()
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
