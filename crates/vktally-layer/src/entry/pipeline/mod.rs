//! Creating pipelines: the program's own, untouched, and the twins of each.

mod compute;
mod graphics;
mod parts;
mod ray;

use std::ffi::c_void;
use std::ptr;

use vktally_abi::Reason;
use vktally_spirv::DepthInputs;

use self::parts::{Rebuilt, with_identifiers_unknown};
use super::extension::{opt_in, shader_info};
use super::objects::{Device, with_device};
use super::shader::read_stage;
use super::{heap, hooks};
use crate::engine::shaders::{
    Descriptors, LateTests, Pipeline, PipelineRequest, Placement, StageSource, TwinParts,
};
use crate::engine::{Engine, NotCounted, Tags};
use crate::extensions::shader_info::ShaderInfo;
use crate::os;
use crate::vk::{self, Handle, PipelineCreateFlags2 as Flags};
use crate::vulkan::chain::Chain;
use crate::vulkan::raw;
use crate::vulkan::table::{DeviceTable, call};

hooks! {
    vkCreateComputePipelines: PFN_vkCreateComputePipelines = create::<vk::ComputePipelineCreateInfo>,
    vkCreateGraphicsPipelines: PFN_vkCreateGraphicsPipelines = create::<vk::GraphicsPipelineCreateInfo>,
    vkCreateRayTracingPipelinesKHR: PFN_vkCreateRayTracingPipelinesKHR = ray::create,
    vkGetRayTracingShaderGroupHandlesKHR: PFN_vkGetRayTracingShaderGroupHandlesKHR = ray::group_handles,
    vkGetRayTracingShaderGroupStackSizeKHR: PFN_vkGetRayTracingShaderGroupStackSizeKHR = ray::stack_size,
    vkDestroyPipeline: PFN_vkDestroyPipeline = destroy,
}

/// The fields that all kinds of create info have.
struct Common<'a> {
    next: &'a mut *const c_void,
    flags: &'a mut vk::PipelineCreateFlags,
    layout: &'a mut vk::PipelineLayout,
    base: (&'a mut vk::Pipeline, &'a mut i32),
}

macro_rules! common {
    () => {
        fn common(&mut self) -> super::Common<'_> {
            super::Common {
                next: &mut self.next,
                flags: &mut self.flags,
                layout: &mut self.layout,
                base: (
                    &mut self.base_pipeline_handle,
                    &mut self.base_pipeline_index,
                ),
            }
        }
    };
}
use common;

/// A kind of create info.
///
/// # Safety
/// Each unsafe method needs `self` to be valid, with all that it points at.
trait Kind: Copy {
    /// How the shaders of a library of this kind are placed.
    const LIBRARY: Placement = Placement::Packed;
    /// Whether the program takes handles from every pipeline of this kind.
    const PINNED: bool = false;

    unsafe fn create(
        next: &DeviceTable,
        device: vk::Device,
        cache: vk::PipelineCache,
        infos: &[Self],
        allocator: *const vk::AllocationCallbacks,
        pipelines: *mut vk::Pipeline,
    ) -> vk::Result;

    fn common(&mut self) -> Common<'_>;

    unsafe fn stages(&self) -> &[vk::PipelineShaderStageCreateInfo];

    /// Uses `stages`, which must outlive the call.
    fn set_stages(&mut self, stages: &[vk::PipelineShaderStageCreateInfo]);

    /// Where it lists its libraries, if not in its chain.
    fn library_field(&mut self) -> Option<&mut *const vk::PipelineLibraryCreateInfoKHR> {
        None
    }

    /// See [`PipelineRequest::has_shader_state`].
    unsafe fn has_shader_state(&self) -> bool {
        true
    }

    unsafe fn late_tests(&self) -> LateTests {
        LateTests::default()
    }

    unsafe fn depth_inputs(&self, _: &Device) -> DepthInputs {
        DepthInputs::Any
    }
}

/// Flags of the newer kind replace those of the older.
fn flags_of(chain: &Chain, flags: vk::PipelineCreateFlags) -> Flags {
    (chain.find::<vk::PipelineCreateFlags2CreateInfo>())
        .map_or(Flags::from_bits_truncate(flags.bits().into()), |node| {
            node.flags
        })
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
            let mut infos = raw::slice(infos, count).to_vec();
            let opt_ins: Vec<_> = (infos.iter_mut().map(T::common))
                .map(|common| opt_in::take_from_pipeline(state, common.next, common.flags))
                .collect();
            let _chains: Vec<_> = (infos.iter_mut().map(T::common))
                .map(|common| shader_info::prepare_pipeline(state, common.next, common.flags))
                .collect();
            let create =
                |infos: &[T]| T::create(state.next(), device, cache, infos, allocator, pipelines);
            let create_own = || match state.steering.identifiers {
                true => with_identifiers_unknown(&infos, create),
                false => create(&infos),
            };
            let orders = infos.iter().zip(&opt_ins).map(|(&info, it)| Order {
                info,
                tags: it.tags,
            });
            let orders = Vec::from_iter(orders);
            let prepare =
                |order: &Order<T>| state.track(DOING, |engine| order.prepare(state, engine));

            let counted = state
                .engine
                .as_ref()
                .is_some_and(|it| it.shaders.twins_all());
            let (result, early) = match counted && orders.iter().all(|order| order.will_compile()) {
                true => os::side_by_side(create_own, || Vec::from_iter(orders.iter().map(prepare))),
                false => (create_own(), None),
            };
            let mut early = early.into_iter().flatten();
            for (&handle, order) in raw::slice(pipelines, count).iter().zip(&orders) {
                let prepared = early.next();
                if !handle.is_null()
                    && let Some(prepared) = prepared.unwrap_or_else(|| prepare(order))
                {
                    state.track(DOING, |engine| prepared.add(state, engine, handle));
                }
            }
            result
        })
    }
}

