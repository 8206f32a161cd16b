//! `vktally report` on a very long capture.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use vktally_capture::{self as capture, Capture, Outcome, Record, Writer};
use vktally_tests::{demo, vktally};

use super::run;
use crate::turns::Under;

const COMMANDS_IN_A_FRAME: u32 = 1000;
const VIEWS: [(&str, &str); 7] = [
    ("shader", "text"),
    ("line", "text"),
    ("frame", "text"),
    ("label", "text"),
    ("draw", "text"),
    ("draw", "csv"),
    ("draw", "json"),
];

pub fn measure() -> Result<()> {
    println!("Reports on 10 million commands (target: 10 s and 500 MB, and linear)");
    println!(
        "{:<28} {:>8} {:>6} {:>20}",
        "report", "seconds", "MB", "over a tenth as many"
    );
    let folder = tempfile::tempdir()?;
    let [seed, short, long] = ["seed", "short", "long"].map(|name| folder.path().join(name));
    run(Under::Record
        .command("lavapipe22", &[demo()], &seed)
        .args(["--frames", "1"]))?;
    write_long_capture(&seed, &short, 1_000)?;
    write_long_capture(&seed, &long, 10_000)?;
    for (by, format) in VIEWS {
        let report = |name| {
            let arguments = ["report", name, "--by", by, "--format", format];
            seconds_and_megabytes(folder.path(), &arguments)
        };
        let (tenth, _) = report("short")?;
        let (seconds, megabytes) = report("long")?;
        let name = format!("--by {by} --format {format}");
        println!(
            "{name:<28} {seconds:>8.1} {megabytes:>6.0} {:>20.1}",
            seconds / tenth
        );
    }
    Ok(())
}

/// Repeats the demo's first draw, under a hundred pipeline names and labels.
fn write_long_capture(seed: &Path, path: &Path, frames: u64) -> Result<()> {
    let seed = Capture::open(seed)?;
    let mut commands = seed.commands();
    commands.next_command()?;
    let draw = commands.next_command()?.context("the demo drew nothing")?;

    let mut writer = Writer::append(path)?;
    let mut write = |record| {
        writer.write(1, &record);
        if writer.pending() > 1 << 20 {
            writer.flush()
        } else {
            Ok(())
        }
    };
    write(Record::Begin(seed.devices()[0].clone()))?;
    let mut counters = Vec::new();
    for (module, (shader, counted)) in (0..).zip(draw.shaders()) {
        let shader = &seed.shaders()[shader];
        counters.extend_from_slice(counted);
        write(Record::Module(shader.module.words().to_vec()))?;
        write(Record::Shader(capture::Shader {
            module,
            entry: shader.entry.name.clone(),
            stage: shader.entry.stage,
            name: None,
            specialization: Default::default(),
            map: shader.map.clone(),
            hidden_fragments: false,
        }))?;
    }
    write(Record::Text(draw.name.into()))?;
    for index in 0..100 {
        let name = Some(format!("material {index}"));
        write(Record::Pipeline(capture::Pipeline {
            name,
            shaders: vec![0, 1],
        }))?;
        write(Record::Text(format!("object {index}")))?;
        write(Record::Label {
            parent: (index > 0).then_some(0),
            text: index + 1,
        })?;
    }
    let command = |index| capture::Command {
        name: 0,
        pipeline: Some(index / 10 % 100),
        label: Some(index * 7 % 100),
        pass: Some(index / 250),
        outcome: Outcome::Counted,
    };
    for index in 0..frames {
        write(Record::Submit(capture::Submit {
            index,
            commands: (0..COMMANDS_IN_A_FRAME).map(command).collect(),
            counters: counters.repeat(COMMANDS_IN_A_FRAME as usize),
            ..Default::default()
        }))?;
    }
    write(Record::End)?;
    Ok(writer.flush()?)
}

/// Runs `vktally` in `folder`, and returns its time and its peak resident memory.
pub fn seconds_and_megabytes(folder: &Path, arguments: &[&str]) -> Result<(f64, f64)> {
    let start = Instant::now();
    let mut command = Command::new(vktally());
    command.args(arguments).current_dir(folder);
    let child = command
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()?;
    // SAFETY: all zeroes are a valid `rusage`, and the child is ours and not yet waited for.
    let (status, usage) = unsafe {
        let (mut status, mut usage) = (0, std::mem::zeroed::<libc::rusage>());
        libc::wait4(child.id() as i32, &mut status, 0, &mut usage);
        (status, usage)
    };
    ensure!(status == 0, "{command:?} failed");
    Ok((
        start.elapsed().as_secs_f64(),
        usage.ru_maxrss as f64 * 1024.0 / 1e6,
    ))
}
