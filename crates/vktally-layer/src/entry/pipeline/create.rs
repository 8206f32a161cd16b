//! Creates and destroys pipelines of any kind, with their twins.

use std::ptr;

use vktally_abi::Reason;

use super::info::{PipelineInfo, flags_of};
use super::parts::{Rebuilt, with_identifiers_unknown};
use crate::engine::shaders::{
    CounterLayout, Descriptors, Pipeline, PipelineRequest, StageSource, TwinParts,
};
use crate::engine::{Engine, NotCounted, Tags};
use crate::entry::extension::{opt_in, shader_info};
use crate::entry::heap;
use crate::entry::objects::Device;
use crate::entry::stage::read_stage;
use crate::extensions::shader_info::ShaderInfo;
use crate::os;
use crate::vk::{self, Handle, PipelineCreateFlags2 as Flags};
use crate::vulkan::table::call;
use crate::vulkan::{Live, Valid, ValidHandle};

const DOING: &str = "making a counting pipeline";

pub(super) unsafe extern "system" fn create<T: PipelineInfo>(
    device: Live<vk::Device>,
    cache: vk::PipelineCache,
    count: u32,
    infos: *const T,
    allocator: *const vk::AllocationCallbacks,
    pipelines: *mut vk::Pipeline,
) -> vk::Result {
    // SAFETY: VUID-vkCreateGraphicsPipelines-pCreateInfos-parameter, and its like for the other kinds.
    let originals = unsafe { Valid::slice(infos, count) };
    Device::with(device, |state| {
        let (mut edited, mut chains, mut tags) = (Vec::new(), Vec::new(), Vec::new());
        for original in originals {
            let (mut info, mut chain) = (**original, original.chain());
            let flags = info.common().flags;
            tags.push(opt_in::take_from_pipeline(state, &mut chain, flags));
            shader_info::prepare_pipeline(state, &mut chain, flags);
            edited.push(info.with_chain(&mut chain));
            chains.push(chain);
        }
        // SAFETY: they are the program's infos with other flags, and `chains` outlives them.
        let infos = unsafe { Valid::slice(edited.as_ptr(), count) };

        let (next, device) = (state.next(), device.handle());
        // SAFETY: the infos are `edited` or copies of them, and the rest is the program's own.
        let create =
            |infos: &[T]| unsafe { T::create(next, device, cache, infos, allocator, pipelines) };
        let create_originals = || {
            let rebuilt =
                (state.steering.identifiers).then(|| with_identifiers_unknown(infos, create));
            rebuilt.flatten().unwrap_or_else(|| create(&edited))
        };
        let prepare =
            |at: usize| state.track(DOING, |engine| prepare(state, engine, &infos[at], tags[at]));

        // The twins are compiled on a second thread meanwhile, unless the program may only be asking
        // whether the driver has a pipeline in its cache.
        let only_asks = |info| flags_of(info).contains(Flags::FAIL_ON_PIPELINE_COMPILE_REQUIRED);
        let counted = (state.engine.as_ref()).is_some_and(|it| it.shaders.twins_all());
        let (result, early) = match counted && !infos.iter().any(only_asks) {
            true => os::in_parallel(create_originals, || {
                Vec::from_iter((0..infos.len()).map(prepare))
            }),
            false => (create_originals(), None),
        };
        let mut early = early.into_iter().flatten();
        // SAFETY: the call has written every handle. That of a pipeline which was not made is null.
        for (at, &handle) in unsafe { ValidHandle::slice(pipelines, count) }
            .iter()
            .enumerate()
        {
            let prepared = early.next();
            if !handle.raw().is_null()
                && let Some((request, pipeline)) = prepared.unwrap_or_else(|| prepare(at))
            {
                state.track(DOING, |engine| {
                    if let Some(shader_info) = state.emulation::<ShaderInfo>() {
                        shader_info.add_pipeline(handle.raw(), &request);
                    }
                    engine.shaders.add_pipeline(handle, pipeline);
                });
            }
        }
        result
    })
}