const DOING: &str = "making a counting pipeline";

/// A create info of the program's, during its call.
struct Order<T> {
    info: T,
    tags: Tags,
}

// SAFETY: it is only read, and the call that it came with outlasts any thread that we lend it to.
unsafe impl<T> Sync for Order<T> {}

/// All that we keep of a pipeline, but its handle.
struct Prepared(PipelineRequest, Pipeline);

impl<T: Kind> Order<T> {
    /// False if the program may only be asking whether the driver has the pipeline at hand.
    ///
    /// # Safety
    /// The info is valid.
    unsafe fn will_compile(&self) -> bool {
        let mut info = self.info;
        let Common { next, flags, .. } = info.common();
        // SAFETY: the caller's promise.
        let chain = unsafe { Chain::new(*next) };
        !flags_of(&chain, *flags).contains(Flags::FAIL_ON_PIPELINE_COMPILE_REQUIRED)
    }

    /// The program's cache and creation feedback do not hear of the twins.
    ///
    /// # Safety
    /// The info is valid.
    unsafe fn prepare(&self, device: &Device, engine: &Engine) -> Prepared {
        let driver = &device.driver;
        let create_twin = |parts: TwinParts| {
            // SAFETY: the caller's promise. The engine's parts fit where the program's were.
            unsafe {
                let twin = Rebuilt::twin(self.info, &parts).map_err(|error| {
                    NotCounted::new(
                        Reason::OutOfMemory,
                        format!("its create info cannot be copied ({error})"),
                    )
                })?;
                let (infos, cache) = ([twin.info], vk::PipelineCache::null());
                (driver.own(|out| {
                    T::create(&driver.next, driver.handle, cache, &infos, ptr::null(), out)
                }))
                .map_err(|error| NotCounted::refused("its counting twin", error))
            }
        };
        // SAFETY: the caller's promise.
        let request = unsafe { request(device, engine, self.info, self.tags) };
        let pipeline = engine.shaders.prepare_pipeline(&request, create_twin);
        Prepared(request, pipeline)
    }
}

impl Prepared {
    fn add(self, device: &Device, engine: &Engine, handle: vk::Pipeline) {
        if let Some(shader_info) = device.emulation::<ShaderInfo>() {
            shader_info.add_pipeline(handle, &self.0);
        }
        engine.shaders.add_pipeline(handle, self.1);
    }
}

/// # Safety
/// `info` is valid.
unsafe fn request<T: Kind>(
    device: &Device,
    engine: &Engine,
    mut info: T,
    tags: Tags,
) -> PipelineRequest {
    // SAFETY: the caller's promise.
    unsafe {
        let Common {
            next,
            flags,
            layout,
            ..
        } = info.common();
        let (chain, layout) = (Chain::new(*next), *layout);
        let flags = flags_of(&chain, *flags);
        let libraries = info
            .library_field()
            .map_or(chain.find().map(|it| &**it), |field| field.as_ref());
        let libraries = libraries.map_or(&[][..], |of| raw::slice(of.libraries, of.library_count));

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
            let read = |stage| {
                let source = StageSource {
                    depth_inputs: info.depth_inputs(device),
                    ..read_stage(engine, stage, tags)?
                };
                match heaps {
                    true => heap::leaving_room(engine, source, stage.next),
                    false => Ok(source),
                }
            };
            info.stages().iter().map(read).collect()
        };
        let linked = is_library || !libraries.is_empty();
        PipelineRequest {
            stages,
            stage_flags: info.stages().iter().map(|it| it.stage).collect(),
            libraries: libraries.to_vec(),
            descriptors: match flags.contains(Flags::DESCRIPTOR_BUFFER_EXT) {
                _ if heaps => Descriptors::Heaps,
                true => Descriptors::Buffers(layout),
                false => Descriptors::Sets(layout),
            },
            late_tests: info.late_tests(),
            is_library,
            placement: match (indirect, linked) {
                (true, _) => Placement::Indirect,
                (false, true) => T::LIBRARY,
                (false, false) => Placement::Packed,
            },
            pinned: T::PINNED || indirect,
            has_shader_state: info.has_shader_state(),
            tags,
        }
    }
}

unsafe extern "system" fn destroy(
    device: vk::Device,
    pipeline: vk::Pipeline,
    allocator: *const vk::AllocationCallbacks,
) {
    // SAFETY: the contract, by which the twins are no more in use than their pipeline.
    unsafe {
        with_device(device, |state| {
            if let Some(shader_info) = state.emulation::<ShaderInfo>() {
                shader_info.remove_pipeline(pipeline);
            }
            state.track("forgetting a pipeline", |engine| {
                engine.shaders.pipelines.remove(pipeline)
            });
            call!(state.next(), vkDestroyPipeline(device, pipeline, allocator));
        });
    }
}
