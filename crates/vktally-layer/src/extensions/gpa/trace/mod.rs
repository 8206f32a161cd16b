//! Writes a trace sample as a Perfetto trace, command by command. Time starts at its begin.
//!
//! Its two parts, [`stream`] and [`threads`], each stop for good at their limit of bytes. The slice
//! of the whole sample, and the marks of where a part was cut, are always there.

mod budget;
mod stream;
mod threads;
mod tracer;

pub use self::tracer::Tracer;
