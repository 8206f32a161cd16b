//! What the entry points of several extensions share.

use std::ffi::{CStr, c_void};
use std::mem;

use super::definition::Extension;
use crate::entry::objects::{Device, Instance};
use crate::vk;
use crate::vulkan::host_memory::Allocator;
use crate::vulkan::table::Missing;
use crate::vulkan::{Live, Physical};

/// The most specific allocator for a new object of ours.
///
/// # Safety
/// `given` is the `pAllocator` of the command that makes the object.
pub unsafe fn allocator(device: Live<vk::Device>, given: *const c_void) -> Allocator {
    // SAFETY: a `pAllocator` is null or valid, and it serves only the new object.
    let given = unsafe { Allocator::new(given.cast()) };
    Device::of(device).map_or(given, |device| given.or(device.extensions.allocator))
}

/// Answers a call that lists `items`: with their number if it has no array, or else by having
/// `write` fill in as many as fit. Each index that `write` gets is below the given `count`.
pub fn enumerate<T>(
    items: impl ExactSizeIterator<Item = T>,
    count: &mut u32,
    has_array: bool,
    mut write: impl FnMut(usize, T),
) -> vk::Result {
    let all = u32::try_from(items.len()).unwrap_or(u32::MAX);
    *count = if has_array { all.min(*count) } else { all };
    let fitting = items.take(if has_array { *count as usize } else { 0 });
    (fitting.enumerate()).for_each(|(index, item)| write(index, item));
    match *count < all {
        true => vk::Result::INCOMPLETE,
        false => vk::Result::SUCCESS,
    }
}

/// Who answers an extension's command on a physical device.
pub enum Answerer<'a, F> {
    /// We do, because we emulate the extension.
    Emulation(Physical<'a>),
    /// The next layer's command does.
    Native(F),
}

/// Runs `answer` with whoever is to answer the command `name` of `extension`.
///
/// # Safety
/// `F` is the type of that command.
pub unsafe fn answer<F, R: Missing>(
    extension: &Extension,
    handle: Live<vk::PhysicalDevice>,
    name: &CStr,
    answer: impl FnOnce(Answerer<F>) -> R,
) -> R {
    const { assert!(size_of::<F>() == size_of::<unsafe extern "system" fn()>()) };
    let result = Instance::with(handle, |instance, physical| {
        if instance.settings.emulate || !physical.has_extension(extension.offer.name) {
            return Some(answer(Answerer::Emulation(physical)));
        }
        let command = instance.native.get(name)?;
        // SAFETY: `F` is the type of the command of that name.
        let command = unsafe { mem::transmute_copy(&command) };
        Some(answer(Answerer::Native(command)))
    });
    result.flatten().unwrap_or(R::MISSING)
}
