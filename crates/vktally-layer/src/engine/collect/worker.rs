//! The thread that watches pending batches and feeds the consumers.

use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use super::batch::{Batch, Progress};
use super::glimpse::Glimpse;
use super::{Consumer, Submit};
use crate::trouble::{guard, lock, warn};

/// The pause between looks at pending work, and between ticks when there is none.
const BUSY_PAUSE: Duration = Duration::from_millis(5);
const IDLE_PAUSE: Duration = Duration::from_millis(50);
/// So many new batches end a pause. Each holds memory, which the pools then keep for good.
const CROWD: usize = 32;

const COLLIDED: &str = "a command buffer of its submit was pending on two queues at once";

pub(super) struct Worker {
    /// Submits take only this lock, and never for long.
    inbox: Mutex<Inbox>,
    wake: Condvar,
    desk: Mutex<Desk>,
}

#[derive(Default)]
struct Inbox {
    batches: Vec<Batch>,
    /// The submits that are in the driver now, by their number.
    submitting: Vec<u64>,
    stop: bool,
}

/// Held while a submit is in the driver, where its work may finish before we have its batch.
pub(super) struct Submitting<'a>(&'a Worker, u64);

impl Drop for Submitting<'_> {
    fn drop(&mut self) {
        lock(&self.0.inbox)
            .submitting
            .retain(|&number| number != self.1);
    }
}

struct Desk {
    pending: Vec<Batch>,
    /// Batches given up on, which the device may still be using.
    abandoned: Vec<Batch>,
    consumers: Vec<Box<dyn Consumer>>,
}

impl Worker {
    pub fn new(consumers: Vec<Box<dyn Consumer>>) -> Self {
        Self {
            inbox: Mutex::default(),
            wake: Condvar::new(),
            desk: Mutex::new(Desk {
                pending: Vec::new(),
                abandoned: Vec::new(),
                consumers,
            }),
        }
    }

    pub fn add(&self, batch: Batch) {
        let mut inbox = lock(&self.inbox);
        inbox.batches.push(batch);
        if inbox.batches.len() == CROWD {
            self.wake.notify_all();
        }
    }

    pub fn submitting(&self, number: u64) -> Submitting<'_> {
        lock(&self.inbox).submitting.push(number);
        Submitting(self, number)
    }

    pub fn settle<R>(&self, look: impl FnOnce(&[Submit]) -> R) -> R {
        let in_driver = lock(&self.inbox).submitting.clone();
        while (lock(&self.inbox).submitting.iter()).any(|number| in_driver.contains(number)) {
            thread::yield_now();
        }
        self.collect();
        let desk = lock(&self.desk);
        let mut glimpse = Glimpse::default();
        let unfinished = desk.pending.iter().map(|batch| batch.glimpse(&mut glimpse));
        look(&unfinished.collect::<Vec<_>>())
    }

    pub fn run(&self) {
        loop {
            let busy = self.collect();
            lock(&self.desk).tell(|consumer| consumer.tick());
            let pause = if busy { BUSY_PAUSE } else { IDLE_PAUSE };
            let woken = self
                .wake
                .wait_timeout_while(lock(&self.inbox), pause, |inbox| {
                    !inbox.stop && inbox.batches.len() < CROWD
                });
            if woken.unwrap_or_else(PoisonError::into_inner).0.stop {
                return;
            }
        }
    }

    pub fn stop(&self) {
        lock(&self.inbox).stop = true;
        self.wake.notify_all();
    }

    /// Delivers the batches that have finished. Returns whether there was any work to look at.
    pub fn collect(&self) -> bool {
        let mut desk = lock(&self.desk);
        desk.pending.append(&mut lock(&self.inbox).batches);
        let busy = !desk.pending.is_empty();
        let mut running_queues = Vec::new();
        for batch in std::mem::take(&mut desk.pending) {
            let queue = Arc::as_ptr(&batch.queue);
            let progress = match running_queues.contains(&queue) {
                true => Progress::Running,
                false => batch.progress(),
            };
            match progress {
                Progress::Finished => desk.deliver(batch),
                Progress::Lost(reason) => {
                    warn(format!("some work goes uncounted: {reason}"));
                    desk.abandon(batch, reason);
                }
                Progress::Running => {
                    if !running_queues.contains(&queue) {
                        running_queues.push(queue);
                    }
                    desk.pending.push(batch);
                }
            }
        }
        busy
    }

    /// Delivers all that finishes within `patience`, reports the rest, and closes the consumers.
    pub fn close(&self, patience: Duration) {
        let start = Instant::now();
        self.collect();
        while !lock(&self.desk).pending.is_empty() && start.elapsed() < patience {
            thread::sleep(BUSY_PAUSE);
            self.collect();
        }
        let mut desk = lock(&self.desk);
        for batch in std::mem::take(&mut desk.pending) {
            desk.abandon(batch, "it had not finished when the program ended");
        }
        desk.tell(|consumer| consumer.close());
    }

    /// Lets go of everything, once the device is idle.
    pub fn release(&self) {
        let mut desk = lock(&self.desk);
        desk.abandoned.clear();
        desk.consumers.clear();
    }
}

impl Desk {
    fn deliver(&mut self, batch: Batch) {
        let submit = batch.view(batch.flight.collided().then_some(COLLIDED));
        self.tell(|consumer| consumer.consume(&submit));
        batch.recycle();
    }

    fn abandon(&mut self, batch: Batch, reason: &'static str) {
        let submit = batch.view(Some(reason));
        self.tell(|consumer| consumer.consume(&submit));
        self.abandoned.push(batch);
    }

    /// A consumer that panics is dropped without being closed, so its output shows as cut short.
    fn tell(&mut self, news: impl Fn(&mut dyn Consumer)) {
        (self.consumers)
            .retain_mut(|consumer| guard("collecting counts", || news(&mut **consumer)).is_some());
    }
}
