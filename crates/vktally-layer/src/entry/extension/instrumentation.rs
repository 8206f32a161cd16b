//! The entry points of `VK_ARM_shader_instrumentation`.

use std::ffi::{CStr, c_void};
use std::sync::Arc;

use vktally_abi::arm;
use vktally_spirv::Metric;

use super::answer::{Answerer, allocator, answer, enumerate};
use super::definition::{Extension, no_hooks};
use crate::engine::Engine;
use crate::engine::Want;
use crate::entry::hooks;
use crate::entry::objects::{Call, Device};
use crate::extensions::instrumentation::Instrumentation;
use crate::vk::{self, StructureType};
use crate::vulkan::host_memory::{Allocator, OutOfHostMemory};
use crate::vulkan::{Argument, Live};

const FEATURES: StructureType = StructureType::from_raw(arm::Features::TYPE);
const PROPERTIES: StructureType = StructureType::from_raw(arm::Properties::TYPE);

pub(super) const EXTENSION: Extension = Extension {
    offer: vktally_abi::SHADER_INSTRUMENTATION,
    wants: Want::CountsOf(crate::extensions::instrumentation::OPTED_IN),
    structures: &[FEATURES, PROPERTIES],
    objects: &[vk::ObjectType::from_raw(arm::OBJECT_TYPE)],
    fill,
    physical,
    own,
    wrapped: no_hooks,
    start: |start| Arc::new(Instrumentation::new(start.messengers)),
};

hooks! {
    as physical;
    vkEnumeratePhysicalDeviceShaderInstrumentationMetricsARM: arm::EnumerateMetrics = metrics,
}

hooks! {
    as own;
    vkCreateShaderInstrumentationARM: arm::Create = create,
    vkDestroyShaderInstrumentationARM: arm::Destroy = destroy,
    vkCmdBeginShaderInstrumentationARM: arm::CmdBegin = begin,
    vkCmdEndShaderInstrumentationARM: arm::CmdEnd = end,
    vkGetShaderInstrumentationValuesARM: arm::GetValues = values,
    vkClearShaderInstrumentationMetricsARM: arm::ClearMetrics = clear,
}

/// A metric block, as the program gets it.
#[repr(C)]
struct Block(arm::MetricDataHeader, [u64; Metric::COUNT]);

/// # Safety
/// `node` points to a valid structure of type `s_type`, which may be written.
unsafe fn fill(s_type: vk::StructureType, node: *mut vk::BaseOutStructure) {
    if s_type == FEATURES {
        // SAFETY: `s_type` tells the type of the node.
        let features = unsafe { &mut *node.cast::<arm::Features>() };
        features.shader_instrumentation = vk::TRUE;
    } else {
        // SAFETY: `s_type` tells the type of the node.
        let properties = unsafe { &mut *node.cast::<arm::Properties>() };
        properties.num_metrics = Metric::COUNT as u32;
        properties.per_basic_block_granularity = vk::TRUE;
    }
}

unsafe extern "system" fn metrics(
    handle: Live<vk::PhysicalDevice>,
    count: &mut u32,
    out: *mut arm::MetricDescription,
) -> i32 {
    const NAME: &CStr = c"vkEnumeratePhysicalDeviceShaderInstrumentationMetricsARM";
    let text = |text: &str| vk::StringArray::from_bytes(text.as_bytes()).into();
    let describe = |index, metric: Metric| {
        // SAFETY: the array has `count` elements, and the index is below that.
        let out = unsafe { &mut *out.wrapping_add(index) };
        out.name = text(metric.name());
        out.description = text(metric.description());
    };
    let reply = |answerer: Answerer<arm::EnumerateMetrics>| match answerer {
        Answerer::Native(next) => {
            // SAFETY: these are the program's own arguments.
            vk::Result::from_raw(unsafe { next(handle.into_raw(), count, out) })
        }
        Answerer::Emulation(_) => {
            enumerate(Metric::ALL.into_iter(), count, !out.is_null(), describe)
        }
    };
    // SAFETY: `EnumerateMetrics` is the type of `NAME`.
    unsafe { answer(&EXTENSION, handle, NAME, reply) }.as_raw()
}

fn on_device<R>(
    device: Live<vk::Device>,
    work: impl FnOnce(&Instrumentation, &Engine) -> Option<R>,
) -> Option<R> {
    let device = Device::of(device)?;
    let emulation = device.emulation()?;
    device.track("serving shader instrumentation", |engine| {
        work(emulation, engine)
    })?
}

unsafe extern "system" fn create(
    device: Live<vk::Device>,
    _: *const arm::CreateInfo,
    callbacks: *const c_void,
    out: &mut arm::Instrumentation,
) -> i32 {
    // SAFETY: it is the `pAllocator` of the command that makes the object.
    let allocator = unsafe { allocator(device, callbacks) };
    let (object, result) = match on_device(device, |emulation, _| Some(emulation.create(allocator)))
    {
        Some(Ok(object)) => (object, vk::Result::SUCCESS),
        Some(Err(OutOfHostMemory)) => (Default::default(), vk::Result::ERROR_OUT_OF_HOST_MEMORY),
        None => (Default::default(), vk::Result::ERROR_UNKNOWN),
    };
    *out = object;
    result.as_raw()
}

unsafe extern "system" fn destroy(
    device: Live<vk::Device>,
    object: arm::Instrumentation,
    callbacks: *const c_void,
) {
    // SAFETY: VUID-vkDestroyShaderInstrumentationARM-pAllocator-parameter, and it serves only this call.
    let allocator = unsafe { Allocator::new(callbacks.cast()) };
    on_device(device, |emulation, _| emulation.destroy(object, allocator));
}

extern "system" fn begin(handle: Live<vk::CommandBuffer>, object: arm::Instrumentation) {
    Call::with(handle, |call| {
        if let Some((emulation, state)) = call.device.emulation::<Instrumentation>().zip(call.state)
        {
            call.track(|recorder, _, _| emulation.begin(recorder, state.buffer_kind, object));
        }
    });
}

extern "system" fn end(handle: Live<vk::CommandBuffer>) {
    Call::with(handle, |call| {
        if let Some((emulation, state)) = call.device.emulation::<Instrumentation>().zip(call.state)
        {
            call.track(|recorder, _, _| emulation.end(recorder, state.buffer_kind));
        }
    });
}

unsafe extern "system" fn values(
    device: Live<vk::Device>,
    object: arm::Instrumentation,
    count: &mut u32,
    out: *mut c_void,
    flags: u32,
) -> i32 {
    let Some(blocks) = on_device(device, |emulation, engine| {
        emulation.values(engine, object, flags)
    }) else {
        return vk::Result::ERROR_UNKNOWN.as_raw();
    };
    let blocks = (blocks.into_iter())
        .map(|(header, metrics)| Block(header, Metric::ALL.map(|metric| metrics[metric])));
    let write = |index, block| {
        let at = out.cast::<Block>().wrapping_add(index);
        // SAFETY: `out` has room for `count` blocks, and the index is below that. No rule aligns it.
        unsafe { at.write_unaligned(block) };
    };
    enumerate(blocks, count, !out.is_null(), write).as_raw()
}

extern "system" fn clear(device: Live<vk::Device>, object: arm::Instrumentation) {
    on_device(device, |emulation, engine| emulation.clear(engine, object));
}
