//! Shares the push constants between the program and a slot's address.
//!
//! Push constants outlive binds of other layouts. A program may push all bytes, run a pipeline that
//! we give an address to, and then rely on the bytes that the address replaced.

use std::sync::Arc;

use crate::engine::shaders::{Layouts, PushLayout};
use crate::registry::Recent;
use crate::vk;
use crate::vulkan::Commands;

#[derive(Default)]
pub struct PushState {
    recent: Recent<vk::PipelineLayout, PushLayout>,
    /// The program's pushes to the address's bytes, oldest first.
    covered: Vec<Push>,
    /// Whether an address lies over them now.
    overwritten: bool,
}

struct Push {
    layout: Arc<PushLayout>,
    stages: vk::ShaderStageFlags,
    offset: u32,
    bytes: Vec<u8>,
}

impl PushState {
    /// Notes a push of the program's, and returns the stage flags that it needs.
    #[inline]
    pub fn observe(
        &mut self,
        layouts: &Layouts,
        layout: vk::PipelineLayout,
        stages: vk::ShaderStageFlags,
        offset: u32,
        bytes: &[u8],
    ) -> vk::ShaderStageFlags {
        let Some(layout) = layouts.get_recent(&mut self.recent, layout) else {
            return stages;
        };
        if let Some(widened) = layout.widened {
            return widened.program;
        }
        let start = offset.max(layouts.address_offset);
        let end = (offset + bytes.len() as u32).min(layouts.address_offset + 8);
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
        stages
    }

    #[inline]
    pub fn send_address(
        &mut self,
        commands: Commands,
        layouts: &Layouts,
        push: &PushLayout,
        address: u64,
    ) {
        if let (Ok(layout), Some(widened)) = (&push.layout, push.widened) {
            let bytes = address.to_le_bytes();
            commands.push_constants(
                layout.handle(),
                widened.address,
                layouts.address_offset,
                &bytes,
            );
            self.overwritten = true;
        }
    }

    /// Puts back what an address replaced.
    pub fn restore(&mut self, commands: Commands) {
        if !std::mem::take(&mut self.overwritten) {
            return;
        }
        for push in &self.covered {
            if let Ok(layout) = &push.layout.layout {
                commands.push_constants(layout.handle(), push.stages, push.offset, &push.bytes);
            }
        }
    }
}
