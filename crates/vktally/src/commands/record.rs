//! `vktally record`: counts an unmodified program into one capture.

use std::collections::HashSet;
use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result};
use clap::Args;
use vktally_abi::{settings, status};
use vktally_capture::{Capture, Follower, Frames, Progress, Record, Writer};

use super::arguments::{DEFAULT_CAPTURE, Mode};
use super::heatmap;
use crate::launch::closing::Closing;
use crate::launch::{self, Ending, layer::Layer, outliving, unseen};
use crate::os::{SignalRelay, processes};
use crate::output_file::OutputFile;
use crate::source_dirs::{self, SourceDirs};
use crate::terminal::number::{self, counted};
use crate::terminal::{ERROR, GOOD, Screen, WARNING, tell};
use crate::{leftovers, probe, profile};

pub const EXAMPLES: &str = "\
Examples:
  vktally record -- vkcube --c 100
  vktally record -o before.tally --source-dir shaders -- ./game --level 3
  vktally record --frames 600..610 --labels 'shadow*' -- ./game
  vktally record --heatmap=600 --divergence -- ./game
  vktally record --time -o times.tally -- ./game";

/// The stream of the launcher's own records.
const LAUNCHER: u64 = 0;

#[derive(Args)]
#[group(id = "record")]
pub struct Arguments {
    /// The capture to write
    #[arg(short, long, value_name = "FILE", default_value = DEFAULT_CAPTURE)]
    pub output: PathBuf,
    /// Keep only these frames, counted from 0: 100..110 (without 110), 100.., or 100
    #[arg(long, value_name = "A..B")]
    frames: Option<Frames>,
    /// Keep only shaders whose name, file, pipeline, stage or id matches, as in 'blur*,lit.frag'
    #[arg(long, value_name = "PATTERNS")]
    shaders: Option<String>,
    /// Keep only commands under a debug label that matches, as in 'shadow*'
    #[arg(long, value_name = "PATTERNS")]
    labels: Option<String>,
    /// Also measure the share of lanes that are active in each block and line
    #[arg(long)]
    divergence: bool,
    /// Also map ops and overdraw per pixel in this frame [default: the first that shades any]
    #[arg(long, value_name = "FRAME", num_args = 0..=1, conflicts_with_all = ["shaders", "labels"])]
    heatmap: Option<Option<u64>>,
    /// Time each pass and command on the program's own shaders, instead of counting
    #[arg(long, conflicts_with_all = ["divergence", "heatmap", "mode"])]
    time: bool,
    /// How shaders count [default: VKTALLY_MODE, or else tuned]
    #[arg(long)]
    mode: Option<Mode>,
    /// Store source from here that shaders name but do not hold; may be repeated
    #[arg(long, value_name = "DIR")]
    source_dir: Vec<PathBuf>,
    /// Show no progress, and say nothing unless something is wrong
    #[arg(short, long)]
    quiet: bool,
    /// The program and its arguments
    #[arg(value_name = "PROGRAM", required = true, trailing_var_arg = true)]
    program: Vec<OsString>,
}

impl Arguments {
    /// The layer's settings for the part of the run that is to be kept.
    fn narrowing(&self) -> impl Iterator<Item = (&str, String)> {
        let wanted = [
            (
                settings::FRAMES.variable,
                self.frames.map(|frames| frames.to_string()),
            ),
            (settings::SHADERS.variable, self.shaders.clone()),
            (settings::LABELS.variable, self.labels.clone()),
        ];
        wanted
            .into_iter()
            .filter_map(|(name, value)| Some((name, value?)))
    }

    /// The layer's settings for what is measured besides counts.
    fn analyses(&self) -> impl Iterator<Item = (&str, String)> {
        let frame = |frame: Option<u64>| frame.map_or("first".into(), |frame| frame.to_string());
        let wanted = [
            (
                settings::DIVERGENCE.variable,
                self.divergence.then(|| "1".into()),
            ),
            (settings::HEATMAP.variable, self.heatmap.map(frame)),
            (settings::TIME.variable, self.time.then(|| "1".into())),
        ];
        (wanted.into_iter()).filter_map(|(name, value)| Some((name, value?)))
    }
}

/// How a recording ended.
pub struct Recording {
    /// The program's own status.
    pub status: ExitCode,
    /// The capture, if one was written and has any commands.
    pub kept: Option<Kept>,
}

pub struct Kept {
    held: Progress,
    complete: bool,
    /// What the capture lacks. It holds these warnings too, and every report shows them.
    warnings: Vec<String>,
}

