//! Devices, pipelines and checks that several families share.

use std::ffi::{CStr, c_void};

use vktally_tests::vk::Handle;
use vktally_tests::{
    Bindings, Commands, Glsl, Gpu, Graphics, Layout, Pipeline, Program, Recording, Setup, Spirv,
    Target, ash::khr, program_has_vertex_stores, vk,
};

use super::witness::{FRAGMENT, VERTEX};

/// Sends every shader to the spare descriptor set.
pub const NO_ADDRESSES: [(&str, &str); 1] = [("VKTALLY_DISABLE", "addresses")];

/// Validation 1.4.341 takes a secondary inside a resumed pass for a command between two parts.
pub const SECONDARY_IN_A_RESUMED_PASS: &[&str] =
    &["VUID-vkCmdExecuteCommands-pCommandBuffers-06021"];

/// What witnesses and occlusion queries need.
pub fn core() -> vk::PhysicalDeviceFeatures {
    vk::PhysicalDeviceFeatures::default()
        .vertex_pipeline_stores_and_atomics(program_has_vertex_stores())
        .fragment_stores_and_atomics(true)
        .occlusion_query_precise(true)
}

/// Vulkan 1.3 with [`core`] and dynamic rendering.
pub fn setup() -> Setup {
    let features = vk::PhysicalDeviceVulkan13Features::default()
        .dynamic_rendering(true)
        .pipeline_creation_cache_control(true);
    Setup::vulkan(3).features(core()).chain(features)
}

pub fn with_addresses(setup: Setup) -> Setup {
    setup.chain(vk::PhysicalDeviceVulkan12Features::default().buffer_device_address(true))
}

pub fn with_maintenance5(setup: Setup) -> Setup {
    setup
        .needs_validation_1_4()
        .extension(khr::maintenance5::NAME)
        .chain(vk::PhysicalDeviceMaintenance5FeaturesKHR::default().maintenance5(true))
}

/// A compute shader that needs no descriptors.
pub fn idle() -> Spirv {
    Glsl::new("idle.comp", "#version 450\nvoid main() {}").compile()
}

/// The pipeline of the vertex and fragment witnesses, as `create` makes it.
pub fn painter_with(
    gpu: &Gpu,
    layout: &Layout,
    target: &Target,
    create: impl FnOnce(vk::GraphicsPipelineCreateInfo) -> vk::Pipeline,
) -> Pipeline {
    let shaders = &[&VERTEX.compile(), &FRAGMENT.compile()];
    gpu.graphics_with(
        layout,
        target,
        Graphics {
            shaders,
            ..Default::default()
        },
        create,
    )
}

pub fn painter(gpu: &Gpu, layout: &Layout, target: &Target) -> Pipeline {
    painter_with(gpu, layout, target, |info| gpu.create_graphics(info))
}

/// A layout of `sets` that leaves no push constant byte free.
pub fn full_layout(gpu: &Gpu, sets: &[&Bindings]) -> Layout {
    let bytes = gpu.limits().max_push_constants_size;
    gpu.layout_with(sets, &[(vk::ShaderStageFlags::ALL, 0..bytes)])
}

/// A set layout with one descriptor of each of `kinds`, and no set.
pub fn set_layout(
    gpu: &Gpu,
    flags: vk::DescriptorSetLayoutCreateFlags,
    stage_flags: vk::ShaderStageFlags,
    kinds: &[vk::DescriptorType],
) -> Bindings {
    let bindings: Vec<_> = (0..)
        .zip(kinds)
        .map(
            |(binding, &descriptor_type)| vk::DescriptorSetLayoutBinding {
                binding,
                descriptor_type,
                descriptor_count: 1,
                stage_flags,
                ..Default::default()
            },
        )
        .collect();
    let info = vk::DescriptorSetLayoutCreateInfo::default()
        .flags(flags)
        .bindings(&bindings);
    Bindings {
        // SAFETY: `info` borrows the bindings.
        layout: gpu.own(unsafe { gpu.device.create_descriptor_set_layout(&info, None) }),
        set: vk::DescriptorSet::null(),
    }
}

