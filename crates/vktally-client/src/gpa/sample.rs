//! The three kinds of sample, each with its own type of result.

use std::marker::PhantomData;
use std::ops::BitOr;
use std::time::Duration;

use ash::vk;
use vktally_abi::gpa::{self, SampleBeginInfo};

use super::Event;
use crate::{Error, Result, raw};

/// Names a sample of a session, for [`Session::results`](super::Session::results).
#[derive(Debug)]
#[must_use = "a sample's results cannot be read without it"]
pub struct Sample<Kind> {
    pub(super) id: u32,
    /// Tells its recording from every other.
    pub(super) recording: u64,
    pub(super) kind: PhantomData<Kind>,
}

impl<Kind> Clone for Sample<Kind> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<Kind> Copy for Sample<Kind> {}

/// [`Cumulative`], [`Timing`] or [`Trace`].
pub trait SampleKind: sealed::Describe {
    /// What such a sample gives.
    type Output;

    #[doc(hidden)]
    fn read(bytes: Vec<u8>, clock: sealed::Clock) -> Result<Self::Output>;
}

pub(super) mod sealed {
    use super::{Event, SampleBeginInfo};

    pub trait Describe {
        /// The sample's info but for its counters, and those.
        fn describe(&self) -> (SampleBeginInfo, &[Event]);
    }

    /// How a device's timestamps tell time.
    #[derive(Clone, Copy, Debug)]
    pub struct Clock {
        pub nanoseconds_per_tick: f32,
        /// The bits that are valid on every queue.
        pub mask: u64,
    }
}

/// Hardware shader stages, to be joined with `|`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Stages(u32);

impl Stages {
    /// Pixel shaders.
    pub const PS: Self = Self(gpa::SQ_SHADER_STAGE_PS);
    /// Vertex shaders.
    pub const VS: Self = Self(gpa::SQ_SHADER_STAGE_VS);
    /// Geometry shaders.
    pub const GS: Self = Self(gpa::SQ_SHADER_STAGE_GS);
    /// Export shaders.
    pub const ES: Self = Self(gpa::SQ_SHADER_STAGE_ES);
    /// Hull shaders.
    pub const HS: Self = Self(gpa::SQ_SHADER_STAGE_HS);
    /// Local shaders.
    pub const LS: Self = Self(gpa::SQ_SHADER_STAGE_LS);
    /// Compute shaders.
    pub const CS: Self = Self(gpa::SQ_SHADER_STAGE_CS);
}

impl BitOr for Stages {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

fn of_stages(sample_type: i32, stages: Option<Stages>) -> SampleBeginInfo {
    SampleBeginInfo {
        sample_type,
        sq_shader_mask_enable: stages.is_some().into(),
        sq_shader_mask: stages.map_or(0, |stages| stages.0),
        ..SampleBeginInfo::default()
    }
}

/// Gives a total for each of its events, in their order. It stays in one command buffer.
#[derive(Clone, Debug, Default)]
pub struct Cumulative {
    /// What to count.
    pub events: Vec<Event>,
    /// The stages that count, or else all.
    pub stages: Option<Stages>,
    /// Whether the driver's own work counts.
    pub internal_operations: bool,
    /// Whether caches are flushed before and after.
    pub flush_caches: bool,
}

impl sealed::Describe for Cumulative {
    fn describe(&self) -> (SampleBeginInfo, &[Event]) {
        let info = SampleBeginInfo {
            sample_internal_operations: self.internal_operations.into(),
            cache_flush_on_counter_collection: self.flush_caches.into(),
            ..of_stages(gpa::SAMPLE_TYPE_CUMULATIVE, self.stages)
        };
        (info, &self.events)
    }
}

impl SampleKind for Cumulative {
    type Output = Vec<u64>;

    fn read(bytes: Vec<u8>, _: sealed::Clock) -> Result<Vec<u64>> {
        Ok(raw::numbers(&bytes))
    }
}

/// Gives the time between two timestamps. By default, both wait for all earlier commands.
#[derive(Clone, Copy, Debug)]
pub struct Timing {
    /// The stage of the first timestamp.
    pub from: vk::PipelineStageFlags,
    /// That of the second.
    pub to: vk::PipelineStageFlags,
}

impl Default for Timing {
    fn default() -> Self {
        let stage = vk::PipelineStageFlags::BOTTOM_OF_PIPE;
        Self {
            from: stage,
            to: stage,
        }
    }
}

impl sealed::Describe for Timing {
    fn describe(&self) -> (SampleBeginInfo, &[Event]) {
        let info = SampleBeginInfo {
            timing_pre_sample: self.from.as_raw(),
            timing_post_sample: self.to.as_raw(),
            ..of_stages(gpa::SAMPLE_TYPE_TIMING, None)
        };
        (info, &[])
    }
}

impl SampleKind for Timing {
    type Output = Duration;

    fn read(bytes: Vec<u8>, clock: sealed::Clock) -> Result<Duration> {
        let [from, to] = raw::numbers(&bytes)[..] else {
            return Err(Error::Uncounted("a timing sample has not two timestamps"));
        };
        let ticks = (to.wrapping_sub(from) & clock.mask) as f64;
        let nanoseconds = ticks * f64::from(clock.nanoseconds_per_tick);
        Ok(Duration::from_nanos(nanoseconds.round() as u64))
    }
}

/// Gives a file: for Perfetto from vktally, and for the Radeon GPU Profiler from AMD's drivers.
/// It may span command buffers. The default is a thread trace with no events and no limit.
#[derive(Clone, Debug)]
pub struct Trace {
    /// What to graph over time.
    pub events: Vec<Event>,
    /// The cycles between two points of those graphs.
    pub interval: u32,
    /// The most bytes for those graphs.
    pub max_event_bytes: u64,
    /// Whether it has a thread trace.
    pub threads: bool,
    /// Whether the thread trace goes down to instructions.
    pub instructions: bool,
    /// The most bytes for the thread trace, or 0 for as many as there can be.
    pub max_thread_bytes: u64,
    /// The stages that count, or else all.
    pub stages: Option<Stages>,
}

impl Default for Trace {
    fn default() -> Self {
        Self {
            events: Vec::new(),
            interval: 4096,
            max_event_bytes: 128 << 20,
            threads: true,
            instructions: false,
            max_thread_bytes: 0,
            stages: None,
        }
    }
}

impl sealed::Describe for Trace {
    fn describe(&self) -> (SampleBeginInfo, &[Event]) {
        let info = SampleBeginInfo {
            streaming_perf_trace_sample_interval: self.interval,
            perf_counter_device_memory_limit: self.max_event_bytes,
            sq_thread_trace_enable: self.threads.into(),
            sq_thread_trace_suppress_instruction_tokens: (!self.instructions).into(),
            sq_thread_trace_device_memory_limit: self.max_thread_bytes,
            ..of_stages(gpa::SAMPLE_TYPE_TRACE, self.stages)
        };
        (info, &self.events)
    }
}

impl SampleKind for Trace {
    type Output = Vec<u8>;

    fn read(bytes: Vec<u8>, _: sealed::Clock) -> Result<Vec<u8>> {
        Ok(bytes)
    }
}
