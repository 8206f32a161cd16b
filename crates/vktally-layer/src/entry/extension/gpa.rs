//! The entry points of `VK_AMD_gpa_interface`.

use std::ffi::c_void;
use std::ptr;
use std::sync::Arc;

use vktally_abi::gpa::{self, Dispatchable};

use super::{Extension, Start, allocator, handle, no_hooks};
use crate::engine::Engine;
use crate::engine::Want;
use crate::entry::hooks;
use crate::entry::objects::{Device, with_command_buffer};
use crate::extensions::Emulation;
use crate::extensions::gpa::{BLOCK, Clocks, Fault, Features, Gpa, MOST_TRACE_BYTES, Target};
use crate::vk::{self, StructureType};
use crate::vulkan::chain::Chain;
use crate::vulkan::host_memory::{Allocator, OutOfHostMemory};
use crate::vulkan::{Physical, raw};

const FEATURES: StructureType = StructureType::from_raw(gpa::Features::TYPE);
const PROPERTIES: StructureType = StructureType::from_raw(gpa::Properties::TYPE);
const PROPERTIES_2: StructureType = StructureType::from_raw(gpa::Properties2::TYPE);

pub(super) const EXTENSION: Extension = Extension {
    offer: vktally_abi::GPA_INTERFACE,
    wants: Want::Counts,
    structures: &[FEATURES, PROPERTIES, PROPERTIES_2],
    objects: &[vk::ObjectType::from_raw(gpa::OBJECT_TYPE)],
    fill,
    physical: no_hooks,
    own,
    wrapped: no_hooks,
    start,
};

hooks! {
    as own;
    vkCreateGpaSessionAMD: gpa::CreateSession = create,
    vkDestroyGpaSessionAMD: gpa::DestroySession = destroy,
    vkSetGpaDeviceClockModeAMD: gpa::SetDeviceClockMode = set_clock_mode,
    vkGetGpaDeviceClockInfoAMD: gpa::GetDeviceClockInfo = clock_info,
    vkCmdBeginGpaSessionAMD: gpa::CmdBeginSession = begin_session,
    vkCmdEndGpaSessionAMD: gpa::CmdEndSession = end_session,
    vkCmdBeginGpaSampleAMD: gpa::CmdBeginSample = begin_sample,
    vkCmdEndGpaSampleAMD: gpa::CmdEndSample = end_sample,
    vkGetGpaSessionStatusAMD: gpa::GetSessionStatus = status,
    vkGetGpaSessionResultsAMD: gpa::GetSessionResults = results,
    vkResetGpaSessionAMD: gpa::ResetSession = reset,
    vkCmdCopyGpaSessionResultsAMD: gpa::CmdCopySessionResults = copy,
}

fn enabled(chain: &Chain) -> gpa::Features {
    // SAFETY: a chain is valid while it lives, and `sType` tells the node's type.
    let read = |node: *const vk::BaseInStructure| unsafe { *node.cast() };
    chain.find_type(FEATURES).map(read).unwrap_or_default()
}

/// Whether a new device asks for the one feature that we lack.
pub(super) fn asks_for_clock_modes(chain: &Chain) -> bool {
    enabled(chain).clock_modes != vk::FALSE
}

fn start(start: &Start) -> Arc<dyn Emulation> {
    let enabled = enabled(&start.chain);
    let features = Features {
        counters: enabled.perf_counters != vk::FALSE,
        streaming: enabled.streaming_perf_counters != vk::FALSE,
        thread_traces: enabled.sq_thread_tracing != vk::FALSE,
    };
    Arc::new(Gpa::new(
        start.messengers,
        &start.physical.families(),
        features,
        Clocks::new(start.physical.pci_address()),
    ))
}

/// # Safety
/// `node` is what its `sType` says, and any array that it points to is as long as it says.
unsafe fn fill(_: Physical, node: *mut vk::BaseOutStructure) {
    // SAFETY: the caller's promise.
    unsafe {
        match (*node).s_type {
            FEATURES => {
                let features = node.cast::<gpa::Features>();
                (*features).perf_counters = vk::TRUE;
                (*features).streaming_perf_counters = vk::TRUE;
                (*features).sq_thread_tracing = vk::TRUE;
                (*features).clock_modes = vk::FALSE;
            }
            PROPERTIES => {
                let properties = node.cast::<gpa::Properties>();
                (*properties).flags = 0;
                (*properties).max_sqtt_se_buffer_size = MOST_TRACE_BYTES;
                (*properties).shader_engine_count = 1;
                let (count, out) = (
                    &raw mut (*properties).perf_block_count,
                    (*properties).p_perf_blocks,
                );
                let write = |index, block| out.add(index).write(block);
                let _ =
                    super::physical::enumerate([BLOCK].into_iter(), count, !out.is_null(), write);
            }
            _ => (*node.cast::<gpa::Properties2>()).revision_id = 0,
        }
    }
}

