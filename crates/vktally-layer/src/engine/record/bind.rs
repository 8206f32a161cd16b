//! Follows the program's commands that bind or push something, or set dynamic state.

use super::Recorder;
use super::bindings::{Bound, Conditions, Descriptors};
use super::state::{Shared, State};
use crate::engine::Engine;
use crate::engine::late_tests::{Hazard, Hazards};
use crate::engine::recording::BindPoint;
use crate::vk;
use crate::vulkan::{Commands, Descriptor, ValidHandle};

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
            self.is_counting(|| pipeline.iter().map(|of| of.uninstrumented.tags()).collect());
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

    /// Returns the stage flags that the program's push needs.
    #[inline]
    pub fn push_constants(
        &mut self,
        engine: &Engine,
        push: &vk::PushConstantsInfo,
        bytes: &[u8],
    ) -> vk::ShaderStageFlags {
        self.state.use_layouts();
        let layout = (engine.shaders.layouts).get_recent(&mut self.state.layout, push.layout);
        let state = &mut self.state.shared.push;
        layout.map_or(push.stage_flags, |layout| {
            state.observe(layout, push.stage_flags, push.offset, bytes)
        })
    }

    pub fn bind_sets(
        &mut self,
        engine: &Engine,
        point: BindPoint,
        layout: vk::PipelineLayout,
        first: u32,
        sets: &[ValidHandle<vk::DescriptorSet>],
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
        let counting = self.is_counting(|| self.bound(point).tags());
        let worst = Conditions {
            hazards: Hazards::ALL,
            ..self.state.conditions
        };
        self.state.bound[point as usize].select(commands, point, worst, counting);
        self.state.conditions.in_transform_feedback = true;
    }

    pub fn end_transform_feedback(&mut self) {
        self.state.conditions.in_transform_feedback = false;
    }
}
