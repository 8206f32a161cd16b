//! Runs a program under the layer, with its standard streams left alone.

pub mod bypass;
pub mod completeness;
mod descendants;
pub mod layer;
pub mod library;
pub mod manifest;
pub mod orphans;
mod status_line;
mod status_table;

use std::ffi::OsString;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow};

use crate::os::processes::Process;
use crate::os::{self, SignalRelay};
use bypass::{Bypasses, RequiredPaths};
use descendants::Descendants;
use layer::Layer;
use orphans::Orphans;
use status_line::StatusLine;

const POLL: Duration = Duration::from_millis(5);
const REDRAW: Duration = Duration::from_millis(200);
/// A program that ends within this time of a signal was stopped by it.
const STOPPED_WITHIN: Duration = Duration::from_secs(5);

/// The command that runs `program`, a name and its arguments, under `layer`.
pub fn command(layer: &Layer, program: &[OsString]) -> Result<Command> {
    let (name, arguments) = program.split_first().context("name a program to run")?;
    let mut command = Command::new(name);
    command.args(arguments);
    layer.enable(&mut command);
    Ok(command)
}

/// How a program and its descendants ended.
pub struct Ending {
    /// The program's status, as a shell would give it.
    pub status: u8,
    pub orphans: Orphans,
    pub bypasses: Bypasses,
}

/// Scans the descendants and draws the status line while the program runs.
struct Monitor<'a> {
    layer: &'a Layer,
    signals: &'a SignalRelay,
    capture: Option<&'a Path>,
    descendants: Descendants,
    bypasses: Bypasses,
    progress: &'a mut dyn FnMut(Duration) -> Option<String>,
    status_line: StatusLine,
    started: Instant,
    drawn: Instant,
}

/// Runs `command` to its end, and waits for the processes that outlive it. `progress` is given the
/// time so far, and may return a line to show.
pub fn run(
    command: &mut Command,
    layer: &Layer,
    capture: Option<&Path>,
    signals: &SignalRelay,
    mut progress: impl FnMut(Duration) -> Option<String>,
) -> Result<Ending> {
    let mut monitor = Monitor {
        layer,
        signals,
        capture,
        descendants: Descendants::new(),
        bypasses: Bypasses::default(),
        progress: &mut progress,
        status_line: StatusLine::default(),
        started: Instant::now(),
        drawn: Instant::now(),
    };
    let program = PathBuf::from(command.get_program());
    let mut child = (command.spawn()).map_err(|error| cannot_start(&program, &error))?;
    let mut signalled = None;
    let status = loop {
        let status = signals.poll(&mut child)?;
        if signals.take_caught() {
            signalled = Some(Instant::now());
        }
        if let Some(status) = status {
            break os::shell_status(status);
        }
        if monitor.descendants.is_due() {
            monitor.scan(Some(Process(child.id())));
        }
        monitor.show_progress();
        thread::sleep(POLL);
    };
    let stopping = signalled.is_some_and(|at| at.elapsed() < STOPPED_WITHIN);
    Ok(Ending {
        status,
        orphans: orphans::wait(&mut monitor, &program.to_string_lossy(), stopping),
        bypasses: monitor.bypasses,
    })
}

impl Monitor<'_> {
    /// See [`Descendants::scan`].
    fn scan(&mut self, program: Option<Process>) -> bool {
        let any = self.descendants.scan(program);
        if let Some(capture) = self.capture {
            let layer = self.layer.directory();
            for (&process, descendant) in &self.descendants.running {
                (self.bypasses).observe(process, descendant, &RequiredPaths { layer, capture });
            }
        }
        any
    }

    /// Waits until the next scan is due, unless the last one found nothing running.
    fn pause(&mut self) {
        while !self.descendants.running.is_empty() && !self.descendants.is_due() {
            self.show_progress();
            thread::sleep(POLL);
        }
    }

    fn show_progress(&mut self) {
        if self.drawn.elapsed() >= REDRAW {
            self.drawn = Instant::now();
            if let Some(message) = (self.progress)(self.started.elapsed()) {
                self.status_line.show(&message);
            }
        }
    }
}

fn cannot_start(program: &Path, error: &io::Error) -> anyhow::Error {
    let name = program.display();
    let searched = program.parent() == Some(Path::new(""));
    let explanation = match error.kind() {
        ErrorKind::NotFound if searched && program.is_file() => {
            format!("it is not on PATH\nTo run the one in this directory, write ./{name}")
        }
        ErrorKind::NotFound if searched => {
            "it is not on PATH\nCheck the name, install it, or give its path.".into()
        }
        ErrorKind::NotFound if program.is_file() => format!(
            "the interpreter that it names is missing\nSee its first line, or `file {name}`."
        ),
        ErrorKind::NotFound => "there is no such file\nCheck the path.".into(),
        _ if program.is_dir() => "it is a directory\nName the program inside it.".into(),
        ErrorKind::PermissionDenied => {
            format!("permission denied\nIf it is a program, allow it with `chmod +x {name}`.")
        }
        _ => format!("{error}\nCheck that it runs without vktally."),
    };
    anyhow!("cannot start {name}: {explanation}")
}
