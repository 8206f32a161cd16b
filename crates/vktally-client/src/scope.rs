//! The guard of a pair of begin and end commands.

use std::fmt;

/// A stretch of a command buffer that is being counted. Dropping it records its end.
#[must_use = "a scope ends as soon as it is dropped"]
pub struct Scope<'a>(Box<dyn Fn() + 'a>);

impl<'a> Scope<'a> {
    pub(crate) fn new(end: impl Fn() + 'a) -> Self {
        Self(Box::new(end))
    }

    /// Ends it here.
    pub fn end(self) {}
}

impl Drop for Scope<'_> {
    fn drop(&mut self) {
        self.0();
    }
}

impl fmt::Debug for Scope<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Scope").finish_non_exhaustive()
    }
}