/// What a command answers, unless the program is at fault.
type Answer = Result<vk::Result, Fault>;

fn success<T>(_: T) -> vk::Result {
    vk::Result::SUCCESS
}

/// Tells the program of a fault. There is no answer if we failed ourselves.
fn reply(gpa: &Gpa, answer: Option<Answer>) -> vk::Result {
    let refuse = |Fault { id, text }| {
        gpa.messengers.broken(&id, &text);
        vk::Result::ERROR_VALIDATION_FAILED
    };
    answer.map_or(vk::Result::ERROR_UNKNOWN, |answer| {
        answer.unwrap_or_else(refuse)
    })
}

/// # Safety
/// `device` is live.
unsafe fn on_device(device: Dispatchable, work: impl FnOnce(&Gpa, &Engine) -> Answer) -> i32 {
    // SAFETY: the caller's promise.
    let device = unsafe { Device::of(handle::<vk::Device>(device)) };
    let result = device.and_then(|device| {
        let gpa = device.emulation()?;
        Some(reply(
            gpa,
            device.track("serving the GPA interface", |engine| work(gpa, engine)),
        ))
    });
    result.unwrap_or(vk::Result::ERROR_UNKNOWN).as_raw()
}

/// # Safety
/// `command_buffer` is being recorded, by this thread alone.
unsafe fn record(
    command_buffer: Dispatchable,
    work: impl FnOnce(&Gpa, Target) -> Result<(), Fault>,
) -> i32 {
    // SAFETY: the caller's promise.
    let result = unsafe {
        with_command_buffer(handle(command_buffer), |call| {
            let (Some(gpa), Some(state)) = (call.device.emulation(), call.state) else {
                return vk::Result::ERROR_UNKNOWN;
            };
            let buffer_kind = state.buffer_kind;
            let answer = call.track(|recorder, engine, commands| {
                work(
                    gpa,
                    Target {
                        recorder,
                        engine,
                        commands,
                        buffer_kind,
                    },
                )
                .map(success)
            });
            reply(gpa, answer)
        })
    };
    result.as_raw()
}

unsafe extern "system" fn create(
    device: Dispatchable,
    info: *const gpa::SessionCreateInfo,
    callbacks: *const c_void,
    out: *mut gpa::Session,
) -> i32 {
    // SAFETY: the contract.
    unsafe {
        let source = (*info).secondary_copy_source;
        out.write(gpa::Session::default());
        let allocator = allocator(device, callbacks);
        on_device(device, |gpa, _| {
            Ok(match gpa.create(source, allocator)? {
                Ok(session) => {
                    out.write(session);
                    vk::Result::SUCCESS
                }
                Err(OutOfHostMemory) => vk::Result::ERROR_OUT_OF_HOST_MEMORY,
            })
        })
    }
}

unsafe extern "system" fn destroy(
    device: Dispatchable,
    session: gpa::Session,
    callbacks: *const c_void,
) {
    // SAFETY: the contract.
    unsafe {
        let allocator = Allocator::new(callbacks.cast());
        on_device(device, |gpa, engine| {
            gpa.destroy(engine, session, allocator).map(success)
        })
    };
}

unsafe extern "system" fn reset(device: Dispatchable, session: gpa::Session) -> i32 {
    // SAFETY: the contract.
    unsafe {
        on_device(device, |gpa, engine| {
            gpa.reset(engine, session).map(success)
        })
    }
}

unsafe extern "system" fn set_clock_mode(
    device: Dispatchable,
    _: *mut gpa::DeviceClockModeInfo,
) -> i32 {
    let fault = Fault::new(
        "VUID-vkSetGpaDeviceClockModeAMD-clockModes-12415",
        "this device does not have the feature clockModes",
    );
    // SAFETY: the contract.
    unsafe { on_device(device, |_, _| Err(fault)) }
}

