//! The trace of one sample.

use vktally_perfetto::{Trace, Track};

use super::budget::Budget;
use super::stream::Stream;
use super::threads::Threads;
use crate::engine::Timestamp;
use crate::extensions::gpa::execution::{Execution, ShaderCounts};
use crate::extensions::gpa::request::TraceRequest;

pub struct Tracer {
    trace: Trace,
    root: Track,
    origin: Option<Timestamp>,
    /// The latest time so far.
    now: u64,
    stream: Option<Stream>,
    threads: Option<Threads>,
}

impl Tracer {
    pub fn begin(id: u32, request: &TraceRequest, origin: Option<Timestamp>) -> Self {
        let mut trace = Trace::new();
        let root = trace.track("GPA sample", None);
        trace.begin(root, 0, &format!("sample {id}"), &[]);
        let interval = origin.map_or(0, |origin| origin.nanoseconds_in(request.interval));
        let stream = (!request.counters.is_empty()).then(|| {
            Stream::new(
                &mut trace,
                &request.counters,
                interval,
                Budget::new(request.counter_bytes),
            )
        });
        let threads = |bytes| Threads::new(root, request.blocks, Budget::new(bytes));
        Self {
            trace,
            root,
            origin,
            now: 0,
            stream,
            threads: request.thread_bytes.map(threads),
        }
    }

    /// Adds a command, with what the sampled shaders did or why that is not known.
    pub fn add(&mut self, execution: &Execution, shaders: Result<&[&ShaderCounts], &str>) {
        let time = execution.command.time.as_ref();
        let start = self.advance(time.map(|time| time.start));
        let end = self.advance(time.map(|time| time.end));
        if let Some(threads) = &mut self.threads {
            threads.add(&mut self.trace, start..end, execution, shaders);
        }
        if let (Some(stream), Ok(shaders)) = (&mut self.stream, shaders) {
            stream.add(
                &mut self.trace,
                end,
                shaders.iter().map(|counted| &counted.metrics),
            );
        }
    }

    pub fn end(mut self, time: Option<Timestamp>, uncounted_commands: u64) -> Vec<u8> {
        let end = self.advance(time);
        let cuts = [
            (
                "counters truncated",
                self.stream.and_then(|stream| stream.end(&mut self.trace)),
            ),
            (
                "thread trace truncated",
                self.threads.and_then(|threads| threads.cut()),
            ),
        ];
        for (name, cut) in cuts {
            if let Some(time) = cut {
                self.trace.instant(self.root, time, name, &[]);
            }
        }
        let truncated = cuts.iter().any(|(_, cut)| cut.is_some());
        let summary = [
            ("complete", (!truncated && uncounted_commands == 0).into()),
            ("uncounted_commands", uncounted_commands.into()),
        ];
        self.trace.end(self.root, end, &summary);
        self.trace.into_bytes()
    }

    /// The time of a timestamp, which never runs backwards. Without one, time stands still.
    fn advance(&mut self, time: Option<Timestamp>) -> u64 {
        if let Some(time) = time {
            self.now = self.now.max(time.since(*self.origin.get_or_insert(time)));
        }
        self.now
    }
}

#[cfg(test)]
mod tests {
    use vktally_spirv::Metric;

    use super::super::budget::RESERVED;
    use super::*;

    #[test]
    fn what_is_always_there_fits_in_what_is_reserved() {
        let request = TraceRequest {
            counters: vec![Metric::Ops],
            interval: 0,
            counter_bytes: 1,
            thread_bytes: Some(1),
            blocks: true,
        };
        let mut tracer = Tracer::begin(u32::MAX, &request, None);
        tracer.now = u64::MAX;
        let mut spent = Budget::new(0);
        spent.cut = Some(u64::MAX);
        tracer.threads = Some(Threads::new(tracer.root, true, spent));
        let size = tracer.end(None, u64::MAX).len();
        assert!(size <= RESERVED, "{size}");
    }
}
