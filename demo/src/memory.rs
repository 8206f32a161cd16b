//! Buffers and images, each in an allocation of its own.

use crate::gpu::Gpu;
use anyhow::{Context, Result};
use ash::{Device, vk};

/// A buffer that stays mapped for as long as the device lives.
pub struct Buffer {
    pub handle: vk::Buffer,
    pub mapped: *mut u8,
}

impl Buffer {
    pub fn new(gpu: &Gpu, name: &str, size: usize, usage: vk::BufferUsageFlags) -> Result<Self> {
        let device = &gpu.device;
        let info = vk::BufferCreateInfo::default()
            .size(size as u64)
            .usage(usage);
        let host = vk::MemoryPropertyFlags::HOST_VISIBLE | vk::MemoryPropertyFlags::HOST_COHERENT;
        // SAFETY: the memory is made to the buffer's requirements, and `gpu` owns both.
        unsafe {
            let handle = gpu.own(
                name,
                device.create_buffer(&info, None)?,
                Device::destroy_buffer,
            )?;
            let memory = allocate(
                gpu,
                name,
                device.get_buffer_memory_requirements(handle),
                host,
            )?;
            device.bind_buffer_memory(handle, memory, 0)?;
            let mapped =
                device.map_memory(memory, 0, vk::WHOLE_SIZE, vk::MemoryMapFlags::empty())?;
            Ok(Self {
                handle,
                mapped: mapped.cast(),
            })
        }
    }
}

pub struct Image {
    pub handle: vk::Image,
    pub view: vk::ImageView,
    pub whole: vk::ImageSubresourceRange,
}

impl Image {
    pub fn new(
        gpu: &Gpu,
        name: &str,
        size: vk::Extent2D,
        format: vk::Format,
        usage: vk::ImageUsageFlags,
    ) -> Result<Self> {
        let device = &gpu.device;
        let depth = usage.contains(vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT);
        let aspect = if depth {
            vk::ImageAspectFlags::DEPTH
        } else {
            vk::ImageAspectFlags::COLOR
        };
        let whole = vk::ImageSubresourceRange::default()
            .aspect_mask(aspect)
            .level_count(1)
            .layer_count(1);
        let info = vk::ImageCreateInfo::default()
            .image_type(vk::ImageType::TYPE_2D)
            .format(format)
            .extent(size.into())
            .mip_levels(1)
            .array_layers(1)
            .samples(vk::SampleCountFlags::TYPE_1)
            .usage(usage);
        // SAFETY: the memory is made to the image's requirements, and `gpu` owns everything.
        unsafe {
            let handle = gpu.own(
                name,
                device.create_image(&info, None)?,
                Device::destroy_image,
            )?;
            let needs = device.get_image_memory_requirements(handle);
            let memory = allocate(gpu, name, needs, vk::MemoryPropertyFlags::DEVICE_LOCAL)?;
            device.bind_image_memory(handle, memory, 0)?;
            let info = vk::ImageViewCreateInfo::default()
                .image(handle)
                .view_type(vk::ImageViewType::TYPE_2D)
                .format(format)
                .subresource_range(whole);
            let view = gpu.own(
                name,
                device.create_image_view(&info, None)?,
                Device::destroy_image_view,
            )?;
            Ok(Self {
                handle,
                view,
                whole,
            })
        }
    }
}

fn allocate(
    gpu: &Gpu,
    name: &str,
    needs: vk::MemoryRequirements,
    flags: vk::MemoryPropertyFlags,
) -> Result<vk::DeviceMemory> {
    let (index, _) = (0..)
        .zip(gpu.memory.memory_types_as_slice())
        .find(|(index, kind)| {
            needs.memory_type_bits & (1 << index) != 0 && kind.property_flags.contains(flags)
        })
        .with_context(|| format!("the device has no memory for the {name}"))?;
    let info = vk::MemoryAllocateInfo::default()
        .allocation_size(needs.size)
        .memory_type_index(index);
    // SAFETY: the type is one of the device's own.
    unsafe {
        gpu.own(
            name,
            gpu.device.allocate_memory(&info, None)?,
            Device::free_memory,
        )
    }
}
