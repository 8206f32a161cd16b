//! A small writer of [Perfetto](https://perfetto.dev) traces: tracks of nested slices, and GPU
//! counters. Times are nanoseconds, below 2⁶³.
//!
//! ```
//! use vktally_perfetto::Trace;
//!
//! let mut trace = Trace::new();
//! let queue = trace.track("queue 0", None);
//! let ops = trace.counter("ops", "SPIR-V operations", 100);
//! let fits = trace.within(4096, |trace| {
//!     trace.slice(queue, 100..250, "vkCmdDispatch", &[("ops", 640.into())]);
//!     trace.count(250, [(ops, 640)]);
//! });
//! assert!(fits && trace.size() <= 4096);
//! ```
//!
//! A trace is a run of packets, each of which refers only to tracks and counters before it. So it
//! can be written out piece by piece, and is whole wherever it is cut between two calls.

#![forbid(unsafe_code)]

mod proto;
mod value;

use proto::{CounterValue, Data};
use std::io::{self, Write};
use std::ops::Range;
pub use value::{Argument, Value};

/// A row of slices, from [`Trace::track`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Track(u32);

/// A graph of values over time, from [`Trace::counter`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Counter(u32);

/// A trace being written.
#[derive(Debug, Default)]
pub struct Trace {
    bytes: Vec<u8>,
    last_id: u32,
}

impl Trace {
    /// An empty trace.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a track. The tracks under one parent are shown in the order they were added.
    pub fn track(&mut self, name: &str, parent: Option<Track>) -> Track {
        let id = self.next_id();
        let descriptor = proto::TrackDescriptor {
            uuid: id.into(),
            name: name.into(),
            parent_uuid: parent.map(|Track(id)| id.into()),
            child_ordering: proto::EXPLICIT,
            sibling_order_rank: id.cast_signed(),
            sibling_merge_behavior: proto::NEVER_MERGE,
        };
        self.packet(None, Data::TrackDescriptor(descriptor));
        Track(id)
    }

    /// Opens a slice, inside those that are open on its track.
    ///
    /// Perfetto sorts by time, and keeps the order of the calls among equal times.
    pub fn begin(&mut self, track: Track, time: u64, name: &str, arguments: &[Argument]) {
        self.event(proto::SLICE_BEGIN, track, time, name, arguments);
    }

    /// Closes the innermost open slice of a track, which gains `arguments`.
    pub fn end(&mut self, track: Track, time: u64, arguments: &[Argument]) {
        self.event(proto::SLICE_END, track, time, "", arguments);
    }

    /// Adds a slice with none inside it.
    pub fn slice(&mut self, track: Track, time: Range<u64>, name: &str, arguments: &[Argument]) {
        self.begin(track, time.start, name, arguments);
        self.end(track, time.end.max(time.start), &[]);
    }

    /// Marks a moment.
    pub fn instant(&mut self, track: Track, time: u64, name: &str, arguments: &[Argument]) {
        self.event(proto::INSTANT, track, time, name, arguments);
    }

    /// Adds a GPU counter, whose first interval opens at `start`. Perfetto tells counters apart
    /// by name.
    pub fn counter(&mut self, name: &str, description: &str, start: u64) -> Counter {
        let counter = Counter(self.next_id());
        let specs = vec![proto::GpuCounterSpec {
            counter_id: counter.0,
            name: name.into(),
            description: description.into(),
        }];
        // Perfetto drops a counter's first value, which has no interval before it.
        let event = proto::GpuCounterEvent {
            counter_descriptor: Some(proto::GpuCounterDescriptor { specs }),
            counters: vec![point((counter, 0))],
        };
        self.packet(Some(start), Data::GpuCounterEvent(event));
        counter
    }

    /// Closes an interval of some counters at `end`, with what each counted since its last
    /// interval closed. SQL finds the value at the interval's start, and a zero after the last.
    pub fn count(&mut self, end: u64, values: impl IntoIterator<Item = (Counter, u64)>) {
        let event = proto::GpuCounterEvent {
            counter_descriptor: None,
            counters: values.into_iter().map(point).collect(),
        };
        self.packet(Some(end), Data::GpuCounterEvent(event));
    }

    /// Keeps what `write` adds only if [`size`](Self::size) then stays within `limit`, and tells
    /// whether it did. Tracks and counters that were not kept must not be used.
    #[must_use]
    pub fn within(&mut self, limit: usize, write: impl FnOnce(&mut Self)) -> bool {
        let before = self.size();
        write(self);
        let fits = self.size() <= limit;
        if !fits {
            self.bytes.truncate(before);
        }
        fits
    }

    /// How many bytes it holds.
    pub fn size(&self) -> usize {
        self.bytes.len()
    }

    /// Moves the bytes so far into `out`, so that a long trace needs little memory.
    pub fn drain_into(&mut self, out: &mut (impl Write + ?Sized)) -> io::Result<()> {
        out.write_all(&self.bytes)?;
        self.bytes.clear();
        Ok(())
    }

    /// The bytes that it holds.
    pub fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }

    fn next_id(&mut self) -> u32 {
        self.last_id += 1;
        self.last_id
    }

    fn event(&mut self, kind: i32, track: Track, time: u64, name: &str, arguments: &[Argument]) {
        let event = proto::TrackEvent {
            debug_annotations: arguments.iter().map(value::annotation).collect(),
            r#type: kind,
            track_uuid: track.0.into(),
            name: name.into(),
        };
        self.packet(Some(time), Data::TrackEvent(event));
    }

    fn packet(&mut self, timestamp: Option<u64>, data: Data) {
        let packet = proto::TracePacket {
            timestamp,
            trusted_packet_sequence_id: 1,
            data: Some(data),
        };
        prost::encoding::message::encode(proto::PACKET, &packet, &mut self.bytes);
    }
}

fn point((Counter(counter_id), value): (Counter, u64)) -> proto::GpuCounter {
    let value = i64::try_from(value).map_or(CounterValue::Double(value as f64), CounterValue::Int);
    proto::GpuCounter {
        counter_id,
        value: Some(value),
    }
}
