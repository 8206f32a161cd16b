//! The program's private data on objects of ours. A driver would take their handles for pointers.

use std::sync::Mutex;

use rustc_hash::FxHashMap;

use crate::entry::hooks;
use crate::entry::objects::with_device;
use crate::trouble::lock;
use crate::vk;
use crate::vulkan::table::call;

hooks! {
    vkSetPrivateData | vkSetPrivateDataEXT: PFN_vkSetPrivateData = set,
    vkGetPrivateData | vkGetPrivateDataEXT: PFN_vkGetPrivateData = get,
    vkDestroyPrivateDataSlot | vkDestroyPrivateDataSlotEXT: PFN_vkDestroyPrivateDataSlot = destroy_slot,
}

/// By slot and object. Our handles are never used again, so only a slot's end removes anything.
pub(super) type PrivateData = Mutex<FxHashMap<(vk::PrivateDataSlot, u64), u64>>;

unsafe extern "system" fn set(
    device: vk::Device,
    kind: vk::ObjectType,
    object: u64,
    slot: vk::PrivateDataSlot,
    data: u64,
) -> vk::Result {
    // SAFETY: the contract.
    unsafe {
        with_device(device, |state| {
            if !state.extensions.owns(kind) {
                return call!(
                    state.next(),
                    vkSetPrivateData(device, kind, object, slot, data)
                );
            }
            lock(&state.extensions.private_data).insert((slot, object), data);
            vk::Result::SUCCESS
        })
    }
}

unsafe extern "system" fn get(
    device: vk::Device,
    kind: vk::ObjectType,
    object: u64,
    slot: vk::PrivateDataSlot,
    data: *mut u64,
) {
    // SAFETY: the contract.
    unsafe {
        with_device(device, |state| {
            if !state.extensions.owns(kind) {
                return call!(
                    state.next(),
                    vkGetPrivateData(device, kind, object, slot, data)
                );
            }
            let known = lock(&state.extensions.private_data);
            data.write(known.get(&(slot, object)).copied().unwrap_or(0));
        });
    }
}

unsafe extern "system" fn destroy_slot(
    device: vk::Device,
    slot: vk::PrivateDataSlot,
    allocator: *const vk::AllocationCallbacks,
) {
    // SAFETY: the contract.
    unsafe {
        with_device(device, |state| {
            lock(&state.extensions.private_data).retain(|&(of, _), _| of != slot);
            call!(
                state.next(),
                vkDestroyPrivateDataSlot(device, slot, allocator)
            );
        });
    }
}
