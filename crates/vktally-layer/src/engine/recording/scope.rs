//! What consumers put among a command buffer's commands.
//!
//! The engine carries each to the submit's events without looking inside. Only what a scope wants
//! matters to it, since that decides whether a command runs the program's shaders or their twins.

use std::any::Any;
use std::sync::Arc;

use crate::engine::Want;

/// A consumer's note at one place in a command buffer.
pub type Mark = Arc<dyn Any + Send + Sync>;

/// A run of commands in one command buffer that a consumer cares about. Scopes may overlap.
pub trait Scope: Any + Send + Sync {
    fn want(&self) -> Want;

    /// Whether each command in it gets a timestamp before and after.
    fn times_commands(&self) -> bool {
        false
    }

    /// A draw, dispatch or trace was recorded into the scope's own command buffer.
    fn command_recorded(&self) {}
}

impl dyn Scope {
    pub fn downcast<T: Scope>(&self) -> Option<&T> {
        (self as &dyn Any).downcast_ref()
    }
}