pub fn run(arguments: &Arguments) -> Result<ExitCode> {
    let recording = record(arguments)?;
    if let Some(Kept {
        held,
        complete,
        mut warnings,
    }) = recording.kept
    {
        let style = if complete && warnings.is_empty() {
            GOOD
        } else {
            WARNING
        };
        if !arguments.quiet {
            let (output, held) = (arguments.output.display(), describe(held));
            let caveat = if complete { "" } else { ", incomplete" };
            warnings.insert(0, format!("wrote {output}: {held}{caveat}"));
        }
        if !warnings.is_empty() {
            tell(style, warnings.join("\n"));
        }
    }
    Ok(recording.status)
}

/// Fails only before the program has started. Later trouble is told, and the status stays its own.
pub fn record(arguments: &Arguments) -> Result<Recording> {
    // First in and last out, so that no signal leaves our temporary files behind.
    let signals = SignalRelay::install();
    let source_dirs = source_dirs::open(&arguments.source_dir)?;
    let output = OutputFile::create(&arguments.output)?;
    (output.path().parent().into_iter()).for_each(leftovers::offer_recordings);
    let layer = Layer::prepare()?;
    let mut command = launch::command(&layer, &arguments.program)?;
    command.env(settings::CAPTURE.variable, output.path());
    command.env(status::VARIABLE, &layer.status_table.path);
    command.envs(arguments.narrowing().chain(arguments.analyses()));
    match arguments.mode {
        Some(Mode::Tuned) => _ = command.env(settings::MODE.variable, "tuned"),
        Some(Mode::Simple) => _ = command.env(settings::MODE.variable, "simple"),
        None => {}
    }
    append(output.path(), [(LAUNCHER, run_record(&arguments.program))])
        .with_context(|| format!("cannot write {}", arguments.output.display()))?;

    let mut follower = Follower::new(output.path());
    let ending = launch::run(
        &mut command,
        &layer,
        Some(output.path()),
        &signals,
        |elapsed| (!arguments.quiet).then(|| status_message(&mut follower, elapsed)),
    )?;
    if !ending.outliving.daemons.is_empty() && !arguments.quiet {
        let daemons = outliving::list(&ending.outliving.daemons);
        tell(
            GOOD,
            format_args!("left running, idle and without Vulkan: {daemons}"),
        );
    }
    let kept = keep(arguments, output, &layer, &source_dirs, &ending).unwrap_or_else(|error| {
        tell(ERROR, format_args!("{error:#}"));
        None
    });
    if kept.is_some() && arguments.heatmap.is_some() {
        let mut screen = Screen::stderr();
        let written = heatmap::write(&arguments.output, None, &mut screen, arguments.quiet);
        if let Err(error) = screen.finish().map_err(Into::into).and(written) {
            tell(WARNING, format_args!("{error:#}"));
        }
    }
    Ok(Recording {
        status: ending.status.into(),
        kept,
    })
}

/// Closes the capture, and gives it its name unless that would trade an earlier one for nothing.
fn keep(
    arguments: &Arguments,
    output: OutputFile,
    layer: &Layer,
    source_dirs: &SourceDirs,
    ending: &Ending,
) -> Result<Option<Kept>> {
    let name = arguments.output.display();
    let capture = profile::open(output.path())?;
    let mut closing = Closing::new(&capture, &layer.status_table.read(), ending);
    let status = ending.status.into();
    let own = sources(&capture, source_dirs)
        .chain(closing.warnings.iter().cloned().map(Record::Warning))
        .chain(closing.exit.then_some(Record::Exit { status }));
    let ends = closing.ends.iter().map(|&stream| (stream, Record::End));
    // On a full disk the work that was written is still worth keeping.
    let appended = append(output.path(), ends.chain(own.map(|it| (LAUNCHER, it))));
    let held = Follower::new(output.path()).poll()?;
    if held.commands > 0 {
        if let Err(error) = appended {
            closing.complete = false;
            let failure = format!("cannot finish {name}, so it is incomplete: {error}");
            let untold = std::mem::take(&mut closing.warnings);
            tell(WARNING, [vec![failure], untold].concat().join("\n"));
        }
        // With its frames in, it does not matter how the program ended.
        let failed = ending.status != 0 && arguments.frames.is_none();
        if failed || !closing.complete {
            spare_whole_capture(&arguments.output, &output);
        }
        output.commit()?;
        return Ok(Some(Kept {
            held,
            complete: closing.complete,
            warnings: closing.warnings,
        }));
    }
    let fate = if output.would_replace() {
        format!("The earlier {name} is kept as it was.")
    } else if capture.devices().is_empty() {
        "No capture was written.".into()
    } else {
        output.commit()?;
        format!("{name} has no commands.")
    };
    let cause = match arguments.narrowing().next() {
        _ if !closing.warnings.is_empty() => closing.warnings.join("\n"),
        Some(_) if !capture.devices().is_empty() => {
            "no command matched --frames, --shaders or --labels\n\
            Record without them, and see the names and frames with `vktally report`."
                .into()
        }
        _ => why_empty(&arguments.program[0], &capture, layer, ending.status)?,
    };
    tell(
        WARNING,
        format_args!("nothing was counted: {cause}\n{fate}"),
    );
    Ok(None)
}

