//! The commands that run shaders. Adding one is adding a row.

use super::hooks;
use super::objects::with_command_buffer;
use crate::engine::record::{BindPoint, Recorder};
use crate::vk::{self, Buffer};
use crate::vulkan::table::{call, table};

/// A row is `name | aliases: type(arguments) on bind point`.
macro_rules! work {
    ($($command:ident $(| $alias:ident)*: $type:ident($($argument:ident: $of:ty),*)
        on $point:ident;)*) => {
        table! {
            /// The next layer's commands that run shaders.
            WorkTable { $($command $(| $alias)*: $type,)* }
        }
        hooks! { $($command $(| $alias)*: $type = $command,)* }
        $(
            #[allow(non_snake_case)]
            unsafe extern "system" fn $command(handle: vk::CommandBuffer, $($argument: $of),*) {
                // SAFETY: the contract.
                unsafe {
                    with_command_buffer(handle, |call| {
                        let timed = call.track(|recorder, engine, commands| {
                            let name = stringify!($command);
                            recorder.command(engine, commands, name, BindPoint::$point);
                            recorder.is_timing()
                        });
                        call!(call.device.work, $command(handle, $($argument),*));
                        if timed == Some(true) {
                            call.track(Recorder::stop_timing);
                        }
                    });
                }
            }
        )*
    };
}

type Table = *const vk::StridedDeviceAddressRegionKHR;

work! {
    vkCmdDraw: PFN_vkCmdDraw(vertices: u32, instances: u32, first: u32, first_instance: u32) on Graphics;
    vkCmdDrawIndexed: PFN_vkCmdDrawIndexed(indices: u32, instances: u32, first: u32, base: i32, first_instance: u32) on Graphics;
    vkCmdDrawIndirect: PFN_vkCmdDrawIndirect(buffer: Buffer, offset: u64, draws: u32, stride: u32) on Graphics;
    vkCmdDrawIndexedIndirect: PFN_vkCmdDrawIndexedIndirect(buffer: Buffer, offset: u64, draws: u32, stride: u32) on Graphics;
    vkCmdDrawIndirectCount | vkCmdDrawIndirectCountKHR | vkCmdDrawIndirectCountAMD:
        PFN_vkCmdDrawIndirectCount(buffer: Buffer, offset: u64, count: Buffer, at: u64, most: u32, stride: u32) on Graphics;
    vkCmdDrawIndexedIndirectCount | vkCmdDrawIndexedIndirectCountKHR | vkCmdDrawIndexedIndirectCountAMD:
        PFN_vkCmdDrawIndexedIndirectCount(buffer: Buffer, offset: u64, count: Buffer, at: u64, most: u32, stride: u32) on Graphics;
    vkCmdDrawIndirectByteCountEXT:
        PFN_vkCmdDrawIndirectByteCountEXT(instances: u32, first: u32, counter: Buffer, at: u64, offset: u32, stride: u32) on Graphics;
    vkCmdDrawMultiEXT:
        PFN_vkCmdDrawMultiEXT(draws: u32, infos: *const vk::MultiDrawInfoEXT, instances: u32, first: u32, stride: u32) on Graphics;
    vkCmdDrawMultiIndexedEXT:
        PFN_vkCmdDrawMultiIndexedEXT(draws: u32, infos: *const vk::MultiDrawIndexedInfoEXT, instances: u32, first: u32, stride: u32, base: *const i32) on Graphics;
    vkCmdDrawMeshTasksEXT: PFN_vkCmdDrawMeshTasksEXT(x: u32, y: u32, z: u32) on Graphics;
    vkCmdDrawMeshTasksIndirectEXT: PFN_vkCmdDrawMeshTasksIndirectEXT(buffer: Buffer, offset: u64, draws: u32, stride: u32) on Graphics;
    vkCmdDrawMeshTasksIndirectCountEXT:
        PFN_vkCmdDrawMeshTasksIndirectCountEXT(buffer: Buffer, offset: u64, count: Buffer, at: u64, most: u32, stride: u32) on Graphics;

    vkCmdDispatch: PFN_vkCmdDispatch(x: u32, y: u32, z: u32) on Compute;
    vkCmdDispatchBase | vkCmdDispatchBaseKHR:
        PFN_vkCmdDispatchBase(base_x: u32, base_y: u32, base_z: u32, x: u32, y: u32, z: u32) on Compute;
    vkCmdDispatchIndirect: PFN_vkCmdDispatchIndirect(buffer: Buffer, offset: u64) on Compute;

    vkCmdTraceRaysKHR:
        PFN_vkCmdTraceRaysKHR(generation: Table, miss: Table, hit: Table, callable: Table, x: u32, y: u32, z: u32) on RayTracing;
    vkCmdTraceRaysIndirectKHR:
        PFN_vkCmdTraceRaysIndirectKHR(generation: Table, miss: Table, hit: Table, callable: Table, size: u64) on RayTracing;
    vkCmdTraceRaysIndirect2KHR: PFN_vkCmdTraceRaysIndirect2KHR(command: u64) on RayTracing;
}
