//! What performance queries put into a command buffer's recording.

use std::ops::Range;
use std::sync::Arc;

use super::Pool;
use crate::engine::Want;
use crate::engine::recording::Scope;

/// From a query's begin to its end.
#[derive(Clone)]
pub struct Query {
    pub pool: Arc<Pool>,
    pub index: u32,
    /// It takes up one query for each view of its subpass.
    pub views: u32,
}

impl Query {
    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.pool, &other.pool) && self.index == other.index
    }
}

impl Scope for Query {
    fn want(&self) -> Want {
        match self.pool.needs_counts() {
            true => Want::Counts,
            false => Want::OwnShaders,
        }
    }
}

/// Makes a secondary count, in case a primary executes it inside a query.
pub struct Inherited;

impl Scope for Inherited {
    fn want(&self) -> Want {
        Want::Counts
    }
}

/// The mark of a reset.
#[derive(Clone)]
pub struct Reset {
    pub pool: Arc<Pool>,
    pub queries: Range<u32>,
}

impl Reset {
    pub fn covers(&self, query: &Query) -> bool {
        Arc::ptr_eq(&self.pool, &query.pool) && self.queries.contains(&query.index)
    }
}
