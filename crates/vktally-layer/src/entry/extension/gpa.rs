//! The entry points of `VK_AMD_gpa_interface`.

use std::ffi::c_void;
use std::ptr;
use std::sync::Arc;

use vktally_abi::gpa;

use super::answer::{allocator, enumerate};
use super::definition::{Extension, Start, no_hooks};
use crate::engine::Engine;
use crate::engine::Want;
use crate::entry::hooks;
use crate::entry::objects::{Call, Device};
use crate::extensions::Emulation;
use crate::extensions::gpa::{BLOCK, Clocks, Fault, Features, Gpa, MOST_TRACE_BYTES, Target};
use crate::vk::{self, StructureType};
use crate::vulkan::chain::Chain;
use crate::vulkan::host_memory::{Allocator, OutOfHostMemory};
use crate::vulkan::{Live, Valid, raw};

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
/// `node` points to a valid structure of type `s_type`, which may be written.
unsafe fn fill(s_type: vk::StructureType, node: *mut vk::BaseOutStructure) {
    match s_type {
        FEATURES => {
            // SAFETY: `s_type` tells the type of the node.
            let features = unsafe { &mut *node.cast::<gpa::Features>() };
            features.perf_counters = vk::TRUE;
            features.streaming_perf_counters = vk::TRUE;
            features.sq_thread_tracing = vk::TRUE;
            features.clock_modes = vk::FALSE;
        }
        PROPERTIES => {
            // SAFETY: `s_type` tells the type of the node.
            let properties = unsafe { &mut *node.cast::<gpa::Properties>() };
            properties.flags = 0;
            properties.max_sqtt_se_buffer_size = MOST_TRACE_BYTES;
            properties.shader_engine_count = 1;
            let (count, out) = (&mut properties.perf_block_count, properties.p_perf_blocks);
            // SAFETY: the array has `count` elements, and the index is below that.
            let write = |index, block| unsafe { out.wrapping_add(index).write(block) };
            let _ = enumerate([BLOCK].into_iter(), count, !out.is_null(), write);
        }
        _ => {
            // SAFETY: `s_type` tells the type of the node.
            let properties = unsafe { &mut *node.cast::<gpa::Properties2>() };
            properties.revision_id = 0;
        }
    }
}

/// What a command returns, or the valid usage rule that the program broke.
type Answer = Result<vk::Result, Fault>;

fn success<T>(_: T) -> vk::Result {
    vk::Result::SUCCESS
}

/// Reports a broken rule to the program. `answer` is `None` if we failed ourselves.
fn reply(gpa: &Gpa, answer: Option<Answer>) -> vk::Result {
    let refuse = |Fault { id, text }| {
        gpa.messengers.violation(&id, &text);
        vk::Result::ERROR_VALIDATION_FAILED
    };
    answer.map_or(vk::Result::ERROR_UNKNOWN, |answer| {
        answer.unwrap_or_else(refuse)
    })
}

fn on_device(device: Live<vk::Device>, work: impl FnOnce(&Gpa, &Engine) -> Answer) -> i32 {
    let result = Device::of(device).and_then(|device| {
        let gpa = device.emulation()?;
        Some(reply(
            gpa,
            device.track("serving the GPA interface", |engine| work(gpa, engine)),
        ))
    });
    result.unwrap_or(vk::Result::ERROR_UNKNOWN).as_raw()
}

fn record(
    handle: Live<vk::CommandBuffer>,
    work: impl FnOnce(&Gpa, Target) -> Result<(), Fault>,
) -> i32 {
    let result = Call::with(handle, |call| {
        let (Some(gpa), Some(state)) = (call.device.emulation(), call.state) else {
            return vk::Result::ERROR_UNKNOWN;
        };
        let answer = call.track(|recorder, engine, commands| {
            let target = Target {
                recorder,
                engine,
                commands,
                buffer_kind: state.buffer_kind,
            };
            work(gpa, target).map(success)
        });
        reply(gpa, answer)
    });
    result.as_raw()
}

unsafe extern "system" fn create(
    device: Live<vk::Device>,
    info: &gpa::SessionCreateInfo,
    callbacks: *const c_void,
    out: &mut gpa::Session,
) -> i32 {
    *out = gpa::Session::default();
    // SAFETY: it is the `pAllocator` of the command that makes the session.
    let allocator = unsafe { allocator(device, callbacks) };
    on_device(device, |gpa, _| {
        Ok(match gpa.create(info.secondary_copy_source, allocator)? {
            Ok(session) => {
                *out = session;
                vk::Result::SUCCESS
            }
            Err(OutOfHostMemory) => vk::Result::ERROR_OUT_OF_HOST_MEMORY,
        })
    })
}

