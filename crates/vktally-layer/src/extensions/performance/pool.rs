//! A pool of performance queries, and the results that it holds.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::Counter;
use crate::trouble::lock;

pub struct Pool {
    pub family: u32,
    pub counters: Vec<Counter>,
    pub len: u32,
    /// Whether any command buffer has begun one of its queries.
    recorded: AtomicBool,
    /// Grows with the queries that are used.
    queries: Mutex<Vec<State>>,
}

#[derive(Clone, Default)]
struct State {
    /// `None` while it is unavailable.
    outcome: Option<Outcome>,
    /// The number of the submit that gave the outcome.
    submit: u64,
}

/// What an available query holds.
#[derive(Clone)]
pub struct Outcome {
    /// One for each of the pool's counters.
    pub values: Vec<u64>,
    /// What the values leave out, and why.
    pub reasons: BTreeSet<(&'static str, String)>,
    /// The device was lost, so the values mean nothing.
    pub lost: bool,
}

impl Pool {
    pub fn new(family: u32, counters: Vec<Counter>, len: u32) -> Self {
        Self {
            family,
            counters,
            len,
            recorded: AtomicBool::new(false),
            queries: Mutex::default(),
        }
    }

    pub fn needs_counts(&self) -> bool {
        self.counters.iter().any(|counter| counter.needs_counts())
    }

    pub fn note_recorded(&self) {
        self.recorded.store(true, Relaxed);
    }

    pub fn was_recorded(&self) -> bool {
        self.recorded.load(Relaxed)
    }

    /// Makes `queries` available. With several views, the first has all and the others zeros.
    pub fn finish(&self, queries: Range<u32>, outcome: Outcome, submit: u64) {
        let mut states = lock(&self.queries);
        let end = queries.end.min(self.len) as usize;
        if states.len() < end {
            states.resize(end, State::default());
        }
        let zeros = Outcome {
            values: vec![0; outcome.values.len()],
            reasons: BTreeSet::new(),
            lost: outcome.lost,
        };
        let outcomes = std::iter::once(outcome).chain(std::iter::repeat(zeros));
        for (state, outcome) in states[..end]
            .iter_mut()
            .skip(queries.start as usize)
            .zip(outcomes)
        {
            *state = State {
                outcome: Some(outcome),
                submit,
            };
        }
    }

    /// Makes `queries` unavailable, but for those that a later submit has finished: we may hear of
    /// two queues out of order.
    pub fn reset(&self, queries: Range<u32>, submit: u64) {
        let mut states = lock(&self.queries);
        let states = states
            .iter_mut()
            .skip(queries.start as usize)
            .take(queries.len());
        for state in states.filter(|state| state.submit <= submit) {
            state.outcome = None;
        }
    }

    pub fn outcomes(&self, queries: Range<u32>) -> Vec<Option<Outcome>> {
        let states = lock(&self.queries);
        queries
            .map(|index| states.get(index as usize)?.outcome.clone())
            .collect()
    }
}