/// Makes all that we keep of a pipeline, except its handle. The twins are made without the program's
/// pipeline cache and creation feedback.
fn prepare<T: PipelineInfo>(
    device: &Device,
    engine: &Engine,
    info: &Valid<T>,
    tags: Tags,
) -> (PipelineRequest, Pipeline) {
    let driver = &device.driver;
    let create_twin = |parts: TwinParts| {
        let twin = Rebuilt::twin(info, &parts).map_err(|error| {
            NotCounted::new(
                Reason::OutOfMemory,
                format!("its create info cannot be copied ({error})"),
            )
        })?;
        let (infos, cache) = ([twin.info], vk::PipelineCache::null());
        // SAFETY: it is the program's info, with the parts that the engine made to replace its own.
        let create = |out| unsafe {
            T::create(&driver.next, driver.handle, cache, &infos, ptr::null(), out)
        };
        // SAFETY: that makes a pipeline on the device, without an allocator.
        unsafe { driver.own(create) }
            .map_err(|error| NotCounted::refused("its counting twin", error))
    };
    let request = request(device, engine, info, tags);
    let pipeline = engine.shaders.prepare_pipeline(&request, create_twin);
    (request, pipeline)
}

fn request<T: PipelineInfo>(
    device: &Device,
    engine: &Engine,
    info: &Valid<T>,
    tags: Tags,
) -> PipelineRequest {
    let (chain, flags) = (info.chain(), flags_of(info));
    let layout = *T::clone(info).common().layout;
    let libraries = T::libraries(info).map_or(&[][..], |it| it.libraries());

    let indirect = flags.contains(Flags::INDIRECT_BINDABLE_EXT);
    let is_library = flags.contains(Flags::LIBRARY_KHR);
    let heaps = flags.contains(Flags::DESCRIPTOR_HEAP_EXT);
    let stages = if chain
        .find::<vk::PipelineBinaryInfoKHR>()
        .is_some_and(|of| of.binary_count > 0)
    {
        Err(NotCounted::new(
            Reason::NoSpirv,
            "it was made from a pipeline binary, without SPIR-V",
        ))
    } else if flags.contains(Flags::RAY_TRACING_SHADER_GROUP_HANDLE_CAPTURE_REPLAY_KHR) {
        Err(Reason::ReplayHandles.into())
    } else if heaps && (indirect || T::PINNED && is_library) {
        // Its twin would always run, even beside a shader that reads the bytes of the address.
        Err(Reason::HeapLibrary.into())
    } else {
        let read = |stage: &Valid<vk::PipelineShaderStageCreateInfo>| {
            let source = StageSource {
                depth_inputs: T::depth_inputs(info, device),
                ..read_stage(engine, stage, tags)?
            };
            match heaps {
                true => heap::check_push_data(engine, source, stage.chain()),
                false => Ok(source),
            }
        };
        T::stages(info).iter().map(read).collect()
    };
    let linked = is_library || !libraries.is_empty();
    PipelineRequest {
        stages,
        stage_flags: T::stages(info).iter().map(|it| it.stage).collect(),
        libraries: libraries.to_vec(),
        descriptors: match flags.contains(Flags::DESCRIPTOR_BUFFER_EXT) {
            _ if heaps => Descriptors::Heaps,
            true => Descriptors::Buffers(layout),
            false => Descriptors::Sets(layout),
        },
        late_tests: T::late_tests(info),
        is_library,
        counter_layout: match (indirect, linked) {
            (true, _) => CounterLayout::Indirect,
            (false, true) => T::LIBRARY,
            (false, false) => CounterLayout::Packed,
        },
        pinned: T::PINNED || indirect,
        has_shader_state: T::has_shader_state(info),
        tags,
    }
}

pub(super) unsafe extern "system" fn destroy(
    device: Live<vk::Device>,
    pipeline: vk::Pipeline,
    allocator: *const vk::AllocationCallbacks,
) {
    Device::with(device, |state| {
        if let Some(shader_info) = state.emulation::<ShaderInfo>() {
            shader_info.remove_pipeline(pipeline);
        }
        // The pipeline is no longer in use, so neither are its twins.
        state.track("forgetting a pipeline", |engine| {
            engine.shaders.pipelines.remove(pipeline)
        });
        // SAFETY: these are the program's own arguments.
        unsafe { call!(state.next(), vkDestroyPipeline(device, pipeline, allocator)) };
    });
}
