//! Shader modules.

use super::hooks;
use super::objects::Device;
use crate::engine::shaders::ShaderModule;
use crate::vk;
use crate::vulkan::table::call;
use crate::vulkan::{Live, Valid};

hooks! {
    vkCreateShaderModule: PFN_vkCreateShaderModule = create_module,
    vkDestroyShaderModule: PFN_vkDestroyShaderModule = destroy_module,
}

unsafe extern "system" fn create_module(
    device: Live<vk::Device>,
    info: &Valid<vk::ShaderModuleCreateInfo>,
    allocator: *const vk::AllocationCallbacks,
    module: &mut vk::ShaderModule,
) -> vk::Result {
    Device::with(device, |state| {
        // SAFETY: these are the program's own arguments.
        let result = unsafe {
            call!(
                state.next(),
                vkCreateShaderModule(device, info, allocator, &mut *module)
            )
        };
        if result == vk::Result::SUCCESS {
            state.track("reading a shader module", |engine| {
                (engine.shaders.modules).insert(*module, ShaderModule::new(info.code()));
            });
        }
        result
    })
}

unsafe extern "system" fn destroy_module(
    device: Live<vk::Device>,
    module: vk::ShaderModule,
    allocator: *const vk::AllocationCallbacks,
) {
    Device::with(device, |state| {
        state.track("forgetting a shader module", |engine| {
            engine.shaders.modules.remove(module)
        });
        // SAFETY: these are the program's own arguments.
        unsafe {
            call!(
                state.next(),
                vkDestroyShaderModule(device, module, allocator)
            )
        };
    });
}
