//! The commands that run shaders. Adding one is adding a row.

use std::ffi::{CStr, c_void};
use std::mem::transmute;

use super::hooks;
use super::objects::Call;
use crate::engine::record::Recorder;
use crate::engine::recording::BindPoint;
use crate::engine::recording::CommandSize::{Draws, Groups, Indices, Rays, Vertices};
use crate::vk::{self, Buffer};
use crate::vulkan::Live;
use crate::vulkan::table::find_any;

/// A row is `name | aliases: type(arguments) on bind point`, and then `=> size` if the arguments
/// tell it.
macro_rules! work {
    ($($command:ident $(| $alias:ident)*: $type:ident($($argument:ident: $of:ty),*)
        on $point:ident $(=> $size:expr)?;)*) => {
        /// The index of each command in a device's `work`.
        #[allow(non_camel_case_types, clippy::enum_variant_names)]
        enum Row { $($command,)* }

        /// The next layer's command for each row.
        pub(super) fn load(find: impl Fn(&CStr) -> vk::PFN_vkVoidFunction) -> Vec<vk::PFN_vkVoidFunction> {
            vec![$(find_any(&[
                concat!(stringify!($command), "\0"),
                $(concat!(stringify!($alias), "\0"),)*
            ], &find),)*]
        }

        hooks! { $($command $(| $alias)*: $type = $command,)* }
        $(
            #[allow(non_snake_case)]
            unsafe extern "system" fn $command(handle: Live<vk::CommandBuffer>, $($argument: $of),*) {
                Call::with(handle, |call| {
                    let timed = call.track(|recorder, engine, commands| {
                        let name = stringify!($command);
                        let size = None$(.or(Some($size)))?;
                        recorder.command(engine, commands, name, BindPoint::$point, size);
                        recorder.is_timing()
                    });
                    if let Some(next) = call.device.work[Row::$command as usize] {
                        // SAFETY: `load` found it by this command's name.
                        let next = unsafe { transmute::<unsafe extern "system" fn(), vk::$type>(next) };
                        // SAFETY: these are the program's own arguments.
                        unsafe { next(handle.handle(), $($argument),*) };
                    }
                    if timed == Some(true) {
                        call.track(Recorder::stop_timing);
                    }
                });
            }
        )*
    };
}

type Info = *const c_void;
type Table = *const vk::StridedDeviceAddressRegionKHR;

