//! What the device offers to samples, and what one sample asks for.

use vktally_abi::gpa::{self, PerfBlockProperties, PerfCounter, SampleBeginInfo};
use vktally_spirv::{Metric, Stage};

use super::Fault;
use crate::engine::recording::BindPoint;
use crate::vk::{self, PipelineStageFlags};

/// The one block, whose events are the metrics. A sample of any type may ask for all of them.
/// Programs take a block without global-only counters to have nothing for cumulative samples.
pub const BLOCK: PerfBlockProperties = PerfBlockProperties {
    block_type: gpa::PERF_BLOCK_SQ,
    flags: 0,
    instance_count: 1,
    max_event_id: Metric::COUNT as u32 - 1,
    max_global_only_counters: Metric::COUNT as u32,
    max_global_shared_counters: Metric::COUNT as u32,
    max_streaming_counters: Metric::COUNT as u32,
};

/// The most bytes in either part of a trace.
pub const MOST_TRACE_BYTES: u64 = 256 << 20;

pub struct Request {
    pub kind: Kind,
    pub stages: Stages,
    /// Whether barriers go around the sample.
    pub flush: bool,
}

pub enum Kind {
    Cumulative(Vec<Metric>),
    /// The stages of its two timestamps.
    Timing([PipelineStageFlags; 2]),
    Trace(TraceRequest),
}

pub struct TraceRequest {
    pub counters: Vec<Metric>,
    /// The fewest ticks between two values of a counter.
    pub interval: u32,
    pub counter_bytes: usize,
    /// `None` without a thread trace.
    pub thread_bytes: Option<usize>,
    /// Whether the thread trace has the counts of blocks.
    pub blocks: bool,
}

impl Request {
    /// `counters` are those that `info` points to, if it points anywhere.
    pub fn new(info: &SampleBeginInfo, counters: Option<&[PerfCounter]>) -> Result<Self, Fault> {
        let is_set = |flag| flag != vk::FALSE;
        let kind = match info.sample_type {
            gpa::SAMPLE_TYPE_CUMULATIVE => Kind::Cumulative(metrics(counters)?),
            gpa::SAMPLE_TYPE_TIMING => Kind::Timing([
                one_stage(info.timing_pre_sample, PipelineStageFlags::TOP_OF_PIPE),
                one_stage(info.timing_post_sample, PipelineStageFlags::BOTTOM_OF_PIPE),
            ]),
            gpa::SAMPLE_TYPE_TRACE => {
                // Perfetto would take two counters of one name for one.
                let mut counters = metrics(counters)?;
                counters.sort_unstable();
                counters.dedup();
                Kind::Trace(TraceRequest {
                    counters,
                    interval: info.streaming_perf_trace_sample_interval,
                    counter_bytes: bytes(info.perf_counter_device_memory_limit),
                    thread_bytes: is_set(info.sq_thread_trace_enable)
                        .then(|| bytes(info.sq_thread_trace_device_memory_limit)),
                    blocks: !is_set(info.sq_thread_trace_suppress_instruction_tokens),
                })
            }
            other => {
                return Err(Fault::new(
                    "VUID-VkGpaSampleBeginInfoAMD-sampleType-parameter",
                    format!("there is no sample type {other}"),
                ));
            }
        };
        Ok(Self {
            kind,
            stages: Stages(match is_set(info.sq_shader_mask_enable) {
                true => info.sq_shader_mask,
                false => u32::MAX,
            }),
            flush: is_set(info.cache_flush_on_counter_collection),
        })
    }

    pub fn needs_counts(&self) -> bool {
        match &self.kind {
            Kind::Cumulative(counters) => !counters.is_empty(),
            Kind::Timing(_) => false,
            Kind::Trace(trace) => !trace.counters.is_empty() || trace.thread_bytes.is_some(),
        }
    }

