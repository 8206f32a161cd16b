//! Watches pending batches and feeds the consumers: on a thread of ours, and at the program's waits.
//!
//! Nothing here calls Vulkan, so it is safe at any stage of the process's exit.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, PoisonError, TryLockError};
use std::thread;
use std::time::{Duration, Instant};

use vktally_abi::Reason;

use super::batch::Batch;
use super::unfinished::UnfinishedReader;
use super::{Consumer, Submit};
use crate::engine::completion::{Completion, Progress};
use crate::trouble::{guard, lock, warn};

/// The pause between looks at pending work, and between ticks when there is none.
const BUSY_PAUSE: Duration = Duration::from_millis(5);
const IDLE_PAUSE: Duration = Duration::from_millis(50);
/// The pause between looks while one of the program's threads is held up.
const SHORT_PAUSE: Duration = Duration::from_micros(100);
/// So many new batches end a pause. Each holds memory, which the pools then keep for good.
const WAKE_AT_BATCHES: usize = 32;
/// How long a wait is held up for another thread's submit to return, once its work has finished.
const SUBMIT_TIMEOUT: Duration = Duration::from_millis(100);

pub(super) struct Worker {
    /// Submits take only this lock, and never for long.
    inbox: Mutex<Inbox>,
    wake: Condvar,
    /// Held while consumers run, which may wait on the disk.
    delivery: Mutex<Delivery>,
    /// Whether a consumer that the program asks for results has missed a submit.
    pub failed: AtomicBool,
}

#[derive(Default)]
struct Inbox {
    batches: Vec<Arc<Batch>>,
    /// The submits that are in the driver now.
    submitting: Vec<Arc<Completion>>,
    stop: bool,
}

/// Held while a submit is in the driver, where its work may finish before we have its batch.
pub(super) struct Submitting<'a>(&'a Worker, Arc<Completion>);

impl Drop for Submitting<'_> {
    fn drop(&mut self) {
        (lock(&self.0.inbox).submitting).retain(|completion| !Arc::ptr_eq(completion, &self.1));
    }
}

struct Delivery {
    pending: Vec<Arc<Batch>>,
    consumers: Vec<Box<dyn Consumer>>,
}

/// Returns once `done` says so, or after `timeout`.
fn wait_until(timeout: Duration, mut done: impl FnMut() -> bool) {
    if !done() {
        let start = Instant::now();
        while start.elapsed() < timeout && !done() {
            thread::sleep(SHORT_PAUSE);
        }
    }
}

impl Worker {
    pub fn new(consumers: Vec<Box<dyn Consumer>>) -> Self {
        let pending = Vec::new();
        Self {
            inbox: Mutex::default(),
            wake: Condvar::new(),
            delivery: Mutex::new(Delivery { pending, consumers }),
            failed: AtomicBool::new(false),
        }
    }

    pub fn add(&self, batch: Arc<Batch>) {
        let mut inbox = lock(&self.inbox);
        inbox.batches.push(batch);
        if inbox.batches.len() == WAKE_AT_BATCHES {
            self.wake.notify_all();
        }
    }

