//! Reads SPIR-V, prices its instructions and rewrites it to count them.
//!
//! A [`Module`] indexes the words of a shader. [`instrument`] makes a counting [`Twin`] of one
//! [`EntryPoint`], whose [`BlockMap`] turns the few counters that the twin writes into a count for
//! every [`Segment`]. [`Costs`] turns those counts into [`Metrics`]. [`Source`] and
//! [`disassemble`] give the text to show them beside, and [`basic_blocks`] finds a block in both.
//!
//! [`Outline`] says what a shader costs without running it. [`Workgroup`], [`RegisterEstimate`]
//! and [`Interface`] say what it needs.

#![forbid(unsafe_code)]

mod basic_block;
mod block_map;
mod cost;
mod disassemble;
mod divergence;
mod entry_point;
mod error;
mod extended;
mod flow;
mod grammar;
mod instruction;
mod interface;
mod metric;
mod module;
mod options;
mod outline;
mod pressure;
mod rewrite;
mod source;
mod specialization;
mod workgroup;

pub use basic_block::{BasicBlock, basic_blocks};
pub use block_map::{BlockMap, BlockMapParts, Segment};
pub use cost::Costs;
pub use disassemble::disassemble;
pub use divergence::{Lanes, blame_branches};
pub use entry_point::{EntryPoint, ShaderId, Stage};
pub use error::Error;
pub use flow::ControlFlow;
pub use interface::{Binding, Companion, Descriptor, Interface, Location, Number, free_location};
pub use metric::{Metric, Metrics};
#[doc(hidden)]
pub use module::Code;
pub use module::{MAX_ID_BOUND, MAX_WORDS, Module, words};
pub use options::{DepthInputs, Flush, Heat, Mode, Options, Route};
pub use outline::{Loop, Outline, OutlineBlock};
pub use pressure::RegisterEstimate;
#[doc(hidden)]
pub use rewrite::cpu::{Bundles, Threads};
pub use rewrite::{
    SlotMap, Twin, block_bytes, cpu, instrument, instrument_all, push_constant_bytes,
};
pub use source::{Compiler, File, Line, Source};
pub use specialization::Specialization;
pub use workgroup::Workgroup;
