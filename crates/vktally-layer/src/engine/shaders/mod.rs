//! What we know of the program's modules, layouts, pipelines and shader objects, and their
//! counting twins.
//!
//! The program keeps its own pipeline. A twin that cannot be made costs nothing but its counts.

mod arena;
mod execution_set;
mod late_tests;
mod layout;
mod module;
mod object;
mod pipeline;
mod push;
mod rewrite;
mod set;
mod spare;
mod timed;
mod twin;

use std::sync::Arc;

use vktally_capture::Analyses;
use vktally_spirv::Mode;

use self::arena::Arena;
pub use self::execution_set::ExecutionSet;
pub use self::late_tests::{Hazard, Hazards, LateTests};
pub use self::layout::{Access, Layout};
pub use self::module::ShaderModule;
pub use self::object::ObjectRequest;
pub use self::pipeline::{Descriptors, Parts, Request};
use self::push::PushLayouts;
pub use self::push::{ADDRESS_BYTES, MOST_BYTES, PushLayout};
pub use self::rewrite::{INDIRECT_COUNTERS, Placement, StageSource};
pub use self::set::{Missing, Shader, ShaderSet, SlotWords};
use self::spare::SpareSets;
pub use self::spare::{SetLayout, SpareLayout};
pub use self::twin::{Original, Pipeline, ShaderObject, Twin, Twins};
use super::Abilities;
use super::discard::Discard;
use super::record::Want;
use crate::registry::Registry;
use crate::settings::Settings;
use crate::vk;
use crate::vulkan::{Driver, SlotSetLayout};

pub struct Shaders {
    driver: Arc<Driver>,
    abilities: Abilities,
    mode: Mode,
    analyses: Analyses,
    /// The most that any command may be asked for.
    at_most: Want,
    ray_arena: Arena,
    indirect_arenas: [Arena; rewrite::LANES],
    pub(super) discard: Discard,
    pub push: PushLayouts,
    pub spare: SpareSets,
    pub modules: Registry<vk::ShaderModule, ShaderModule>,
    pub layouts: Registry<vk::PipelineLayout, Layout>,
    pub pipelines: Registry<vk::Pipeline, Pipeline>,
    pub objects: Registry<vk::ShaderEXT, ShaderObject>,
    pub execution_sets: Registry<vk::IndirectExecutionSetEXT, ExecutionSet>,
}

impl Shaders {
    pub(super) fn new(
        driver: &Arc<Driver>,
        abilities: Abilities,
        settings: &Settings,
        at_most: Want,
        set_layout: Option<&Arc<SlotSetLayout>>,
        discard: Discard,
    ) -> Self {
        Self {
            driver: driver.clone(),
            push: PushLayouts::new(driver, &abilities),
            spare: SpareSets::new(driver, &abilities, set_layout),
            abilities,
            mode: settings.mode,
            analyses: settings.analyses,
            at_most,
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

    pub(super) fn clear(&self) {
        self.execution_sets.clear();
        self.objects.clear();
        self.pipelines.clear();
        self.layouts.clear();
        self.modules.clear();
        self.push.clear();
        self.discard.clear();
    }
}
