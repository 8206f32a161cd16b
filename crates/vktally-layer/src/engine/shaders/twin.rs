//! A pipeline or shader object of the program's, with its counting twins.

use std::sync::Arc;

use super::{Access, LateTests, ShaderSet};
use crate::engine::NotCounted;
use crate::vk;
use crate::vulkan::{Destroy, Owned, ValidHandle};

pub type Pipeline = Original<vk::Pipeline>;
pub type ShaderObject = Original<vk::ShaderEXT>;

pub struct Original<H: Destroy> {
    pub handle: ValidHandle<H>,
    /// Describes it for commands that run the original: its name, and why each stage has no twin.
    /// It lists shaders only for a timed capture.
    pub uninstrumented: Arc<ShaderSet>,
    pub twins: Result<Twins<H>, NotCounted>,
    pub late_tests: LateTests,
    /// Whether it is a library with no state for shaders, which twins link as it is.
    pub(super) shaderless: bool,
}

pub struct Twins<H: Destroy> {
    pub access: Access,
    /// Behaves as the original does, under any state that the original allows.
    pub safe: Twin<H>,
    /// Has early fragment tests, for draws whose dynamic state turns out to allow them.
    pub early: Option<Twin<H>>,
    /// The program holds the twin's handles in its own memory, so the original never runs.
    pub pinned: bool,
}

pub struct Twin<H: Destroy> {
    pub object: Owned<H>,
    pub set: Arc<ShaderSet>,
}

impl<H: Destroy> Original<H> {
    pub(super) fn new(
        handle: ValidHandle<H>,
        uninstrumented: Arc<ShaderSet>,
        twins: Result<Twins<H>, NotCounted>,
        late_tests: LateTests,
    ) -> Self {
        Self {
            handle,
            uninstrumented,
            twins,
            late_tests,
            shaderless: false,
        }
    }

    /// The handle whose derivatives, such as shader group handles, the program is given.
    pub fn public(&self) -> H {
        match &self.twins {
            Ok(twins) if twins.pinned => twins.safe.object.raw(),
            _ => self.handle.raw(),
        }
    }
}

impl<H: Destroy> Twins<H> {
    #[inline]
    pub fn get(&self, early_tests: bool) -> &Twin<H> {
        self.early
            .as_ref()
            .filter(|_| early_tests)
            .unwrap_or(&self.safe)
    }
}
