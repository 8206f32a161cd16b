//! The objects of one device that have to do with shaders. The files beside this one add to them.

use std::sync::Arc;

use super::arena::Arena;
use super::push::PushLayouts;
use super::source::LONGEST_STRIDE;
use super::spare::SpareSets;
use super::{ExecutionSet, Layout, Pipeline, ShaderModule, ShaderObject};
use crate::engine::discard::DiscardSlot;
use crate::engine::{Abilities, Config};
use crate::registry::Registry;
use crate::vk;
use crate::vulkan::{Driver, SlotSetLayout};

pub struct Shaders {
    pub(super) driver: Arc<Driver>,
    pub(super) abilities: Abilities,
    pub(super) config: Config,
    pub(super) ray_arena: Arena,
    pub(super) indirect_arenas: [Arena; LONGEST_STRIDE],
    pub(in crate::engine) discard: DiscardSlot,
    pub push: PushLayouts,
    pub spare: SpareSets,
    pub modules: Registry<vk::ShaderModule, ShaderModule>,
    pub layouts: Registry<vk::PipelineLayout, Layout>,
    pub pipelines: Registry<vk::Pipeline, Pipeline>,
    pub objects: Registry<vk::ShaderEXT, ShaderObject>,
    pub execution_sets: Registry<vk::IndirectExecutionSetEXT, ExecutionSet>,
}

impl Shaders {
    pub(in crate::engine) fn new(
        driver: &Arc<Driver>,
        abilities: Abilities,
        config: Config,
        set_layout: Option<&Arc<SlotSetLayout>>,
        discard: DiscardSlot,
    ) -> Self {
        Self {
            driver: driver.clone(),
            push: PushLayouts::new(driver, &abilities),
            spare: SpareSets::new(driver, &abilities, set_layout),
            abilities,
            config,
            ray_arena: Arena::default(),
            indirect_arenas: Default::default(),
            discard,
            modules: Registry::new(),
            layouts: Registry::new(),
            pipelines: Registry::new(),
            objects: Registry::new(),
            execution_sets: Registry::new(),
        }
    }

    /// The stages that the device has.
    pub fn stages(&self) -> vk::ShaderStageFlags {
        self.abilities.stages
    }

    pub(in crate::engine) fn clear(&self) {
        self.execution_sets.clear();
        self.objects.clear();
        self.pipelines.clear();
        self.layouts.clear();
        self.modules.clear();
        self.push.clear();
        self.discard.clear();
    }
}
