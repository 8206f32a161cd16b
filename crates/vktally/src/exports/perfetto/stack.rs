//! Slices around commands, each of which ends with the totals of all that is in it.

use anyhow::Result;
use vktally_perfetto::{Argument, Trace, Track};
use vktally_spirv::{Metric, Metrics};

use crate::exports::signed;

/// A track of nested slices, with those that are still open.
pub struct SliceStack {
    track: Track,
    /// Outermost first. An inner slice is added to the one around it when it closes.
    open: Vec<Totals>,
}

#[derive(Clone, Copy)]
pub struct Totals {
    pub metrics: Metrics,
    /// The number of commands that add nothing to the metrics.
    pub uncounted: u64,
    /// `None` unless every command has a time.
    pub time: Option<u64>,
}

impl SliceStack {
    pub fn new(track: Track) -> Self {
        Self {
            track,
            open: Vec::new(),
        }
    }

    pub fn open(&mut self, trace: &mut Trace, now: u64, name: &str) {
        trace.begin(self.track, now, name, &[]);
        self.open.push(Totals {
            metrics: Metrics::default(),
            uncounted: 0,
            time: Some(0),
        });
    }

    pub fn add(&mut self, more: Totals) {
        if let Some(sum) = self.open.last_mut() {
            sum.metrics += more.metrics;
            sum.uncounted += more.uncounted;
            sum.time = sum.time.zip(more.time).map(|(a, b)| a.saturating_add(b));
        }
    }

    /// The metrics so far of the innermost slice.
    pub fn metrics(&self) -> Option<&Metrics> {
        self.open.last().map(|totals| &totals.metrics)
    }

    /// Leaves the outermost `depth` slices open.
    pub fn close_to(&mut self, trace: &mut Trace, now: u64, depth: usize) -> Result<()> {
        while self.open.len() > depth
            && let Some(totals) = self.open.pop()
        {
            let mut arguments = counts(&totals.metrics)?;
            arguments.push(("uncounted", totals.uncounted.into()));
            arguments.extend(gpu_time(totals.time));
            trace.end(self.track, now, &arguments);
            self.add(totals);
        }
        Ok(())
    }
}

/// `ops`, and the other metrics that are not zero.
pub fn counts(metrics: &Metrics) -> Result<Vec<Argument<'static>>> {
    let shown = (metrics.iter()).filter(|&(metric, count)| count > 0 || metric == Metric::Ops);
    shown
        .map(|(metric, count)| signed(count).map(|_| (metric.name(), count.into())))
        .collect()
}

pub fn gpu_time(nanoseconds: Option<u64>) -> Option<Argument<'static>> {
    nanoseconds.map(|time| ("gpu_time", time.into()))
}
