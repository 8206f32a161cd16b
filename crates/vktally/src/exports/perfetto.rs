//! A Perfetto trace: for each queue, its frames, labels, passes, commands and shaders, and a
//! counter of each metric.
//!
//! Counts have no times, so a queue's commands lie end to end, a nanosecond for each op.

use std::collections::{BTreeMap, HashMap};

use anyhow::{Context, Result};
use vktally_perfetto::{Argument, Counter, Trace, Track};
use vktally_spirv::{Metric, Metrics, ShaderId};

use super::{Export, Job, Out, signed};
use crate::profile::{Counted, Execution, Labels};

pub const EXPORT: Export = Export {
    name: "perfetto",
    about: "a timeline of frames, labels, commands and counters",
    write,
};

const AXIS: &str = "The axis is work, not time: one nanosecond stands for one op.";

fn write(job: &Job, out: Out) -> Result<()> {
    let mut trace = Trace::new();
    let notes = trace.track("notes", None);
    for note in [AXIS.into()].into_iter().chain(job.notes()) {
        trace.instant(notes, 0, &note, &[]);
    }
    let shaders = job.profile.shaders.iter();
    let titles = shaders.map(|it| (it.id, (it.title(), it.stage.name())));
    let titles = Titles::from_iter(titles);
    let mut lanes = BTreeMap::new();
    job.captures.read(|execution| {
        let number = lanes.len() + 1;
        let lane = lanes.entry(execution.queue());
        let lane = lane.or_insert_with(|| Lane::new(&mut trace, number, execution, job));
        lane.add(&mut trace, execution, &titles)?;
        Ok(trace.drain_into(out)?)
    })?;
    for lane in lanes.values_mut() {
        lane.close_frame(&mut trace)?;
    }
    Ok(trace.drain_into(out)?)
}

