//! Makes a counting twin of a shader.

use crate::{BlockMap, EntryPoint, Error, Module, Options};

/// A shader that does what the original does, and counts.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Twin {
    /// The rewritten module.
    pub words: Vec<u32>,
    /// What its counters mean.
    pub map: BlockMap,
    /// Our writes turned early fragment tests off and we could not restore them, so the counts
    /// include fragments that the original may never have shaded.
    pub hidden_fragments: bool,
}

/// Rewrites one entry point to count.
pub fn instrument(_: &Module, _: &EntryPoint, _: &Options) -> Result<Twin, Error> {
    Err(Error::Unsupported("this build has no rewrite".into()))
}

/// Rewrites every entry point to count.
pub fn instrument_all(_: &Module, _: &Options) -> Result<Vec<u32>, Error> {
    Err(Error::Unsupported("this build has no rewrite".into()))
}
