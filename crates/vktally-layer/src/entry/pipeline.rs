//! Creating pipelines: first the program's own, untouched, and then a twin of each.

use std::ffi::c_void;
use std::{io, ptr, slice};

use super::hooks;
use super::objects::{Device, with_device};
use super::shader::read_stage;
use crate::engine::shaders::Request;
use crate::engine::{Engine, Reason};
use crate::vk::{self, Handle};
use crate::vulkan::chain::Chain;
use crate::vulkan::table::{DeviceTable, call};
use crate::vulkan::{Owned, raw};

hooks! {
    vkCreateComputePipelines: PFN_vkCreateComputePipelines = create::<vk::ComputePipelineCreateInfo>,
    vkCreateGraphicsPipelines: PFN_vkCreateGraphicsPipelines = create::<vk::GraphicsPipelineCreateInfo>,
    vkDestroyPipeline: PFN_vkDestroyPipeline = destroy,
}

/// Flags that speak of the program's call and not of the pipeline. They are the same bits in both
/// kinds of flags.
const NOT_FOR_TWINS: vk::PipelineCreateFlags = vk::PipelineCreateFlags::DERIVATIVE
    .union(vk::PipelineCreateFlags::FAIL_ON_PIPELINE_COMPILE_REQUIRED)
    .union(vk::PipelineCreateFlags::EARLY_RETURN_ON_FAILURE);

type Create<T> = unsafe extern "system" fn(
    vk::Device,
    vk::PipelineCache,
    u32,
    *const T,
    *const vk::AllocationCallbacks,
    *mut vk::Pipeline,
) -> vk::Result;

/// The fields that all kinds of create info have.
struct Common<'a> {
    next: &'a mut *const c_void,
    flags: &'a mut vk::PipelineCreateFlags,
    layout: vk::PipelineLayout,
}

/// A kind of create info.
trait Kind: Copy {
    fn command(next: &DeviceTable) -> Option<Create<Self>>;

    fn common(&mut self) -> Common<'_>;

    /// # Safety
    /// `self` is valid.
    unsafe fn stages(&self) -> &[vk::PipelineShaderStageCreateInfo];

    /// Uses `stages`, which must outlive the call, and drops the base pipeline.
    fn set_stages(&mut self, stages: &[vk::PipelineShaderStageCreateInfo]);

    /// See [`Request::early_tests`].
    ///
    /// # Safety
    /// `self` is valid.
    unsafe fn allows_early_tests(&self) -> bool {
        false
    }
}

impl Kind for vk::ComputePipelineCreateInfo {
    fn command(next: &DeviceTable) -> Option<Create<Self>> {
        next.vkCreateComputePipelines
    }

    fn common(&mut self) -> Common<'_> {
        Common {
            next: &mut self.next,
            flags: &mut self.flags,
            layout: self.layout,
        }
    }

    unsafe fn stages(&self) -> &[vk::PipelineShaderStageCreateInfo] {
        slice::from_ref(&self.stage)
    }

    fn set_stages(&mut self, stages: &[vk::PipelineShaderStageCreateInfo]) {
        self.stage = stages[0];
        (self.base_pipeline_handle, self.base_pipeline_index) = (vk::Pipeline::null(), -1);
    }
}

impl Kind for vk::GraphicsPipelineCreateInfo {
    fn command(next: &DeviceTable) -> Option<Create<Self>> {
        next.vkCreateGraphicsPipelines
    }

    fn common(&mut self) -> Common<'_> {
        Common {
            next: &mut self.next,
            flags: &mut self.flags,
            layout: self.layout,
        }
    }

    unsafe fn stages(&self) -> &[vk::PipelineShaderStageCreateInfo] {
        // SAFETY: the caller's promise.
        unsafe { raw::slice(self.stages, self.stage_count) }
    }

    fn set_stages(&mut self, stages: &[vk::PipelineShaderStageCreateInfo]) {
        self.stages = stages.as_ptr();
        (self.base_pipeline_handle, self.base_pipeline_index) = (vk::Pipeline::null(), -1);
    }

    /// Alpha to coverage and a sample mask drop samples, which early tests would write and count.
    unsafe fn allows_early_tests(&self) -> bool {
        use vk::DynamicState as Dynamic;
        // SAFETY: the caller's promise. State that the pipeline ignores may be a wild pointer, so
        // it is read only when rasterization is known to be on.
        unsafe {
            let dynamic = (self.dynamic_state.as_ref()).map_or(&[][..], |state| {
                raw::slice(state.dynamic_states, state.dynamic_state_count)
            });
            if dynamic.contains(&Dynamic::ALPHA_TO_COVERAGE_ENABLE_EXT)
                || dynamic.contains(&Dynamic::SAMPLE_MASK_EXT)
            {
                return false;
            }
            let rasterizes = dynamic.contains(&Dynamic::RASTERIZER_DISCARD_ENABLE)
                || (self.rasterization_state.as_ref())
                    .is_some_and(|state| state.rasterizer_discard_enable == vk::FALSE);
            let state = if rasterizes {
                self.multisample_state
            } else {
                ptr::null()
            };
            let Some(state) = state.as_ref() else {
                return true;
            };
            let samples = match dynamic.contains(&Dynamic::RASTERIZATION_SAMPLES_EXT) {
                true => 32,
                false => state.rasterization_samples.bits().max(1),
            };
            let used = u32::MAX >> (32 - samples.min(32));
            let mask = raw::slice(state.sample_mask, samples.div_ceil(32));
            state.alpha_to_coverage_enable == vk::FALSE
                && mask.iter().all(|word| word & used == used)
        }
    }
}

