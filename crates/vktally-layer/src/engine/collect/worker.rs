//! Watches pending batches and feeds the consumers: on a thread of ours, and at the program's waits.
//!
//! Nothing here calls Vulkan, so it is safe at any stage of the process's exit.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, PoisonError, TryLockError};
use std::thread;
use std::time::{Duration, Instant};

use super::batch::Batch;
use super::flight::{Flight, Progress};
use super::glimpse::Glimpse;
use super::{Consumer, Submit};
use crate::trouble::{guard, lock, warn};

/// The pause between looks at pending work, and between ticks when there is none.
const BUSY_PAUSE: Duration = Duration::from_millis(5);
const IDLE_PAUSE: Duration = Duration::from_millis(50);
/// The pause between looks while one of the program's threads is held up.
const SHORT_PAUSE: Duration = Duration::from_micros(100);
/// So many new batches end a pause. Each holds memory, which the pools then keep for good.
const CROWD: usize = 32;
/// How long a wait is held up for another thread's submit to return, once its work has finished.
const PATIENCE_WITH_SUBMITS: Duration = Duration::from_millis(100);

const COLLIDED: &str = "a command buffer of its submit was pending on two queues at once";
const UNFINISHED: &str = "it had not finished when the program ended";
const PANICKED: &str = "vktally failed while it read the counts";

pub(super) struct Worker {
    /// Submits take only this lock, and never for long.
    inbox: Mutex<Inbox>,
    wake: Condvar,
    /// Held while consumers run, which may wait on the disk.
    desk: Mutex<Desk>,
    /// Whether a consumer that the program asks for results has missed a submit.
    pub failed: AtomicBool,
}

#[derive(Default)]
struct Inbox {
    batches: Vec<Arc<Batch>>,
    /// The submits that are in the driver now.
    submitting: Vec<Arc<Flight>>,
    stop: bool,
}

/// Held while a submit is in the driver, where its work may finish before we have its batch.
pub(super) struct Submitting<'a>(&'a Worker, Arc<Flight>);

impl Drop for Submitting<'_> {
    fn drop(&mut self) {
        (lock(&self.0.inbox).submitting).retain(|flight| !Arc::ptr_eq(flight, &self.1));
    }
}

struct Desk {
    pending: Vec<Arc<Batch>>,
    consumers: Vec<Box<dyn Consumer>>,
}

