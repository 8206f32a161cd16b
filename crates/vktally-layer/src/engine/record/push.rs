//! Shares the push constants between the program and a slot's address.
//!
//! Push constants outlive binds of other layouts. A program may push all bytes, run a pipeline that
//! we give an address to, and then rely on the bytes that the address replaced.

use std::sync::Arc;

use super::held::HeldPush;
use crate::engine::shaders::{ADDRESS_BYTES, Layout, PushLayout};
use crate::vk;
use crate::vulkan::Commands;

#[derive(Default)]
pub struct PushState {
    /// The program's pushes to the bytes of an address or a relay, oldest first.
    covered: Vec<Push>,
    /// Whether an address lies over them now.
    overwritten: bool,
    /// The layout of a relay whose address does, in bytes that another layout may use.
    relayed: Option<Arc<PushLayout>>,
    pub held: HeldPush,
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
        if offset + bytes.len() as u32 > push.shared_offset {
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
        let start = offset.max(layout.push.shared_offset);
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
        self.held.release(commands);
        if self.relayed.is_some() {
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
    pub fn send_to_relay(&mut self, commands: Commands, push: &Arc<PushLayout>, address: u64) {
        let relayed = self.relayed.as_ref();
        if relayed.is_some_and(|last| last.relay_offset != push.relay_offset) {
            self.restore(commands);
        }
        if !self.held.join(commands, push, address) {
            push_to_relay(commands, push, address);
        }
        self.overwritten = true;
        self.relayed.get_or_insert_with(|| push.clone());
    }

    /// Gives the driver the program's bytes that were held back, or that an address replaced.
    pub fn restore(&mut self, commands: Commands) {
        self.held.release(commands);
        // Bytes that the program has never pushed are 0 without us.
        if let Some(push) = self.relayed.take() {
            push_to_relay(commands, &push, 0);
        }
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

#[inline]
fn push_to_relay(commands: Commands, push: &PushLayout, address: u64) {
    if let Some((widened, layout)) = &push.widened
        && let Some(stages) = widened.relay
    {
        let bytes = address.to_le_bytes();
        commands.push_constants(layout.handle(), stages, push.relay_offset, &bytes);
    }
}
