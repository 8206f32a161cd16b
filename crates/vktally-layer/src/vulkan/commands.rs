//! The commands that we record ourselves.
//!
//! None of them shows up in the program's queries, and conditional rendering skips none of them.

use std::ptr;

use super::table::call;
use super::{Descriptor, Driver, Region, ValidHandle, raw};
use crate::vk::{self, AccessFlags as Access, PipelineStageFlags as Stage};

/// The two sides of our barriers.
const TRANSFER: (Stage, Access) = (
    Stage::TRANSFER,
    Access::TRANSFER_READ.union(Access::TRANSFER_WRITE),
);
const TRANSFER_AND_HOST: (Stage, Access) = (
    TRANSFER.0.union(Stage::HOST),
    TRANSFER.1.union(Access::HOST_READ),
);
const EVERYONE: (Stage, Access) = (
    Stage::ALL_COMMANDS.union(Stage::HOST),
    Access::MEMORY_READ
        .union(Access::MEMORY_WRITE)
        .union(Access::HOST_READ),
);

/// The ways in which counters are written.
const COUNTING: Access = Access::SHADER_WRITE.union(Access::TRANSFER_WRITE);

/// The value of a flag that the device has set. `vkCmdFillBuffer` writes 1 to both of its halves.
pub const FLAG_SET: u64 = 1 << 32 | 1;

/// A command buffer that is being recorded. Objects given to it must outlive its executions.
#[derive(Clone, Copy)]
pub struct Commands<'a> {
    pub(super) driver: &'a Driver,
    pub(super) handle: vk::CommandBuffer,
}

impl<'a> Commands<'a> {
    /// # Safety
    /// `handle` belongs to `driver`, and only this thread uses it for `'a`. It is in the recording
    /// state whenever a method is called.
    #[inline]
    pub unsafe fn new(driver: &'a Driver, handle: vk::CommandBuffer) -> Self {
        Self { driver, handle }
    }

    #[inline]
    pub fn bind_pipeline(self, point: vk::PipelineBindPoint, pipeline: ValidHandle<vk::Pipeline>) {
        // SAFETY: the command buffer is recording, and the pipeline is valid.
        unsafe {
            call!(
                self.driver.next,
                vkCmdBindPipeline(self.handle, point, pipeline.non_null())
            )
        }
    }

    pub fn bind_shader(self, stage: vk::ShaderStageFlags, shader: ValidHandle<vk::ShaderEXT>) {
        // SAFETY: the command buffer is recording, and both arrays have one valid element.
        unsafe {
            call!(
                self.driver.next,
                vkCmdBindShadersEXT(self.handle, 1, &stage, &shader.raw())
            )
        }
    }

