//! Adds up what a submit did between each query's begin and end.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use vktally_spirv::{Metrics, Stage};

use super::pool::Outcome;
use super::scopes::{Query, Reset};
use super::{Counter, Pool};
use crate::engine::Timestamp;
use crate::engine::collect::{Command, Counts, Event, Submit};
use crate::engine::recording::BindPoint;
use crate::extensions::missing_stage;

/// A change to some queries of a pool. With no outcome, they become unavailable.
pub struct Effect {
    pub pool: Arc<Pool>,
    pub queries: Range<u32>,
    pub outcome: Option<Outcome>,
}

/// A submit's effects, in order, and how many of them are known to have happened.
pub fn effects(submit: &Submit) -> (Vec<Effect>, usize) {
    let (mut effects, mut reached) = (Vec::new(), 0);
    let (mut open, mut deferred) = (Vec::<Totals>::new(), Deferred::default());
    submit.walk(|event| match event {
        Event::BeginScope(scope) => open.extend(scope.downcast().map(Totals::new)),
        Event::Timestamp(time) => open.iter_mut().for_each(|totals| totals.note_time(time)),
        Event::Command(command) => {
            let earlier = deferred.follow(&command);
            if !open.is_empty() {
                let command = command.checked();
                open.iter_mut()
                    .for_each(|totals| totals.add(&command, earlier));
            }
        }
        Event::EndScope(scope) => {
            let ended = scope
                .downcast()
                .and_then(|query| open.iter().rposition(|totals| totals.query.is(query)));
            effects.extend(ended.map(|at| open.remove(at).finish(submit)));
        }
        Event::Mark(mark) => {
            effects.extend(mark.downcast_ref().map(|Reset { pool, queries }| Effect {
                pool: pool.clone(),
                queries: queries.clone(),
                outcome: None,
            }));
        }
        Event::Reached => reached = effects.len(),
        _ => {}
    });
    (effects, reached)
}

/// The executions of repeated secondaries whose counts a later one will have, by their site.
#[derive(Default)]
struct Deferred(FxHashMap<usize, (&'static str, u64)>);

impl Deferred {
    /// Returns how many of the executions that it has followed add to this one's counts.
    fn follow(&mut self, command: &Command) -> u64 {
        if let Counts::Deferred = command.counts {
            self.0.entry(command.site).or_insert((command.name, 0)).1 += 1;
            return 0;
        }
        self.0
            .remove(&command.site)
            .map_or(0, |(_, executions)| executions)
    }
}

struct Totals {
    query: Query,
    stages: BTreeMap<Stage, Metrics>,
    /// The first and the last timestamp inside the query, which are its own.
    times: Option<(Option<Timestamp>, Option<Timestamp>)>,
    draws: u64,
    dispatches: u64,
    uncounted: u64,
    reasons: BTreeSet<(&'static str, String)>,
    deferred: Deferred,
}

const SPLIT: &str =
    "its secondary ran several times in one render pass, and not always in the query";

impl Totals {
    fn new(query: &Query) -> Self {
        Self {
            query: query.clone(),
            stages: BTreeMap::new(),
            times: None,
            draws: 0,
            dispatches: 0,
            uncounted: 0,
            reasons: BTreeSet::new(),
            deferred: Deferred::default(),
        }
    }

    fn note_time(&mut self, time: Option<Timestamp>) {
        self.times.get_or_insert((time, time)).1 = time;
    }

    /// The counts of `command` include those of `earlier` executions, in the query or not.
    fn add(&mut self, command: &Command, earlier: u64) {
        match command.point {
            Some(BindPoint::Graphics) => self.draws += 1,
            None if command.name.starts_with("vkCmdDraw") => self.draws += 1,
            _ => self.dispatches += 1,
        }
        if !self.query.pool.needs_counts() {
            return;
        }
        let ours = self.deferred.follow(command);
        match command.counts {
            Counts::Missing(_, reason) => self.leave_out(ours + 1, command.name, reason),
            _ if ours != earlier => return self.leave_out(ours + 1, command.name, SPLIT),
            Counts::Deferred => {}
            Counts::Exact(_) | Counts::Merged(_) => {
                let mut missing = command.set.iter().flat_map(|set| &set.missing);
                if let Some((stage, reason)) = missing.find(|(stage, _)| self.needs(*stage)) {
                    self.leave_out(ours + 1, command.name, &missing_stage(*stage, reason));
                }
            }
        }
        for (shader, metrics) in command.metrics() {
            *self.stages.entry(shader.stage).or_default() += metrics;
        }
    }

    /// Whether one of its counters includes a stage.
    fn needs(&self, stage: Stage) -> bool {
        self.query
            .pool
            .counters
            .iter()
            .any(|counter| match *counter {
                Counter::Total(_) => true,
                Counter::OfStage(own, _) => own == stage,
                _ => false,
            })
    }

    fn leave_out(&mut self, commands: u64, name: &'static str, reason: &str) {
        self.uncounted += commands;
        self.reasons.insert((name, reason.to_owned()));
    }

    fn finish(mut self, submit: &Submit) -> Effect {
        for (name, executions) in std::mem::take(&mut self.deferred.0).into_values() {
            self.leave_out(executions, name, SPLIT);
        }
        let time = self.times.and_then(|(begin, end)| Some(end?.since(begin?)));
        if time.is_none() && self.query.pool.counters.contains(&Counter::Time) {
            self.leave_out(0, "time", "no timestamp could be taken on its queue");
        }
        let value = |&counter| match counter {
            Counter::Total(metric) => {
                (self.stages.values()).fold(0, |sum: u64, of| sum.saturating_add(of[metric]))
            }
            Counter::OfStage(stage, metric) => self.stages.get(&stage).map_or(0, |of| of[metric]),
            Counter::Time => time.unwrap_or(0),
            Counter::Draws => self.draws,
            Counter::Dispatches => self.dispatches,
            Counter::Uncounted => self.uncounted,
        };
        let Query { pool, index, views } = &self.query;
        Effect {
            outcome: Some(Outcome {
                values: pool.counters.iter().map(value).collect(),
                reasons: self.reasons,
                lost: submit.is_device_lost(),
            }),
            pool: pool.clone(),
            queries: *index..index.saturating_add(*views),
        }
    }
}
