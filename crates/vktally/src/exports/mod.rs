//! Captures in the formats of other tools. An export is one file here and one entry in [`ALL`].
//!
//! An export writes one stream, and holds nothing that is not in the captures: no name in a
//! shader's debug info is ever opened for it.

mod lcov;
mod parquet;
mod perfetto;
mod pprof;

use std::collections::HashMap;
use std::io::Write;

use anyhow::{Context, Result, ensure};
use vktally_profile::{Captures, Profile, Shader};
use vktally_spirv::ShaderId;

use crate::formats::notes::{Caveat, MEANING};

/// Every export, in the order that help lists them.
pub const ALL: &[Export] = &[
    perfetto::EXPORT,
    pprof::EXPORT,
    lcov::EXPORT,
    parquet::EXPORT,
];

#[derive(Clone, Copy)]
pub struct Export {
    pub name: &'static str,
    pub about: &'static str,
    pub write: fn(&Job, Out) -> Result<()>,
}

pub type Out<'a> = &'a mut (dyn Write + Send);

/// What an export is asked to write.
pub struct Job<'a> {
    captures: &'a Captures,
    /// Their totals, so that an export which reads them again knows every shader from the start.
    profile: &'a Profile,
    shaders: HashMap<ShaderId, &'a Shader>,
    /// The user's own name for the runs.
    tag: Option<&'a str>,
}

impl<'a> Job<'a> {
    pub fn new(captures: &'a Captures, profile: &'a Profile, tag: Option<&'a str>) -> Self {
        Self {
            captures,
            profile,
            shaders: profile
                .shaders
                .iter()
                .map(|shader| (shader.id, shader))
                .collect(),
            tag,
        }
    }

    /// Fails for captures with only times, which some formats cannot hold.
    fn need_counts(&self) -> Result<()> {
        ensure!(
            self.captures.have_counts(),
            "this format holds counts, and the capture has only times\n\
             Record the run without --time, or choose perfetto or parquet."
        );
        Ok(())
    }

    /// The tag, what the figures mean, and what they leave out.
    fn notes(&self) -> impl Iterator<Item = String> {
        let caveats = Caveat::all(self.profile).into_iter();
        let caveats = caveats.map(|caveat| format!("{}: {}", caveat.tag, caveat.message));
        let plain = self.tag.into_iter().chain([MEANING]);
        plain.map(String::from).chain(caveats)
    }
}

/// Most formats have signed numbers. A count is never cut to fit them.
fn signed(count: u64) -> Result<i64> {
    let too_large = || format!("the count {count} is too large for this format; `report` has it");
    i64::try_from(count).ok().with_context(too_large)
}
