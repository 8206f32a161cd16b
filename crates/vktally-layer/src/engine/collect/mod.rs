//! Gets the counters of submitted work back, and hands them to the consumers.
//!
//! Commands of ours, inside the program's own submission, move the counters to memory that the
//! host reads. Batches that have finished are picked up by a thread of ours, and at the program's own
//! waits. A submit never waits: its work may depend on something that the program does later.

mod batch;
mod flight;
mod glimpse;
mod queue;
mod readback;
mod view;
mod worker;

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

pub use self::flight::Flights;
use self::glimpse::Glimpse;
pub use self::queue::{Family, Queue};
pub use self::readback::{Around, Readback, Submission};
pub use self::view::{Command, Counts, Event, IMPOSSIBLE, Submit};
use self::worker::Worker;
use super::ClockRate;
use super::chunks::ChunkPool;
use super::frames::{self, Moment};
use super::heat::Mapper;
use crate::registry::Registry;
use crate::trouble::{lock, warn};
use crate::vulkan::{Driver, Place};
use crate::{os, vk};

/// How long an exiting program is held up for work that it did not wait for itself.
const PATIENCE_AT_EXIT: Duration = Duration::from_secs(1);

/// How long a wait for an event or a query is held up for the rest of its submit, at most.
const MOST_GRACE: Duration = Duration::from_millis(200);
/// Grace that was used comes back at this fraction of real time, so a game loses 1% at most.
const GRACE_DIVISOR: u32 = 100;

/// Whoever wants counts. All calls come from one thread at a time.
pub trait Consumer: Send {
    /// A submit has finished. Those of one queue arrive in order.
    fn consume(&mut self, submit: &Submit);

    /// Called at least every 50 ms, and after the last submit.
    fn tick(&mut self);

    /// The device or the process is going away. More submits may still follow, from the
    /// program's own exit handlers.
    fn close(&mut self);

    /// Only a consumer whose output outlives the process has one.
    fn ledger(&self) -> Option<Arc<dyn Ledger>> {
        None
    }

    /// The program may end at any moment now, so all that was consumed must be in that output.
    fn save(&mut self) {}
}

/// Counts the submits that a consumer has yet to save. Calls come from inside the program's
/// submits and presents, so they never wait.
pub trait Ledger: Send + Sync {
    /// A submit is about to reach the driver. Returns whether the consumer wants it.
    fn owe(&self, moment: Moment) -> bool;

    /// The driver has refused a submit that was owed.
    fn cancel(&self);

    fn presented(&self);
}

/// What the program has seen finish.
#[derive(Clone, Copy, PartialEq)]
pub enum Waited {
    /// A whole submit info, and so our commands in it too.
    Submit,
    /// Something inside a command buffer, which our commands have yet to follow.
    Command,
}

pub struct Collector {
    driver: Arc<Driver>,
    rate: ClockRate,
    queues: Registry<vk::Queue, Queue>,
    /// The same queues, for going through them all.
    all_queues: Mutex<Vec<Arc<Queue>>>,
    ledger: Option<Arc<dyn Ledger>>,
    /// The grace that was left, and when.
    grace: Mutex<(Duration, Instant)>,
    memory: Arc<ChunkPool>,
    mapper: Option<Mapper>,
    worker: Arc<Worker>,
    thread: Mutex<Option<JoinHandle<()>>>,
}

impl Collector {
    pub(super) fn new(
        driver: &Arc<Driver>,
        rate: &ClockRate,
        consumers: Vec<Box<dyn Consumer>>,
        mapper: Option<Mapper>,
    ) -> Self {
        let ledger = consumers.iter().find_map(|consumer| consumer.ledger());
        let worker = Arc::new(Worker::new(consumers));
        let thread = os::spawn_quiet("vktally", {
            let worker = worker.clone();
            move || worker.run()
        })
        .inspect_err(|error| {
            warn(format!(
                "cannot start a thread ({error}): counts arrive at the program's waits"
            ))
        });
        Self {
            driver: driver.clone(),
            rate: rate.clone(),
            queues: Registry::new(),
            all_queues: Mutex::default(),
            ledger,
            grace: Mutex::new((MOST_GRACE, Instant::now())),
            memory: ChunkPool::new(driver, Place::Host),
            mapper,
            worker,
            thread: Mutex::new(thread.ok()),
        }
    }

