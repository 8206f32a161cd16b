//! Vulkan's conventions, for the commands that ash does not wrap.

use std::ffi::{CStr, c_char, c_void};
use std::{mem, ptr, slice};

use ash::vk::{self, Handle};

use crate::error::During;
use crate::{Error, Result};

/// Looks up a command with `lookup`.
///
/// # Safety
/// `F` is the type of the command `name`.
pub unsafe fn load<F>(
    name: &'static CStr,
    lookup: impl FnOnce(*const c_char) -> vk::PFN_vkVoidFunction,
) -> Result<F> {
    let missing = || Error::MissingFeature(name.to_str().unwrap_or_default());
    let command = lookup(name.as_ptr()).ok_or_else(missing)?;
    // SAFETY: the caller's promise.
    Ok(unsafe { mem::transmute_copy(&command) })
}

/// A dispatchable handle, as `vktally_abi` takes it.
pub fn pointer(handle: impl Handle) -> *mut c_void {
    ptr::with_exposed_provenance_mut(handle.as_raw() as usize)
}

/// Asks `fill` for a count and then for that many items, each `width` elements long. A list may
/// grow in between, so it asks again until it has all.
pub fn enumerate<T: Clone + Default>(
    command: &'static str,
    width: usize,
    mut fill: impl FnMut(&mut u32, *mut T) -> i32,
) -> Result<Vec<T>> {
    loop {
        let mut count = 0;
        fill(&mut count, ptr::null_mut()).during(command)?;
        let mut items = vec![T::default(); count as usize * width];
        let result = fill(&mut count, items.as_mut_ptr());
        if result != vk::Result::INCOMPLETE.as_raw() {
            items.truncate(count as usize * width);
            return result.during(command).map(|()| items);
        }
    }
}

/// Asks `fill` for a size and then for that many bytes, aligned for any structure.
pub fn bytes(
    command: &'static str,
    fill: impl Fn(&mut usize, *mut c_void) -> i32,
) -> Result<Vec<u8>> {
    let mut size = 0;
    fill(&mut size, ptr::null_mut()).during(command)?;
    let mut words = vec![0_u64; size.div_ceil(8)];
    fill(&mut size, words.as_mut_ptr().cast()).during(command)?;
    let bytes = words.into_iter().flat_map(u64::to_ne_bytes);
    Ok(bytes.take(size).collect())
}

/// An array of a structure, whose pointer may be anything if it is empty.
///
/// # Safety
/// `first` points at `count` items, unless there are none.
pub unsafe fn items<'a, T>(first: *const T, count: u32) -> &'a [T] {
    match count {
        0 => &[],
        // SAFETY: the caller's promise.
        _ => unsafe { slice::from_raw_parts(first, count as usize) },
    }
}

/// The text in a fixed array.
pub fn text(characters: &[c_char]) -> String {
    let bytes = characters
        .iter()
        .map(|character| character.to_ne_bytes()[0]);
    String::from_utf8_lossy(&Vec::from_iter(bytes.take_while(|&byte| byte != 0))).into_owned()
}

/// The whole 64-bit numbers in `bytes`.
pub fn numbers(bytes: &[u8]) -> Vec<u64> {
    let (numbers, _) = bytes.as_chunks();
    numbers.iter().copied().map(u64::from_ne_bytes).collect()
}
