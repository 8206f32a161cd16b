//! The next layer's commands. Any of them may be missing.

use crate::vk;

/// What a call gives when the next layer lacks the command.
pub trait Missing {
    const MISSING: Self;
}

impl Missing for () {
    const MISSING: Self = ();
}

impl Missing for u64 {
    const MISSING: Self = 0;
}

impl Missing for vk::Result {
    const MISSING: Self = Self::ERROR_EXTENSION_NOT_PRESENT;
}

/// Calls a command of a table.
macro_rules! call {
    ($table:expr, $command:ident($($argument:expr),* $(,)?)) => {
        match $table.$command {
            Some(command) => command($($argument),*),
            None => $crate::vulkan::table::Missing::MISSING,
        }
    };
}
pub(crate) use call;

/// Declares a table. A command's suffixed aliases are tried first: they are there only when their
/// extension is on, whereas a core name may be there without the version that allows it.
macro_rules! table {
    ($(#[$doc:meta])* $table:ident { $($command:ident $(| $alias:ident)*: $type:ident,)* }) => {
        $(#[$doc])*
        #[allow(non_snake_case)]
        pub struct $table {
            $(pub $command: Option<$crate::vk::$type>,)*
        }

        impl $table {
            /// # Safety
            /// `find` gives the command of that name, or nothing.
            pub unsafe fn load(
                find: impl Fn(&std::ffi::CStr) -> $crate::vk::PFN_vkVoidFunction,
            ) -> Self {
                let first = |names: &[&str]| {
                    let mut names = names.iter().map(|name| name.as_bytes());
                    names.find_map(|name| find(std::ffi::CStr::from_bytes_with_nul(name).ok()?))
                };
                Self {
                    $($command: first(&[
                        $(concat!(stringify!($alias), "\0"),)*
                        concat!(stringify!($command), "\0"),
                    ])
                    // SAFETY: the name fixes the signature.
                    .map(|command| unsafe {
                        std::mem::transmute::<unsafe extern "system" fn(), $crate::vk::$type>(command)
                    }),)*
                }
            }
        }
    };
}
pub(crate) use table;

table! {
    /// The next layer's instance commands.
    InstanceTable {
        vkCreateDevice: PFN_vkCreateDevice,
        vkDestroyInstance: PFN_vkDestroyInstance,
        vkEnumerateDeviceExtensionProperties: PFN_vkEnumerateDeviceExtensionProperties,
        vkGetPhysicalDeviceFeatures: PFN_vkGetPhysicalDeviceFeatures,
        vkGetPhysicalDeviceFeatures2 | vkGetPhysicalDeviceFeatures2KHR: PFN_vkGetPhysicalDeviceFeatures2,
        vkGetPhysicalDeviceMemoryProperties: PFN_vkGetPhysicalDeviceMemoryProperties,
        vkGetPhysicalDeviceProperties: PFN_vkGetPhysicalDeviceProperties,
        vkGetPhysicalDeviceProperties2 | vkGetPhysicalDeviceProperties2KHR: PFN_vkGetPhysicalDeviceProperties2,
    }
}

table! {
    /// The next layer's device commands, but for those that run shaders.
    DeviceTable {
        vkAllocateCommandBuffers: PFN_vkAllocateCommandBuffers,
        vkAllocateMemory: PFN_vkAllocateMemory,
        vkBeginCommandBuffer: PFN_vkBeginCommandBuffer,
        vkBindBufferMemory: PFN_vkBindBufferMemory,
        vkCmdBeginDebugUtilsLabelEXT: PFN_vkCmdBeginDebugUtilsLabelEXT,
        vkCmdBeginRenderPass: PFN_vkCmdBeginRenderPass,
        vkCmdBeginRenderPass2 | vkCmdBeginRenderPass2KHR: PFN_vkCmdBeginRenderPass2,
        vkCmdBeginRendering | vkCmdBeginRenderingKHR: PFN_vkCmdBeginRendering,
        vkCmdBindPipeline: PFN_vkCmdBindPipeline,
        vkCmdBindShadersEXT: PFN_vkCmdBindShadersEXT,
        vkCmdCopyBuffer: PFN_vkCmdCopyBuffer,
        vkCmdDebugMarkerBeginEXT: PFN_vkCmdDebugMarkerBeginEXT,
        vkCmdDebugMarkerEndEXT: PFN_vkCmdDebugMarkerEndEXT,
        vkCmdEndDebugUtilsLabelEXT: PFN_vkCmdEndDebugUtilsLabelEXT,
        vkCmdEndRenderPass: PFN_vkCmdEndRenderPass,
        vkCmdEndRenderPass2 | vkCmdEndRenderPass2KHR: PFN_vkCmdEndRenderPass2,
        vkCmdEndRendering | vkCmdEndRenderingKHR: PFN_vkCmdEndRendering,
        vkCmdEndRendering2KHR | vkCmdEndRendering2EXT: PFN_vkCmdEndRendering2KHR,
        vkCmdExecuteCommands: PFN_vkCmdExecuteCommands,
        vkCmdFillBuffer: PFN_vkCmdFillBuffer,
        vkCmdPipelineBarrier: PFN_vkCmdPipelineBarrier,
        vkCmdPushConstants: PFN_vkCmdPushConstants,
        vkCmdPushConstants2 | vkCmdPushConstants2KHR: PFN_vkCmdPushConstants2,
        vkCreateBuffer: PFN_vkCreateBuffer,
        vkCreateCommandPool: PFN_vkCreateCommandPool,
        vkCreateComputePipelines: PFN_vkCreateComputePipelines,
        vkCreateFence: PFN_vkCreateFence,
        vkCreateGraphicsPipelines: PFN_vkCreateGraphicsPipelines,
        vkCreatePipelineLayout: PFN_vkCreatePipelineLayout,
        vkCreateShaderModule: PFN_vkCreateShaderModule,
        vkDebugMarkerSetObjectNameEXT: PFN_vkDebugMarkerSetObjectNameEXT,
        vkDestroyBuffer: PFN_vkDestroyBuffer,
        vkDestroyCommandPool: PFN_vkDestroyCommandPool,
        vkDestroyDevice: PFN_vkDestroyDevice,
        vkDestroyFence: PFN_vkDestroyFence,
        vkDestroyPipeline: PFN_vkDestroyPipeline,
        vkDestroyPipelineLayout: PFN_vkDestroyPipelineLayout,
        vkDestroyShaderModule: PFN_vkDestroyShaderModule,
        vkEndCommandBuffer: PFN_vkEndCommandBuffer,
        vkFreeCommandBuffers: PFN_vkFreeCommandBuffers,
        vkFreeMemory: PFN_vkFreeMemory,
        vkGetBufferDeviceAddress | vkGetBufferDeviceAddressKHR: PFN_vkGetBufferDeviceAddress,
        vkGetBufferMemoryRequirements: PFN_vkGetBufferMemoryRequirements,
        vkGetDeviceQueue: PFN_vkGetDeviceQueue,
        vkGetDeviceQueue2: PFN_vkGetDeviceQueue2,
        vkGetFenceStatus: PFN_vkGetFenceStatus,
        vkMapMemory: PFN_vkMapMemory,
        vkQueueBeginDebugUtilsLabelEXT: PFN_vkQueueBeginDebugUtilsLabelEXT,
        vkQueueEndDebugUtilsLabelEXT: PFN_vkQueueEndDebugUtilsLabelEXT,
        vkQueuePresentKHR: PFN_vkQueuePresentKHR,
        vkQueueSubmit: PFN_vkQueueSubmit,
        vkQueueSubmit2 | vkQueueSubmit2KHR: PFN_vkQueueSubmit2,
        vkResetCommandBuffer: PFN_vkResetCommandBuffer,
        vkResetCommandPool: PFN_vkResetCommandPool,
        vkResetFences: PFN_vkResetFences,
        vkSetDebugUtilsObjectNameEXT: PFN_vkSetDebugUtilsObjectNameEXT,
    }
}