    /// Notes a queue that the program has asked for. `number` is its place on the device.
    pub fn add_queue(&self, handle: vk::Queue, family: Family, number: u32) {
        let mut all = lock(&self.all_queues);
        if self.queues.get(handle).is_none() {
            let ticks = self.rate.ticks(family.index);
            let queue = Arc::new(Queue::new(&self.driver, family, number, ticks));
            self.queues.insert(handle, queue.clone());
            all.push(queue);
        }
    }

    pub fn queue(&self, handle: vk::Queue) -> Option<Arc<Queue>> {
        self.queues.get(handle)
    }

    /// Starts to plan the read-back of one submit.
    pub fn readback(&self, queue: vk::Queue) -> Option<Readback<'_>> {
        for queue in lock(&self.all_queues).iter() {
            queue.poll();
            queue.recycle();
        }
        Some(Readback::new(self, self.queue(queue)?))
    }

    /// Notes a submit that runs without a [`Readback`], so that no consumer will hear of it.
    pub fn missed_submit(&self) {
        self.worker.failed.store(true, Relaxed);
        if let Some(ledger) = &self.ledger {
            ledger.owe(frames::now());
        }
    }

    /// Whether results that the program waits for may never come, after a bug of ours.
    pub fn has_failed(&self) -> bool {
        self.worker.failed.load(Relaxed)
    }

    pub fn presented(&self) {
        self.ledger.iter().for_each(|ledger| ledger.presented());
    }

    /// Saves the counts of all that has finished, since the program has just waited for some work.
    pub fn save(&self, waited: Waited) {
        if self.ledger.is_none() {
            return;
        }
        self.poll();
        if waited == Waited::Command {
            self.give_grace();
        }
        self.worker.save();
    }

    /// Waits for the running submits, one of which may be the program's last. We cannot tell that
    /// from a game that reads old queries in every frame, so the time for this is rationed.
    fn give_grace(&self) {
        let Ok(mut grace) = self.grace.try_lock() else {
            return;
        };
        let (left, since) = *grace;
        let left = (left + since.elapsed() / GRACE_DIVISOR).min(MOST_GRACE);
        let start = Instant::now();
        // Pauses are too coarse to spend less, and what is saved up serves a later wait.
        if left >= MOST_GRACE / 20 {
            self.worker.wait_for_running(left);
        }
        *grace = (left.saturating_sub(start.elapsed()), Instant::now());
    }

    fn poll(&self) {
        lock(&self.all_queues).iter().for_each(|queue| queue.poll());
    }

    /// Delivers the submits that have finished, and shows `look` the others as they stand, in the
    /// order of submission. They are delivered later all the same, but not while `look` runs.
    ///
    /// It never waits for the device. Counts are final for all before an [`Event::Reached`], and mean
    /// nothing after the last one.
    pub fn settle<R>(&self, look: impl FnOnce(&[Submit]) -> R) -> R {
        self.poll();
        self.worker.settle(Glimpse::new(false), look)
    }

    /// As [`Self::settle`], with every count as it stands. So counts are also final for all that the
    /// program has waited for in any way.
    pub fn settle_all<R>(&self, look: impl FnOnce(&[Submit]) -> R) -> R {
        self.poll();
        self.worker.settle(Glimpse::new(true), look)
    }

    /// Delivers what can still be had from a program that exits without destroying its device.
    /// It calls no Vulkan: the layers below may be gone.
    pub fn exit(&self) {
        self.worker.close(PATIENCE_AT_EXIT, || {});
    }

    pub(super) fn shut_down(&self) {
        self.worker.stop();
        if let Some(thread) = lock(&self.thread).take() {
            let _ = thread.join();
        }
        self.worker.close(PATIENCE_AT_EXIT, || self.poll());
        self.worker.release();
        self.queues.clear();
        lock(&self.all_queues).clear();
        self.memory.clear();
    }
}
