//! A pool of performance queries.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use ash::vk;

use super::{Counter, ProfilingLock};
use crate::error::During;
use crate::{Counts, Error, Metric, Profiler, Result, Scope};

/// Queries that each count the same counters. It is destroyed when dropped.
#[derive(Debug)]
pub struct QueryPool {
    profiler: Profiler,
    handle: vk::QueryPool,
    counters: Vec<Counter>,
    metrics: Arc<[Metric]>,
    passes: u32,
    /// For each query. Vulkan forbids asking for the results of one that was never recorded.
    begun: Box<[AtomicBool]>,
}

impl QueryPool {
    /// A pool of `queries` queries on a queue family, for the [`Counter`]s with these names.
    pub fn new(profiler: &Profiler, family: u32, names: &[&str], queries: u32) -> Result<Self> {
        let counters = Counter::choose(&Counter::all(profiler, family)?, names)?;
        Self::of(profiler, family, counters, queries)
    }

    /// `counters` are some of the family's.
    pub(super) fn of(
        profiler: &Profiler,
        family: u32,
        counters: Vec<Counter>,
        queries: u32,
    ) -> Result<Self> {
        if queries == 0 {
            return Err(Error::Usage("a pool needs at least one query"));
        }
        let indices = Vec::from_iter(counters.iter().map(|counter| counter.index));
        let mut performance = vk::QueryPoolPerformanceCreateInfoKHR::default()
            .queue_family_index(family)
            .counter_indices(&indices);
        let mut passes = 0;
        // SAFETY: that is its type, and the family has these counters.
        unsafe {
            let count: vk::PFN_vkGetPhysicalDeviceQueueFamilyPerformanceQueryPassesKHR =
                profiler
                    .load_physical(c"vkGetPhysicalDeviceQueueFamilyPerformanceQueryPassesKHR")?;
            count(profiler.physical(), &performance, &mut passes);
        }
        let info = vk::QueryPoolCreateInfo::default()
            .query_type(vk::QueryType::PERFORMANCE_QUERY_KHR)
            .query_count(queries)
            .push_next(&mut performance);
        // SAFETY: the device has the feature, since it has counters.
        let handle = unsafe { profiler.device().create_query_pool(&info, None) };
        Ok(Self {
            profiler: profiler.clone(),
            handle: handle.during("vkCreateQueryPool")?,
            metrics: counters.iter().map(|it| it.metric.clone()).collect(),
            counters,
            passes,
            begun: (0..queries).map(|_| AtomicBool::new(false)).collect(),
        })
    }

    /// The pool, for commands that this crate does not wrap, such as `vkResetQueryPool`.
    pub fn handle(&self) -> vk::QueryPool {
        self.handle
    }

    /// What it counts.
    pub fn counters(&self) -> &[Counter] {
        &self.counters
    }

    /// How often a command buffer must be submitted to count all of them, each time with the next
    /// index in a [`vk::PerformanceQuerySubmitInfoKHR`].
    pub fn passes(&self) -> u32 {
        self.passes
    }

    /// Records a reset of every query.
    ///
    /// # Safety
    /// `commands` is being recorded outside a render pass, and begins no query of this pool. The
    /// pool lives until it has run.
    pub unsafe fn reset(&self, commands: vk::CommandBuffer) {
        let (device, queries) = (self.profiler.device(), self.begun.len() as u32);
        // SAFETY: the caller's promise.
        unsafe { device.cmd_reset_query_pool(commands, self.handle, 0, queries) };
    }

    /// Counts the commands that are recorded until the scope is dropped.
    ///
    /// # Safety
    /// - `commands` is of the pool's queue family, and is being recorded until then. The rules of
    ///   `vkCmdBeginQuery` and `vkCmdEndQuery` hold, such as those for a counter's
    ///   [`scope`](Counter::scope).
    /// - A [`reset`](Self::reset) of the query runs before `commands` does, and before its
    ///   [`results`](Self::results) are asked for.
    /// - The lock is held from before `commands` was begun until it is reset or freed, and the
    ///   pool lives until it has run.
    pub unsafe fn begin<'a>(
        &'a self,
        lock: &'a ProfilingLock,
        commands: vk::CommandBuffer,
        query: u32,
    ) -> Result<Scope<'a>> {
        if lock.profiler.device().handle() != self.profiler.device().handle() {
            return Err(Error::Usage("the lock is that of another device"));
        }
        // SAFETY: the caller's promise, for both commands.
        unsafe {
            self.open(commands, query)?;
            Ok(Scope::new(move || self.close(commands, query)))
        }
    }

    /// What a query counted. It does not wait: there is nothing until every pass has run.
    pub fn results(&self, query: u32) -> Result<Option<Counts>> {
        if !self.was_begun(query)?.load(Relaxed) {
            return Ok(None);
        }
        // The results are aligned to their size.
        let mut results = vec![0_u64; self.counters.len()];
        let (device, size) = (self.profiler.device(), size_of_val(&*results));
        // SAFETY: the query exists and was reset, and there is room for each counter.
        let result = unsafe {
            (device.fp_v1_0().get_query_pool_results)(
                device.handle(),
                self.handle,
                query,
                1,
                size,
                results.as_mut_ptr().cast(),
                size as u64,
                vk::QueryResultFlags::empty(),
            )
        };
        if result == vk::Result::NOT_READY {
            return Ok(None);
        }
        result.result().during("vkGetQueryPoolResults")?;
        Ok(Some(self.counts(results)))
    }

    /// What a query without commands counts.
    pub(super) fn zeros(&self) -> Counts {
        self.counts(vec![0; self.counters.len()])
    }

    /// # Safety
    /// As for [`begin`](Self::begin), and [`close`](Self::close) follows.
    pub(super) unsafe fn open(&self, commands: vk::CommandBuffer, query: u32) -> Result<()> {
        self.was_begun(query)?.store(true, Relaxed);
        let (device, flags) = (self.profiler.device(), vk::QueryControlFlags::empty());
        // SAFETY: the caller's promise.
        unsafe { device.cmd_begin_query(commands, self.handle, query, flags) };
        Ok(())
    }

    /// # Safety
    /// The query is open in `commands`.
    pub(super) unsafe fn close(&self, commands: vk::CommandBuffer, query: u32) {
        // SAFETY: the caller's promise.
        unsafe { (self.profiler.device()).cmd_end_query(commands, self.handle, query) };
    }

    fn was_begun(&self, query: u32) -> Result<&AtomicBool> {
        let begun = self.begun.get(query as usize);
        begun.ok_or(Error::Usage("the pool has no such query"))
    }

    fn counts(&self, results: Vec<u64>) -> Counts {
        let pairs = self.counters.iter().zip(results);
        let values = pairs.map(|(counter, result)| counter.value(result.to_ne_bytes()));
        Counts::new(&self.metrics, values)
    }
}

impl Drop for QueryPool {
    fn drop(&mut self) {
        // SAFETY: whoever recorded the pool promised that those commands have run.
        unsafe { self.profiler.device().destroy_query_pool(self.handle, None) };
    }
}
