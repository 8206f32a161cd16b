//! Adds up what a submit did between each query's begin and end.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use vktally_spirv::{Metrics, Stage};

use super::{Counter, Outcome, Pool, Query, Reset};
use crate::engine::Timestamp;
use crate::engine::collect::{Command, Counts, Event, Submit};
use crate::engine::record::BindPoint;

/// A change to some queries of a pool. With no outcome, they become unavailable.
pub struct Effect {
    pub pool: Arc<Pool>,
    pub queries: Range<u32>,
    pub outcome: Option<Outcome>,
}

/// A submit's effects, in order, and how many of them are known to have happened.
pub fn effects(submit: &Submit) -> (Vec<Effect>, usize) {
    let (mut effects, mut reached) = (Vec::new(), 0);
    let mut open = Vec::<Tally>::new();
    submit.walk(|event| match event {
        Event::BeginScope(scope) => open.extend(scope.downcast().map(Tally::new)),
        Event::Timestamp(time) => open.iter_mut().for_each(|tally| tally.note_time(time)),
        Event::Command(command) if !open.is_empty() => {
            let command = command.checked();
            open.iter_mut().for_each(|tally| tally.add(&command));
        }
        Event::EndScope(scope) => {
            let ended = scope
                .downcast()
                .and_then(|query| open.iter().rposition(|tally| tally.query.is(query)));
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

struct Tally {
    query: Query,
    stages: BTreeMap<Stage, Metrics>,
    /// The first and the last timestamp inside the query, which are its own.
    times: Option<(Option<Timestamp>, Option<Timestamp>)>,
    draws: u64,
    dispatches: u64,
    uncounted: u64,
    reasons: BTreeSet<(&'static str, String)>,
    /// The executions of a repeated secondary that lack their counts, and those that have them.
    deferred: u64,
    merged: u64,
}

const SPLIT: &str = "its secondary ran twice in one render pass, but not both times in the query";

impl Tally {
    fn new(query: &Query) -> Self {
        Self {
            query: query.clone(),
            stages: BTreeMap::new(),
            times: None,
            draws: 0,
            dispatches: 0,
            uncounted: 0,
            reasons: BTreeSet::new(),
            deferred: 0,
            merged: 0,
        }
    }

    fn note_time(&mut self, time: Option<Timestamp>) {
        self.times.get_or_insert((time, time)).1 = time;
    }

    fn add(&mut self, command: &Command) {
        match command.point {
            Some(BindPoint::Graphics) => self.draws += 1,
            None if command.name.starts_with("vkCmdDraw") => self.draws += 1,
            _ => self.dispatches += 1,
        }
        if !self.query.pool.needs_counts() {
            return;
        }
        match command.counts {
            Counts::Exact(_) => {}
            Counts::Deferred => self.deferred += 1,
            Counts::Merged(_) if self.deferred > 0 => self.merged += 1,
            Counts::Merged(_) => return self.leave_out(1, command.name, SPLIT),
            Counts::Missing(reason) => self.leave_out(1, command.name, reason),
        }
        for (shader, metrics) in command.metrics() {
            *self.stages.entry(shader.stage).or_default() += metrics;
        }
    }

    fn leave_out(&mut self, commands: u64, name: &'static str, reason: &str) {
        self.uncounted += commands;
        self.reasons.insert((name, reason.to_owned()));
    }

    fn finish(mut self, submit: &Submit) -> Effect {
        if self.deferred > 0 && self.merged == 0 {
            self.leave_out(self.deferred, "draw", SPLIT);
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
                lost: submit.lost.is_some(),
            }),
            pool: pool.clone(),
            queries: *index..index.saturating_add(*views),
        }
    }
}
