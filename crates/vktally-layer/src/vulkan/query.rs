//! Our own timestamp queries.

use std::sync::Arc;

use super::table::call;
use super::{Commands, Driver, Owned, Refused, Region, ValidHandle};
use crate::vk::{self, QueryResultFlags as Flags};

/// Queries that lie side by side in a pool of ours.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Queries {
    pub pool: ValidHandle<vk::QueryPool>,
    pub first: u32,
    pub count: u32,
}

impl Queries {
    /// Joins neighbours, so that one command serves many.
    pub fn join(all: impl IntoIterator<Item = Self>) -> Vec<Self> {
        let mut runs = Vec::<Self>::new();
        for next in all {
            match runs.last_mut() {
                Some(run) if run.pool == next.pool && run.first + run.count == next.first => {
                    run.count += next.count;
                }
                _ => runs.push(next),
            }
        }
        runs
    }
}

impl Driver {
    pub fn timestamp_pool(
        self: &Arc<Self>,
        query_count: u32,
    ) -> Result<Owned<vk::QueryPool>, Refused> {
        let info = vk::QueryPoolCreateInfo {
            query_type: vk::QueryType::TIMESTAMP,
            query_count,
            ..Default::default()
        };
        // SAFETY: `info` holds no pointers.
        unsafe { self.create(self.next.vkCreateQueryPool, &info) }
    }
}

impl Commands<'_> {
    pub fn write_timestamp(
        self,
        stage: vk::PipelineStageFlags,
        Queries { pool, first, .. }: Queries,
    ) {
        // SAFETY: the command buffer is recording, and the query is one of a timestamp pool of ours.
        unsafe {
            call!(
                self.driver.next,
                vkCmdWriteTimestamp(self.handle, stage, pool.non_null(), first)
            )
        }
    }

    /// Not allowed inside a render pass.
    pub fn reset_queries(self, Queries { pool, first, count }: Queries) {
        // SAFETY: the command buffer is recording, and the queries are of a pool of ours.
        unsafe {
            call!(
                self.driver.next,
                vkCmdResetQueryPool(self.handle, pool.non_null(), first, count)
            )
        }
    }

    /// Copies timestamps that earlier commands write. Not allowed inside a render pass.
    pub fn copy_timestamps(self, Queries { pool, first, count }: Queries, to: Region) {
        let (buffer, offset, size) = to.checked();
        assert!(size >= 8 * u64::from(count));
        let flags = Flags::_64 | Flags::WAIT;
        // SAFETY: the command buffer is recording, the queries are ours, and the buffer has room.
        unsafe {
            call!(
                self.driver.next,
                vkCmdCopyQueryPoolResults(
                    self.handle,
                    pool.non_null(),
                    first,
                    count,
                    buffer,
                    offset,
                    8,
                    flags
                )
            );
        }
    }
}
