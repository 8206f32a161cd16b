//! Streaming counters: a track for each, with what was counted in each interval.
//!
//! An interval closes at the first end of a command that makes it long enough. It is written only
//! once the next has closed too, so that a remainder that is too short can join it.

use vktally_perfetto::{Counter, Trace};
use vktally_spirv::{Metric, Metrics};

use super::budget::Budget;

pub struct Stream {
    budget: Budget,
    counters: Vec<(Counter, Metric)>,
    intervals: Intervals,
}

impl Stream {
    pub(super) fn new(
        trace: &mut Trace,
        metrics: &[Metric],
        shortest: u64,
        mut budget: Budget,
    ) -> Self {
        let mut counters = Vec::new();
        budget.spend(trace, 0, |trace| {
            let add = |&metric: &Metric| {
                (
                    trace.counter(metric.name(), metric.description(), 0),
                    metric,
                )
            };
            counters.extend(metrics.iter().map(add));
        });
        Self {
            budget,
            counters,
            intervals: Intervals::new(shortest),
        }
    }

    /// Adds what the shaders of a command that finished at `time` did.
    pub fn add<'a>(
        &mut self,
        trace: &mut Trace,
        time: u64,
        shaders: impl Iterator<Item = &'a Metrics>,
    ) {
        let mut sum = Metrics::default();
        shaders.for_each(|metrics| sum += metrics);
        let interval = self.intervals.add(time, &sum);
        self.write(trace, interval);
    }

    /// Returns the time at which the counters were cut, if they were.
    pub fn end(mut self, trace: &mut Trace) -> Option<u64> {
        let interval = self.intervals.last();
        self.write(trace, interval);
        self.budget.cut
    }

    fn write(&mut self, trace: &mut Trace, interval: Option<Interval>) {
        if let Some(Interval { start, end, sum }) = interval {
            let values = self
                .counters
                .iter()
                .map(|&(counter, metric)| (counter, sum[metric]));
            self.budget
                .spend(trace, start, |trace| trace.count(end, values));
        }
    }
}

struct Interval {
    start: u64,
    end: u64,
    sum: Metrics,
}

struct Intervals {
    /// In nanoseconds.
    shortest: u64,
    closed: Option<Interval>,
    open: Option<Interval>,
}

impl Intervals {
    fn new(shortest: u64) -> Self {
        Self {
            shortest: shortest.max(1),
            closed: None,
            open: None,
        }
    }

    /// Returns an interval that can no longer change, if there is one.
    fn add(&mut self, time: u64, metrics: &Metrics) -> Option<Interval> {
        let start = self.closed.as_ref().map_or(0, |closed| closed.end);
        let open = self.open.get_or_insert(Interval {
            start,
            end: time,
            sum: Metrics::default(),
        });
        open.end = time;
        open.sum += metrics;
        let long_enough = self
            .open
            .take_if(|open| open.end - open.start >= self.shortest)?;
        self.closed.replace(long_enough)
    }

    fn last(&mut self) -> Option<Interval> {
        let parts = self.closed.take().into_iter().chain(self.open.take());
        parts.reduce(|mut closed, remainder| {
            closed.end = remainder.end;
            closed.sum += remainder.sum;
            closed
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn intervals_are_long_enough_and_lose_nothing() {
        for seed in 0..500 {
            let mut random = fastrand::Rng::with_seed(seed);
            let shortest = random.u64(0..40);
            let (mut intervals, mut written) = (Intervals::new(shortest), Vec::new());
            let (mut time, mut ends, mut one) = (0, Vec::new(), Metrics::default());
            one[Metric::Ops] = 1;
            for _ in 0..random.usize(1..30) {
                time += random.u64(0..15);
                ends.push(time);
                written.extend(intervals.add(time, &one));
            }
            written.extend(intervals.last());

            let mut start = 0;
            for interval in &written {
                assert!(
                    interval.start == start && ends.contains(&interval.end),
                    "seed {seed}"
                );
                assert!(
                    interval.end - start >= shortest || time < shortest,
                    "seed {seed}"
                );
                start = interval.end;
            }
            let total: u64 = written
                .iter()
                .map(|interval| interval.sum[Metric::Ops])
                .sum();
            assert_eq!((start, total), (time, ends.len() as u64), "seed {seed}");
        }
    }
}
