//! The state that a command buffer shares between the program and us.

use std::sync::Arc;

use vktally_spirv::Threads;

use super::bindings::{Bound, Conditions, Descriptors};
use super::push::PushState;
use super::push_data::PushData;
use super::sets::SetState;
use super::{BindPoint, Recorder, Slot};
use crate::engine::Engine;
use crate::engine::chunks::Chunk;
use crate::engine::shaders::{Access, Hazard, Hazards, Layout};
use crate::registry::Recent;
use crate::vk;
use crate::vulkan::{Commands, Descriptor};

#[derive(Default)]
pub(super) struct State {
    pub bound: [Bound; BindPoint::ALL.len()],
    pub conditions: Conditions,
    pub shared: Shared,
    layout: Recent<vk::PipelineLayout, Layout>,
}

/// The ways to a slot, all of which the program uses too.
#[derive(Default)]
pub(super) struct Shared {
    pub push: PushState,
    data: PushData,
    sets: [SetState; BindPoint::ALL.len()],
}

impl Shared {
    /// Leads the next command at `point` to `slot` in `chunk`.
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
        let address = || chunk.address(offset) + u64::from(Threads::FLAG) * u64::from(slot.copied);
        match access {
            Access::Address(push) => {
                sets.restore(commands, point);
                self.push.send_address(commands, push, address());
            }
            Access::Relay(push, _) => {
                sets.restore(commands, point);
                self.push.send_to_relay(commands, push, address());
            }
            Access::Set(spare) => {
                self.push.restore(commands);
                if let Some(descriptor) = chunk.descriptor(offset) {
                    sets.send_set(commands, point, spare, descriptor);
                }
            }
            &Access::PushData(offset) => {
                // A driver may keep push data and push constants in the same bytes.
                self.push.held.stop(commands);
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

/// The program's commands that change that state.
impl Recorder {
    /// Returns the pipeline to bind in place of the program's.
    pub fn bind_pipeline(
        &mut self,
        engine: &Engine,
        point: BindPoint,
        handle: vk::Pipeline,
    ) -> vk::Pipeline {
        let pipeline = engine.shaders.pipelines.get(handle);
        let counting =
            self.is_counting(|| pipeline.as_ref().is_some_and(|of| of.bare.has_opt_in()));
        let bound = &mut self.state.bound[point as usize];
        match pipeline {
            Some(pipeline) => bound.bind_pipeline(pipeline, self.state.conditions, counting),
            None => {
                *bound = Bound::Unknown;
                handle
            }
        }
    }

    pub fn bind_object(
        &mut self,
        engine: &Engine,
        stage: vk::ShaderStageFlags,
        handle: vk::ShaderEXT,
    ) {
        for point in BindPoint::of_stages(stage) {
            self.state.bound[point as usize].bind_object(stage, engine.shaders.objects.get(handle));
        }
    }

    /// What is bound at `point`.
    pub fn bound(&self, point: BindPoint) -> &Bound {
        &self.state.bound[point as usize]
    }

    /// Returns the stage flags that the program's push needs, or `None` if it is held back.
    #[inline]
    pub fn push_constants(
        &mut self,
        engine: &Engine,
        commands: Commands,
        push: &vk::PushConstantsInfo,
        bytes: &[u8],
    ) -> Option<vk::ShaderStageFlags> {
        self.state.use_layouts();
        let layout = (engine.shaders.layouts).get_recent(&mut self.state.layout, push.layout);
        let state = &mut self.state.shared.push;
        let stages = layout.map_or(push.stage_flags, |layout| {
            state.observe(layout, push.stage_flags, push.offset, bytes)
        });
        let may_wait = layout.filter(|_| push.next.is_null()).map(|it| &it.push);
        (!state.held.offer(commands, may_wait, push.offset, bytes)).then_some(stages)
    }

    /// Called before a command of the program's that runs commands which we do not see.
    pub fn stop_holding(&mut self, commands: Commands) {
        self.state.shared.push.held.stop(commands);
    }

    pub fn bind_sets(
        &mut self,
        engine: &Engine,
        point: BindPoint,
        layout: vk::PipelineLayout,
        first: u32,
        sets: &[vk::DescriptorSet],
        offsets: &[u32],
    ) {
        self.state.use_layouts();
        match engine
            .shaders
            .layouts
            .get_recent(&mut self.state.layout, layout)
        {
            Some(layout) => {
                self.state.shared.sets[point as usize].bind(layout, first, sets, offsets)
            }
            None => self.state.conditions.no_spare_set = true,
        }
    }

    /// `None` stands for a descriptor that we could not push again.
    pub fn push_descriptors(
        &mut self,
        engine: &Engine,
        point: BindPoint,
        layout: vk::PipelineLayout,
        set: u32,
        descriptors: impl Iterator<Item = Option<Descriptor>>,
    ) {
        self.state.use_layouts();
        let State {
            conditions,
            shared,
            layout: recent,
            ..
        } = &mut self.state;
        let Some(layout) = engine.shaders.layouts.get_recent(recent, layout) else {
            conditions.no_spare_set = true;
            return;
        };
        let descriptors = descriptors.inspect(|known| conditions.no_spare_set |= known.is_none());
        shared.sets[point as usize].push(layout, set, descriptors.flatten());
    }

    /// Offsets into descriptor buffers and descriptor sets unbind each other, so this is the last
    /// moment to put sets back.
    pub fn bind_descriptor_buffers(&mut self, commands: Commands) {
        self.state.use_layouts();
        for point in BindPoint::ALL {
            self.state.shared.sets[point as usize].restore(commands, point);
        }
        self.state.conditions.no_spare_set = true;
        self.state.shared.sets = Default::default();
    }

    /// Called before the program binds a descriptor heap or pushes data, and when a secondary
    /// inherits heaps. Its sets and push constants are gone then, so none are to be put back.
    pub fn use_heaps(&mut self) {
        let State {
            conditions, shared, ..
        } = &mut self.state;
        if std::mem::replace(&mut conditions.descriptors, Descriptors::Heaps) != Descriptors::Heaps
        {
            *shared = Shared::default();
            conditions.no_spare_set = false;
        }
    }

    /// Called after [`Self::use_heaps`].
    pub fn push_data(&mut self, engine: &Engine, offset: u32, bytes: &[u8]) {
        if let Some(address_offset) = engine.shaders.push_data_offset() {
            self.state
                .shared
                .data
                .observe(address_offset, offset, bytes);
        }
    }

    pub fn set_hazard(&mut self, hazard: Hazard, on: bool) {
        self.state.conditions.hazards.set(hazard, on);
    }

    /// Called before the program's command. Nothing can be bound until the end, so this binds the
    /// twin that is right under any state.
    pub fn begin_transform_feedback(&mut self, commands: Commands) {
        let point = BindPoint::Graphics;
        let counting = self.is_counting(|| self.bound(point).has_opt_in());
        let worst = Conditions {
            hazards: Hazards::ALL,
            ..self.state.conditions
        };
        self.state.bound[point as usize].select(commands, point, worst, counting);
        self.state.conditions.frozen = true;
    }

    pub fn end_transform_feedback(&mut self) {
        self.state.conditions.frozen = false;
    }
}

impl State {
    /// The program binds descriptors or pushes constants for a layout, and so loses its push data.
    #[inline]
    fn use_layouts(&mut self) {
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
    pub fn yield_to_program(
        &mut self,
        commands: Commands,
        points: &[BindPoint],
        discard: Option<&Arc<Chunk>>,
    ) {
        self.shared.push.held.stop(commands);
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
