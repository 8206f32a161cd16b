//! One sample, from the execution of its begin to that of its end.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use vktally_spirv::{Metric, Metrics};

use super::execution::{DEFERRED, Execution, ShaderCounts};
use super::request::{Kind, Request};
use super::session::Outcome;
use super::trace::Tracer;
use crate::engine::Timestamp;
use crate::engine::collect::{Command, Counts};
use crate::extensions::missing_stage;

const SPLIT: &str = "its secondary ran twice in one render pass, but not both times in the sample";

pub struct Sample {
    request: Arc<Request>,
    began: Option<Timestamp>,
    total: Metrics,
    tracer: Option<Tracer>,
    /// By site, the executions whose counts a later one is to bring.
    deferred: FxHashMap<usize, (&'static str, u64)>,
    uncounted_commands: u64,
    reasons: BTreeSet<(&'static str, String)>,
    slowed: bool,
}

impl Sample {
    pub fn begin(id: u32, request: &Arc<Request>, time: Option<Timestamp>) -> Self {
        Self {
            request: request.clone(),
            began: time,
            total: Metrics::default(),
            tracer: match &request.kind {
                Kind::Trace(request) => Some(Tracer::begin(id, request, time)),
                _ => None,
            },
            deferred: FxHashMap::default(),
            uncounted_commands: 0,
            reasons: BTreeSet::new(),
            slowed: false,
        }
    }

    pub fn add(&mut self, execution: &Execution) {
        let (command, stages) = (execution.command, self.request.stages);
        if let Kind::Timing(_) = self.request.kind {
            self.slowed |= !matches!(command.counts, Counts::Missing(..));
        }
        if !self.request.needs_counts() || !stages.may_run_at(command.point) {
            return;
        }
        let shaders = self.claim(execution).map(|shaders| {
            let chosen = shaders
                .iter()
                .filter(|counted| stages.contains(counted.shader.stage));
            chosen.collect::<Vec<_>>()
        });
        let mut missing = command.set.iter().flat_map(|set| &set.missing);
        if let Some((stage, reason)) = missing.find(|(stage, _)| stages.contains(*stage))
            && shaders.is_ok()
        {
            let reason = missing_stage(*stage, reason);
            self.leave_out(execution.earlier + 1, command.name, &reason);
        }
        for counted in shaders.iter().flatten() {
            self.total += counted.metrics;
        }
        if let Some(tracer) = &mut self.tracer {
            tracer.add(execution, shaders.as_deref().map_err(|reason| *reason));
        }
    }

    /// The counts that an execution brings, unless some of them belong outside the sample.
    fn claim<'a>(&mut self, execution: &'a Execution) -> Result<&'a [ShaderCounts<'a>], &'a str> {
        let Command {
            name, site, counts, ..
        } = *execution.command;
        if let Counts::Deferred = counts {
            self.deferred.entry(site).or_insert((name, 0)).1 += 1;
            return Err(DEFERRED);
        }
        let ours = self
            .deferred
            .remove(&site)
            .map_or(0, |(_, executions)| executions);
        let shaders = match &execution.shaders {
            Ok(shaders) if ours == execution.earlier => Ok(&shaders[..]),
            Ok(_) => Err(SPLIT),
            Err(reason) => Err(*reason),
        };
        shaders.inspect_err(|reason| self.leave_out(ours + 1, name, reason))
    }

    fn leave_out(&mut self, commands: u64, name: &'static str, reason: &str) {
        self.uncounted_commands += commands;
        self.reasons.insert((name, reason.to_owned()));
    }

    pub fn end(mut self, time: Option<Timestamp>) -> Outcome {
        for (name, executions) in std::mem::take(&mut self.deferred).into_values() {
            self.leave_out(executions, name, SPLIT);
        }
        let data = match (self.tracer, &self.request.kind) {
            (Some(tracer), _) => Ok(tracer.end(time, self.uncounted_commands)),
            // Bare numbers have no way to say that they fall short.
            (None, Kind::Cumulative(_)) if self.uncounted_commands > 0 => {
                Err("some of its commands have no counts")
            }
            (None, Kind::Cumulative(counters)) => {
                let bytes = |&metric: &Metric| self.total[metric].to_ne_bytes();
                Ok(counters.iter().flat_map(bytes).collect())
            }
            (None, _) => (self.began.zip(time))
                .map(|(began, ended)| [began, ended].map(|time| time.raw().to_ne_bytes()).concat())
                .ok_or("its timestamps could not be taken, or were overwritten"),
        };
        Outcome {
            data,
            uncounted: self.reasons,
            slowed: self.slowed,
        }
    }
}
