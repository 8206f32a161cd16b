//! The commands that we record ourselves.
//!
//! None of them shows up in the program's queries, and conditional rendering skips none of them.

use std::ptr;

use super::table::call;
use super::{Buffer, Descriptor, Driver};
use crate::vk;

/// A run of counters in one of our buffers.
#[derive(Clone, Copy)]
pub struct Region<'a> {
    pub buffer: &'a Buffer,
    pub start: usize,
    pub len: usize,
}

/// A command buffer that is being recorded. Objects given to it must outlive its executions.
#[derive(Clone, Copy)]
pub struct Commands<'a> {
    driver: &'a Driver,
    handle: vk::CommandBuffer,
}

impl<'a> Commands<'a> {
    /// # Safety
    /// `handle` belongs to `driver`, and only this thread uses it for `'a`.
    #[inline]
    pub unsafe fn new(driver: &'a Driver, handle: vk::CommandBuffer) -> Self {
        Self { driver, handle }
    }

    #[inline]
    pub fn bind_pipeline(self, point: vk::PipelineBindPoint, pipeline: vk::Pipeline) {
        // SAFETY: `new`'s promise.
        unsafe {
            call!(
                self.driver.next,
                vkCmdBindPipeline(self.handle, point, pipeline)
            )
        }
    }

    pub fn bind_shader(self, stage: vk::ShaderStageFlags, shader: vk::ShaderEXT) {
        // SAFETY: `new`'s promise, and one stage.
        unsafe {
            call!(
                self.driver.next,
                vkCmdBindShadersEXT(self.handle, 1, &stage, &shader)
            )
        }
    }

    pub fn bind_sets(
        self,
        point: vk::PipelineBindPoint,
        layout: vk::PipelineLayout,
        first: u32,
        sets: &[vk::DescriptorSet],
        offsets: &[u32],
    ) {
        let (set_count, offset_count) = (sets.len() as u32, offsets.len() as u32);
        let (sets, offsets) = (sets.as_ptr(), offsets.as_ptr());
        // SAFETY: `new`'s promise, and the counts fit their arrays.
        unsafe {
            call!(
                self.driver.next,
                vkCmdBindDescriptorSets(
                    self.handle,
                    point,
                    layout,
                    first,
                    set_count,
                    sets,
                    offset_count,
                    offsets
                )
            );
        }
    }

    pub fn push_descriptor(
        self,
        point: vk::PipelineBindPoint,
        layout: vk::PipelineLayout,
        set: u32,
        descriptor: &Descriptor,
    ) {
        // SAFETY: `new`'s promise, and one write.
        descriptor.with_write(|write| unsafe {
            call!(
                self.driver.next,
                vkCmdPushDescriptorSet(self.handle, point, layout, set, 1, write)
            );
        });
    }

    #[inline]
    pub fn push_constants(
        self,
        layout: vk::PipelineLayout,
        stages: vk::ShaderStageFlags,
        offset: u32,
        bytes: &[u8],
    ) {
        let (size, values) = (bytes.len() as u32, bytes.as_ptr().cast());
        // SAFETY: `new`'s promise, and `values` points at `size` bytes.
        unsafe {
            call!(
                self.driver.next,
                vkCmdPushConstants(self.handle, layout, stages, offset, size, values)
            );
        }
    }

    /// Waits for all earlier shaders, copies each first region to its second, and zeroes the
    /// first. Later commands and the host see the result. Not allowed inside a render pass.
    pub fn move_counters(self, moves: &[(Region<'_>, Region<'_>)]) {
        use vk::{AccessFlags as Access, PipelineStageFlags as Stage};
        let Some(&(_, first)) = moves.first() else {
            return;
        };
        let any = Access::MEMORY_READ | Access::MEMORY_WRITE;
        let transfer = (
            Stage::TRANSFER,
            Access::TRANSFER_READ | Access::TRANSFER_WRITE,
        );
        let next = &self.driver.next;

        // Lavapipe 22 skips a barrier that starts a command buffer, and the fragment shaders of
        // the one before may still be running. So something harmless comes first.
        self.zero(Region { len: 1, ..first });
        self.barrier(
            (
                Stage::ALL_COMMANDS,
                Access::SHADER_WRITE | Access::TRANSFER_WRITE,
            ),
            transfer,
        );
        for (from, to) in moves {
            let region = vk::BufferCopy {
                src_offset: bytes(from.start),
                dst_offset: bytes(to.start),
                size: bytes(from.len),
            };
            let (from, to) = (from.buffer.handle(), to.buffer.handle());
            // SAFETY: `new`'s promise, and one region.
            unsafe { call!(next, vkCmdCopyBuffer(self.handle, from, to, 1, &region)) }
        }
        self.barrier(transfer, transfer);
        for &(from, _) in moves {
            self.zero(from);
        }
        self.barrier(
            transfer,
            (Stage::ALL_COMMANDS | Stage::HOST, any | Access::HOST_READ),
        );
    }

    fn zero(self, region: Region) {
        let (buffer, start, size) = (
            region.buffer.handle(),
            bytes(region.start),
            bytes(region.len),
        );
        // SAFETY: `new`'s promise.
        unsafe {
            call!(
                self.driver.next,
                vkCmdFillBuffer(self.handle, buffer, start, size, 0)
            )
        }
    }

    fn barrier(
        self,
        from: (vk::PipelineStageFlags, vk::AccessFlags),
        to: (vk::PipelineStageFlags, vk::AccessFlags),
    ) {
        let memory = vk::MemoryBarrier {
            src_access_mask: from.1,
            dst_access_mask: to.1,
            ..Default::default()
        };
        let flags = vk::DependencyFlags::empty();
        // SAFETY: `new`'s promise, and one memory barrier.
        unsafe {
            call!(
                self.driver.next,
                vkCmdPipelineBarrier(
                    self.handle,
                    from.0,
                    to.0,
                    flags,
                    1,
                    &memory,
                    0,
                    ptr::null(),
                    0,
                    ptr::null()
                )
            );
        }
    }
}

fn bytes(counters: usize) -> u64 {
    8 * counters as u64
}