unsafe extern "system" fn clock_info(
    device: Dispatchable,
    info: *mut gpa::DeviceGetClockInfo,
) -> i32 {
    // SAFETY: the contract.
    unsafe {
        let (s_type, p_next) = ((*info).s_type, (*info).p_next);
        info.write(gpa::DeviceGetClockInfo {
            s_type,
            p_next,
            ..Default::default()
        });
        on_device(device, |gpa, _| match gpa.clocks.read() {
            Ok([engine, memory]) => {
                (*info).engine_clock_frequency = engine.megahertz;
                (*info).engine_clock_ratio_to_peak = engine.ratio_to_peak;
                (*info).memory_clock_frequency = memory.megahertz;
                (*info).memory_clock_ratio_to_peak = memory.ratio_to_peak;
                Ok(vk::Result::SUCCESS)
            }
            Err(cause) => {
                let text = format!(
                    "the clocks are unknown: {cause}. Only the kernel's amdgpu driver tells both the engine's and the memory's"
                );
                gpa.messengers.caution("vktally-gpa-clocks", &text);
                Ok(vk::Result::ERROR_UNKNOWN)
            }
        })
    }
}

unsafe extern "system" fn begin_session(
    command_buffer: Dispatchable,
    session: gpa::Session,
) -> i32 {
    // SAFETY: the contract.
    unsafe {
        record(command_buffer, |gpa, target| {
            gpa.begin_session(target, session)
        })
    }
}

unsafe extern "system" fn end_session(command_buffer: Dispatchable, session: gpa::Session) -> i32 {
    // SAFETY: the contract.
    unsafe {
        record(command_buffer, |gpa, target| {
            gpa.end_session(target, session)
        })
    }
}

unsafe extern "system" fn begin_sample(
    command_buffer: Dispatchable,
    session: gpa::Session,
    info: *const gpa::SampleBeginInfo,
    id: *mut u32,
) -> i32 {
    // SAFETY: the contract.
    unsafe {
        let info = &*info;
        let (counters, count) = (info.p_perf_counters, info.perf_counter_count);
        let counters = (count == 0 || !counters.is_null()).then(|| raw::slice(counters, count));
        // A program that misses the error must not end or read another sample by this id.
        id.write(u32::MAX);
        record(command_buffer, |gpa, target| {
            gpa.begin_sample(target, session, info, counters)
                .map(|new| id.write(new))
        })
    }
}

unsafe extern "system" fn end_sample(command_buffer: Dispatchable, session: gpa::Session, id: u32) {
    // SAFETY: the contract.
    unsafe {
        record(command_buffer, |gpa, target| {
            gpa.end_sample(target, session, id)
        })
    };
}

unsafe extern "system" fn copy(command_buffer: Dispatchable, session: gpa::Session) {
    // SAFETY: the contract.
    unsafe { record(command_buffer, |gpa, target| gpa.copy(target, session)) };
}

unsafe extern "system" fn status(device: Dispatchable, session: gpa::Session) -> i32 {
    // SAFETY: the contract.
    unsafe {
        on_device(device, |gpa, engine| {
            Ok(match gpa.is_ready(engine, session)? {
                true => vk::Result::SUCCESS,
                false => vk::Result::NOT_READY,
            })
        })
    }
}

unsafe extern "system" fn results(
    device: Dispatchable,
    session: gpa::Session,
    id: u32,
    size: *mut usize,
    out: *mut c_void,
) -> i32 {
    // SAFETY: the contract, by which `out` is null or has room for `size` bytes.
    unsafe {
        let room = (!out.is_null()).then(|| *size);
        size.write(0);
        on_device(device, |gpa, engine| {
            let Some(outcome) = gpa.outcome(engine, session, id)? else {
                return Ok(vk::Result::NOT_READY);
            };
            let Ok(data) = &outcome.data else {
                return Ok(vk::Result::ERROR_UNKNOWN);
            };
            match room {
                Some(room) if room < data.len() => return Ok(vk::Result::INCOMPLETE),
                Some(_) => ptr::copy_nonoverlapping(data.as_ptr(), out.cast(), data.len()),
                None => {}
            }
            size.write(data.len());
            Ok(vk::Result::SUCCESS)
        })
    }
}
