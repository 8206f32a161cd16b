//! Counting command buffers that someone else records.
//!
//! A query cannot span command buffers, and wgpu lets no foreign command into its own. So the tap
//! hands it a table of commands in which each command buffer gets a query of its own.

mod hooks;

use std::collections::HashMap;
use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use ash::vk::{self, PerformanceCounterUnitKHR as Unit};

use super::{Meter, ProfilingLock, QueryPool};
use crate::error::During;
use crate::{Counts, Error, Result};

/// The most command buffers in one count. wgpu makes about two for each pass.
const QUERIES: u32 = 4096;

/// The units whose values add up.
const SUMS: [Unit; 4] = [Unit::GENERIC, Unit::NANOSECONDS, Unit::BYTES, Unit::CYCLES];

/// Counts all that is recorded and submitted through an [`ash::Device`], such as wgpu's.
///
/// It needs counters that add up and take one pass, and command buffers that are submitted once.
/// The profiling lock is held from the first count until the device is destroyed, at the latest.
pub struct Tap {
    meter: Meter,
    state: Arc<Mutex<State>>,
}

/// What the tap shares with the commands of its device.
#[derive(Default)]
struct State {
    /// Each primary command buffer, and the query in it. That keeps the query's pool alive, and the
    /// lock held, until the command buffer is recorded anew or the device is destroyed.
    primaries: HashMap<vk::CommandBuffer, Option<(Arc<Queries>, u32)>>,
    count: Option<Count>,
    destroyed: bool,
}

struct Queries {
    pool: QueryPool,
    _lock: ProfilingLock,
}

/// A count that is under way.
struct Count {
    queries: Arc<Queries>,
    queue: vk::Queue,
    begun: u32,
    submitted: Vec<u32>,
    /// Why work ran that is in none of the queries.
    missed: Option<&'static str>,
}

impl Tap {
    /// A tap with the queue and counters of `meter`, and the device to give to whatever records.
    ///
    /// # Safety
    /// - The device has no other tap, and is destroyed through the returned table alone. The tap
    ///   may outlive it, but does not count while it is being destroyed.
    /// - Its command buffers are allocated through that table, and those that are recorded during a
    ///   count are of the meter's queue family and have no performance queries of their own.
    pub unsafe fn new(meter: Meter) -> Result<(Self, ash::Device)> {
        if !(meter.counters.iter()).all(|counter| SUMS.contains(&counter.metric.unit)) {
            return Err(Error::Usage(
                "a tap cannot add up rates, percentages or levels",
            ));
        }
        let state = Arc::default();
        // SAFETY: the caller's promise.
        let device = unsafe { hooks::install(meter.profiler.device(), &state) };
        Ok((Self { meter, state }, device))
    }

    /// Runs `work`, waits for the queue, and adds up the command buffers that `work` submitted.
    ///
    /// They must also have been begun in it, or the count is an [error](Error::Uncounted). wgpu
    /// keeps uploads in a command buffer that is already begun: `queue.submit([])` first.
    pub fn count(&mut self, work: impl FnOnce()) -> Result<Counts> {
        if lock(&self.state).destroyed {
            return Err(Error::Usage("the tap's device has been destroyed"));
        }
        let (pool, _lock) = self.meter.prepare(QUERIES)?;
        if pool.passes() > 1 {
            return Err(Error::Usage(
                "a tap needs counters that take one pass; name fewer",
            ));
        }
        lock(&self.state).count = Some(Count {
            queries: Arc::new(Queries { pool, _lock }),
            queue: self.meter.queue,
            begun: 0,
            submitted: Vec::new(),
            missed: None,
        });
        let ending = Ending(&self.state);
        work();
        let count = ending.end();
        let count = count.ok_or(Error::Usage("the tap's device has been destroyed"))?;
        // SAFETY: the device is alive, and the queue is ours by the meter's promise.
        let waited = unsafe { self.meter.profiler.device().queue_wait_idle(count.queue) };
        waited.during("vkQueueWaitIdle")?;
        match count.missed {
            Some(reason) => Err(Error::Uncounted(reason)),
            None => self.meter.total(&count.queries.pool, &count.submitted),
        }
    }
}

impl fmt::Debug for Tap {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_tuple("Tap").field(&self.meter).finish()
    }
}

/// Ends a count, even if its closure panics.
struct Ending<'a>(&'a Mutex<State>);

impl Ending<'_> {
    fn end(&self) -> Option<Count> {
        lock(self.0).count.take()
    }
}

impl Drop for Ending<'_> {
    fn drop(&mut self) {
        self.end();
    }
}

impl State {
    /// # Safety
    /// `commands` has just been begun, with `flags`.
    unsafe fn begin(&mut self, commands: vk::CommandBuffer, flags: vk::CommandBufferUsageFlags) {
        let Some(query) = self.primaries.get_mut(&commands) else {
            return;
        };
        // A second submit would find its query used, and not reset.
        let once = flags.contains(vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT);
        *query = self.count.as_mut().filter(|_| once).and_then(|count| {
            // SAFETY: the query is reset and unused, and `end` closes it.
            let opened = unsafe { count.queries.pool.open(commands, count.begun) };
            if opened.is_err() {
                count.missed = Some("one count has room for 4,096 command buffers");
                return None;
            }
            count.begun += 1;
            Some((count.queries.clone(), count.begun - 1))
        });
    }

    /// # Safety
    /// `commands` is about to be ended.
    unsafe fn end(&self, commands: vk::CommandBuffer) {
        if let Some(Some((queries, query))) = self.primaries.get(&commands) {
            // SAFETY: `begin` opened it.
            unsafe { queries.pool.close(commands, *query) };
        }
    }

    fn submit(&mut self, queue: vk::Queue, commands: vk::CommandBuffer) {
        let Some(count) = &mut self.count else { return };
        let reason = match self.primaries.get(&commands) {
            _ if queue != count.queue => "a command buffer went to another queue",
            Some(Some((queries, query))) if Arc::ptr_eq(queries, &count.queries) => {
                return count.submitted.push(*query);
            }
            _ => "a command buffer was begun before the count, or without ONE_TIME_SUBMIT",
        };
        count.missed.get_or_insert(reason);
    }
}

/// No panic can leave the data of these locks half changed.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
