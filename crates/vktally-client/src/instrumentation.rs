//! `VK_ARM_shader_instrumentation`: metrics for each command, shader stage and basic block.
//!
//! Only pipelines made with [`PIPELINE_FLAG`], and shader objects made with [`SHADER_FLAG`], count.

use std::sync::Arc;
use std::{iter, ptr};

use ash::vk;
use vktally_abi::arm;

use crate::error::During;
use crate::extensions::Chained;
use crate::raw::{self, pointer};
use crate::{Counts, Extension, Metric, Profiler, Result, Scope, Value};

/// For a pipeline's [`vk::PipelineCreateFlags2CreateInfoKHR`]. A driver's own extension needs
/// `VK_KHR_maintenance5` for that structure; vktally's does not.
pub const PIPELINE_FLAG: vk::PipelineCreateFlags2KHR =
    vk::PipelineCreateFlags2KHR::from_raw(arm::PIPELINE_CREATE_2_INSTRUMENT_SHADERS);

/// For a shader object's [`vk::ShaderCreateInfoEXT`].
pub const SHADER_FLAG: vk::ShaderCreateFlagsEXT =
    vk::ShaderCreateFlagsEXT::from_raw(arm::SHADER_CREATE_INSTRUMENT_SHADER);

/// The length of a block's header, in 64-bit words.
const HEADER: usize = size_of::<arm::MetricDataHeader>() / 8;

/// What one basic block did in one command.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Block {
    /// The draw, dispatch or trace, from 0 among those recorded in the object's scopes.
    pub command: u32,
    /// Tells apart the draws or shaders of one command, where the implementation does.
    pub part: u32,
    /// The shader's stage, or several that the implementation has merged.
    pub stages: vk::ShaderStageFlags,
    /// The block's number in its shader; 0 without [`Instrumentation::per_block`].
    pub index: u32,
    /// Every metric.
    pub counts: Counts,
}

/// Adds up the work of the commands in its scopes, each time that they run. It is destroyed when
/// dropped.
#[derive(Debug)]
pub struct Instrumentation {
    profiler: Profiler,
    handle: arm::Instrumentation,
    metrics: Arc<[Metric]>,
    per_block: bool,
    begin: arm::CmdBegin,
    end: arm::CmdEnd,
    values: arm::GetValues,
    clear: arm::ClearMetrics,
    destroy: arm::Destroy,
}

impl Instrumentation {
    /// An object that has counted nothing.
    pub fn new(profiler: &Profiler) -> Result<Self> {
        (profiler.extensions()).require(Extension::ShaderInstrumentation)?;
        let mut properties = Chained::<arm::Properties>::default();
        profiler.properties(&mut properties);
        let device = pointer(profiler.device().handle());
        // SAFETY: those are the commands' types, and the device has the feature.
        unsafe {
            let create: arm::Create = profiler.load(c"vkCreateShaderInstrumentationARM")?;
            // Destroying the null handle does nothing, should its creation fail.
            let mut new = Self {
                profiler: profiler.clone(),
                handle: arm::Instrumentation::default(),
                metrics: metrics(profiler)?,
                per_block: properties.0.per_basic_block_granularity != vk::FALSE,
                begin: profiler.load(c"vkCmdBeginShaderInstrumentationARM")?,
                end: profiler.load(c"vkCmdEndShaderInstrumentationARM")?,
                values: profiler.load(c"vkGetShaderInstrumentationValuesARM")?,
                clear: profiler.load(c"vkClearShaderInstrumentationMetricsARM")?,
                destroy: profiler.load(c"vkDestroyShaderInstrumentationARM")?,
            };
            let mut handle = new.handle;
            create(device, &Default::default(), ptr::null(), &mut handle)
                .during("vkCreateShaderInstrumentationARM")?;
            new.handle = handle;
            Ok(new)
        }
    }

    /// What the implementation counts.
    pub fn metrics(&self) -> &[Metric] {
        &self.metrics
    }

    /// Whether each basic block has counts of its own, rather than each shader.
    pub fn per_block(&self) -> bool {
        self.per_block
    }

    /// Counts the commands that are recorded until the scope is dropped.
    ///
    /// # Safety
    /// - `commands` is being recorded until then, is not protected, and has no other such scope open.
    /// - While it is pending, the object is not dropped, read or cleared. Once the object is
    ///   dropped, it is not submitted again.
    /// - A barrier makes its shaders' writes visible to the host.
    pub unsafe fn begin(&mut self, commands: vk::CommandBuffer) -> Scope<'_> {
        // SAFETY: the caller's promise, for both commands.
        unsafe {
            (self.begin)(pointer(commands), self.handle);
            Scope::new(move || (self.end)(pointer(commands)))
        }
    }

    /// The counts so far, by command, part, stages and block.
    pub fn blocks(&self) -> Result<Vec<Block>> {
        let (device, width) = (self.profiler.device().handle(), HEADER + self.metrics.len());
        // SAFETY: `enumerate` gives room for `count` blocks.
        let fill = |count: &mut u32, words: *mut u64| unsafe {
            (self.values)(pointer(device), self.handle, count, words.cast(), 0)
        };
        let words = raw::enumerate("vkGetShaderInstrumentationValuesARM", width, fill)?;
        let block = |words: &[u64]| {
            // SAFETY: a block starts with its header, for which any bits are valid.
            let header = unsafe { words.as_ptr().cast::<arm::MetricDataHeader>().read() };
            let values = words[HEADER..].iter().copied().map(Value::Unsigned);
            Block {
                command: header.result_index,
                part: header.result_sub_index,
                stages: vk::ShaderStageFlags::from_raw(header.stages),
                index: header.basic_block_index,
                counts: Counts::new(&self.metrics, values),
            }
        };
        Ok(words.chunks_exact(width).map(block).collect())
    }

    /// The sum of the [`blocks`](Self::blocks) that `keep` accepts.
    pub fn total(&self, keep: impl FnMut(&Block) -> bool) -> Result<Counts> {
        let mut total = Counts::new(&self.metrics, iter::repeat(Value::Unsigned(0)));
        for block in self.blocks()?.into_iter().filter(keep) {
            total.add(&block.counts);
        }
        Ok(total)
    }

    /// Sets every count to zero. Commands keep their numbers.
    pub fn clear(&mut self) {
        // SAFETY: nothing that uses the object is pending, by the promise of `begin`.
        unsafe { (self.clear)(pointer(self.profiler.device().handle()), self.handle) };
    }
}

impl Drop for Instrumentation {
    fn drop(&mut self) {
        let device = pointer(self.profiler.device().handle());
        // SAFETY: nothing that uses the object is pending, by the promise of `begin`.
        unsafe { (self.destroy)(device, self.handle, ptr::null()) };
    }
}

fn metrics(profiler: &Profiler) -> Result<Arc<[Metric]>> {
    const COMMAND: &str = "vkEnumeratePhysicalDeviceShaderInstrumentationMetricsARM";
    let name = c"vkEnumeratePhysicalDeviceShaderInstrumentationMetricsARM";
    // SAFETY: that is its type.
    let list: arm::EnumerateMetrics = unsafe { profiler.load_physical(name) }?;
    // SAFETY: `enumerate` gives room for `count` descriptions.
    let fill = |count: &mut u32, out| unsafe { list(pointer(profiler.physical()), count, out) };
    let metric = |described: &arm::MetricDescription| Metric {
        name: raw::text(&described.name),
        description: raw::text(&described.description),
        unit: vk::PerformanceCounterUnitKHR::GENERIC,
    };
    Ok(raw::enumerate(COMMAND, 1, fill)?
        .iter()
        .map(metric)
        .collect())
}
