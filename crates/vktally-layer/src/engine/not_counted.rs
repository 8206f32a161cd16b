//! Why a command or a stage has no counts.

use std::sync::Arc;

use vktally_abi::Reason;

use crate::trouble::warn;
use crate::vulkan::Refused;

/// A reason, and a message that is more exact than the reason's own, if there is one.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NotCounted {
    pub reason: Reason,
    message: Option<Arc<str>>,
}

impl NotCounted {
    pub fn new(reason: Reason, message: impl Into<Arc<str>>) -> Self {
        let message = Some(message.into());
        Self { reason, message }
    }

    /// The driver has refused to create `what` for us.
    pub fn refused(what: &str, error: Refused) -> Self {
        let message = format!("the driver refused {what} ({error})");
        Self::with_warning(Reason::DriverRefused, message)
    }

    pub(super) fn no_memory(error: Refused) -> Self {
        let message = format!("there is no memory for its counters ({error})");
        Self::with_warning(Reason::OutOfMemory, message)
    }

    /// The user cannot foresee such a failure, so it is printed at once as well as listed.
    fn with_warning(reason: Reason, message: String) -> Self {
        warn(format!("some work goes uncounted: {message}"));
        Self::new(reason, message)
    }

    pub fn message(&self) -> &str {
        self.message.as_deref().unwrap_or(self.reason.message())
    }
}

impl From<Reason> for NotCounted {
    fn from(reason: Reason) -> Self {
        let message = None;
        Self { reason, message }
    }
}