/// The title and stage of each shader.
type Titles = HashMap<ShaderId, (String, &'static str)>;

/// The tracks of one queue.
struct Lane {
    now: u64,
    frames: Nest,
    labels: Nest,
    passes: Nest,
    commands: Track,
    shaders: Track,
    counters: Vec<(Counter, Metric)>,
    /// Where the last command was.
    frame: Option<u64>,
    path: Labels,
    pass: Option<u32>,
}

impl Lane {
    fn new(trace: &mut Trace, number: usize, first: &Execution, job: &Job) -> Self {
        // Perfetto would add up counters of one name.
        let mark = match number {
            1 => String::new(),
            _ => format!(" #{number}"),
        };
        let (device, (_, queue)) = (first.device(), first.submit());
        let name = format!("{} on {}, queue {queue}{mark}", device.program, device.name);
        let parent = trace.track(&name, None);
        let [frames, labels, passes, commands, shaders] =
            ["frames", "labels", "passes", "commands", "shaders"]
                .map(|name| trace.track(name, Some(parent)));
        let used = job.profile.total.iter().filter(|&(_, total)| total > 0);
        let counters = used.map(|(metric, _)| {
            let name = format!("{metric} per frame{mark}");
            (trace.counter(&name, metric.description(), 0), metric)
        });
        Self {
            now: 0,
            frames: Nest::new(frames),
            labels: Nest::new(labels),
            passes: Nest::new(passes),
            commands,
            shaders,
            counters: counters.collect(),
            frame: None,
            path: Labels::default(),
            pass: None,
        }
    }

    fn add(&mut self, trace: &mut Trace, execution: &Execution, titles: &Titles) -> Result<()> {
        self.move_to(trace, execution)?;
        let (start, mut metrics) = (self.now, Metrics::default());
        for (id, work) in execution.shaders() {
            let (title, stage) = titles.get(&id).context("the capture changed")?;
            let (id, from) = (id.to_string(), self.now);
            self.now = from.saturating_add(work[Metric::Ops]);
            signed(self.now)?;
            let mut arguments = vec![("shader", id.as_str().into()), ("stage", (*stage).into())];
            arguments.extend(counts(&work)?);
            trace.slice(self.shaders, from..self.now, title, &arguments);
            metrics += work;
        }
        let reason = execution.reason();
        let mut arguments = vec![
            ("pipeline", (*execution.pipeline.name).into()),
            ("counted", execution.counted.name().into()),
        ];
        arguments.extend(reason.as_deref().map(|reason| ("reason", reason.into())));
        if matches!(execution.counted, Counted::Exact | Counted::Merged) {
            arguments.extend(counts(&metrics)?);
        }
        trace.slice(
            self.commands,
            start..self.now,
            execution.command,
            &arguments,
        );
        for nest in [&mut self.frames, &mut self.labels, &mut self.passes] {
            nest.add(metrics, execution.counted == Counted::Uncounted);
        }
        Ok(())
    }

    /// Ends the slices that a command is not in, and begins those that it is in.
    fn move_to(&mut self, trace: &mut Trace, execution: &Execution) -> Result<()> {
        let now = self.now;
        if self.frame != Some(execution.frame) {
            self.close_frame(trace)?;
            self.frame = Some(execution.frame);
            (self.frames).open(trace, now, &format!("frame {}", execution.frame));
        }
        let pairs = self.path.iter().zip(execution.labels.iter());
        let shared = pairs.take_while(|(old, new)| old == new).count();
        self.labels.close_to(trace, now, shared)?;
        for label in &execution.labels[shared..] {
            self.labels.open(trace, now, label);
        }
        self.path = execution.labels.clone();
        if self.pass != execution.pass {
            self.passes.close_to(trace, now, 0)?;
            self.pass = execution.pass;
            if let Some(pass) = self.pass {
                self.passes.open(trace, now, &format!("pass {pass}"));
            }
        }
        Ok(())
    }

    fn close_frame(&mut self, trace: &mut Trace) -> Result<()> {
        if let Some(frame) = self.frames.open.first() {
            let counters = self.counters.iter();
            let values = counters.map(|&(counter, metric)| (counter, frame.metrics[metric]));
            trace.count(self.now, values);
        }
        (self.path, self.pass) = Default::default();
        [&mut self.frames, &mut self.labels, &mut self.passes]
            .into_iter()
            .try_for_each(|nest| nest.close_to(trace, self.now, 0))
    }
}

/// A track of slices around commands, each of which ends with the totals of all that is in it.
struct Nest {
    track: Track,
    /// Outermost first. An inner slice is added to the one around it when it closes.
    open: Vec<Totals>,
}

#[derive(Default)]
struct Totals {
    metrics: Metrics,
    uncounted: u64,
}

impl Nest {
    fn new(track: Track) -> Self {
        Self {
            track,
            open: Vec::new(),
        }
    }

    fn open(&mut self, trace: &mut Trace, now: u64, name: &str) {
        trace.begin(self.track, now, name, &[]);
        self.open.push(Totals::default());
    }

    fn add(&mut self, metrics: Metrics, uncounted: impl Into<u64>) {
        if let Some(innermost) = self.open.last_mut() {
            innermost.metrics += metrics;
            innermost.uncounted += uncounted.into();
        }
    }

    /// Leaves the outermost `depth` slices open.
    fn close_to(&mut self, trace: &mut Trace, now: u64, depth: usize) -> Result<()> {
        while self.open.len() > depth
            && let Some(Totals { metrics, uncounted }) = self.open.pop()
        {
            let mut arguments = counts(&metrics)?;
            arguments.push(("uncounted", uncounted.into()));
            trace.end(self.track, now, &arguments);
            self.add(metrics, uncounted);
        }
        Ok(())
    }
}

/// `ops`, and the other metrics that are not zero.
fn counts(metrics: &Metrics) -> Result<Vec<Argument<'static>>> {
    let shown = (metrics.iter()).filter(|&(metric, count)| count > 0 || metric == Metric::Ops);
    shown
        .map(|(metric, count)| signed(count).map(|_| (metric.name(), count.into())))
        .collect()
}
