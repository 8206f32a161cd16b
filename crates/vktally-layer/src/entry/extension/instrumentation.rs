//! The entry points of `VK_ARM_shader_instrumentation`.

use std::ffi::c_void;
use std::sync::Arc;

use vktally_abi::arm::{self, Dispatchable};
use vktally_spirv::Metric;

use super::physical::{answer, enumerate};
use super::{Extension, allocator, handle, no_hooks};
use crate::engine::Engine;
use crate::engine::Want;
use crate::entry::hooks;
use crate::entry::objects::{Device, with_command_buffer};
use crate::extensions::instrumentation::Instrumentation;
use crate::vk::{self, StructureType};
use crate::vulkan::Physical;
use crate::vulkan::host_memory::{Allocator, OutOfHostMemory};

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
/// `node` is what its `sType` says.
unsafe fn fill(_: Physical, node: *mut vk::BaseOutStructure) {
    // SAFETY: the caller's promise.
    unsafe {
        if (*node).s_type == FEATURES {
            (*node.cast::<arm::Features>()).shader_instrumentation = vk::TRUE;
        } else {
            let properties = node.cast::<arm::Properties>();
            (*properties).num_metrics = Metric::COUNT as u32;
            (*properties).per_basic_block_granularity = vk::TRUE;
        }
    }
}

unsafe extern "system" fn metrics(
    physical: Dispatchable,
    count: *mut u32,
    out: *mut arm::MetricDescription,
) -> i32 {
    let text = |text: &str| vk::StringArray::from_bytes(text.as_bytes()).into();
    // SAFETY: the contract.
    unsafe {
        let describe = |index, metric: Metric| {
            (*out.add(index)).name = text(metric.name());
            (*out.add(index)).description = text(metric.description());
        };
        answer(
            &EXTENSION,
            handle(physical),
            c"vkEnumeratePhysicalDeviceShaderInstrumentationMetricsARM",
            |native: arm::EnumerateMetrics| vk::Result::from_raw(native(physical, count, out)),
            |_, _| enumerate(Metric::ALL.into_iter(), count, !out.is_null(), describe),
        )
        .as_raw()
    }
}

/// # Safety
/// `device` is live.
unsafe fn with<R>(
    device: Dispatchable,
    work: impl FnOnce(&Instrumentation, &Engine) -> Option<R>,
) -> Option<R> {
    // SAFETY: the caller's promise.
    let device = unsafe { Device::of(handle::<vk::Device>(device)) }?;
    let emulation = device.emulation()?;
    device.track("serving shader instrumentation", |engine| {
        work(emulation, engine)
    })?
}

unsafe extern "system" fn create(
    device: Dispatchable,
    _: *const arm::CreateInfo,
    callbacks: *const c_void,
    out: *mut arm::Instrumentation,
) -> i32 {
    // SAFETY: the contract.
    unsafe {
        let allocator = allocator(device, callbacks);
        let (object, result) = match with(device, |emulation, _| Some(emulation.create(allocator)))
        {
            Some(Ok(object)) => (object, vk::Result::SUCCESS),
            Some(Err(OutOfHostMemory)) => {
                (Default::default(), vk::Result::ERROR_OUT_OF_HOST_MEMORY)
            }
            None => (Default::default(), vk::Result::ERROR_UNKNOWN),
        };
        out.write(object);
        result.as_raw()
    }
}

unsafe extern "system" fn destroy(
    device: Dispatchable,
    object: arm::Instrumentation,
    callbacks: *const c_void,
) {
    // SAFETY: the contract.
    unsafe {
        let allocator = Allocator::new(callbacks.cast());
        with(device, |emulation, _| emulation.destroy(object, allocator));
    }
}

unsafe extern "system" fn begin(command_buffer: Dispatchable, object: arm::Instrumentation) {
    // SAFETY: the contract.
    unsafe {
        with_command_buffer(handle(command_buffer), |call| {
            if let (Some(emulation), Some(state)) =
                (call.device.emulation::<Instrumentation>(), call.state)
            {
                call.track(|recorder, _, _| emulation.begin(recorder, state.buffer_kind, object));
            }
        });
    }
}

unsafe extern "system" fn end(command_buffer: Dispatchable) {
    // SAFETY: the contract.
    unsafe {
        with_command_buffer(handle(command_buffer), |call| {
            if let (Some(emulation), Some(state)) =
                (call.device.emulation::<Instrumentation>(), call.state)
            {
                call.track(|recorder, _, _| emulation.end(recorder, state.buffer_kind));
            }
        });
    }
}

unsafe extern "system" fn values(
    device: Dispatchable,
    object: arm::Instrumentation,
    count: *mut u32,
    out: *mut c_void,
    flags: u32,
) -> i32 {
    // SAFETY: the contract, which asks no alignment of `out`.
    unsafe {
        let Some(blocks) = with(device, |emulation, engine| {
            emulation.values(engine, object, flags)
        }) else {
            return vk::Result::ERROR_UNKNOWN.as_raw();
        };
        enumerate(
            blocks.into_iter(),
            count,
            !out.is_null(),
            |index, (header, metrics)| {
                let block = Block(header, Metric::ALL.map(|metric| metrics[metric]));
                out.cast::<Block>().add(index).write_unaligned(block);
            },
        )
        .as_raw()
    }
}

unsafe extern "system" fn clear(device: Dispatchable, object: arm::Instrumentation) {
    // SAFETY: the contract.
    unsafe { with(device, |emulation, engine| emulation.clear(engine, object)) };
}
