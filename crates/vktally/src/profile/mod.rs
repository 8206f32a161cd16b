//! Turns captures into counts: the one place that every report and export reads from.
//!
//! [`Captures::read`] streams each executed command past its caller as an [`Execution`], and
//! meanwhile only sums the counters of each shader. Counts are derived from those sums once, at
//! the end, into a [`Profile`].

mod block;
mod coverage;
mod divergence;
mod execution;
mod heat;
mod listing;
mod read;
mod shader;
mod time;

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, ErrorKind, IsTerminal};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use anyhow::{Result, anyhow};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use vktally_capture::{Analyses, Capture, Error};
use vktally_spirv::{Metrics, Stage};

use crate::source_dirs::SourceDirs;
pub use divergence::Branch;
pub use execution::{Counted, Execution, Labels, Pipeline, ShaderRun, keep_shared};
pub use heat::HeatMap;
pub use listing::{Line, Listing, SPIRV};
pub use shader::{Shader, selects, short_id};
pub use time::Timing;

/// Reading less than this is over before a progress bar could be read.
const LONG_READ_BYTES: u64 = 16 << 20;

/// The totals of one or more captures, and all that they leave out.
#[derive(Default)]
pub struct Profile {
    /// The shaders of counted commands, in the order of their first use.
    pub shaders: Vec<Shader>,
    pub total: Metrics,
    /// From the first frame with a command to the last, summed over processes.
    pub frames: u64,
    /// Whether any process presented. If not, frames are only submits.
    pub presented: bool,
    pub commands: u64,
    pub programs: BTreeSet<String>,
    pub devices: BTreeSet<String>,
    pub complete: bool,
    /// The number of commands, by what ran uncounted and why.
    pub uncounted: BTreeMap<(Rc<str>, Rc<str>), u64>,
    /// For the entries of `uncounted` whose commands lack only some stages, those stages.
    pub missing_stages: BTreeMap<(Rc<str>, Rc<str>), Vec<Stage>>,
    pub warnings: BTreeSet<String>,
    /// The number of commands whose work is in the row of a later one.
    pub merged: u64,
    /// What any of the captures was asked to measure besides counts. With `time`, none has counts.
    pub analyses: Analyses,
    pub heat_maps: Vec<HeatMap>,
    /// `None` unless there is a timed capture.
    pub timing: Option<Timing>,
}

/// Open captures that add up to one profile. They can be read any number of times.
pub struct Captures {
    files: Vec<(PathBuf, Capture)>,
    /// None, or for each of `files` a timed capture of the same run.
    timed: Vec<(PathBuf, Capture)>,
    source_dirs: SourceDirs,
}

impl Captures {
    pub fn open(paths: &[PathBuf], source_dirs: SourceDirs) -> Result<Self> {
        let files = paths.iter().map(|path| Ok((path.clone(), open(path)?)));
        let (files, timed) = time::split(files.collect::<Result<_>>()?)?;
        Ok(Self {
            files,
            timed,
            source_dirs,
        })
    }

    /// Shows every executed command to `visit`, in order, and gives the totals.
    pub fn read(&self, mut visit: impl FnMut(&Execution) -> Result<()>) -> Result<Profile> {
        let progress = self.progress_bar()?;
        let mut reader = read::Reader::new(&self.source_dirs, &progress);
        for (index, (path, capture)) in self.files.iter().enumerate() {
            let clock = time::Clock::new(path, capture, self.timed.get(index));
            reader.add(path, capture, clock, &mut visit)?;
        }
        Ok(reader.finish())
    }

    pub fn files(&self) -> impl Iterator<Item = &Capture> {
        self.files.iter().map(|(_, capture)| capture)
    }

    pub fn source_dirs(&self) -> &SourceDirs {
        &self.source_dirs
    }

    /// False if they hold only times.
    pub fn have_counts(&self) -> bool {
        (self.files.iter()).any(|(_, capture)| !capture.analyses().time)
    }

    /// The totals alone.
    pub fn profile(&self) -> Result<Profile> {
        self.read(|_| Ok(()))
    }

    /// Shown only for long reads, and only on a terminal.
    fn progress_bar(&self) -> Result<ProgressBar> {
        let bytes = self.files.iter().map(|(_, capture)| capture.size()).sum();
        if bytes < LONG_READ_BYTES || !io::stderr().is_terminal() {
            return Ok(ProgressBar::hidden());
        }
        let style = ProgressStyle::with_template("reading {wide_bar} {percent}%, {eta} left")?;
        Ok(ProgressBar::new(bytes)
            .with_style(style)
            .with_finish(ProgressFinish::AndClear))
    }
}

/// Opens one capture, with errors that name it.
pub fn open(path: &Path) -> Result<Capture> {
    Capture::open(path).map_err(|error| match error {
        Error::Io(error) if error.kind() == ErrorKind::NotFound => anyhow!(
            "there is no capture {}\nName another, or make one with `vktally record -- PROGRAM`.",
            path.display()
        ),
        other => unreadable(path, other),
    })
}

fn unreadable(path: &Path, error: impl Into<anyhow::Error>) -> anyhow::Error {
    error
        .into()
        .context(format!("cannot read {}", path.display()))
}
