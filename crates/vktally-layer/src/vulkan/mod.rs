//! The way down: safe wrappers over the next layer, for the calls that we make ourselves.

pub mod chain;
mod commands;
mod descriptor;
mod driver;
mod executable;
pub mod host_memory;
pub mod layer_settings;
mod memory;
mod messengers;
mod physical;
mod query;
mod queue;
pub mod raw;
pub mod table;

pub use commands::{Commands, RAISED, Region};
pub use descriptor::{Descriptor, SlotSetLayout, WINDOW};
pub use driver::{Destroy, Driver, Owned};
pub use executable::Executable;
pub use memory::{Buffer, Place};
pub use messengers::Messengers;
pub use physical::{EXECUTABLES, Physical};
pub use query::Queries;
pub use queue::{CommandPool, Fence};

use crate::vk;

/// A call of ours that the driver refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Refused(pub vk::Result);

impl std::fmt::Display for Refused {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "VK_{:?}", self.0)
    }
}

pub fn check(result: vk::Result) -> Result<(), Refused> {
    match result {
        vk::Result::SUCCESS => Ok(()),
        other => Err(Refused(other)),
    }
}