unsafe extern "system" fn create<T: Kind>(
    device: vk::Device,
    cache: vk::PipelineCache,
    count: u32,
    infos: *const T,
    allocator: *const vk::AllocationCallbacks,
    pipelines: *mut vk::Pipeline,
) -> vk::Result {
    // SAFETY: the contract, by which a pipeline that was not made is null.
    unsafe {
        with_device(device, |state| {
            let Some(create) = T::command(state.next()) else {
                return vk::Result::ERROR_INITIALIZATION_FAILED;
            };
            let result = create(device, cache, count, infos, allocator, pipelines);
            let made = raw::slice(pipelines, count)
                .iter()
                .zip(raw::slice(infos, count));
            for (&handle, &info) in made.filter(|(handle, _)| !handle.is_null()) {
                state.track("making a counting pipeline", |engine| {
                    let twin = |modules: &[_]| create_twin(state, create, info, modules);
                    engine
                        .shaders
                        .add_pipeline(handle, request(engine, info), twin);
                });
            }
            result
        })
    }
}

/// # Safety
/// `info` is valid.
unsafe fn request<T: Kind>(engine: &Engine, mut info: T) -> Result<Request, Reason> {
    let Common {
        next,
        flags,
        layout,
    } = info.common();
    // SAFETY: the caller's promise.
    unsafe {
        let chain = Chain::new(*next);
        let flags = (chain.find::<vk::PipelineCreateFlags2CreateInfo>())
            .map_or(flags.bits().into(), |node| node.flags.bits());
        if chain
            .find::<vk::PipelineBinaryInfoKHR>()
            .is_some_and(|node| node.binary_count > 0)
        {
            return Err("it was made from a pipeline binary, without SPIR-V".into());
        }
        if flags & vk::PipelineCreateFlags2::LIBRARY_KHR.bits() != 0
            || chain
                .find::<vk::PipelineLibraryCreateInfoKHR>()
                .is_some_and(|node| node.library_count > 0)
        {
            return Err("vktally does not count pipeline libraries".into());
        }
        Ok(Request {
            stages: info
                .stages()
                .iter()
                .map(|stage| read_stage(engine, stage))
                .collect::<Result<_, _>>()?,
            layout,
            early_tests: info.allows_early_tests(),
        })
    }
}

/// Makes the pipeline of `info` again with other modules. The program's cache and creation
/// feedback do not hear of it.
///
/// # Safety
/// `info` is valid for `create`, and `modules` fit its stages.
unsafe fn create_twin<T: Kind>(
    device: &Device,
    create: Create<T>,
    mut info: T,
    modules: &[vk::ShaderModule],
) -> Result<Owned<vk::Pipeline>, Reason> {
    let uncopied = |error: io::Error| format!("its create info cannot be copied ({error})");
    // SAFETY: the caller's promise. The chains and stages outlive the call.
    unsafe {
        let mut stages = info.stages().to_vec();
        let mut chains: Vec<Chain> = stages.iter().map(|stage| Chain::new(stage.next)).collect();
        for ((stage, chain), &module) in stages.iter_mut().zip(&mut chains).zip(modules) {
            chain
                .remove::<vk::ShaderModuleCreateInfo>()
                .map_err(uncopied)?;
            (stage.next, stage.module) = (chain.head(), module);
        }
        info.set_stages(&stages);

        let Common { next, flags, .. } = info.common();
        let mut chain = Chain::new(*next);
        chain
            .remove::<vk::PipelineCreationFeedbackCreateInfo>()
            .map_err(uncopied)?;
        flags.remove(NOT_FOR_TWINS);
        if let Some(node) = chain
            .edit::<vk::PipelineCreateFlags2CreateInfo>()
            .map_err(uncopied)?
        {
            node.flags
                .remove(vk::PipelineCreateFlags2::from_bits_truncate(
                    NOT_FOR_TWINS.bits().into(),
                ));
        }
        *next = chain.head();

        let driver = &device.driver;
        (driver.own(|out| {
            create(
                driver.handle,
                vk::PipelineCache::null(),
                1,
                &info,
                ptr::null(),
                out,
            )
        }))
        .map_err(|error| format!("the driver refused its counting twin ({error})").into())
    }
}

unsafe extern "system" fn destroy(
    device: vk::Device,
    pipeline: vk::Pipeline,
    allocator: *const vk::AllocationCallbacks,
) {
    // SAFETY: the contract, by which the twin is no more in use than its pipeline.
    unsafe {
        with_device(device, |state| {
            state.track("forgetting a pipeline", |engine| {
                engine.shaders.pipelines.remove(pipeline)
            });
            call!(state.next(), vkDestroyPipeline(device, pipeline, allocator));
        });
    }
}
