//! A pipeline or shader object of the program's, with its counting twins.

use std::sync::Arc;

use super::{Access, ShaderSet};
use crate::engine::Reason;
use crate::vk;
use crate::vulkan::{Destroy, Owned};

pub type Pipeline = Original<vk::Pipeline>;
pub type ShaderObject = Original<vk::ShaderEXT>;

pub struct Original<H: Destroy> {
    pub handle: H,
    /// What an uncounted command refers to: its name, and only in a timed capture its shaders.
    pub bare: Arc<ShaderSet>,
    pub twins: Result<Twins<H>, Reason>,
    pub coverage: Coverage,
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
    /// Why some of its shaders do not count, if so. Only a pinned twin is kept in that state.
    pub partial: Option<Reason>,
}

pub struct Twin<H: Destroy> {
    pub object: Owned<H>,
    pub set: Arc<ShaderSet>,
}

/// Whether samples may be dropped after the fragment shader, by alpha to coverage or a sample
/// mask. Early tests would write depth for such samples, and count them in queries.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Coverage {
    pub alpha: Drops,
    pub mask: Drops,
}

/// In the order in which a linked pipeline takes them over from its libraries.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Drops {
    /// Another library will say.
    #[default]
    Unknown,
    Never,
    /// Dynamic state says.
    Dynamic,
    Always,
}

impl Coverage {
    pub const NEVER: Self = Self {
        alpha: Drops::Never,
        mask: Drops::Never,
    };
    pub const DYNAMIC: Self = Self {
        alpha: Drops::Dynamic,
        mask: Drops::Dynamic,
    };

    pub(super) fn link(self, other: Self) -> Self {
        Self {
            alpha: self.alpha.max(other.alpha),
            mask: self.mask.max(other.mask),
        }
    }

    /// Whether early tests are allowed, where that is settled now.
    pub(super) fn early_tests(self) -> Option<bool> {
        match self.alpha.max(self.mask) {
            Drops::Never => Some(true),
            Drops::Always => Some(false),
            Drops::Unknown | Drops::Dynamic => None,
        }
    }
}

impl<H: Destroy> Original<H> {
    pub(super) fn new(
        handle: H,
        bare: Arc<ShaderSet>,
        twins: Result<Twins<H>, Reason>,
        coverage: Coverage,
    ) -> Self {
        Self {
            handle,
            bare,
            twins,
            coverage,
            shaderless: false,
        }
    }

    /// The handle whose derivatives, such as shader group handles, the program is given.
    pub fn public(&self) -> H {
        match &self.twins {
            Ok(twins) if twins.pinned => twins.safe.object.handle(),
            _ => self.handle,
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
