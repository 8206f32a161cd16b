//! What can go wrong.

use ash::prelude::VkResult;
use ash::vk;

use crate::Extension;

/// The result of a call of this crate.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a call failed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A Vulkan command failed.
    #[error("{command} failed with {result:?}")]
    Vulkan {
        /// Such as `vkQueueSubmit`.
        command: &'static str,
        /// What it returned.
        result: vk::Result,
    },
    /// The device lacks an extension, or was made without it.
    #[error("the device lacks {0}, or did not enable it; `vktally exec -- PROGRAM` offers it")]
    MissingExtension(Extension),
    /// The implementation lacks a feature or a command of an extension that it has.
    #[error("this implementation lacks {0}")]
    MissingFeature(&'static str),
    /// The queue family has no counter of some name.
    #[error("there is no counter {name:?}; this queue family has {offered:?}")]
    UnknownCounter {
        /// The name that was asked for.
        name: String,
        /// The names that there are.
        offered: Vec<String>,
    },
    /// Work ran that the counts would leave out, for this reason.
    #[error("some work was not counted: {0}")]
    Uncounted(&'static str),
    /// The call cannot be made with these arguments, for this reason.
    #[error("{0}")]
    Usage(&'static str),
}

/// Names the command that a result came from.
pub(crate) trait During<T> {
    fn during(self, command: &'static str) -> Result<T>;
}

impl<T> During<T> for VkResult<T> {
    fn during(self, command: &'static str) -> Result<T> {
        self.map_err(|result| Error::Vulkan { command, result })
    }
}

/// The `VkResult` of a command that ash does not know.
impl During<()> for i32 {
    fn during(self, command: &'static str) -> Result<()> {
        vk::Result::from_raw(self).result().during(command)
    }
}