/// Keeps an earlier capture of a whole run from being lost to a partial one.
fn spare_whole_capture(target: &Path, output: &OutputFile) {
    let is_whole = |earlier: Capture| {
        earlier.complete() && earlier.runs().iter().all(|run| run.status == Some(0))
    };
    if Capture::open(target).is_ok_and(is_whole) {
        let fate = match output.set_earlier_aside() {
            Ok(aside) => format!("That one is kept as {}.", aside.display()),
            Err(error) => format!("That one could not be kept: {error}."),
        };
        let name = target.display();
        let message = format!("this partial recording replaces a whole one in {name}\n{fate}");
        tell(WARNING, message);
    }
}

/// The cause, and on the next line the fix.
fn why_empty(program: &OsString, capture: &Capture, layer: &Layer, status: u8) -> Result<String> {
    let directories = Vec::from_iter(env::split_paths(&env::var_os("PATH").unwrap_or_default()));
    let mut on_path = directories.iter().map(|directory| directory.join(program));
    let file = on_path.find(|file| file.is_file());
    let is_32_bit = processes::is_32_bit(file.as_deref().unwrap_or(program.as_ref()));
    let program = program.display();
    if capture.devices().is_empty() {
        if is_32_bit {
            return Ok(format!("{program} {}.", unseen::IS_32_BIT));
        }
        // Without a driver the loader fails before it loads any layer, so we have to look.
        if let Err(fault) = probe::devices(Some(layer))? {
            return Ok(fault.explain());
        }
    }
    let cause = match capture.devices() {
        [] => "never created a Vulkan device",
        _ => "used Vulkan, but finished no draw or dispatch",
    };
    let fix = match (status, capture.devices()) {
        (0, []) => "If it has several graphics back ends, choose Vulkan. If it hands its work to \
                    a process that is already running, record that one. No layer can see it if \
                    it runs with a cleared environment or in a sandbox, or opens the driver \
                    without the loader, as ncnn does when VK_DRIVER_FILES or VK_ICD_FILENAMES \
                    is set."
            .into(),
        (0, _) => "Run it for longer, or on input that makes it use its shaders.".into(),
        _ => format!("It ended with status {status}; check that it runs without vktally."),
    };
    Ok(format!("{program} {cause}\n{fix}"))
}

fn run_record(program: &[OsString]) -> Record {
    let since_epoch = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
    Record::Run {
        command: program
            .iter()
            .map(|word| word.to_string_lossy().into())
            .collect(),
        started: since_epoch.as_millis() as u64,
        version: env!("CARGO_PKG_VERSION").into(),
    }
}

/// The files in `source_dirs` that shaders name without holding their text.
fn sources(capture: &Capture, source_dirs: &SourceDirs) -> impl Iterator<Item = Record> {
    let mut seen = HashSet::new();
    let shaders = capture.shaders().iter();
    shaders.flat_map(move |shader| source_dirs.records(&shader.module, &mut seen))
}

fn append(path: &Path, records: impl IntoIterator<Item = (u64, Record)>) -> std::io::Result<()> {
    let mut writer = Writer::append(path)?;
    records
        .into_iter()
        .for_each(|(stream, record)| writer.write(stream, &record));
    writer.flush()
}

fn status_message(follower: &mut Follower, elapsed: Duration) -> String {
    let state = match follower.poll() {
        Ok(held) if held.commands > 0 => describe(held),
        Ok(_) => "waiting for the first draw or dispatch".into(),
        Err(error) => error.to_string(),
    };
    format!("vktally: {} s, {state}. Ctrl-C stops.", elapsed.as_secs())
}

fn describe(held: Progress) -> String {
    let (commands, frames) = (
        counted(held.commands, "command"),
        counted(held.frames, "frame"),
    );
    format!("{commands} in {frames}, {}", number::bytes(held.bytes))
}
