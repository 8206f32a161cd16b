//! Records command buffers.

use std::ffi::CString;

use ash::vk;

use super::target::{COLOUR_FORMAT, DEPTH_FORMAT};
use super::{Buffer, Gpu, Layout, Occlusion, Pipeline, Target};

/// A command buffer that is being recorded. Calls chain.
pub struct Commands<'a> {
    gpu: &'a Gpu,
    /// The command buffer, for commands that the kit does not wrap.
    pub handle: vk::CommandBuffer,
}

impl Gpu {
    /// Records a command buffer that may be submitted many times, and be pending twice. It has a
    /// pool of its own, so any thread may call this.
    pub fn record(&self, body: impl FnOnce(&Commands)) -> vk::CommandBuffer {
        let handle = self.command_buffer(vk::CommandBufferLevel::PRIMARY);
        self.record_again(handle, body);
        handle
    }

    /// Records a secondary that may be executed many times: inside a pass over `target`, if given.
    pub fn secondary(
        &self,
        target: Option<&Target>,
        body: impl FnOnce(&Commands),
    ) -> vk::CommandBuffer {
        self.secondary_with(target, vk::RenderingFlags::empty(), body)
    }

    /// Like [`Gpu::secondary`], for one part of a suspended pass.
    pub fn secondary_with(
        &self,
        target: Option<&Target>,
        part: vk::RenderingFlags,
        body: impl FnOnce(&Commands),
    ) -> vk::CommandBuffer {
        let mut flags = vk::CommandBufferUsageFlags::SIMULTANEOUS_USE;
        let mut formats = vk::CommandBufferInheritanceRenderingInfo::default()
            .flags(part)
            .color_attachment_formats(&[COLOUR_FORMAT])
            .depth_attachment_format(DEPTH_FORMAT)
            .rasterization_samples(vk::SampleCountFlags::TYPE_1);
        let mut inherited = vk::CommandBufferInheritanceInfo::default();
        if let Some(target) = target {
            flags |= vk::CommandBufferUsageFlags::RENDER_PASS_CONTINUE;
            inherited = match target.render_pass == vk::RenderPass::null() {
                true => inherited.push_next(&mut formats),
                false => inherited.render_pass(target.render_pass),
            };
        }
        let handle = self.command_buffer(vk::CommandBufferLevel::SECONDARY);
        let info = vk::CommandBufferBeginInfo::default().flags(flags);
        self.record_with(handle, &info.inheritance_info(&inherited), body);
        handle
    }

    /// A command buffer that something else has begun.
    pub fn commands(&self, handle: vk::CommandBuffer) -> Commands<'_> {
        Commands { gpu: self, handle }
    }

    /// A new command buffer, in a pool of its own.
    pub fn command_buffer(&self, level: vk::CommandBufferLevel) -> vk::CommandBuffer {
        let pool = vk::CommandPoolCreateInfo::default()
            .flags(vk::CommandPoolCreateFlags::RESET_COMMAND_BUFFER);
        // SAFETY: the infos hold no pointers, and nobody else has the pool.
        unsafe {
            let info = vk::CommandBufferAllocateInfo::default()
                .level(level)
                .command_pool(self.own(self.device.create_command_pool(&pool, None)))
                .command_buffer_count(1);
            self.device.allocate_command_buffers(&info).unwrap()[0]
        }
    }

    /// Replaces the content of a command buffer that is not pending.
    pub fn record_again(&self, handle: vk::CommandBuffer, body: impl FnOnce(&Commands)) {
        self.record_exactly(handle, |commands| {
            body(commands);
            // Later submits and the host may then read what this one wrote.
            commands
                .barrier_to(vk::PipelineStageFlags::ALL_COMMANDS | vk::PipelineStageFlags::HOST);
        });
    }

    /// Like [`Gpu::record_again`], without the closing barrier, which may hide a missing one of ours.
    pub fn record_exactly(&self, handle: vk::CommandBuffer, body: impl FnOnce(&Commands)) {
        let info = vk::CommandBufferBeginInfo::default()
            .flags(vk::CommandBufferUsageFlags::SIMULTANEOUS_USE);
        self.record_with(handle, &info, body);
    }

    /// Records a command buffer for one submit, which the layer need not read back at once.
    pub fn record_once(&self, body: impl FnOnce(&Commands)) -> vk::CommandBuffer {
        let handle = self.command_buffer(vk::CommandBufferLevel::PRIMARY);
        let info = vk::CommandBufferBeginInfo::default()
            .flags(vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT);
        self.record_with(handle, &info, body);
        handle
    }

    fn record_with(
        &self,
        handle: vk::CommandBuffer,
        info: &vk::CommandBufferBeginInfo,
        body: impl FnOnce(&Commands),
    ) {
        // SAFETY: the pool lets a begin reset its command buffers.
        unsafe { self.device.begin_command_buffer(handle, info) }.unwrap();
        body(&Commands { gpu: self, handle });
        // SAFETY: recording began above.
        unsafe { self.device.end_command_buffer(handle) }.unwrap();
    }
}

