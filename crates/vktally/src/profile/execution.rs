//! One executed command, with its names resolved. Names are shared, so keeping them is cheap.

use std::rc::Rc;

use vktally_capture::{Capture, CapturedShader, Device, Executed, Outcome};
use vktally_spirv::{Costs, Error, Metrics, ShaderId, Stage};

use super::shader::Variant;
use super::time::Times;

/// The debug labels around a command, outermost first.
pub type Labels = Rc<[Rc<str>]>;

/// Cuts `labels` to the outer ones that it shares with `other`.
pub fn keep_shared(labels: &mut Labels, other: &Labels) {
    let pairs = labels.iter().zip(other.iter());
    let shared = pairs.take_while(|(ours, theirs)| ours == theirs).count();
    if shared < labels.len() {
        *labels = labels[..shared].into();
    }
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Pipeline {
    pub shaders: Rc<[ShaderId]>,
    /// Its debug name, or else the titles of its shaders.
    pub name: Rc<str>,
}

/// How a command's metrics relate to its work.
#[derive(Clone, Copy, PartialEq)]
pub enum Counted {
    Exact,
    /// They are exact for some of its stages, and the profile names the others.
    Partial,
    /// They include the work of its earlier, deferred executions.
    Merged,
    /// They are zero, and its work is in a later, merged execution.
    Deferred,
    /// They are zero, and the profile says why.
    Uncounted,
}

impl Counted {
    pub fn name(self) -> &'static str {
        match self {
            Self::Exact => "exact",
            Self::Partial => "partial",
            Self::Merged => "merged",
            Self::Deferred => "deferred",
            Self::Uncounted => "uncounted",
        }
    }

    /// Whether some of the command's work is in no count.
    pub fn lacks_work(self) -> bool {
        matches!(self, Self::Partial | Self::Uncounted)
    }
}

/// One execution of a draw, dispatch or trace.
pub struct Execution<'a> {
    /// The position of its capture among those being read.
    pub capture: usize,
    pub frame: u64,
    /// The render pass instance, from 0 within the frame.
    pub pass: Option<u32>,
    /// Such as `vkCmdDraw`.
    pub command: &'a Rc<str>,
    pub pipeline: &'a Pipeline,
    pub labels: &'a Labels,
    pub counted: Counted,
    /// In nanoseconds, from a timed capture.
    pub times: Times,
    pub(super) source: &'a Capture,
    pub(super) executed: Executed<'a>,
    pub(super) variants: &'a [Option<Variant>],
}

/// What one shader did in one execution.
pub struct ShaderRun<'a> {
    /// Tells its variant from the others of the same capture.
    pub variant: usize,
    pub shader: &'a CapturedShader,
    pub costs: &'a Costs,
    pub counters: &'a [u64],
}

impl ShaderRun<'_> {
    pub fn metrics(&self) -> Metrics {
        self.costs.total(self.counters)
    }
}

impl Execution<'_> {
    pub fn device(&self) -> &Device {
        &self.source.devices()[self.executed.device]
    }

    /// Its submit, from 0 within the process, and the queue of that.
    pub fn submit(&self) -> (u64, u32) {
        (self.executed.submit, self.executed.queue)
    }

    /// Tells its queue from every other in the captures: the capture, the device and the queue.
    pub fn queue(&self) -> (usize, usize, u32) {
        (self.capture, self.executed.device, self.executed.queue)
    }

    /// Whether one of its stages runs uncounted beside the others.
    pub fn lacks(&self, stage: Stage) -> bool {
        let pipeline = self
            .executed
            .pipeline
            .map(|it| &self.source.pipelines()[it]);
        pipeline.is_some_and(|it| it.missing.iter().any(|(missing, _)| *missing == stage))
    }

    /// Why it is uncounted, if it is.
    pub fn reason(&self) -> Option<String> {
        match (self.executed.outcome, self.counted) {
            (Outcome::Uncounted { reason }, _) => Some(reason.into()),
            (_, Counted::Uncounted) => Some(Error::ImpossibleCounts.to_string()),
            _ => None,
        }
    }

    /// Its shaders in the order of the pipeline, or none if it has no counts.
    pub fn runs(&self) -> impl Iterator<Item = ShaderRun<'_>> {
        let shaders = self.executed.shaders();
        let trusted = shaders.filter(|_| self.counted != Counted::Uncounted);
        trusted.filter_map(|(variant, counters)| {
            Some(ShaderRun {
                variant,
                shader: &self.source.shaders()[variant],
                costs: &self.variants[variant].as_ref()?.costs,
                counters,
            })
        })
    }

    /// The work of all its shaders. This is computed on each call.
    pub fn metrics(&self) -> Metrics {
        let mut runs = self.runs().map(|run| run.metrics());
        let mut metrics = runs.next().unwrap_or_default();
        runs.for_each(|run| metrics += run);
        metrics
    }

    /// The work of each of its shaders. There is none unless it was counted.
    pub fn shaders(&self) -> impl Iterator<Item = (ShaderId, Metrics)> {
        self.runs().map(|run| (run.shader.id, run.metrics()))
    }
}
