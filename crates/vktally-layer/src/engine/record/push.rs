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
    /// The program's pushes to the bytes of an address or a relay, oldest first.
    covered: Vec<Push>,
    /// Whether an address lies over them now.
    overwritten: bool,
    /// Whether a relay's does, in bytes that a widened layout may use.
    relayed: bool,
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
        if offset + bytes.len() as u32 > push.relay_offset {
            self.keep(layout, stages, offset, bytes);
        }
        stages
    }

    #[cold]
    fn keep(
        &mut self,
        layout: &Arc<Layout>,
        stages: vk::ShaderStageFlags,
        offset: u32,
        bytes: &[u8],
    ) {
        let start = offset.max(layout.push.relay_offset);
        let end = (offset + bytes.len() as u32).min(layout.push.address_offset + ADDRESS_BYTES);
        if start < end {
            let bytes = bytes[(start - offset) as usize..(end - offset) as usize].to_vec();
            let place = (stages, start, bytes.len());
            (self.covered).retain(|push| (push.stages, push.offset, push.bytes.len()) != place);
            let layout = layout.clone();
            self.covered.push(Push {
                layout,
                stages,
                offset: start,
                bytes,
            });
        }
    }

    #[inline]
    pub fn send_address(&mut self, commands: Commands, push: &PushLayout, address: u64) {
        if self.relayed {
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
    pub fn send_to_relay(&mut self, commands: Commands, push: &PushLayout, address: u64) {
        if let Some((widened, layout)) = &push.widened
            && let Some(stages) = widened.relay
        {
            let bytes = address.to_le_bytes();
            commands.push_constants(layout.handle(), stages, push.relay_offset, &bytes);
            (self.overwritten, self.relayed) = (true, true);
        }
    }

    /// Puts back what an address replaced.
    pub fn restore(&mut self, commands: Commands) {
        self.relayed = false;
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