/// Returns once `done` says so, or after `patience`.
fn wait_until(patience: Duration, mut done: impl FnMut() -> bool) {
    if !done() {
        let start = Instant::now();
        while start.elapsed() < patience && !done() {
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
            desk: Mutex::new(Desk { pending, consumers }),
            failed: AtomicBool::new(false),
        }
    }

    pub fn add(&self, batch: Arc<Batch>) {
        let mut inbox = lock(&self.inbox);
        inbox.batches.push(batch);
        if inbox.batches.len() == CROWD {
            self.wake.notify_all();
        }
    }

    pub fn submitting(&self, flight: &Arc<Flight>) -> Submitting<'_> {
        lock(&self.inbox).submitting.push(flight.clone());
        Submitting(self, flight.clone())
    }

    pub fn settle<R>(&self, mut glimpse: Glimpse, look: impl FnOnce(&[Submit]) -> R) -> R {
        let in_driver = lock(&self.inbox).submitting.clone();
        let is_old = |flight: &Arc<Flight>| in_driver.iter().any(|old| Arc::ptr_eq(old, flight));
        while lock(&self.inbox).submitting.iter().any(is_old) {
            thread::yield_now();
        }
        let mut desk = lock(&self.desk);
        self.collect(&mut desk);
        let unfinished = desk.pending.iter().map(|batch| batch.glimpse(&mut glimpse));
        look(&unfinished.collect::<Vec<_>>())
    }

    /// Delivers the batches that have finished, and has the consumers save them.
    pub fn save(&self) {
        let has_finished = |flight: &Arc<Flight>| flight.progress() == Progress::Finished;
        wait_until(PATIENCE_WITH_SUBMITS, || {
            !lock(&self.inbox).submitting.iter().any(has_finished)
        });
        let mut desk = lock(&self.desk);
        self.collect(&mut desk);
        self.tell(&mut desk, |consumer| consumer.save());
    }

    /// Gives the batch that each queue is running `patience` to finish.
    pub fn wait_for_running(&self, patience: Duration) {
        let mut running = Vec::<(u32, Arc<Flight>)>::new();
        let mut desk = lock(&self.desk);
        self.collect(&mut desk);
        for batch in &desk.pending {
            if running.iter().all(|(queue, _)| *queue != batch.queue) {
                running.push((batch.queue, batch.flight.clone()));
            }
        }
        drop(desk);
        wait_until(patience, || {
            (running.iter()).all(|(_, flight)| flight.progress() != Progress::Running)
        });
    }

    pub fn run(&self) {
        loop {
            let mut desk = lock(&self.desk);
            let busy = self.collect(&mut desk);
            self.tell(&mut desk, |consumer| consumer.tick());
            drop(desk);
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
    fn collect(&self, desk: &mut Desk) -> bool {
        desk.pending.append(&mut lock(&self.inbox).batches);
        let busy = !desk.pending.is_empty();
        let mut running_queues = Vec::new();
        for batch in std::mem::take(&mut desk.pending) {
            let progress = match running_queues.contains(&batch.queue) {
                true => Progress::Running,
                false => batch.flight.progress(),
            };
            match progress {
                Progress::Finished => {
                    let lost = batch.flight.collided().then_some(COLLIDED);
                    self.deliver(desk, &batch, &batch.view(lost));
                }
                Progress::Lost(reason) => {
                    warn(format!("some work goes uncounted: {reason}"));
                    self.deliver(desk, &batch, &batch.view(Some(reason)));
                }
                Progress::Running => {
                    if !running_queues.contains(&batch.queue) {
                        running_queues.push(batch.queue);
                    }
                    desk.pending.push(batch);
                }
            }
        }
        busy
    }

    /// Delivers all that finishes within `patience`, reports the rest, and closes the consumers.
    /// `poll` is called before each look.
    pub fn close(&self, patience: Duration, poll: impl Fn()) {
        // A signal handler may call `exit` on the very thread that has the lock.
        let mut locked = None;
        wait_until(patience, || {
            locked = match self.desk.try_lock() {
                Ok(desk) => Some(desk),
                Err(TryLockError::Poisoned(desk)) => Some(desk.into_inner()),
                Err(TryLockError::WouldBlock) => None,
            };
            locked.is_some()
        });
        let Some(mut desk) = locked else {
            return;
        };
        wait_until(patience, || {
            poll();
            self.collect(&mut desk);
            desk.pending.is_empty()
        });
        for batch in std::mem::take(&mut desk.pending) {
            let submit = match batch.flight.collided() {
                true => batch.view(Some(COLLIDED)),
                false => batch.view_finished_parts(UNFINISHED),
            };
            self.deliver(&mut desk, &batch, &submit);
        }
        self.tell(&mut desk, |consumer| consumer.close());
    }

    /// Lets go of the consumers, once the device is idle.
    pub fn release(&self) {
        lock(&self.desk).consumers.clear();
    }

    fn deliver(&self, desk: &mut Desk, batch: &Batch, submit: &Submit) {
        self.tell(desk, |consumer| {
            if consumer.ledger().is_some() {
                consumer.consume(submit);
            } else if guard(DOING, || consumer.consume(submit)).is_none() {
                // The program may be waiting for its results, so they come without counts.
                consumer.consume(&batch.view(Some(PANICKED)));
            }
        });
    }

    /// A consumer that panics is dropped without being closed, so its output shows as cut short.
    fn tell(&self, desk: &mut Desk, news: impl Fn(&mut dyn Consumer)) {
        desk.consumers.retain_mut(|consumer| {
            let sound = guard(DOING, || news(&mut **consumer)).is_some();
            if !sound && consumer.ledger().is_none() {
                self.failed.store(true, Relaxed);
            }
            sound
        });
    }
}

const DOING: &str = "collecting counts";

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::frames;

    type Heard = Arc<Mutex<Vec<Option<&'static str>>>>;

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
    fn after_panics(panics: u32) -> (Vec<Option<&'static str>>, bool) {
        let heard = Heard::default();
        let worker = Worker::new(vec![Box::new(Fragile(panics, heard.clone()))]);
        for _ in 0..2 {
            let batch = Batch::new(0, None, Vec::new(), frames::now());
            batch.flight.end(Progress::Finished);
            worker.add(Arc::new(batch));
        }
        worker.save();
        (lock(&heard).clone(), worker.failed.load(Relaxed))
    }

    #[test]
    fn whoever_waits_on_a_consumer_that_panics_gets_an_answer() {
        assert_eq!(after_panics(1), (vec![Some(PANICKED), None], false));
        assert_eq!(after_panics(2), (vec![], true));
    }
}
