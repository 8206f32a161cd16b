//! What can go wrong, in words that name the cause and the fix.

use crate::Stage;

/// Why a module could not be read or rewritten, or its counters could not be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input is something else, such as source text.
    #[error("not SPIR-V: {0}; compile the shader first, for example with `glslangValidator -V`")]
    NotSpirv(&'static str),
    /// The module breaks a rule of SPIR-V that we rely on.
    #[error("invalid SPIR-V: {0}; `spirv-val` gives the details")]
    Invalid(String),
    /// The module is beyond a stated limit.
    #[error(
        "the module's {what} is {found}, above the limit of {limit}; \
         shrink it, for example with `spirv-opt -O --compact-ids`"
    )]
    TooLarge {
        /// What was measured.
        what: &'static str,
        /// Its value.
        found: u64,
        /// The largest value that is accepted.
        limit: u64,
    },
    /// The module may be valid, but we cannot count it.
    #[error("cannot count this shader: {0}")]
    Unsupported(String),
    /// The module lacks the entry point that was asked for.
    #[error("the module has no {stage} entry point named {name:?}; it has {available}")]
    NoEntryPoint {
        /// The name that was asked for.
        name: String,
        /// The stage that was asked for.
        stage: Stage,
        /// The entry points that the module has, as text.
        available: String,
    },
    /// The shader's own push constants reach the bytes meant for the slot's address.
    #[error(
        "the shader's push constants reach byte {offset}, where the slot's address goes; \
         use fewer of them, or pass the slot in a descriptor set"
    )]
    PushConstantsFull {
        /// Where the address was to go.
        offset: u32,
    },
    /// The options cannot be met.
    #[error("bad options: {0}")]
    Options(&'static str),
    /// A block map contradicts itself, its module or its counters.
    #[error("damaged block map: {0}; record the capture again")]
    BadMap(&'static str),
    /// No complete execution gives these counters.
    #[error(
        "the counters contradict the shader's control flow, as when the driver cuts an \
         invocation short; VKTALLY_MODE=simple counts every block directly"
    )]
    ImpossibleCounts,
}
