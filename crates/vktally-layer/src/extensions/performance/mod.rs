//! `VK_KHR_performance_query`: totals of counters between a query's begin and end.

mod counters;
mod device;
mod lock;
mod pool;
mod recording;
mod scopes;
mod totals;

pub use self::counters::Counter;
pub use self::device::{Features, Performance};
pub use self::pool::Pool;