work! {
    vkCmdDraw: PFN_vkCmdDraw(vertices: u32, instances: u32, first: u32, first_instance: u32)
        on Graphics => Vertices { vertices, instances };
    vkCmdDrawIndexed: PFN_vkCmdDrawIndexed(indices: u32, instances: u32, first: u32, base: i32, first_instance: u32)
        on Graphics => Indices { indices, instances };
    vkCmdDrawIndirect: PFN_vkCmdDrawIndirect(buffer: Buffer, offset: u64, draws: u32, stride: u32) on Graphics;
    vkCmdDrawIndexedIndirect: PFN_vkCmdDrawIndexedIndirect(buffer: Buffer, offset: u64, draws: u32, stride: u32) on Graphics;
    vkCmdDrawIndirectCount | vkCmdDrawIndirectCountKHR | vkCmdDrawIndirectCountAMD:
        PFN_vkCmdDrawIndirectCount(buffer: Buffer, offset: u64, count: Buffer, at: u64, most: u32, stride: u32) on Graphics;
    vkCmdDrawIndexedIndirectCount | vkCmdDrawIndexedIndirectCountKHR | vkCmdDrawIndexedIndirectCountAMD:
        PFN_vkCmdDrawIndexedIndirectCount(buffer: Buffer, offset: u64, count: Buffer, at: u64, most: u32, stride: u32) on Graphics;
    vkCmdDrawIndirectByteCountEXT:
        PFN_vkCmdDrawIndirectByteCountEXT(instances: u32, first: u32, counter: Buffer, at: u64, offset: u32, stride: u32) on Graphics;
    vkCmdDrawMultiEXT:
        PFN_vkCmdDrawMultiEXT(draws: u32, infos: *const vk::MultiDrawInfoEXT, instances: u32, first: u32, stride: u32)
        on Graphics => Draws(draws);
    vkCmdDrawMultiIndexedEXT:
        PFN_vkCmdDrawMultiIndexedEXT(draws: u32, infos: *const vk::MultiDrawIndexedInfoEXT, instances: u32, first: u32, stride: u32, base: *const i32)
        on Graphics => Draws(draws);
    vkCmdDrawMeshTasksEXT: PFN_vkCmdDrawMeshTasksEXT(x: u32, y: u32, z: u32) on Graphics => Groups([x, y, z]);
    vkCmdDrawMeshTasksIndirectEXT: PFN_vkCmdDrawMeshTasksIndirectEXT(buffer: Buffer, offset: u64, draws: u32, stride: u32) on Graphics;
    vkCmdDrawMeshTasksIndirectCountEXT:
        PFN_vkCmdDrawMeshTasksIndirectCountEXT(buffer: Buffer, offset: u64, count: Buffer, at: u64, most: u32, stride: u32) on Graphics;
    vkCmdDrawIndirect2KHR: PFN_vkCmdWithInfo(info: Info) on Graphics;
    vkCmdDrawIndexedIndirect2KHR: PFN_vkCmdWithInfo(info: Info) on Graphics;
    vkCmdDrawIndirectCount2KHR: PFN_vkCmdWithInfo(info: Info) on Graphics;
    vkCmdDrawIndexedIndirectCount2KHR: PFN_vkCmdWithInfo(info: Info) on Graphics;
    vkCmdDrawIndirectByteCount2EXT:
        PFN_vkCmdDrawIndirectByteCount2EXT(instances: u32, first: u32, counter: Info, offset: u32, stride: u32) on Graphics;
    vkCmdDrawMeshTasksIndirect2EXT: PFN_vkCmdWithInfo(info: Info) on Graphics;
    vkCmdDrawMeshTasksIndirectCount2EXT: PFN_vkCmdWithInfo(info: Info) on Graphics;

    vkCmdDispatch: PFN_vkCmdDispatch(x: u32, y: u32, z: u32) on Compute => Groups([x, y, z]);
    vkCmdDispatchBase | vkCmdDispatchBaseKHR:
        PFN_vkCmdDispatchBase(base_x: u32, base_y: u32, base_z: u32, x: u32, y: u32, z: u32) on Compute => Groups([x, y, z]);
    vkCmdDispatchIndirect: PFN_vkCmdDispatchIndirect(buffer: Buffer, offset: u64) on Compute;
    vkCmdDispatchIndirect2KHR: PFN_vkCmdWithInfo(info: Info) on Compute;

    vkCmdTraceRaysKHR:
        PFN_vkCmdTraceRaysKHR(generation: Table, miss: Table, hit: Table, callable: Table, x: u32, y: u32, z: u32) on RayTracing => Rays([x, y, z]);
    vkCmdTraceRaysIndirectKHR:
        PFN_vkCmdTraceRaysIndirectKHR(generation: Table, miss: Table, hit: Table, callable: Table, size: u64) on RayTracing;
    vkCmdTraceRaysIndirect2KHR: PFN_vkCmdTraceRaysIndirect2KHR(command: u64) on RayTracing;
}

#[cfg(test)]
mod tests {
    use std::ffi::CString;

    use crate::entry::loader::counting_hook;
    use crate::entry::unknown;

    /// How the names of the action commands start that run none of the program's shaders.
    const OTHER_ACTIONS: &str = "Begin Blit Build Clear ControlVideo Convert Copy Decode Decompress \
        Encode End Fill Initialize NextSubpass OpticalFlow Preprocess Refresh Reset Resolve Set \
        Update Write";

    #[test]
    fn every_command_of_the_registry_that_runs_shaders_has_a_row() {
        let registry = std::fs::read_to_string(vktally_tests::tools().join("registry/vk.xml"));
        let registry = registry.expect("run `cargo xtask setup`");
        let registry = roxmltree::Document::parse(&registry).unwrap();
        let commands = || {
            registry
                .descendants()
                .filter(|it| it.has_tag_name("command"))
        };
        let actions = commands()
            .filter(|it| {
                it.attribute("tasks")
                    .is_some_and(|it| it.contains("action"))
            })
            .filter_map(|it| it.descendants().find(|it| it.has_tag_name("name"))?.text());
        let mut names = Vec::from_iter(actions.filter(|name| {
            let mut others = OTHER_ACTIONS.split_whitespace();
            !others.any(|start| name["vkCmd".len()..].starts_with(start))
        }));
        let aliases =
            commands().filter(|it| it.attribute("alias").is_some_and(|of| names.contains(&of)));
        names.extend(Vec::from_iter(
            aliases.filter_map(|it| it.attribute("name")),
        ));
        assert!(
            names.contains(&"vkCmdDispatchIndirect2KHR") && names.contains(&"vkCmdDispatchBaseKHR")
        );

        names.retain(|name| {
            let is_listed = unknown::UNCOUNTED.iter().any(|(known, _)| known == name);
            !is_listed && counting_hook(&CString::new(*name).unwrap()).is_none()
        });
        assert_eq!(names, [""; 0], "these need a row in work.rs or unknown.rs");
    }
}
