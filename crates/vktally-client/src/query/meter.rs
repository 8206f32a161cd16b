//! Counting a closure's commands, from the lock to the results.

use std::time::Duration;

use ash::vk::{self, PerformanceCounterDescriptionFlagsKHR as Flags};

use super::{Counter, ProfilingLock, QueryPool};
use crate::error::During;
use crate::{Counts, Error, Profiler, Result};

/// How long another process may keep the profiling lock from us.
const LOCK_TIMEOUT: Duration = Duration::from_secs(10);

/// The name of a counter, where there is one, of the commands that the others leave out.
const UNCOUNTED: &str = "uncounted";

/// Runs commands on a queue, waits for them, and gives what they counted.
#[derive(Debug)]
pub struct Meter {
    pub(super) profiler: Profiler,
    family: u32,
    pub(super) queue: vk::Queue,
    /// Those that were asked for, and then perhaps [`UNCOUNTED`].
    pub(super) counters: Vec<Counter>,
    asked_for: usize,
}

impl Meter {
    /// A meter of the [`Counter`]s with these names.
    ///
    /// # Safety
    /// `queue` is of the profiler's device and of `family`. No other thread uses it during a count.
    pub unsafe fn new(
        profiler: &Profiler,
        family: u32,
        queue: vk::Queue,
        names: &[&str],
    ) -> Result<Self> {
        let offered = Counter::all(profiler, family)?;
        let mut counters = Counter::choose(&offered, names)?;
        let asked_for = counters.len();
        // The check slows shaders down itself, so it must not join a meter that only times them.
        let slows = |counter: &Counter| counter.flags.contains(Flags::PERFORMANCE_IMPACTING);
        if counters.iter().any(slows) && !names.contains(&UNCOUNTED) {
            counters.extend(offered.into_iter().find(|it| it.metric.name == UNCOUNTED));
        }
        Ok(Self {
            profiler: profiler.clone(),
            family,
            queue,
            counters,
            asked_for,
        })
    }

    /// Lets `record` fill a primary command buffer, which it must neither begin nor end, and counts
    /// that. Afterwards the host and later commands can read what it wrote.
    ///
    /// The commands run once for each [pass](QueryPool::passes) that the counters need: always once
    /// under vktally. Where the implementation has a counter named `uncounted`, work that it could
    /// not count is an [error](Error::Uncounted), unless you asked for that counter yourself.
    pub fn count(&mut self, record: impl FnOnce(vk::CommandBuffer)) -> Result<Counts> {
        let (pool, lock) = self.prepare(1)?;
        self.run(Some(pool.passes()), |commands| {
            // SAFETY: the query is reset and spans the whole command buffer, which `run` frees.
            let _scope = unsafe { pool.begin(&lock, commands, 0) }?;
            record(commands);
            self.publish_writes(commands);
            Ok(())
        })?;
        self.total(&pool, &[0])
    }

    /// Takes the lock, and makes a pool whose queries are reset.
    pub(super) fn prepare(&self, queries: u32) -> Result<(QueryPool, ProfilingLock)> {
        let lock = ProfilingLock::acquire(&self.profiler, LOCK_TIMEOUT)?;
        let pool = QueryPool::of(&self.profiler, self.family, self.counters.clone(), queries)?;
        self.run(None, |commands| {
            // SAFETY: the command buffer has nothing else, and `run` waits for it.
            unsafe { pool.reset(commands) };
            Ok(())
        })?;
        Ok((pool, lock))
    }

    /// Adds up queries that have run.
    pub(super) fn total(&self, pool: &QueryPool, queries: &[u32]) -> Result<Counts> {
        let mut total = pool.zeros();
        for &query in queries {
            let counts = pool.results(query)?;
            total.add(&counts.ok_or(Error::Uncounted("a query that ran has no results"))?);
        }
        if total.iter().skip(self.asked_for).any(|(_, left)| left != 0) {
            let reason = "the implementation left shaders out, and its debug messages say why";
            return Err(Error::Uncounted(reason));
        }
        total.truncate(self.asked_for);
        Ok(total)
    }

    /// Records a command buffer, and runs it to its end: once for each pass, if it has passes.
    fn run(
        &self,
        passes: Option<u32>,
        record: impl FnOnce(vk::CommandBuffer) -> Result<()>,
    ) -> Result<()> {
        let device = self.profiler.device();
        let info = vk::CommandPoolCreateInfo::default().queue_family_index(self.family);
        // SAFETY: the pool is ours alone, and the queue is ours by the promise of `new`.
        unsafe {
            let pool = device.create_command_pool(&info, None);
            let pool = CommandPool(device, pool.during("vkCreateCommandPool")?);
            let info = vk::CommandBufferAllocateInfo::default()
                .command_pool(pool.1)
                .command_buffer_count(1);
            let buffers = device.allocate_command_buffers(&info);
            let buffers = buffers.during("vkAllocateCommandBuffers")?;
            (device.begin_command_buffer(buffers[0], &Default::default()))
                .during("vkBeginCommandBuffer")?;
            record(buffers[0])?;
            (device.end_command_buffer(buffers[0])).during("vkEndCommandBuffer")?;
            for index in 0..passes.unwrap_or(1) {
                let mut pass =
                    vk::PerformanceQuerySubmitInfoKHR::default().counter_pass_index(index);
                let mut batch = vk::SubmitInfo::default().command_buffers(&buffers);
                if passes.is_some() {
                    batch = batch.push_next(&mut pass);
                }
                (device.queue_submit(self.queue, &[batch], vk::Fence::null()))
                    .during("vkQueueSubmit")?;
                (device.queue_wait_idle(self.queue)).during("vkQueueWaitIdle")?;
            }
        }
        Ok(())
    }

    fn publish_writes(&self, commands: vk::CommandBuffer) {
        use vk::{AccessFlags as Access, PipelineStageFlags as Stage};
        let barrier = vk::MemoryBarrier::default()
            .src_access_mask(Access::MEMORY_WRITE)
            .dst_access_mask(Access::MEMORY_READ | Access::MEMORY_WRITE);
        // SAFETY: the command buffer is being recorded, and its render passes must have ended.
        unsafe {
            self.profiler.device().cmd_pipeline_barrier(
                commands,
                Stage::ALL_COMMANDS,
                Stage::ALL_COMMANDS | Stage::HOST,
                vk::DependencyFlags::empty(),
                &[barrier],
                &[],
                &[],
            );
        }
    }
}

/// Frees its command buffer, even if the closure panics.
struct CommandPool<'a>(&'a ash::Device, vk::CommandPool);

impl Drop for CommandPool<'_> {
    fn drop(&mut self) {
        // SAFETY: each submit was waited for.
        unsafe { self.0.destroy_command_pool(self.1, None) };
    }
}
