//! `VK_KHR_performance_query`: totals of named counters over a stretch of a command buffer.
//!
//! [`Meter`] and [`Tap`] do all the steps for a closure, and wait for it. To count in your own
//! frames without waiting, hold a [`ProfilingLock`] and use a [`QueryPool`].

mod counter;
mod lock;
mod meter;
mod pool;
mod tap;

pub use counter::Counter;
pub use lock::ProfilingLock;
pub use meter::Meter;
pub use pool::QueryPool;
pub use tap::Tap;
