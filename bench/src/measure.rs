//! Times one case on one driver: a worker for each mode, taking turns.
//!
//! Taking turns puts a slow spell of the machine on both sides of a ratio. A figure is refused
//! unless every worker drew the same picture and every run of a counted worker was counted.

use crate::cases::{Case, SIZE};
use anyhow::{Context, Result, ensure};
use std::io::{BufRead, BufReader, Lines, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};
use vktally_tests::{Report, driver_environment, vktally};

/// Untimed runs, in which drivers compile the shader and fault its memory in.
const WARM_UP: usize = 1;

/// The simple mode is too slow to run in every round, and needs no second digit.
const SIMPLE_ROUNDS: usize = 3;

const FAILED: &str = "a worker failed; its own message is above";

/// How to measure.
#[derive(clap::Args)]
pub struct Method {
    /// Timed runs of the plain and the counted shader
    #[arg(long, default_value_t = 21, value_parser = clap::value_parser!(u16).range(1..))]
    pub rounds: u16,
    /// Leave out the simple mode
    #[arg(long)]
    pub no_simple: bool,
    /// Leave the shaders as glslang makes them, without `spirv-opt -O`
    #[arg(long)]
    pub unoptimised: bool,
}

/// Seconds that one run took.
#[derive(Clone, Copy)]
pub struct Sample {
    pub wall: f64,
    pub cpu: f64,
}

/// Each mode's samples, in the order of the rounds.
pub struct Samples {
    pub plain: Vec<Sample>,
    pub tuned: Vec<Sample>,
    pub simple: Option<Vec<Sample>>,
}

pub fn measure(driver: &str, case: &Case, method: &Method) -> Result<Samples> {
    let folder = tempfile::tempdir()?;
    let start = |mode| Worker::start(driver, case, method, mode, folder.path());
    let mut workers = vec![start(None)?, start(Some("tuned"))?];
    if !method.no_simple {
        workers.push(start(Some("simple"))?);
    }
    for round in 0..WARM_UP + usize::from(method.rounds) {
        // Each round starts with another worker, so that none always has the coldest caches.
        let playing = if round < WARM_UP + SIMPLE_ROUNDS {
            workers.len()
        } else {
            2
        };
        for turn in 0..playing {
            workers[(round + turn) % playing].run()?;
        }
    }
    let pictures: Vec<_> = workers
        .iter_mut()
        .map(Worker::finish)
        .collect::<Result<_>>()?;
    ensure!(
        pictures.iter().all(|hash| *hash == pictures[0]),
        "counting changed the picture"
    );
    let timed = |worker: &Worker| worker.samples[WARM_UP..].to_vec();
    Ok(Samples {
        plain: timed(&workers[0]),
        tuned: timed(&workers[1]),
        simple: workers.get(2).map(timed),
    })
}

/// Our end of a [`crate::worker`]. Dropping it ends the child's input, and so the child.
struct Worker {
    child: Child,
    answers: Lines<BufReader<ChildStdout>>,
    capture: Option<PathBuf>,
    samples: Vec<Sample>,
}

impl Worker {
    /// Starts a worker under `vktally record` in `mode`, or plainly with no mode.
    fn start(
        driver: &str,
        case: &Case,
        method: &Method,
        mode: Option<&str>,
        folder: &Path,
    ) -> Result<Self> {
        let bench = std::env::current_exe()?;
        let capture = mode.map(|mode| folder.join(format!("{mode}.tally")));
        let mut command = Command::new(&bench);
        if let Some((mode, capture)) = mode.zip(capture.as_ref()) {
            command = Command::new(vktally());
            command
                .args(["record", "--quiet", "--mode", mode, "-o"])
                .arg(capture)
                .arg("--")
                .arg(bench);
        }
        command
            .args(["--worker", case.name])
            .args(method.unoptimised.then_some("--unoptimised"));
        command.envs(driver_environment(driver));
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()?;
        let answers = BufReader::new(child.stdout.take().context("no pipe")?).lines();
        Ok(Self {
            child,
            answers,
            capture,
            samples: Vec::new(),
        })
    }

    fn run(&mut self) -> Result<()> {
        let input = self
            .child
            .stdin
            .as_mut()
            .context("the worker has finished")?;
        writeln!(input).context(FAILED)?;
        let answer = self.answer()?;
        let (wall, cpu) = answer.split_once(' ').context(FAILED)?;
        self.samples.push(Sample {
            wall: wall.parse()?,
            cpu: cpu.parse()?,
        });
        Ok(())
    }

    /// Ends the worker, checks its capture, and returns the hash of its picture.
    fn finish(&mut self) -> Result<String> {
        drop(self.child.stdin.take());
        let picture = self.answer()?;
        ensure!(self.child.wait()?.success(), FAILED);
        if let Some(capture) = &self.capture {
            check_counted(capture, self.samples.len())?;
        }
        Ok(picture)
    }

    fn answer(&mut self) -> Result<String> {
        Ok(self.answers.next().context(FAILED)??)
    }
}

/// A shader that ran uncounted would look free.
fn check_counted(capture: &Path, runs: usize) -> Result<()> {
    let mut report = Command::new(vktally());
    report
        .arg("report")
        .arg(capture)
        .args(["--by", "shader", "--format", "json"]);
    let report: Report = serde_json::from_slice(&report.stderr(Stdio::inherit()).output()?.stdout)?;
    ensure!(
        report.uncounted.is_empty(),
        "work ran uncounted: {:?}",
        report.uncounted
    );
    let counted = report.column("invocations").into_iter().max().unwrap_or(0);
    let timed = runs as u64 * u64::from(SIZE * SIZE);
    ensure!(
        counted >= timed,
        "only {counted} of {timed} invocations were counted"
    );
    Ok(())
}
