//! The program's debug utils messengers, which our own messages go to.

use super::hooks;
use super::objects::Instance;
use crate::vk;
use crate::vulkan::table::call;

hooks! {
    vkCreateDebugUtilsMessengerEXT: PFN_vkCreateDebugUtilsMessengerEXT = create,
    vkDestroyDebugUtilsMessengerEXT: PFN_vkDestroyDebugUtilsMessengerEXT = destroy,
}

unsafe extern "system" fn create(
    instance: vk::Instance,
    info: *const vk::DebugUtilsMessengerCreateInfoEXT,
    allocator: *const vk::AllocationCallbacks,
    messenger: *mut vk::DebugUtilsMessengerEXT,
) -> vk::Result {
    // SAFETY: the contract, by which the callback is good until the messenger is destroyed.
    unsafe {
        let Some(state) = Instance::of(instance) else {
            return vk::Result::ERROR_INITIALIZATION_FAILED;
        };
        let result = call!(
            state.next,
            vkCreateDebugUtilsMessengerEXT(instance, info, allocator, messenger)
        );
        if result == vk::Result::SUCCESS {
            state.messengers.add(*messenger, *info);
        }
        result
    }
}

unsafe extern "system" fn destroy(
    instance: vk::Instance,
    messenger: vk::DebugUtilsMessengerEXT,
    allocator: *const vk::AllocationCallbacks,
) {
    // SAFETY: the contract.
    unsafe {
        if let Some(state) = Instance::of(instance) {
            state.messengers.remove(messenger);
            call!(
                state.next,
                vkDestroyDebugUtilsMessengerEXT(instance, messenger, allocator)
            );
        }
    }
}
