//! The counting engine of one device. It does not know who consumes its counts.
//!
//! - [`shaders`]: a pipeline is made, and gets a counting twin.
//! - [`record`]: a command is recorded, and gets a slot for its counters.
//! - [`collect`]: a command buffer is submitted; its slots are copied out and handed to consumers.

mod abilities;
mod chunks;
pub mod collect;
pub mod frames;
pub mod record;
pub mod shaders;

use std::sync::Arc;

pub use abilities::Abilities;

use self::chunks::ChunkPool;
use self::collect::{Collector, Consumer};
use self::shaders::Shaders;
use crate::settings::Settings;
use crate::vulkan::{Driver, Place};

/// Why some work goes uncounted, in words for the user.
pub type Reason = Arc<str>;

pub struct Engine {
    pub shaders: Shaders,
    pub collector: Collector,
    slots: Arc<ChunkPool>,
}

impl Engine {
    pub fn new(
        driver: &Arc<Driver>,
        abilities: Abilities,
        settings: &Settings,
        consumers: Vec<Box<dyn Consumer>>,
    ) -> Self {
        Self {
            shaders: Shaders::new(driver, abilities, settings.mode),
            collector: Collector::new(driver, consumers),
            slots: ChunkPool::new(driver, Place::Device),
        }
    }

    /// Delivers the last counts and destroys our objects. The device is idle, and about to go.
    pub fn shut_down(&self) {
        self.collector.shut_down();
        self.shaders.clear();
        self.slots.clear();
    }
}
