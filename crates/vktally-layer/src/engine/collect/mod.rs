//! Gets the counters of submitted work back, and hands them to the consumers.
//!
//! Commands of ours, inside the program's own submission, move the counters to memory that the
//! host reads. Batches that have finished are picked up by a thread of ours, and at the program's own
//! waits. A submit never waits: its work may depend on something that the program does later.

mod batch;
mod collector;
mod consumer;
mod part;
mod queue;
mod readback;
mod unfinished;
mod view;
mod worker;

pub use self::collector::{Collector, Waited};
pub use self::consumer::{Consumer, UnsavedSubmits};
pub use self::queue::{Family, Queue};
pub use self::readback::{OurCommandBuffers, Readback, Submission};
pub use self::view::{Command, Counts, Event, Submit};
