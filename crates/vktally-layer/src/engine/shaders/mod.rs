//! What we know of the program's modules, layouts and pipelines, and their counting twins.
//!
//! The program keeps its own pipeline. A twin that cannot be made costs nothing but its counts.

mod layout;
mod module;
mod set;
mod twin;

use std::sync::Arc;

use vktally_spirv::Mode;

pub use self::layout::{Layouts, PushLayout};
pub use self::module::ShaderModule;
pub use self::set::{Shader, ShaderSet};
pub use self::twin::{Pipeline, Request, StageSource, Twin};
use super::Abilities;
use crate::registry::Registry;
use crate::vk;
use crate::vulkan::Driver;

pub struct Shaders {
    driver: Arc<Driver>,
    abilities: Abilities,
    mode: Mode,
    pub modules: Registry<vk::ShaderModule, ShaderModule>,
    pub layouts: Layouts,
    pub pipelines: Registry<vk::Pipeline, Pipeline>,
}

impl Shaders {
    pub(super) fn new(driver: &Arc<Driver>, abilities: Abilities, mode: Mode) -> Self {
        Self {
            driver: driver.clone(),
            layouts: Layouts::new(driver, &abilities),
            abilities,
            mode,
            modules: Registry::new(),
            pipelines: Registry::new(),
        }
    }

    pub(super) fn clear(&self) {
        self.pipelines.clear();
        self.layouts.clear();
        self.modules.clear();
    }
}
