//! The program's private data on objects of ours. A driver would take their handles for pointers.

use crate::entry::hooks;
use crate::entry::objects::Device;
use crate::trouble::lock;
use crate::vk;
use crate::vulkan::Live;
use crate::vulkan::table::call;

hooks! {
    vkSetPrivateData | vkSetPrivateDataEXT: PFN_vkSetPrivateData = set,
    vkGetPrivateData | vkGetPrivateDataEXT: PFN_vkGetPrivateData = get,
    vkDestroyPrivateDataSlot | vkDestroyPrivateDataSlotEXT: PFN_vkDestroyPrivateDataSlot = destroy_slot,
}

unsafe extern "system" fn set(
    device: Live<vk::Device>,
    kind: vk::ObjectType,
    object: u64,
    slot: vk::PrivateDataSlot,
    data: u64,
) -> vk::Result {
    Device::with(device, |state| {
        if !state.extensions.owns(kind) {
            // SAFETY: these are the program's own arguments.
            return unsafe {
                call!(
                    state.next(),
                    vkSetPrivateData(device, kind, object, slot, data)
                )
            };
        }
        lock(&state.extensions.private_data).insert((slot, object), data);
        vk::Result::SUCCESS
    })
}

unsafe extern "system" fn get(
    device: Live<vk::Device>,
    kind: vk::ObjectType,
    object: u64,
    slot: vk::PrivateDataSlot,
    data: &mut u64,
) {
    Device::with(device, |state| {
        if !state.extensions.owns(kind) {
            // SAFETY: these are the program's own arguments.
            return unsafe {
                call!(
                    state.next(),
                    vkGetPrivateData(device, kind, object, slot, data)
                )
            };
        }
        let known = lock(&state.extensions.private_data);
        *data = known.get(&(slot, object)).copied().unwrap_or(0);
    });
}

unsafe extern "system" fn destroy_slot(
    device: Live<vk::Device>,
    slot: vk::PrivateDataSlot,
    allocator: *const vk::AllocationCallbacks,
) {
    Device::with(device, |state| {
        lock(&state.extensions.private_data).retain(|&(of, _), _| of != slot);
        // SAFETY: these are the program's own arguments.
        unsafe {
            call!(
                state.next(),
                vkDestroyPrivateDataSlot(device, slot, allocator)
            )
        };
    });
}