    /// The stages of the timestamps at its begin and end, if it has any.
    pub fn timestamps(&self) -> Option<[PipelineStageFlags; 2]> {
        match self.kind {
            Kind::Cumulative(_) => None,
            Kind::Timing(stages) => Some(stages),
            Kind::Trace(_) => Some([PipelineStageFlags::BOTTOM_OF_PIPE; 2]),
        }
    }
}

fn metrics(counters: Option<&[PerfCounter]>) -> Result<Vec<Metric>, Fault> {
    let metric = |(index, counter): (usize, &PerfCounter)| {
        let PerfCounter {
            block_type,
            block_instance,
            event_id,
        } = *counter;
        let known =
            Metric::from_id(event_id).filter(|_| *counter == PerfCounter::of_metric(event_id));
        known.ok_or_else(|| {
            let text = format!(
                "counter {index} is block {block_type}, instance {block_instance}, event {event_id}; \
                 there is only block {} (SQ), instance 0, events 0 to {}",
                BLOCK.block_type, BLOCK.max_event_id
            );
            Fault::new("vktally-gpa-counter", text)
        })
    };
    let counters = counters.ok_or_else(|| {
        Fault::new(
            "VUID-VkGpaSampleBeginInfoAMD-pPerfCounters-parameter",
            "pPerfCounters is null, but perfCounterCount is not 0",
        )
    })?;
    counters.iter().enumerate().map(metric).collect()
}

/// A timestamp takes one stage. Several have all been passed at the bottom of the pipe.
fn one_stage(mask: u32, default: PipelineStageFlags) -> PipelineStageFlags {
    match mask.count_ones() {
        0 => default,
        1 => PipelineStageFlags::from_bits(mask).unwrap_or(PipelineStageFlags::BOTTOM_OF_PIPE),
        _ => PipelineStageFlags::BOTTOM_OF_PIPE,
    }
}

fn bytes(limit: u64) -> usize {
    match limit {
        0 => MOST_TRACE_BYTES as usize,
        _ => limit.min(MOST_TRACE_BYTES) as usize,
    }
}

/// A `VkGpaSqShaderStageFlagsAMD`.
#[derive(Clone, Copy)]
pub struct Stages(u32);

impl Stages {
    pub fn contains(self, stage: Stage) -> bool {
        let bit = match stage {
            Stage::Vertex => gpa::SQ_SHADER_STAGE_VS,
            Stage::TessellationControl => gpa::SQ_SHADER_STAGE_HS,
            Stage::TessellationEvaluation => gpa::SQ_SHADER_STAGE_ES,
            Stage::Geometry | Stage::Task | Stage::Mesh => gpa::SQ_SHADER_STAGE_GS,
            Stage::Fragment => gpa::SQ_SHADER_STAGE_PS,
            _ => gpa::SQ_SHADER_STAGE_CS,
        };
        self.0 & bit != 0
    }

    /// Whether a command may run one of these stages. We do not know a command without a `point`.
    pub fn may_run_at(self, point: Option<BindPoint>) -> bool {
        let graphics = || {
            Stage::ALL
                .into_iter()
                .take_while(|&stage| stage != Stage::Compute)
        };
        let in_graphics = graphics().any(|stage| self.contains(stage));
        match point {
            Some(BindPoint::Graphics) => in_graphics,
            Some(_) => self.contains(Stage::Compute),
            None => in_graphics || self.contains(Stage::Compute),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_stage_has_the_bit_that_the_manual_gives_it() {
        let selected = |bit: u32| {
            let stages = Stage::ALL
                .into_iter()
                .filter(|&stage| Stages(1 << bit).contains(stage));
            stages.map(Stage::name).collect::<Vec<_>>().join(" ")
        };
        let expected = [
            "fragment",
            "vertex",
            "geometry task mesh",
            "tessellation_evaluation",
            "tessellation_control",
            "",
            "compute ray_generation intersection any_hit closest_hit miss callable",
            "",
        ];
        assert_eq!(Vec::from_iter((0..8).map(selected)), expected);
    }
}
