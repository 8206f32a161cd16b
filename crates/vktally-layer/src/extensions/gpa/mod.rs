//! `VK_AMD_gpa_interface`: sessions of cumulative, timing and trace samples.
//!
//! Each of its commands leaves a marker in the command buffer ([`recording`]). When a submit has
//! run, its markers and commands are replayed ([`replay`]) into the samples that are open on its
//! queue ([`sample`], [`trace`]).

mod clocks;
mod device;
mod execution;
mod fault;
mod recording;
mod replay;
mod request;
mod sample;
mod session;
mod trace;

pub use self::clocks::Clocks;
pub use self::device::{Features, Gpa};
pub use self::fault::Fault;
pub use self::recording::Target;
pub use self::request::{BLOCK, MOST_TRACE_BYTES};
pub use self::session::Outcome;