unsafe extern "system" fn destroy(
    device: Live<vk::Device>,
    session: gpa::Session,
    callbacks: *const c_void,
) {
    // SAFETY: VUID-vkDestroyGpaSessionAMD-pAllocator-parameter, and it serves only this call.
    let allocator = unsafe { Allocator::new(callbacks.cast()) };
    on_device(device, |gpa, engine| {
        gpa.destroy(engine, session, allocator).map(success)
    });
}

extern "system" fn reset(device: Live<vk::Device>, session: gpa::Session) -> i32 {
    on_device(device, |gpa, engine| {
        gpa.reset(engine, session).map(success)
    })
}

extern "system" fn set_clock_mode(
    device: Live<vk::Device>,
    _: *mut gpa::DeviceClockModeInfo,
) -> i32 {
    let fault = Fault::new(
        "VUID-vkSetGpaDeviceClockModeAMD-clockModes-12415",
        "this device does not have the feature clockModes",
    );
    on_device(device, |_, _| Err(fault))
}

extern "system" fn clock_info(device: Live<vk::Device>, info: &mut gpa::DeviceGetClockInfo) -> i32 {
    *info = gpa::DeviceGetClockInfo {
        s_type: info.s_type,
        p_next: info.p_next,
        ..Default::default()
    };
    on_device(device, |gpa, _| match gpa.clocks.read() {
        Ok([engine, memory]) => {
            info.engine_clock_frequency = engine.megahertz;
            info.engine_clock_ratio_to_peak = engine.ratio_to_peak;
            info.memory_clock_frequency = memory.megahertz;
            info.memory_clock_ratio_to_peak = memory.ratio_to_peak;
            Ok(vk::Result::SUCCESS)
        }
        Err(cause) => {
            let text = format!(
                "the clocks are unknown: {cause}. Only the kernel's amdgpu driver reports both the engine clock and the memory clock"
            );
            gpa.messengers.warning("vktally-gpa-clocks", &text);
            Ok(vk::Result::ERROR_UNKNOWN)
        }
    })
}

extern "system" fn begin_session(handle: Live<vk::CommandBuffer>, session: gpa::Session) -> i32 {
    record(handle, |gpa, target| gpa.begin_session(target, session))
}

extern "system" fn end_session(handle: Live<vk::CommandBuffer>, session: gpa::Session) -> i32 {
    record(handle, |gpa, target| gpa.end_session(target, session))
}

extern "system" fn begin_sample(
    handle: Live<vk::CommandBuffer>,
    session: gpa::Session,
    info: &Valid<gpa::SampleBeginInfo>,
    id: &mut u32,
) -> i32 {
    let (counters, count) = (info.p_perf_counters, info.perf_counter_count);
    // SAFETY: VUID-VkGpaSampleBeginInfoAMD-pPerfCounters-parameter.
    let read = || unsafe { raw::slice(counters, count) };
    let counters = (count == 0 || !counters.is_null()).then(read);
    // A program that misses the error must not end or read another sample by this id.
    *id = u32::MAX;
    record(handle, |gpa, target| {
        *id = gpa.begin_sample(target, session, info, counters)?;
        Ok(())
    })
}

extern "system" fn end_sample(handle: Live<vk::CommandBuffer>, session: gpa::Session, id: u32) {
    record(handle, |gpa, target| gpa.end_sample(target, session, id));
}

extern "system" fn copy(handle: Live<vk::CommandBuffer>, session: gpa::Session) {
    record(handle, |gpa, target| gpa.copy(target, session));
}

extern "system" fn status(device: Live<vk::Device>, session: gpa::Session) -> i32 {
    on_device(device, |gpa, engine| {
        Ok(match gpa.is_ready(engine, session)? {
            true => vk::Result::SUCCESS,
            false => vk::Result::NOT_READY,
        })
    })
}

unsafe extern "system" fn results(
    device: Live<vk::Device>,
    session: gpa::Session,
    id: u32,
    size: &mut usize,
    out: *mut c_void,
) -> i32 {
    // Without a buffer, the size may be uninitialised.
    let room = if out.is_null() { None } else { Some(*size) };
    *size = 0;
    on_device(device, |gpa, engine| {
        let Some(outcome) = gpa.outcome(engine, session, id)? else {
            return Ok(vk::Result::NOT_READY);
        };
        let Ok(data) = &outcome.data else {
            return Ok(vk::Result::ERROR_UNKNOWN);
        };
        match room {
            Some(room) if room < data.len() => return Ok(vk::Result::INCOMPLETE),
            // SAFETY: VUID-vkGetGpaSessionResultsAMD-pData-parameter, and the data fits.
            Some(_) => unsafe { ptr::copy_nonoverlapping(data.as_ptr(), out.cast(), data.len()) },
            None => {}
        }
        *size = data.len();
        Ok(vk::Result::SUCCESS)
    })
}
