//! An ordinary compute program. The lines that are there for counting say so.

use anyhow::{Context, Result};
use ash::vk;
use naga::valid::{Capabilities, ValidationFlags, Validator};
use vktally_client::{Extension, Extensions, Profiler, instrumentation};

/// A device and the Collatz pipeline, which live until the program ends.
pub struct Gpu {
    pub profiler: Profiler,
    pub family: u32,
    pub queue: vk::Queue,
    pub pipeline: vk::Pipeline,
    device: ash::Device,
    layout: vk::PipelineLayout,
    set: vk::DescriptorSet,
}

impl Gpu {
    pub fn new() -> Result<Self> {
        // SAFETY: each info borrows what it points to, and nothing is destroyed.
        unsafe {
            let entry = ash::Entry::load()?;
            let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_1);
            let info = vk::InstanceCreateInfo::default().application_info(&application);
            let instance = entry.create_instance(&info, None)?;
            let physical = instance.enumerate_physical_devices()?;
            let physical = *physical.first().context("there is no Vulkan device")?;
            let families = instance.get_physical_device_queue_family_properties(physical);
            let family = (families.iter())
                .position(|family| family.queue_flags.contains(vk::QueueFlags::COMPUTE))
                .context("no queue computes")? as u32;
            let queues = [vk::DeviceQueueCreateInfo::default()
                .queue_family_index(family)
                .queue_priorities(&[1.0])];
            let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues);

            // For counting, in place of `instance.create_device`.
            let extensions = Extensions::offered(&instance, physical)?.without_traces();
            let device = extensions.create_device(&instance, &info)?;
            let profiler = Profiler::new(&entry, &instance, &device, &extensions);

            let (layout, set) = bind_buffer(&device)?;
            let instrumented = extensions.contains(Extension::ShaderInstrumentation);
            Ok(Self {
                pipeline: compile(&device, layout, instrumented)?,
                queue: device.get_device_queue(family, 0),
                profiler,
                family,
                device,
                layout,
                set,
            })
        }
    }

    /// Records the work for the numbers from 1 to `last`, a multiple of 64.
    pub fn collatz(&self, commands: vk::CommandBuffer, last: u32) {
        let (device, point) = (&self.device, vk::PipelineBindPoint::COMPUTE);
        // SAFETY: this program only passes command buffers that are being recorded.
        unsafe {
            device.cmd_bind_pipeline(commands, point, self.pipeline);
            device.cmd_bind_descriptor_sets(commands, point, self.layout, 0, &[self.set], &[]);
            device.cmd_dispatch(commands, last / 64, 1, 1);
        }
    }

    /// Records a command buffer, runs it, and makes its writes visible.
    pub fn run<T>(&self, record: impl FnOnce(vk::CommandBuffer) -> Result<T>) -> Result<T> {
        use vk::{AccessFlags as Access, PipelineStageFlags as Stage};
        let device = &self.device;
        // SAFETY: the pool is ours alone, and the program has one thread.
        unsafe {
            let info = vk::CommandPoolCreateInfo::default().queue_family_index(self.family);
            let pool = device.create_command_pool(&info, None)?;
            let info = vk::CommandBufferAllocateInfo::default().command_pool(pool);
            let buffers = device.allocate_command_buffers(&info.command_buffer_count(1))?;
            device.begin_command_buffer(buffers[0], &Default::default())?;
            let result = record(buffers[0])?;
            let writes = [vk::MemoryBarrier::default()
                .src_access_mask(Access::MEMORY_WRITE)
                .dst_access_mask(Access::MEMORY_READ | Access::MEMORY_WRITE)];
            let (from, to) = (Stage::ALL_COMMANDS, Stage::ALL_COMMANDS | Stage::HOST);
            let flags = vk::DependencyFlags::empty();
            device.cmd_pipeline_barrier(buffers[0], from, to, flags, &writes, &[], &[]);
            device.end_command_buffer(buffers[0])?;
            let batch = vk::SubmitInfo::default().command_buffers(&buffers);
            device.queue_submit(self.queue, &[batch], vk::Fence::null())?;
            device.queue_wait_idle(self.queue)?;
            device.destroy_command_pool(pool, None);
            Ok(result)
        }
    }
}

/// A layout and a set of one storage buffer.
fn bind_buffer(device: &ash::Device) -> Result<(vk::PipelineLayout, vk::DescriptorSet)> {
    let kind = vk::DescriptorType::STORAGE_BUFFER;
    // SAFETY: each info borrows what it points to.
    unsafe {
        let info = vk::BufferCreateInfo::default().usage(vk::BufferUsageFlags::STORAGE_BUFFER);
        let buffer = device.create_buffer(&info.size(4), None)?;
        let needs = device.get_buffer_memory_requirements(buffer);
        let info = vk::MemoryAllocateInfo::default()
            .allocation_size(needs.size)
            .memory_type_index(needs.memory_type_bits.trailing_zeros());
        device.bind_buffer_memory(buffer, device.allocate_memory(&info, None)?, 0)?;

        let bindings = [vk::DescriptorSetLayoutBinding::default()
            .descriptor_type(kind)
            .descriptor_count(1)
            .stage_flags(vk::ShaderStageFlags::COMPUTE)];
        let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
        let layouts = [device.create_descriptor_set_layout(&info, None)?];
        let sizes = [vk::DescriptorPoolSize::default()
            .ty(kind)
            .descriptor_count(1)];
        let info = vk::DescriptorPoolCreateInfo::default().pool_sizes(&sizes);
        let info = vk::DescriptorSetAllocateInfo::default()
            .descriptor_pool(device.create_descriptor_pool(&info.max_sets(1), None)?)
            .set_layouts(&layouts);
        let set = device.allocate_descriptor_sets(&info)?[0];
        let buffers = [vk::DescriptorBufferInfo::default().buffer(buffer).range(4)];
        let write = vk::WriteDescriptorSet::default().dst_set(set);
        device.update_descriptor_sets(&[write.descriptor_type(kind).buffer_info(&buffers)], &[]);
        let info = vk::PipelineLayoutCreateInfo::default().set_layouts(&layouts);
        Ok((device.create_pipeline_layout(&info, None)?, set))
    }
}

fn compile(
    device: &ash::Device,
    layout: vk::PipelineLayout,
    instrumented: bool,
) -> Result<vk::Pipeline> {
    let module = naga::front::wgsl::parse_str(include_str!("../../collatz.wgsl"))?;
    let checked =
        Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module)?;
    let options = naga::back::spv::Options {
        lang_version: (1, 3),
        force_loop_bounding: false,
        ..Default::default()
    };
    let words = naga::back::spv::write_vec(&module, &checked, &options, None)?;
    let info = vk::ShaderModuleCreateInfo::default().code(&words);
    // SAFETY: each info borrows what it points to.
    unsafe {
        let stage = vk::PipelineShaderStageCreateInfo::default()
            .stage(vk::ShaderStageFlags::COMPUTE)
            .module(device.create_shader_module(&info, None)?)
            .name(c"main");
        let mut info = vk::ComputePipelineCreateInfo::default()
            .stage(stage)
            .layout(layout);

        // For counting by basic block.
        let mut flags =
            vk::PipelineCreateFlags2CreateInfoKHR::default().flags(instrumentation::PIPELINE_FLAG);
        if instrumented {
            info = info.push_next(&mut flags);
        }

        let pipelines = device.create_compute_pipelines(vk::PipelineCache::null(), &[info], None);
        Ok(pipelines.map_err(|(_, error)| error)?[0])
    }
}
