//! Performance queries in a command buffer, and the rules that the program must keep there.

use std::ops::Range;
use std::sync::Arc;

use super::lock::LockPeriod;
use super::scopes::{Inherited, Query, Reset};
use super::{Counter, Performance, Pool};
use crate::engine::Engine;
use crate::engine::record::{CommandBufferKind, Recorder};
use crate::vk::PipelineStageFlags as Stage;
use crate::vulkan::Commands;

/// What a command buffer has done so far.
#[derive(Default)]
struct History {
    /// The period of the profiling lock in which recording began.
    period: Option<LockPeriod>,
    begun: Vec<Query>,
    resets: Vec<Reset>,
}

impl Performance {
    pub(super) fn start_history(&self, recorder: &mut Recorder) {
        recorder.notes::<History>().period = self.lock.period();
    }

    pub fn begin(
        &self,
        (recorder, engine, commands): (&mut Recorder, &Engine, Commands),
        buffer_kind: CommandBufferKind,
        pool: Arc<Pool>,
        index: u32,
    ) {
        let broken = |rule: &str, text: &str| {
            self.messengers
                .violation(&format!("VUID-vkCmdBeginQuery-{rule}"), text)
        };
        if buffer_kind.protected {
            return broken(
                "commandBuffer-01885",
                "a protected command buffer cannot hold queries",
            );
        }
        if self
            .range(&pool, index, 1, "VUID-vkCmdBeginQuery-query-00802")
            .is_none()
        {
            return;
        }
        let query = Query {
            pool,
            index,
            views: recorder.views(),
        };
        if recorder.scopes::<Query>().next().is_some() {
            broken(
                "queryPool-01922",
                "a performance query is already active in this command buffer; end it first",
            );
        }
        if recorder.scopes::<Query>().any(|open| open.is(&query)) {
            return;
        }
        if query.pool.family != buffer_kind.family {
            broken(
                "queryPool-07289",
                "the query pool is for another queue family than the command buffer",
            );
        }
        let history = recorder.notes::<History>();
        if history.period.is_none() {
            broken(
                "queryPool-03223",
                "acquire the profiling lock before vkBeginCommandBuffer",
            );
        }
        let other_pool = |last: &Query| !Arc::ptr_eq(&last.pool, &query.pool);
        if !self.features.multiple_pools && history.begun.last().is_some_and(other_pool) {
            broken(
                "queryPool-03226",
                "a second query pool needs the feature performanceCounterMultipleQueryPools",
            );
        }
        if history.resets.iter().any(|reset| reset.covers(&query)) {
            broken("None-02863", SAME_COMMAND_BUFFER);
        }
        history.begun.push(query.clone());

        // Queries do not nest, so none can lie around a secondary that has its own.
        recorder.end_scope(|_: &Inherited| true);
        query.pool.note_recorded();
        let timed = query.pool.counters.contains(&Counter::Time);
        recorder.begin_scope(Arc::new(query));
        if timed {
            recorder.timestamp(engine, commands, Stage::BOTTOM_OF_PIPE);
        }
    }

    pub fn end(
        &self,
        (recorder, engine, commands): (&mut Recorder, &Engine, Commands),
        buffer_kind: CommandBufferKind,
        pool: Arc<Pool>,
        index: u32,
    ) {
        let query = Query {
            pool,
            index,
            views: 1,
        };
        if buffer_kind.protected {
            let text = "a protected command buffer cannot hold queries";
            return self
                .messengers
                .violation("VUID-vkCmdEndQuery-commandBuffer-01886", text);
        }
        if !recorder.scopes::<Query>().any(|open| open.is(&query)) {
            let text =
                format!("query {index} is not active in this command buffer; begin it first");
            return self
                .messengers
                .violation("VUID-vkCmdEndQuery-None-01923", &text);
        }
        if query.pool.counters.contains(&Counter::Time) {
            recorder.timestamp(engine, commands, Stage::BOTTOM_OF_PIPE);
        }
        recorder.end_scope(|open: &Query| open.is(&query));
    }

    pub fn reset(&self, recorder: &mut Recorder, pool: Arc<Pool>, queries: Range<u32>) {
        let (reset, history) = (Reset { pool, queries }, recorder.notes::<History>());
        if history.begun.iter().any(|query| reset.covers(query)) {
            (self.messengers).violation(
                "VUID-vkCmdResetQueryPool-firstQuery-02862",
                SAME_COMMAND_BUFFER,
            );
        }
        history.resets.push(reset.clone());
        recorder.mark(Arc::new(reset));
    }

    pub(super) fn check_end(&self, recorder: &mut Recorder) {
        if recorder.scopes::<Query>().next().is_some() {
            let text = "a performance query is still active; it ends here";
            self.messengers
                .violation("VUID-vkEndCommandBuffer-commandBuffer-00061", text);
        }
        let History { period, begun, .. } = recorder.notes();
        if !begun.is_empty() && period.is_some() && *period != self.lock.period() {
            let text =
                "the profiling lock was released while a command buffer with a query was recorded";
            self.messengers
                .violation("VUID-vkQueueSubmit-pCommandBuffers-03220", text);
        }
    }
}

const SAME_COMMAND_BUFFER: &str =
    "one command buffer both resets and begins a performance query; reset it in an earlier one";