    pub fn bind_sets(
        self,
        point: vk::PipelineBindPoint,
        layout: ValidHandle<vk::PipelineLayout>,
        first: u32,
        sets: &[ValidHandle<vk::DescriptorSet>],
        offsets: &[u32],
    ) {
        let (sets, set_count) = ValidHandle::parts(sets);
        let (offsets, offset_count) = raw::parts(offsets);
        // SAFETY: the command buffer is recording, and the counts fit their arrays.
        unsafe {
            call!(
                self.driver.next,
                vkCmdBindDescriptorSets(
                    self.handle,
                    point,
                    layout.non_null(),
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
        layout: ValidHandle<vk::PipelineLayout>,
        set: u32,
        descriptor: &Descriptor,
    ) {
        // SAFETY: the command buffer is recording, and the write repeats one of the program's.
        descriptor.with_write(|write| unsafe {
            call!(
                self.driver.next,
                vkCmdPushDescriptorSet(self.handle, point, layout.non_null(), set, 1, write)
            );
        });
    }

    #[inline]
    pub fn push_constants(
        self,
        layout: ValidHandle<vk::PipelineLayout>,
        stages: vk::ShaderStageFlags,
        offset: u32,
        bytes: &[u8],
    ) {
        let (size, values) = (bytes.len() as u32, bytes.as_ptr().cast());
        // SAFETY: the command buffer is recording, and `values` points at `size` bytes.
        unsafe {
            call!(
                self.driver.next,
                vkCmdPushConstants(self.handle, layout.non_null(), stages, offset, size, values)
            );
        }
    }

    #[inline]
    pub fn push_data(self, offset: u32, bytes: &[u8]) {
        let info = vk::PushDataInfoEXT {
            offset,
            data: vk::HostAddressRangeConstEXT {
                address: bytes.as_ptr().cast(),
                size: bytes.len(),
            },
            ..Default::default()
        };
        // SAFETY: the command buffer is recording, and `info` points at `bytes`.
        unsafe { call!(self.driver.next, vkCmdPushDataEXT(self.handle, &info)) }
    }

    /// Waits for all earlier shaders, copies each first region to its second, and zeroes the
    /// first. Later commands and the host see the result. Not allowed inside a render pass.
    pub fn move_counters(self, moves: &[(Region<'_>, Region<'_>)]) {
        if let Some(&(_, first)) = moves.first() {
            self.wait_for(COUNTING, first);
            self.copy_and_zero(moves);
        }
    }

    /// Does as [`Self::move_counters`], and records the copies of `also` too. Then it sets each of
    /// `flags` to its number times [`FLAG_SET`]. Until then, the first flag is 0.
    pub fn read_back(
        self,
        moves: &[(Region<'_>, Region<'_>)],
        flags: &[(Region<'_>, u32)],
        also: impl FnOnce(),
    ) {
        // With nothing to move this may be a transfer queue, which knows of no shader access.
        let writes = match moves {
            [] => Access::MEMORY_WRITE,
            _ => COUNTING,
        };
        self.wait_for(writes, flags[0].0);
        also();
        self.copy_and_zero(moves);
        flags.iter().for_each(|&(flag, step)| self.fill(flag, step));
        self.barrier(TRANSFER, EVERYONE);
    }

    /// Zeroes `zeros`, and sets the first word of each region of `words`, for later shaders. No two
    /// overlap, and their last use was followed by [`Self::move_counters`] or by a wait on the host.
    /// Not allowed inside a render pass.
    pub fn prepare(self, zeros: &[Region<'_>], words: &[(Region<'_>, u64)]) {
        let next = &self.driver.next;
        zeros.iter().for_each(|&region| self.fill(region, 0));
        for (region, word) in words {
            let (buffer, start, _) = Region { len: 1, ..*region }.checked();
            let data = ptr::from_ref(word).cast();
            // SAFETY: the command buffer is recording, and `data` points at one word.
            unsafe { call!(next, vkCmdUpdateBuffer(self.handle, buffer, start, 8, data)) }
        }
        if !(zeros.is_empty() && words.is_empty()) {
            self.barrier(TRANSFER, EVERYONE);
        }
    }

    /// Not allowed inside a render pass.
    pub fn copy(self, from: Region, to: Region) {
        let (source, src_offset, size) = from.checked();
        let (target, dst_offset, _) = Region {
            len: from.len,
            ..to
        }
        .checked();
        let (next, region) = (
            &self.driver.next,
            vk::BufferCopy {
                src_offset,
                dst_offset,
                size,
            },
        );
        // SAFETY: the command buffer is recording, and both regions lie in buffers of ours.
        unsafe {
            call!(
                next,
                vkCmdCopyBuffer(self.handle, source, target, 1, &region)
            )
        }
    }

    /// Makes all later work wait for all earlier work, and see what it wrote. Not allowed inside a
    /// render pass.
    pub fn full_barrier(self) {
        self.barrier((Stage::ALL_COMMANDS, Access::MEMORY_WRITE), EVERYONE);
    }

    /// Makes transfers and the host wait for earlier `writes`. It also zeroes the first counter of
    /// `scratch`, which must be about to be overwritten.
    fn wait_for(self, writes: Access, scratch: Region) {
        // Lavapipe 22 skips a barrier that starts a command buffer, and the fragment shaders of
        // the one before may still be running. So something harmless comes first.
        self.fill(Region { len: 1, ..scratch }, 0);
        self.barrier((Stage::ALL_COMMANDS, writes), TRANSFER_AND_HOST);
    }

    fn copy_and_zero(self, moves: &[(Region<'_>, Region<'_>)]) {
        moves.iter().for_each(|&(from, to)| self.copy(from, to));
        // The host must not see a zeroed slot before its copy.
        self.barrier(TRANSFER, TRANSFER_AND_HOST);
        for &(from, _) in moves {
            self.fill(from, 0);
        }
        self.barrier(TRANSFER, EVERYONE);
    }

    fn fill(self, region: Region, word: u32) {
        let (buffer, start, size) = region.checked();
        // SAFETY: the command buffer is recording, and the region lies in a buffer of ours.
        unsafe {
            call!(
                self.driver.next,
                vkCmdFillBuffer(self.handle, buffer, start, size, word)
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
        // SAFETY: the command buffer is recording, and the counts fit their arrays.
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
