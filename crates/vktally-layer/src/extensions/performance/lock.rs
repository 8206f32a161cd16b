//! The profiling lock.
//!
//! Our counters belong to no hardware that two users could fight over, so any number of threads,
//! devices and processes hold the lock at once, and nobody ever waits. We only keep track of it,
//! to tell a program that would fail on another driver.

use std::sync::Mutex;

use crate::trouble::lock;

#[derive(Default)]
pub struct ProfilingLock(Mutex<State>);

#[derive(Default)]
struct State {
    holders: u64,
    /// How often it went from free to held.
    periods: u64,
}

/// A stretch of time in which the lock was never free.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct LockPeriod(u64);

impl ProfilingLock {
    pub fn acquire(&self) {
        let mut state = lock(&self.0);
        state.periods += u64::from(state.holders == 0);
        state.holders += 1;
    }

    /// Returns whether it was held.
    pub fn release(&self) -> bool {
        let mut state = lock(&self.0);
        let held = state.holders > 0;
        state.holders -= u64::from(held);
        held
    }

    /// `None` while it is free.
    pub fn period(&self) -> Option<LockPeriod> {
        let state = lock(&self.0);
        (state.holders > 0).then_some(LockPeriod(state.periods))
    }
}
