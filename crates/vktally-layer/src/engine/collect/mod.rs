//! Gets the counters of submitted work back, and hands them to the consumers.
//!
//! Commands of ours, inside the program's own submission, move the counters to memory that the
//! host reads. A worker thread picks up the batches that have finished. A submit never waits: its
//! work may depend on something that the program does later.

mod batch;
mod flight;
mod glimpse;
mod queue;
mod readback;
mod view;
mod worker;

use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::Duration;

pub use self::flight::Flights;
pub use self::queue::Queue;
pub use self::readback::{Around, Readback};
pub use self::view::{Command, Counts, Event, IMPOSSIBLE, Submit};
use self::worker::Worker;
use super::ClockRate;
use super::chunks::ChunkPool;
use super::heat::Mapper;
use crate::registry::Registry;
use crate::trouble::{lock, warn};
use crate::vulkan::{Driver, Place};
use crate::{os, vk};

/// How long an exiting program is held up for work that it did not wait for itself.
const PATIENCE_AT_EXIT: Duration = Duration::from_secs(1);

/// Whoever wants counts. All calls come from one thread at a time.
pub trait Consumer: Send {
    /// A submit has finished. Those of one queue arrive in order.
    fn consume(&mut self, submit: &Submit);

    /// Called at least every 50 ms, and after the last submit.
    fn tick(&mut self);

    /// The device or the process is going away. More submits may still follow, from the
    /// program's own exit handlers.
    fn close(&mut self);
}

pub struct Collector {
    driver: Arc<Driver>,
    rate: ClockRate,
    queues: Registry<vk::Queue, Queue>,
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
        let worker = Arc::new(Worker::new(consumers));
        let thread = os::spawn_quiet("vktally", {
            let worker = worker.clone();
            move || worker.run()
        })
        .inspect_err(|error| {
            warn(format!(
                "cannot start a thread ({error}): counts arrive at the end"
            ))
        });
        Self {
            driver: driver.clone(),
            rate: rate.clone(),
            queues: Registry::new(),
            memory: ChunkPool::new(driver, Place::Host),
            mapper,
            worker,
            thread: Mutex::new(thread.ok()),
        }
    }

    /// Notes a queue that the program has asked for. `number` is its place on the device.
    pub fn add_queue(&self, handle: vk::Queue, family: u32, number: u32) {
        if self.queues.get(handle).is_none() {
            self.queues.insert(
                handle,
                Queue::new(&self.driver, family, number, self.rate.ticks(family)),
            );
        }
    }

    pub fn queue(&self, handle: vk::Queue) -> Option<Arc<Queue>> {
        self.queues.get(handle)
    }

    /// Starts to plan the read-back of one submit.
    pub fn readback(&self, queue: vk::Queue) -> Option<Readback<'_>> {
        Some(Readback::new(self, self.queue(queue)?))
    }

    /// Delivers the submits that have finished, and shows `look` the others as they stand, in the
    /// order of submission. They are delivered later all the same, but not while `look` runs.
    ///
    /// It never waits for the device. Counts are final for all that the program has waited for in
    /// any way, and for all before an [`Event::Reached`].
    pub fn settle<R>(&self, look: impl FnOnce(&[Submit]) -> R) -> R {
        self.worker.settle(look)
    }

    /// Delivers what can still be had from a program that exits without destroying its device.
    pub fn exit(&self) {
        self.worker.close(PATIENCE_AT_EXIT);
    }

    pub(super) fn shut_down(&self) {
        self.worker.stop();
        if let Some(thread) = lock(&self.thread).take() {
            let _ = thread.join();
        }
        self.worker.close(PATIENCE_AT_EXIT);
        self.worker.release();
        self.queues.clear();
        self.memory.clear();
    }
}
