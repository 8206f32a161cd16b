//! `vkGetPhysicalDeviceToolProperties`, with the validation layer as the tool below ours.

use std::ffi::CStr;
use std::{mem, ptr};

use vktally_tests::{Driver, Gpu, Run, Setup, on_drivers, vk};

on_drivers!([swiftshader, lavapipe22, lavapipe26]: list_ours_first, need_nothing_of_the_driver);

const CORE: &CStr = c"vkGetPhysicalDeviceToolProperties";
const ALIAS: &CStr = c"vkGetPhysicalDeviceToolPropertiesEXT";

/// Prints the tools, and checks that arrays of every length get the first of them, and no more.
fn print_tools(gpu: &Gpu, name: &CStr, other_lengths: bool) {
    // SAFETY: that is the command's type.
    let get: vk::PFN_vkGetPhysicalDeviceToolProperties = unsafe {
        let command = (gpu.entry).get_instance_proc_addr(gpu.instance.handle(), name.as_ptr());
        mem::transmute(command.unwrap())
    };
    let mut all = 99;
    // SAFETY: a null array asks for the count.
    let result = unsafe { get(gpu.physical, &mut all, ptr::null_mut()) };
    assert_eq!(result, vk::Result::SUCCESS);
    let ask = |room: u32| {
        let mut tools = vec![vk::PhysicalDeviceToolProperties::default(); all as usize + 2];
        let mut count = room;
        // SAFETY: the array is longer than `count`.
        let result = unsafe { get(gpu.physical, &mut count, tools.as_mut_ptr()) };
        let expected = match room < all {
            true => vk::Result::INCOMPLETE,
            false => vk::Result::SUCCESS,
        };
        assert_eq!((result, count), (expected, room.min(all)));
        let describe = |tool: &vk::PhysicalDeviceToolProperties| {
            assert_eq!(
                tool.s_type,
                vk::StructureType::PHYSICAL_DEVICE_TOOL_PROPERTIES
            );
            let texts = [
                tool.name_as_c_str(),
                tool.version_as_c_str(),
                tool.layer_as_c_str(),
            ];
            let texts = texts.map(|text| text.unwrap().to_str().unwrap());
            format!("{}, {:#x}", texts.join(", "), tool.purposes.as_raw())
        };
        Vec::from_iter(tools.iter().filter(|tool| tool.name[0] != 0).map(describe))
    };
    let tools = ask(all);
    assert_eq!(tools.len(), all as usize);
    for room in (0..=all + 1).filter(|_| other_lengths) {
        assert_eq!(ask(room), tools[..room.min(all) as usize]);
    }
    tools.iter().for_each(|tool| eprintln!("tool: {tool}"));
}

fn printed(run: &Run) -> Vec<String> {
    let lines = run.log.lines();
    Vec::from_iter(lines.filter_map(|line| Some(line.strip_prefix("tool: ")?.into())))
}

/// Profiling, additional features and debug reporting.
const SERVING: u32 = 0x2 | 0x8 | 0x20;
/// Those, tracing and debug markers.
const CAPTURING: u32 = SERVING | 0x4 | 0x40;

fn ours(purposes: u32) -> Vec<String> {
    let version = env!("CARGO_PKG_VERSION");
    vec![format!(
        "vktally, {version}, VK_LAYER_VKTALLY_profiler, {purposes:#x}"
    )]
}

fn list_ours_first(driver: &Driver) {
    driver.cases([(1, ALIAS), (3, CORE)], |driver, (minor, name)| {
        let program = driver.program(Setup::vulkan(minor), |gpu| {
            // Older validation layers and drivers get other lengths wrong, so only we are asked.
            print_tools(gpu, name, std::env::var_os("VK_INSTANCE_LAYERS").is_some());
        });
        let below = printed(program.plain());
        // Older validation layers answer only to the alias.
        if name == ALIAS || driver.name == "lavapipe26" {
            assert!(
                below.iter().any(|tool| tool.contains("Validation")),
                "{below:?}"
            );
        }
        assert_eq!(
            printed(&program.exec()),
            [ours(SERVING), below.clone()].concat()
        );
        let recorded = program.record_unchecked(&[]);
        assert_eq!(printed(&recorded), [ours(CAPTURING), below].concat());
    });
}

/// With no other layer, a Vulkan 1.1 program finds the extension, and may enable it.
fn need_nothing_of_the_driver(driver: &Driver) {
    let program = driver.bare_program(|| {
        let extension = c"VK_EXT_tooling_info";
        let gpu = Gpu::new(Setup::vulkan(1).extension(extension));
        // SAFETY: the physical device belongs to the instance.
        let listed = unsafe { (gpu.instance).enumerate_device_extension_properties(gpu.physical) };
        let is_it = |has: &&vk::ExtensionProperties| has.extension_name_as_c_str() == Ok(extension);
        assert_eq!(listed.unwrap().iter().filter(is_it).count(), 1);
        print_tools(&gpu, ALIAS, true);
    });
    assert_eq!(printed(&program.exec()), ours(SERVING));
}
