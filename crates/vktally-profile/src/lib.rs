//! Turns vktally captures into counts. Every report and export of the command reads from here.

#![forbid(unsafe_code)]
#![deny(missing_docs, unnameable_types)]
#![warn(clippy::exhaustive_enums, clippy::exhaustive_structs)]

mod block;
mod captures;
mod coverage;
pub mod diff;
mod divergence;
mod error;
mod execution;
mod groups;
mod heat;
mod listing;
mod profile;
mod read;
mod shader;
mod source_files;
mod time;
mod words;

pub use block::Block;
pub use captures::Captures;
pub use coverage::{BranchCoverage, Coverage, FunctionCoverage};
pub use divergence::{Divergence, DivergentBranch};
pub use error::Error;
pub use execution::{Counted, Execution, Labels, Pipeline, ShaderRun};
pub use groups::{Group, Groups};
pub use heat::HeatMap;
pub use listing::{Line, Listing, SPIRV};
pub use profile::{Profile, Uncounted};
pub use shader::{Shader, short_id};
pub use time::{Times, Timing, Untimed};
