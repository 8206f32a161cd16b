//! Safe wrappers over Vulkan: the calls that we make ourselves, and the structures that we read.

pub mod chain;
mod commands;
mod descriptor;
mod driver;
mod executable;
pub mod host_memory;
pub mod layer_settings;
mod members;
mod memory;
mod messengers;
mod physical;
mod query;
mod queue;
pub mod raw;
mod structure_size;
pub mod table;
mod valid;

pub use commands::{Commands, FLAG_SET};
pub use descriptor::{DESCRIPTOR_RANGE, Descriptor, SlotSetLayout};
pub use driver::{Destroy, Driver, Owned};
pub use executable::Executable;
pub use memory::{Buffer, MemoryUse, Region};
pub use messengers::Messengers;
pub use physical::{EXECUTABLES, Physical};
pub use query::Queries;
pub use queue::{CommandPool, Fence, OwnCommandBuffer};
pub use valid::{Argument, Live, Valid, ValidHandle};

use crate::vk;

/// The error that the driver returned for a call of ours.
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
