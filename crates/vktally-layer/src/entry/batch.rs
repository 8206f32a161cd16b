//! The two kinds of submit info, each of which describes one batch of command buffers.

use std::io;

use crate::vk;
use crate::vulkan::chain::{Chain, Node};
use crate::vulkan::table::DeviceTable;
use crate::vulkan::{Valid, raw};

type Submit<T> = unsafe extern "system" fn(vk::Queue, u32, *const T, vk::Fence) -> vk::Result;

pub trait Batch: Node + 'static {
    /// How it lists a command buffer.
    type Item: Copy;
    /// What a changed info points to, besides its items.
    type Storage<'a>;

    fn command(next: &DeviceTable) -> Option<Submit<Self>>;

    fn items(batch: &Valid<Self>) -> &[Self::Item];

    fn handle(item: &Self::Item) -> vk::CommandBuffer;

    fn item(handle: vk::CommandBuffer) -> Self::Item;

    /// A copy with other command buffers. It is valid while `items` and the storage live.
    fn with_items<'a>(
        batch: &'a Valid<Self>,
        items: &[Self::Item],
    ) -> io::Result<(Self, Self::Storage<'a>)>;
}

impl Batch for vk::SubmitInfo {
    type Item = vk::CommandBuffer;
    type Storage<'a> = Chain<'a>;

    fn command(next: &DeviceTable) -> Option<Submit<Self>> {
        next.vkQueueSubmit
    }

    fn items(batch: &Valid<Self>) -> &[Self::Item] {
        batch.command_buffers()
    }

    fn handle(item: &Self::Item) -> vk::CommandBuffer {
        *item
    }

    fn item(handle: vk::CommandBuffer) -> Self::Item {
        handle
    }

    fn with_items<'a>(
        batch: &'a Valid<Self>,
        items: &[Self::Item],
    ) -> io::Result<(Self, Self::Storage<'a>)> {
        let mut chain = batch.chain();
        // It has a device mask for each command buffer. We count only on single GPUs, where the
        // masks say nothing.
        chain.remove::<vk::DeviceGroupSubmitInfo>()?;
        let mut info = batch.with_chain(&mut chain);
        (info.command_buffers, info.command_buffer_count) = raw::parts(items);
        Ok((info, chain))
    }
}

impl Batch for vk::SubmitInfo2 {
    type Item = vk::CommandBufferSubmitInfo;
    type Storage<'a> = Vec<vk::SemaphoreSubmitInfo>;

    fn command(next: &DeviceTable) -> Option<Submit<Self>> {
        next.vkQueueSubmit2
    }

    fn items(batch: &Valid<Self>) -> &[Self::Item] {
        batch.command_buffer_infos()
    }

    fn handle(item: &Self::Item) -> vk::CommandBuffer {
        item.command_buffer
    }

    fn item(command_buffer: vk::CommandBuffer) -> Self::Item {
        vk::CommandBufferSubmitInfo {
            command_buffer,
            ..Default::default()
        }
    }

    fn with_items<'a>(
        batch: &'a Valid<Self>,
        items: &[Self::Item],
    ) -> io::Result<(Self, Self::Storage<'a>)> {
        let (mut info, mut signals) = (**batch, batch.signal_semaphore_infos().to_vec());
        // Once the program sees a semaphore signalled, our commands must have finished too. A driver
        // may always signal at a later stage than it was asked to.
        for signal in &mut signals {
            signal.stage_mask = vk::PipelineStageFlags2::ALL_COMMANDS;
        }
        info.signal_semaphore_infos = signals.as_ptr();
        (info.command_buffer_infos, info.command_buffer_info_count) = raw::parts(items);
        Ok((info, signals))
    }
}
