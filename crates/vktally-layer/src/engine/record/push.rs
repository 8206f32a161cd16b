//! Shares the push constants between the program and a slot's address.
//!
//! Push constants outlive binds of other layouts. A program may push all bytes, run a pipeline that
//! we give an address to, and then rely on the bytes that the address replaced.

use std::sync::Arc;

use crate::engine::shaders::{ADDRESS_BYTES, Layout, PushLayout};
use crate::vk;
use crate::vulkan::Commands;

#[derive(Default)]
pub struct PushState {
    /// The program's pushes to the bytes that an address may take, oldest first.
    covered: Vec<Push>,
    /// Whether an address lies over them now.
    overwritten: bool,
    /// Whether a forwarded address does. Its bytes may be the program's own under another layout.
    forwarded: bool,
}

struct Push {
    layout: Arc<Layout>,
    stages: vk::ShaderStageFlags,
    offset: u32,
    bytes: Vec<u8>,
}

impl PushState {
    /// Notes a push of the program's, and returns the stage flags that it needs.
    #[inline]
    pub fn observe(
        &mut self,
        layout: &Arc<Layout>,
        stages: vk::ShaderStageFlags,
        offset: u32,
        bytes: &[u8],
    ) -> vk::ShaderStageFlags {
        let push = &layout.push;
        let stages = (push.widened.as_ref()).map_or(stages, |(widened, _)| widened.program);
        if offset + bytes.len() as u32 > push.forward_offset {
            self.keep(layout, stages, offset, bytes);
        }
        stages
    }

    fn keep(
        &mut self,
        layout: &Arc<Layout>,
        stages: vk::ShaderStageFlags,
        offset: u32,
        bytes: &[u8],
    ) {
        let start = offset.max(layout.push.forward_offset);
        let end = (offset + bytes.len() as u32).min(layout.push.address_offset + ADDRESS_BYTES);
        if start < end {
            let bytes = &bytes[(start - offset) as usize..(end - offset) as usize];
            let place = (stages, start, bytes.len());
            let is_there = |push: &Push| (push.stages, push.offset, push.bytes.len()) == place;
            if let Some(last) = self.covered.last_mut()
                && is_there(last)
                && Arc::ptr_eq(&last.layout, layout)
            {
                return last.bytes.copy_from_slice(bytes);
            }
            self.covered.retain(|push| !is_there(push));
            let layout = layout.clone();
            self.covered.push(Push {
                layout,
                stages,
                offset: start,
                bytes: bytes.to_vec(),
            });
        }
    }

    #[inline]
    pub fn send_address(&mut self, commands: Commands, push: &PushLayout, address: u64) {
        if self.forwarded {
            self.restore(commands);
        }
        if let Some((widened, layout)) = &push.widened {
            let bytes = address.to_le_bytes();
            commands.push_constants(
                layout.handle(),
                widened.address,
                push.address_offset,
                &bytes,
            );
            self.overwritten = true;
        }
    }

    #[inline]
    pub fn send_forwarded(&mut self, commands: Commands, push: &PushLayout, address: u64) {
        if let Some((widened, layout)) = &push.widened
            && let Some(stages) = widened.forward
        {
            let bytes = address.to_le_bytes();
            commands.push_constants(layout.handle(), stages, push.forward_offset, &bytes);
            (self.overwritten, self.forwarded) = (true, true);
        }
    }

    /// Gives the driver the program's bytes that an address replaced.
    pub fn restore(&mut self, commands: Commands) {
        self.forwarded = false;
        if std::mem::take(&mut self.overwritten) {
            for Push {
                layout,
                stages,
                offset,
                bytes,
            } in &self.covered
            {
                commands.push_constants(layout.layout.handle(), *stages, *offset, bytes);
            }
        }
    }
}