/// Calls a `vkCmd…` function whose arguments are all values or slices.
macro_rules! command {
    ($commands:ident.$function:ident($($argument:expr),*)) => {{
        let (device, handle) = ($commands.device(), $commands.handle);
        // SAFETY: a `Commands` exists only while its command buffer is being recorded.
        unsafe { device.$function(handle, $($argument),*) };
        $commands
    }};
}

impl Commands<'_> {
    /// The device, for commands that the kit does not wrap.
    pub fn device(&self) -> &ash::Device {
        &self.gpu.device
    }

    /// Binds a pipeline and its layout's descriptor sets.
    pub fn bind(&self, pipeline: &Pipeline) -> &Self {
        let (point, layout) = (pipeline.bind_point, &pipeline.layout);
        if !layout.sets.is_empty() {
            self.bind_sets(point, layout, 0, &layout.sets, &[]);
        }
        self.bind_alone(pipeline)
    }

    /// Binds a pipeline and no descriptor sets.
    pub fn bind_alone(&self, pipeline: &Pipeline) -> &Self {
        command!(self.cmd_bind_pipeline(pipeline.bind_point, pipeline.handle))
    }

    /// Binds `sets` from number `first` on, with their dynamic `offsets`.
    pub fn bind_sets(
        &self,
        point: vk::PipelineBindPoint,
        layout: &Layout,
        first: u32,
        sets: &[vk::DescriptorSet],
        offsets: &[u32],
    ) -> &Self {
        command!(self.cmd_bind_descriptor_sets(point, layout.handle, first, sets, offsets))
    }

    /// Executes secondaries, in one call.
    pub fn execute(&self, secondaries: &[vk::CommandBuffer]) -> &Self {
        command!(self.cmd_execute_commands(secondaries))
    }

    /// Pushes `words` at byte `offset`, for the stages whose range holds that byte.
    pub fn push(&self, layout: &Layout, offset: u32, words: &[u32]) -> &Self {
        let stages = layout
            .ranges
            .iter()
            .filter(|range| (range.offset..range.offset + range.size).contains(&offset))
            .fold(vk::ShaderStageFlags::empty(), |stages, range| {
                stages | range.stage_flags
            });
        let bytes: Vec<u8> = words.iter().flat_map(|word| word.to_ne_bytes()).collect();
        command!(self.cmd_push_constants(layout.handle, stages, offset, &bytes))
    }

    /// Dispatches a row of workgroups.
    pub fn dispatch(&self, groups: u32) -> &Self {
        command!(self.cmd_dispatch(groups, 1, 1))
    }

    /// Dispatches the three sizes at the start of `arguments`.
    pub fn dispatch_indirect(&self, arguments: &Buffer) -> &Self {
        command!(self.cmd_dispatch_indirect(arguments.handle, 0))
    }

    /// Draws the first `vertices` of each of `instances`.
    pub fn draw(&self, vertices: u32, instances: std::ops::Range<u32>) -> &Self {
        command!(self.cmd_draw(
            vertices,
            instances.end - instances.start,
            0,
            instances.start
        ))
    }

    /// Draws one instance of the first `count` indices.
    pub fn draw_indexed(&self, indices: &Buffer, count: u32) -> &Self {
        self.bind_indices(indices);
        command!(self.cmd_draw_indexed(count, 1, 0, 0, 0))
    }

    /// Draws `count` tightly packed `VkDrawIndirectCommand`s.
    pub fn draw_indirect(&self, arguments: &Buffer, count: u32) -> &Self {
        let stride = size_of::<vk::DrawIndirectCommand>() as u32;
        command!(self.cmd_draw_indirect(arguments.handle, 0, count, stride))
    }

    /// Draws one `VkDrawIndexedIndirectCommand`.
    pub fn draw_indexed_indirect(&self, indices: &Buffer, arguments: &Buffer) -> &Self {
        self.bind_indices(indices);
        command!(self.cmd_draw_indexed_indirect(arguments.handle, 0, 1, 0))
    }

    /// Binds 32-bit indices.
    pub fn bind_indices(&self, indices: &Buffer) -> &Self {
        command!(self.cmd_bind_index_buffer(indices.handle, 0, vk::IndexType::UINT32))
    }

    /// Puts `body` under a debug label.
    pub fn label(&self, name: &str, body: impl FnOnce()) -> &Self {
        let name = CString::new(name).unwrap();
        let label = vk::DebugUtilsLabelEXT::default().label_name(&name);
        // SAFETY: `label` borrows the name, and the instance has the extension.
        unsafe {
            self.gpu
                .debug_utils
                .cmd_begin_debug_utils_label(self.handle, &label)
        };
        body();
        // SAFETY: the label began above.
        unsafe { self.gpu.debug_utils.cmd_end_debug_utils_label(self.handle) };
        self
    }

    /// Resets `queries`, runs `body`, which must use each once, and copies the results out.
    pub fn with_queries(&self, queries: &Occlusion, body: impl FnOnce()) -> &Self {
        let Occlusion {
            pool,
            results,
            count,
        } = *queries;
        command!(self.cmd_reset_query_pool(pool, 0, count));
        body();
        let wait = vk::QueryResultFlags::WAIT;
        command!(self.cmd_copy_query_pool_results(pool, 0, count, results.handle, 0, 4, wait))
    }

    /// Counts the samples of `draws` that pass every test.
    pub fn query(&self, queries: &Occlusion, index: u32, draws: impl FnOnce()) -> &Self {
        command!(self.cmd_begin_query(queries.pool, index, vk::QueryControlFlags::PRECISE));
        draws();
        command!(self.cmd_end_query(queries.pool, index))
    }

    /// Makes every later command wait for every earlier one, and see its writes.
    pub fn barrier(&self) -> &Self {
        self.barrier_to(vk::PipelineStageFlags::ALL_COMMANDS)
    }

    fn barrier_to(&self, stages: vk::PipelineStageFlags) -> &Self {
        let barrier = vk::MemoryBarrier::default()
            .src_access_mask(vk::AccessFlags::MEMORY_WRITE)
            .dst_access_mask(vk::AccessFlags::MEMORY_READ | vk::AccessFlags::MEMORY_WRITE);
        self.pipeline_barrier(stages, &[barrier], &[])
    }

    pub(super) fn pipeline_barrier(
        &self,
        to: vk::PipelineStageFlags,
        memory: &[vk::MemoryBarrier],
        images: &[vk::ImageMemoryBarrier],
    ) -> &Self {
        let (from, flags) = (
            vk::PipelineStageFlags::ALL_COMMANDS,
            vk::DependencyFlags::empty(),
        );
        command!(self.cmd_pipeline_barrier(from, to, flags, memory, &[], images))
    }
}