/// A set of the one descriptor that `write` gives.
pub fn set_of(gpu: &Gpu, write: vk::WriteDescriptorSet) -> Bindings {
    let ty = write.descriptor_type;
    let stages = match ty {
        vk::DescriptorType::INPUT_ATTACHMENT => vk::ShaderStageFlags::FRAGMENT,
        _ => vk::ShaderStageFlags::ALL,
    };
    let layouts = [set_layout(gpu, Default::default(), stages, &[ty]).layout];
    let sizes = [vk::DescriptorPoolSize {
        ty,
        descriptor_count: 1,
    }];
    let pool = vk::DescriptorPoolCreateInfo::default()
        .max_sets(1)
        .pool_sizes(&sizes);
    // SAFETY: each info borrows what it points to, and the pool is sized for this one set.
    unsafe {
        let info = vk::DescriptorSetAllocateInfo::default()
            .descriptor_pool(gpu.own(gpu.device.create_descriptor_pool(&pool, None)))
            .set_layouts(&layouts);
        let set = gpu.device.allocate_descriptor_sets(&info).unwrap()[0];
        gpu.device
            .update_descriptor_sets(&[write.dst_set(set).descriptor_count(1)], &[]);
        Bindings {
            layout: layouts[0],
            set,
        }
    }
}

/// Records a program that must come to no harm, and of which `commands` go uncounted for `reason`.
#[track_caller]
pub fn record_uncounted(
    program: &Program,
    variables: &[(&str, &str)],
    commands: u64,
    reason: &str,
) -> Recording {
    program.plain().assert_valid();
    let recording = program.record_unchecked(variables);
    recording.assert_same_as(program.plain());
    let uncounted = recording.uncounted();
    assert!(
        uncounted
            .iter()
            .all(|row| row.text("reason").contains(reason)),
        "{uncounted:?}"
    );
    assert_eq!(
        uncounted
            .iter()
            .map(|row| row.number("commands"))
            .sum::<u64>(),
        commands
    );
    recording
}

/// One structure of the device's properties.
pub fn properties<T: vk::ExtendsPhysicalDeviceProperties2 + Default>(gpu: &Gpu) -> T {
    let mut node = T::default();
    let mut head = vk::PhysicalDeviceProperties2::default().push_next(&mut node);
    // SAFETY: `head` borrows its chain.
    unsafe {
        gpu.instance
            .get_physical_device_properties2(gpu.physical, &mut head)
    };
    node
}

pub fn words(bytes: &[u8]) -> Vec<u32> {
    bytes
        .as_chunks()
        .0
        .iter()
        .copied()
        .map(u32::from_ne_bytes)
        .collect()
}

/// A structure of features that is newer than ash.
#[repr(transparent)]
pub struct Features<T>(pub T);
// SAFETY: each test gives a structure that the registry lets extend a device's info.
unsafe impl<T> vk::ExtendsDeviceCreateInfo for Features<T> {}

/// Calls a command that is newer than ash, through vulkanalia's types.
macro_rules! call {
    ($gpu:expr, $name:literal as $type:ident($($argument:expr),* $(,)?)) => {
        std::mem::transmute::<*const std::ffi::c_void, vulkanalia_sys::$type>($crate::features::fixtures::command($gpu, $name))($($argument),*)
    };
}
pub(crate) use call;

pub fn command(gpu: &Gpu, name: &CStr) -> *const c_void {
    // SAFETY: the device belongs to the instance.
    let command = unsafe {
        gpu.instance
            .get_device_proc_addr(gpu.device.handle(), name.as_ptr())
    };
    command.expect("the device has the command") as *const c_void
}

pub fn device(gpu: &Gpu) -> vulkanalia_sys::Device {
    vulkanalia_sys::Handle::from_raw(gpu.device.handle().as_raw() as usize)
}

pub fn command_buffer(commands: &Commands) -> vulkanalia_sys::CommandBuffer {
    vulkanalia_sys::Handle::from_raw(commands.handle.as_raw() as usize)
}
