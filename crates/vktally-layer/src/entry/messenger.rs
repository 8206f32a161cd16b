//! The program's debug utils messengers, which our own messages go to.

use super::hooks;
use super::objects::Instance;
use crate::vk;
use crate::vulkan::table::call;
use crate::vulkan::{Live, Valid};

hooks! {
    vkCreateDebugUtilsMessengerEXT: PFN_vkCreateDebugUtilsMessengerEXT = create,
    vkDestroyDebugUtilsMessengerEXT: PFN_vkDestroyDebugUtilsMessengerEXT = destroy,
}

unsafe extern "system" fn create(
    instance: Live<vk::Instance>,
    info: &Valid<vk::DebugUtilsMessengerCreateInfoEXT>,
    allocator: *const vk::AllocationCallbacks,
    messenger: &mut vk::DebugUtilsMessengerEXT,
) -> vk::Result {
    let Some(state) = Instance::of(instance) else {
        return vk::Result::ERROR_INITIALIZATION_FAILED;
    };
    // SAFETY: these are the program's own arguments.
    let result = unsafe {
        call!(
            state.next,
            vkCreateDebugUtilsMessengerEXT(instance, info, allocator, &mut *messenger)
        )
    };
    if result == vk::Result::SUCCESS {
        // SAFETY: the callback stays valid until the messenger is destroyed, which removes it.
        unsafe { state.messengers.add(*messenger, **info) };
    }
    result
}

unsafe extern "system" fn destroy(
    instance: Live<vk::Instance>,
    messenger: vk::DebugUtilsMessengerEXT,
    allocator: *const vk::AllocationCallbacks,
) {
    if let Some(state) = Instance::of(instance) {
        state.messengers.remove(messenger);
        // SAFETY: these are the program's own arguments.
        unsafe {
            call!(
                state.next,
                vkDestroyDebugUtilsMessengerEXT(instance, messenger, allocator)
            )
        };
    }
}
