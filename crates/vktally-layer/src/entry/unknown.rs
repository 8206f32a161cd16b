//! Commands that sound as if they run shaders, but that we do not know: a vendor's, or ones newer
//! than we are. They run the program's own shaders and are listed as uncounted. Left alone, they
//! would run a twin that has no slot.

use std::ffi::CStr;
use std::mem::transmute;
use std::sync::OnceLock;

use super::objects::{Device, with_command_buffer};
use crate::trouble::warn;
use crate::vk;

const PREFIXES: [&str; 5] = [
    "vkCmdDraw",
    "vkCmdDispatch",
    "vkCmdTrace",
    "vkCmdExecute",
    "vkCmdSubpassShading",
];

/// Stands for any such command. They take handles, pointers and integers, which Linux's calling
/// conventions pass in registers and then in stack words of the caller's. So passing on more words
/// than a command has is harmless, and the longest one today has 15.
#[rustfmt::skip]
type Any = unsafe extern "system" fn(
    vk::CommandBuffer,
    usize, usize, usize, usize, usize, usize, usize, usize, usize,
    usize, usize, usize, usize, usize, usize, usize, usize, usize,
);

macro_rules! thunks {
    ($($index:literal)*) => { [$(thunk::<$index>),*] };
}
const THUNKS: [Any; 32] =
    thunks!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31);

/// The name that each thunk stands for.
static NAMES: [OnceLock<String>; THUNKS.len()] = [const { OnceLock::new() }; _];

/// The next layer's command for each thunk, on one device.
#[derive(Default)]
pub struct UnknownTable([OnceLock<Any>; THUNKS.len()]);

/// Our stand-in for `name`, if that is such a command. `next` is the next layer's.
pub(super) fn hook(
    device: &Device,
    name: &CStr,
    next: unsafe extern "system" fn(),
) -> vk::PFN_vkVoidFunction {
    let name = name.to_str().ok()?;
    if !PREFIXES.iter().any(|prefix| name.starts_with(prefix)) {
        return None;
    }
    let Some(index) = NAMES
        .iter()
        .position(|taken| taken.get_or_init(|| name.into()) == name)
    else {
        warn(format!("cannot follow {name}: do not use it under vktally"));
        return None;
    };
    // SAFETY: see `Any`.
    unsafe {
        device.unknown.0[index].get_or_init(|| transmute::<unsafe extern "system" fn(), Any>(next));
        Some(transmute::<Any, unsafe extern "system" fn()>(THUNKS[index]))
    }
}

#[rustfmt::skip]
#[allow(clippy::too_many_arguments)]
unsafe extern "system" fn thunk<const INDEX: usize>(
    handle: vk::CommandBuffer,
    a: usize, b: usize, c: usize, d: usize, e: usize, f: usize, g: usize, h: usize, i: usize,
    j: usize, k: usize, l: usize, m: usize, n: usize, o: usize, p: usize, q: usize, r: usize,
) {
    // SAFETY: the contract, and see `Any`.
    unsafe {
        with_command_buffer(handle, |call| {
            let name = NAMES[INDEX].get().map_or("", String::as_str);
            call.track(|recorder, engine, commands| recorder.unknown_command(engine, commands, name));
            if let Some(next) = call.device.unknown.0[INDEX].get() {
                next(handle, a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p, q, r);
            }
        });
    }
}
