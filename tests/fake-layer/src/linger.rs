//! Lets a program's last frames reach the screen. Mesa drops those that are still queued when the
//! swapchain is destroyed, and Vulkan 1.0 has no way to wait for them.

use std::thread;
use std::time::Duration;

use crate::{erased, next, rules, vk};

pub fn hook(name: &str) -> vk::PFN_vkVoidFunction {
    (name == "vkDestroySwapchainKHR" && rules::has("linger")).then(|| erased(destroy as _))?
}

unsafe extern "system" fn destroy(
    device: vk::Device,
    swapchain: vk::SwapchainKHR,
    allocator: *const vk::AllocationCallbacks,
) {
    thread::sleep(Duration::from_millis(500));
    // SAFETY: the contract.
    unsafe {
        next::<vk::PFN_vkDestroySwapchainKHR>(c"vkDestroySwapchainKHR")(
            device, swapchain, allocator,
        )
    }
}