    pub fn submitting(&self, completion: &Arc<Completion>) -> Submitting<'_> {
        lock(&self.inbox).submitting.push(completion.clone());
        Submitting(self, completion.clone())
    }

    pub fn read_unfinished<R>(
        &self,
        mut reader: UnfinishedReader,
        look: impl FnOnce(&[Submit]) -> R,
    ) -> R {
        let in_driver = lock(&self.inbox).submitting.clone();
        let is_old =
            |completion: &Arc<Completion>| in_driver.iter().any(|old| Arc::ptr_eq(old, completion));
        while lock(&self.inbox).submitting.iter().any(is_old) {
            thread::yield_now();
        }
        let mut delivery = lock(&self.delivery);
        self.collect(&mut delivery);
        let unfinished = delivery
            .pending
            .iter()
            .map(|batch| batch.view_unfinished(&mut reader));
        look(&unfinished.collect::<Vec<_>>())
    }

    /// Delivers the batches that have finished, and has the consumers save them.
    pub fn save(&self) {
        let has_finished =
            |completion: &Arc<Completion>| completion.progress() == Progress::Finished;
        wait_until(SUBMIT_TIMEOUT, || {
            !lock(&self.inbox).submitting.iter().any(has_finished)
        });
        let mut delivery = lock(&self.delivery);
        self.collect(&mut delivery);
        self.for_each_consumer(&mut delivery, |consumer| consumer.save());
    }

    /// Gives the batch that each queue is running `timeout` to finish.
    pub fn wait_for_running(&self, timeout: Duration) {
        let mut running = Vec::<(u32, Arc<Completion>)>::new();
        let mut delivery = lock(&self.delivery);
        self.collect(&mut delivery);
        for batch in &delivery.pending {
            if running.iter().all(|(queue, _)| *queue != batch.queue) {
                running.push((batch.queue, batch.completion.clone()));
            }
        }
        drop(delivery);
        wait_until(timeout, || {
            (running.iter()).all(|(_, completion)| completion.progress() != Progress::Running)
        });
    }

    pub fn run(&self) {
        loop {
            let mut delivery = lock(&self.delivery);
            let busy = self.collect(&mut delivery);
            self.for_each_consumer(&mut delivery, |consumer| consumer.tick());
            drop(delivery);
            let pause = if busy { BUSY_PAUSE } else { IDLE_PAUSE };
            let woken = self
                .wake
                .wait_timeout_while(lock(&self.inbox), pause, |inbox| {
                    !inbox.stop && inbox.batches.len() < WAKE_AT_BATCHES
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
    fn collect(&self, delivery: &mut Delivery) -> bool {
        delivery.pending.append(&mut lock(&self.inbox).batches);
        let busy = !delivery.pending.is_empty();
        let mut running_queues = Vec::new();
        for batch in std::mem::take(&mut delivery.pending) {
            let progress = match running_queues.contains(&batch.queue) {
                true => Progress::Running,
                false => batch.completion.progress(),
            };
            match progress {
                Progress::Finished => {
                    let lost = batch.completion.collided().then_some(Reason::TwoQueues);
                    self.deliver(delivery, &batch, &batch.view(lost));
                }
                Progress::Lost(reason) => {
                    warn(format!("some work goes uncounted: {}", reason.message()));
                    self.deliver(delivery, &batch, &batch.view(Some(reason)));
                }
                Progress::Running => {
                    if !running_queues.contains(&batch.queue) {
                        running_queues.push(batch.queue);
                    }
                    delivery.pending.push(batch);
                }
            }
        }
        busy
    }

    /// Delivers all that finishes within `timeout`, reports the rest, and closes the consumers.
    /// `poll` is called before each look.
    pub fn close(&self, timeout: Duration, poll: impl Fn()) {
        // A signal handler may call `exit` on the very thread that has the lock.
        let mut locked = None;
        wait_until(timeout, || {
            locked = match self.delivery.try_lock() {
                Ok(delivery) => Some(delivery),
                Err(TryLockError::Poisoned(delivery)) => Some(delivery.into_inner()),
                Err(TryLockError::WouldBlock) => None,
            };
            locked.is_some()
        });
        let Some(mut delivery) = locked else {
            return;
        };
        wait_until(timeout, || {
            poll();
            self.collect(&mut delivery);
            delivery.pending.is_empty()
        });
        for batch in std::mem::take(&mut delivery.pending) {
            let submit = match batch.completion.collided() {
                true => batch.view(Some(Reason::TwoQueues)),
                false => batch.view_finished_parts(Reason::Unfinished),
            };
            self.deliver(&mut delivery, &batch, &submit);
        }
        self.for_each_consumer(&mut delivery, |consumer| consumer.close());
    }

    /// Drops the consumers, once the device is idle.
    pub fn release(&self) {
        lock(&self.delivery).consumers.clear();
    }

    fn deliver(&self, delivery: &mut Delivery, batch: &Batch, submit: &Submit) {
        self.for_each_consumer(delivery, |consumer| {
            if consumer.unsaved_submits().is_some() {
                consumer.consume(submit);
            } else if guard(DOING, || consumer.consume(submit)).is_none() {
                // The program may be waiting for its results, so they come without counts.
                consumer.consume(&batch.view(Some(Reason::InternalError)));
            }
        });
    }

    /// A consumer that panics is dropped without being closed, so its output shows as cut short.
    fn for_each_consumer(&self, delivery: &mut Delivery, call: impl Fn(&mut dyn Consumer)) {
        delivery.consumers.retain_mut(|consumer| {
            let survived = guard(DOING, || call(&mut **consumer)).is_some();
            if !survived && consumer.unsaved_submits().is_none() {
                self.failed.store(true, Relaxed);
            }
            survived
        });
    }
}

const DOING: &str = "collecting counts";

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::frames;

    type Heard = Arc<Mutex<Vec<Option<Reason>>>>;

    /// Panics so many times, and then notes why each submit was lost.
    struct Fragile(u32, Heard);

    impl Consumer for Fragile {
        fn consume(&mut self, submit: &Submit) {
            if let Some(left) = self.0.checked_sub(1) {
                self.0 = left;
                panic!("as the test asks");
            }
            lock(&self.1).push(submit.lost);
        }

        fn tick(&mut self) {}

        fn close(&mut self) {}
    }

    /// What a consumer hears of two submits, and whether the worker has given up on it.
    fn after_panics(panics: u32) -> (Vec<Option<Reason>>, bool) {
        let heard = Heard::default();
        let worker = Worker::new(vec![Box::new(Fragile(panics, heard.clone()))]);
        for _ in 0..2 {
            let batch = Batch::new(0, None, Vec::new(), frames::now());
            batch.completion.end(Progress::Finished);
            worker.add(Arc::new(batch));
        }
        worker.save();
        (lock(&heard).clone(), worker.failed.load(Relaxed))
    }

    #[test]
    fn whoever_waits_on_a_consumer_that_panics_gets_an_answer() {
        assert_eq!(
            after_panics(1),
            (vec![Some(Reason::InternalError), None], false)
        );
        assert_eq!(after_panics(2), (vec![], true));
    }
}
