//! What a twin must know about a CPU driver.

use super::shards;
use crate::{Flush, Options};

/// The settings of [`Flush::SwiftShader`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct SwiftShader {
    /// No subgroup has more invocations.
    pub subgroup_size: u32,
}

impl SwiftShader {
    /// For a device with subgroups of this size.
    pub fn new(subgroup_size: u32) -> Self {
        Self { subgroup_size }
    }
}

/// The settings of [`Flush::Lavapipe`]. With [`Options::subgroups`], the twin needs subgroup shuffles.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Lavapipe {
    /// The size of every subgroup.
    pub subgroup_size: u32,
    /// Add with float atomics, on [`Route::Address`](crate::Route::Address). It needs the feature
    /// `shaderBufferFloat32AtomicAdd`, and at most 256 lanes may run at once.
    pub floats: Option<FloatAtomics>,
    /// On [`Route::Address`](crate::Route::Address), a vertex twin also writes the slot's address to
    /// a flat output at this location. A fragment twin reads it there, and needs no push constants.
    pub forward_location: Option<u32>,
}

impl Lavapipe {
    /// For a device with subgroups of this size.
    pub fn new(subgroup_size: u32, floats: Option<FloatAtomics>) -> Self {
        Self {
            subgroup_size,
            floats,
            forward_location: None,
        }
    }
}

/// How a twin carries out of a float before that stops being exact. Both ways count alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FloatAtomics {
    /// In a loop, for lavapipe 22, which runs a branch even if no lane takes it.
    CarryInLoop,
    /// In a branch, for lavapipe 25 and later, which skip it.
    CarryInBranch,
}

/// How a CPU driver divides invocations among its threads, which decides their [shards](shards::SHARDS).
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Threads {
    /// Each takes a tile of 64 × 64 pixels, or one run of the workgroups, as in lavapipe.
    Contiguous,
    /// Each takes every sixteenth pair of rows, or workgroup, as in SwiftShader.
    Interleaved,
}

impl Threads {
    /// The old name of [`shards::SHARDS`].
    #[deprecated = "use `cpu::SHARDS`"]
    pub const COPIES: u32 = shards::SHARDS;
    /// The old name of [`shards::SHARD_FLAG`].
    #[deprecated = "use `cpu::SHARD_FLAG`"]
    pub const FLAG: u32 = shards::SHARD_FLAG;
    /// The old name of [`shards::CACHE_LINE_WORDS`].
    #[deprecated = "use `cpu::CACHE_LINE_WORDS`"]
    pub const LINE_WORDS: u32 = shards::CACHE_LINE_WORDS;
}

/// The value of the deprecated `Options::bundles`.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Bundles {
    /// No subgroup has more invocations.
    pub subgroup_size: u32,
    /// The driver sets no limit on the iterations of a shader's loops.
    pub loops: bool,
}

/// The only readers of the fields that [`Options::flush`] replaced. They never make a twin need more
/// of a device than those fields allowed.
#[expect(deprecated)]
impl Options {
    /// `flush`, or else the way to flush that is nearest to the deprecated fields.
    pub(super) fn effective_flush(&self) -> Flush {
        let carry = match self.skips {
            true => FloatAtomics::CarryInBranch,
            false => FloatAtomics::CarryInLoop,
        };
        match (self.flush, self.bundles) {
            (Flush::Gpu, Some(old)) if self.shuffles => Flush::Lavapipe(Lavapipe::new(
                old.subgroup_size,
                self.floats.then_some(carry),
            )),
            (Flush::Gpu, Some(old)) if old.loops => {
                Flush::SwiftShader(SwiftShader::new(old.subgroup_size))
            }
            (flush, _) => flush,
        }
    }

    /// `None` if slots have no shards.
    pub(super) fn shard_threads(&self) -> Option<Threads> {
        match self.flush {
            Flush::Gpu => self.threads,
            Flush::SwiftShader(_) => Some(Threads::Interleaved),
            Flush::Lavapipe(_) => Some(Threads::Contiguous),
        }
    }

    /// See [`Lavapipe::forward_location`].
    pub(super) fn forward_location(&self) -> Option<u32> {
        match self.flush {
            Flush::Lavapipe(driver) => driver.forward_location.or(self.relay),
            _ => self.relay,
        }
    }
}
