//! The scene that rays are traced through: one box, which is not opaque.

use vktally_tests::ash::khr::acceleration_structure;
use vktally_tests::vk::{AccelerationStructureTypeKHR as Level, BufferUsageFlags as Usage};
use vktally_tests::{Bindings, Gpu, vk};

use crate::features::fixtures::set_of;

/// A set that holds the scene. Rays along z from (x, 0, 0) meet the box for x from 0 to 5.
pub fn scene(gpu: &Gpu) -> Bindings {
    let input = |words: &[u32]| {
        let usage =
            Usage::SHADER_DEVICE_ADDRESS | Usage::ACCELERATION_STRUCTURE_BUILD_INPUT_READ_ONLY_KHR;
        vk::DeviceOrHostAddressConstKHR {
            device_address: gpu.address(&gpu.scratch(usage, words)),
        }
    };
    let corners = [-0.5, -1.0, 1.0, 5.5, 1.0, 3.0].map(f32::to_bits);
    let aabbs = vk::AccelerationStructureGeometryAabbsDataKHR::default()
        .data(input(&corners))
        .stride(24);
    let boxes = vk::AccelerationStructureGeometryKHR::default()
        .geometry_type(vk::GeometryTypeKHR::AABBS)
        .flags(vk::GeometryFlagsKHR::NO_DUPLICATE_ANY_HIT_INVOCATION)
        .geometry(vk::AccelerationStructureGeometryDataKHR { aabbs });
    let (_, bottom) = build(gpu, Level::BOTTOM_LEVEL, boxes);

    // A `VkAccelerationStructureInstanceKHR`: no transform, and every bit of the mask.
    let identity = [1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0].map(f32::to_bits);
    let rest = [0xff00_0000, 0, bottom as u32, (bottom >> 32) as u32];
    let instances = vk::AccelerationStructureGeometryInstancesDataKHR::default()
        .data(input(&[&identity[..], &rest].concat()));
    let instances = vk::AccelerationStructureGeometryKHR::default()
        .geometry_type(vk::GeometryTypeKHR::INSTANCES)
        .geometry(vk::AccelerationStructureGeometryDataKHR { instances });
    let top = [build(gpu, Level::TOP_LEVEL, instances).0];

    let mut node =
        vk::WriteDescriptorSetAccelerationStructureKHR::default().acceleration_structures(&top);
    let write = vk::WriteDescriptorSet::default()
        .descriptor_type(vk::DescriptorType::ACCELERATION_STRUCTURE_KHR);
    set_of(gpu, write.push_next(&mut node))
}

/// A structure of one primitive, and its address.
fn build(
    gpu: &Gpu,
    level: Level,
    geometry: vk::AccelerationStructureGeometryKHR,
) -> (vk::AccelerationStructureKHR, u64) {
    let device = acceleration_structure::Device::new(&gpu.instance, &gpu.device);
    let geometries = [geometry];
    let info = vk::AccelerationStructureBuildGeometryInfoKHR::default()
        .ty(level)
        .geometries(&geometries);
    let usage = Usage::SHADER_DEVICE_ADDRESS | Usage::ACCELERATION_STRUCTURE_STORAGE_KHR;
    let memory = |bytes: u64| gpu.scratch(usage, &vec![0; bytes as usize / 4 + 1]);
    let mut sizes = vk::AccelerationStructureBuildSizesInfoKHR::default();
    // SAFETY: each info borrows what it points to, and the buffers have the sizes asked for.
    unsafe {
        device.get_acceleration_structure_build_sizes(
            vk::AccelerationStructureBuildTypeKHR::DEVICE,
            &info,
            &[1],
            &mut sizes,
        );
        let create = vk::AccelerationStructureCreateInfoKHR::default()
            .buffer(memory(sizes.acceleration_structure_size).handle)
            .size(sizes.acceleration_structure_size)
            .ty(level);
        let structure = gpu.own(device.create_acceleration_structure(&create, None));
        let device_address = gpu.address(&memory(sizes.build_scratch_size));
        let info = info
            .dst_acceleration_structure(structure)
            .scratch_data(vk::DeviceOrHostAddressKHR { device_address });
        let range = vk::AccelerationStructureBuildRangeInfoKHR::default().primitive_count(1);
        gpu.run(|commands| {
            device.cmd_build_acceleration_structures(commands.handle, &[info], &[&[range]])
        });
        let of = vk::AccelerationStructureDeviceAddressInfoKHR::default()
            .acceleration_structure(structure);
        (
            structure,
            device.get_acceleration_structure_device_address(&of),
        )
    }
}
