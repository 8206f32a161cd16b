//! Commands that run shaders in a way that we cannot count: vendors' commands, and newer ones whose
//! names start like those of draws, dispatches or traces.
//!
//! We bind the program's own shaders for them, and list them as uncounted. Otherwise they would run
//! a twin that has no slot.

use std::ffi::CStr;
use std::mem::transmute;
use std::sync::OnceLock;

use super::objects::{Call, Device, UNKNOWN_COMMANDS};
use crate::engine::recording::BindPoint::{self, Compute, Graphics, RayTracing};
use crate::trouble::warn;
use crate::vk;
use crate::vulkan::Live;

/// The vendors' commands, each with the bind points whose shaders it may run.
pub(super) const UNCOUNTED: [(&str, &[BindPoint]); 15] = [
    ("vkCmdCuLaunchKernelNVX", &[]),
    ("vkCmdCudaLaunchKernelNV", &[]),
    ("vkCmdDispatchDataGraphARM", &[]),
    ("vkCmdDispatchGraphAMDX", &[]),
    ("vkCmdDispatchGraphIndirectAMDX", &[]),
    ("vkCmdDispatchGraphIndirectCountAMDX", &[]),
    ("vkCmdDispatchTileQCOM", &[Compute]),
    ("vkCmdDrawClusterHUAWEI", &[Graphics]),
    ("vkCmdDrawClusterIndirectHUAWEI", &[Graphics]),
    ("vkCmdDrawMeshTasksIndirectCountNV", &[Graphics]),
    ("vkCmdDrawMeshTasksIndirectNV", &[Graphics]),
    ("vkCmdDrawMeshTasksNV", &[Graphics]),
    ("vkCmdExecuteGeneratedCommandsNV", &[Graphics, Compute]),
    ("vkCmdSubpassShadingHUAWEI", &[]),
    ("vkCmdTraceRaysNV", &[RayTracing]),
];

/// The same for newer commands, by how their names start.
const PREFIXES: [(&str, &[BindPoint]); 4] = [
    ("vkCmdDraw", &[Graphics]),
    ("vkCmdDispatch", &[Compute]),
    ("vkCmdTrace", &[RayTracing]),
    ("vkCmdExecute", &BindPoint::ALL),
];

/// Stands for any such command. They take handles, pointers and integers, which Linux's calling
/// conventions pass in registers and then in stack words of the caller's. So passing on more words
/// than a command has is harmless, and the longest one today has 15.
#[rustfmt::skip]
type Any = unsafe extern "system" fn(
    Live<vk::CommandBuffer>,
    usize, usize, usize, usize, usize, usize, usize, usize, usize,
    usize, usize, usize, usize, usize, usize, usize, usize, usize,
);

macro_rules! thunks {
    ($($index:literal)*) => { [$(thunk::<$index>),*] };
}
const THUNKS: [Any; UNKNOWN_COMMANDS] =
    thunks!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31);

/// The name that each thunk stands for, and its bind points.
static NAMES: [OnceLock<(String, &[BindPoint])>; THUNKS.len()] = [const { OnceLock::new() }; _];

/// Our entry point for `name`, if that is such a command. `next` is the next layer's.
pub(super) fn hook(
    device: &Device,
    name: &CStr,
    next: unsafe extern "system" fn(),
) -> vk::PFN_vkVoidFunction {
    let name = name.to_str().ok()?;
    let &(_, points) = (UNCOUNTED.iter().chain(&PREFIXES)).find(|(it, _)| name.starts_with(it))?;
    let Some(index) = NAMES
        .iter()
        .position(|taken| taken.get_or_init(|| (name.into(), points)).0 == name)
    else {
        warn(format!("cannot follow {name}: do not use it under vktally"));
        return None;
    };
    device.unknown[index].get_or_init(|| next);
    // SAFETY: the caller casts it to the command's type, and `Any` can stand for that.
    Some(unsafe { transmute::<Any, unsafe extern "system" fn()>(THUNKS[index]) })
}

#[rustfmt::skip]
#[allow(clippy::too_many_arguments)]
unsafe extern "system" fn thunk<const INDEX: usize>(
    handle: Live<vk::CommandBuffer>,
    a: usize, b: usize, c: usize, d: usize, e: usize, f: usize, g: usize, h: usize, i: usize,
    j: usize, k: usize, l: usize, m: usize, n: usize, o: usize, p: usize, q: usize, r: usize,
) {
    Call::with(handle, |call| {
        if let Some((name, points)) = NAMES[INDEX].get() {
            call.track(|recorder, engine, commands| recorder.unknown_command(engine, commands, name, points));
        }
        if let Some(&next) = call.device.unknown[INDEX].get() {
            // SAFETY: `Any` can stand for the command's type.
            let next = unsafe { transmute::<unsafe extern "system" fn(), Any>(next) };
            // SAFETY: these are the program's own arguments, and words that the command ignores.
            unsafe { next(handle, a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p, q, r) };
        }
    });
}
