//! The counting engine of one device. It does not know who consumes its counts.
//!
//! - [`shaders`]: a pipeline is made, and gets a counting twin.
//! - [`record`]: a command is recorded, and gets a slot for its counters.
//! - [`collect`]: a command buffer is submitted; its slots are copied out and handed to consumers.

mod abilities;
mod chunks;
mod clock;
pub mod collect;
mod discard;
pub mod frames;
mod heat;
pub mod record;
pub mod shaders;

use std::sync::Arc;

pub use abilities::{Abilities, Tuning, flag_of, stage_of};
pub use clock::{ClockRate, Timestamp, runs_shaders};

use self::chunks::ChunkPool;
use self::clock::Clock;
use self::collect::{Collector, Consumer};
use self::discard::Discard;
use self::heat::Mapper;
use self::record::Want;
use self::shaders::Shaders;
use crate::settings::Settings;
use crate::trouble::warn;
use crate::vulkan::{Driver, Place, Refused, SlotSetLayout};

/// Why some work goes uncounted, in words for the user.
pub type Reason = Arc<str>;

/// A reason that the user cannot foresee, so it is told at once as well as listed.
pub fn mishap(reason: String) -> Reason {
    warn(format!("some work goes uncounted: {reason}"));
    reason.into()
}

fn no_memory(error: Refused) -> Reason {
    mishap(format!("there is no memory for its counters ({error})"))
}

/// What the consumers of a device ask of its engine.
#[derive(Clone, Copy, Debug)]
pub struct Demand {
    /// Of every command. Scopes may want more.
    pub always: Want,
    /// Of any command, at most. Pipelines that can never be asked for counts get no twins.
    pub at_most: Want,
    /// Whether they look at submits that have not finished.
    pub unfinished: bool,
}

pub struct Engine {
    pub shaders: Shaders,
    pub collector: Collector,
    slots: Arc<ChunkPool>,
    clock: Arc<Clock>,
    always: Want,
    /// Whether every command and render pass gets timestamps.
    timed: bool,
}

impl Engine {
    pub fn new(
        driver: &Arc<Driver>,
        abilities: Abilities,
        settings: &Settings,
        demand: Demand,
        consumers: Vec<Box<dyn Consumer>>,
    ) -> Self {
        let set_layout = (!settings.disabled.sets).then(|| SlotSetLayout::new(driver).ok());
        let set_layout = set_layout.flatten().map(Arc::new);
        let place = Place::Device {
            addressed: abilities.addresses,
            set_layout: set_layout.clone(),
            // With heat maps, shaders follow an address in their slot. It must be 0 from the start,
            // even if the commands that would zero it cannot be submitted.
            mapped: demand.unfinished || settings.analyses.heat_maps.is_some(),
        };
        let slots = ChunkPool::new(driver, place);
        let discard = Discard::new(&slots);
        let clock = Clock::new(driver, abilities.clock.clone());
        let heat_maps = settings.analyses.heat_maps;
        let mapper = heat_maps.map(|frame| Mapper::new(driver, &abilities, frame));
        Self {
            shaders: Shaders::new(
                driver,
                abilities,
                settings,
                demand.at_most,
                set_layout.as_ref(),
                discard,
            ),
            collector: Collector::new(driver, &clock.rate, consumers, mapper),
            slots,
            clock,
            always: demand.always,
            timed: settings.analyses.time,
        }
    }

    /// Delivers the last counts and destroys our objects. The device is idle, and about to go.
    pub fn shut_down(&self) {
        self.collector.shut_down();
        self.shaders.clear();
        self.slots.clear();
        self.clock.clear();
    }
}
