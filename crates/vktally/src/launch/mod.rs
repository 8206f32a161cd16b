//! Runs a program under the layer, with its standard streams left alone.

pub mod layer;
pub mod library;
pub mod manifest;
mod status_line;

use std::ffi::OsString;
use std::io::{self, ErrorKind};
use std::path::Path;
use std::process::Command;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow};

use crate::os::{self, SignalRelay};
use layer::Layer;
use status_line::StatusLine;

const POLL: Duration = Duration::from_millis(5);
const REDRAW: Duration = Duration::from_millis(200);

/// The command that runs `program`, a name and its arguments, under `layer`.
pub fn command(layer: &Layer, program: &[OsString]) -> Result<Command> {
    let (name, arguments) = program.split_first().context("name a program to run")?;
    let mut command = Command::new(name);
    command.args(arguments);
    layer.enable(&mut command);
    Ok(command)
}

/// Runs `command` to its end and gives its status as a shell would. `progress` is given the
/// time so far, and may return a line to show.
pub fn run(
    command: &mut Command,
    signals: &SignalRelay,
    mut progress: impl FnMut(Duration) -> Option<String>,
) -> Result<u8> {
    let mut child = command
        .spawn()
        .map_err(|error| cannot_start(Path::new(command.get_program()), &error))?;
    let started = Instant::now();
    let mut drawn = started;
    let mut status_line = StatusLine::default();
    loop {
        if let Some(status) = signals.poll(&mut child)? {
            return Ok(os::shell_status(status));
        }
        if drawn.elapsed() >= REDRAW {
            drawn = Instant::now();
            if let Some(message) = progress(started.elapsed()) {
                status_line.show(&message);
            }
        }
        thread::sleep(POLL);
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
