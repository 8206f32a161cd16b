//! A Perfetto trace: for each queue, its frames, labels, passes, commands and shaders, and a
//! counter of each metric.
//!
//! With a timed capture, commands lie where they ran. Without one, a queue's commands lie end to
//! end, a nanosecond for each op.

mod queue;
mod stack;

use std::collections::{BTreeMap, HashMap};

use anyhow::Result;
use vktally_perfetto::Trace;

use super::{Export, Job, Out};
use queue::{QueueTracks, Titles};

pub const EXPORT: Export = Export {
    name: "perfetto",
    about: "a timeline of frames, labels, commands and counters",
    write,
};

const WORK_AXIS: &str = "The axis is work, not time: one nanosecond stands for one op.";
const TIME_AXIS: &str = "The axis is GPU time, from the first command of each device.";

fn write(job: &Job, out: Out) -> Result<()> {
    let mut trace = Trace::new();
    let notes = trace.track("notes", None);
    let axis = job.profile.timing.as_ref().map_or(WORK_AXIS, |_| TIME_AXIS);
    for note in [axis.into()].into_iter().chain(job.notes()) {
        trace.instant(notes, 0, &note, &[]);
    }
    let shaders = job.profile.shaders.iter();
    let titles = Titles::from_iter(shaders.map(|it| (it.id, (it.title(), it.stage.name()))));
    let origins = origins(job)?;
    let mut queues = BTreeMap::new();
    job.captures.read(|execution| {
        let (number, queue @ (capture, device, _)) = (queues.len() + 1, execution.queue());
        let tracks = queues.entry(queue).or_insert_with(|| {
            let origin = (origins.as_ref()).map(|it| *it.get(&(capture, device)).unwrap_or(&0));
            QueueTracks::new(&mut trace, number, execution, job, origin)
        });
        tracks.add(&mut trace, execution, &titles)?;
        anyhow::Ok(trace.drain_into(out)?)
    })?;
    for tracks in queues.values_mut() {
        tracks.close_frame(&mut trace)?;
    }
    Ok(trace.drain_into(out)?)
}

/// If there are times, the earliest of each capture's devices. Queues are read in any order, so
/// that takes a pass of its own.
fn origins(job: &Job) -> Result<Option<HashMap<(usize, usize), u64>>> {
    if job.profile.timing.is_none() {
        return Ok(None);
    }
    let mut origins = HashMap::new();
    job.captures.read(|execution| {
        if let Some(time) = execution.times.command {
            let (capture, device, _) = execution.queue();
            let origin = origins.entry((capture, device)).or_insert(time.start);
            *origin = time.start.min(*origin);
        }
        anyhow::Ok(())
    })?;
    Ok(Some(origins))
}
