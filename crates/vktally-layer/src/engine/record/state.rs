//! The state that a command buffer shares between the program and us.

use std::sync::Arc;

use super::bindings::{Bound, Conditions, Descriptors};
use super::push::PushState;
use super::push_data::PushData;
use super::sets::SetState;
use crate::engine::chunks::Chunk;
use crate::engine::cpu::shards;
use crate::engine::recording::{BindPoint, Slot};
use crate::engine::shaders::{Access, Layout};
use crate::registry::Recent;
use crate::vk;
use crate::vulkan::Commands;

#[derive(Default)]
pub(super) struct State {
    pub bound: [Bound; BindPoint::ALL.len()],
    pub conditions: Conditions,
    pub shared: Shared,
    pub layout: Recent<vk::PipelineLayout, Layout>,
}

/// The state through which a twin finds its slot. The program uses all of it too.
#[derive(Default)]
pub(super) struct Shared {
    pub push: PushState,
    pub data: PushData,
    pub sets: [SetState; BindPoint::ALL.len()],
}

impl Shared {
    /// Tells the next command at `point` to count into `slot` in `chunk`.
    #[inline]
    pub fn send(
        &mut self,
        commands: Commands,
        point: BindPoint,
        access: &Access,
        chunk: &Chunk,
        slot: Slot,
    ) {
        let (sets, offset) = (&mut self.sets[point as usize], slot.offset as usize);
        let address = || shards::mark(chunk.address(offset), slot.sharded);
        match access {
            Access::Address(push) => {
                sets.restore(commands, point);
                self.push.send_address(commands, push, address());
            }
            Access::Forwarded(push, _) => {
                sets.restore(commands, point);
                self.push.send_forwarded(commands, push, address());
            }
            Access::Set(spare) => {
                self.push.restore(commands);
                if let Some(descriptor) = chunk.descriptor(offset) {
                    sets.send_set(commands, point, spare, descriptor);
                }
            }
            &Access::PushData(offset) => {
                self.data.send_address(commands, offset, address());
            }
        }
    }

    /// Gives the next command at `point` the program's own state.
    pub fn restore(&mut self, commands: Commands, point: BindPoint) {
        self.push.restore(commands);
        self.data.restore(commands);
        self.sets[point as usize].restore(commands, point);
    }
}

impl State {
    /// The program binds descriptors or pushes constants for a layout, and so loses its push data.
    #[inline]
    pub fn use_layouts(&mut self) {
        self.conditions.descriptors = Descriptors::Layouts;
        self.shared.data = PushData::default();
    }

    /// Secondaries leave all state undefined, but for the heaps that they have inherited.
    pub fn forget(&mut self) {
        let had_heaps = self.conditions.descriptors == Descriptors::Heaps;
        *self = Self::default();
        if had_heaps {
            self.conditions.descriptors = Descriptors::Heaps;
        }
    }

    /// Undoes all that we changed, as far as it can be, for a command that may run the shaders at
    /// `points` in a way that we do not know.
    pub fn restore_for_unknown_command(
        &mut self,
        commands: Commands,
        points: &[BindPoint],
        discard: Option<&Arc<Chunk>>,
    ) {
        for point in BindPoint::ALL {
            self.shared.restore(commands, point);
        }
        for &point in points {
            let selection =
                self.bound[point as usize].select(commands, point, self.conditions, false);
            if let (Some(access), Some(discard)) = (selection.access, discard) {
                self.shared
                    .send(commands, point, access, discard, Slot::default());
            }
        }
    }
}
