//! Notices a command buffer that is pending on two queues at once.
//!
//! Both executions count into the same slots, and nothing orders our commands between them. Making
//! one queue wait for the other could deadlock the program, so their counts are reported missing.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, Weak};

use crate::trouble::lock;

/// A batch, from its submit until its counts are delivered.
pub(super) struct Flight {
    queue: u32,
    collided: AtomicBool,
}

/// The batches that run one command buffer for simultaneous use.
#[derive(Default)]
pub struct Flights(Mutex<Vec<Weak<Flight>>>);

impl Flight {
    pub fn new(queue: u32) -> Arc<Self> {
        Arc::new(Self {
            queue,
            collided: AtomicBool::new(false),
        })
    }

    pub fn collided(&self) -> bool {
        self.collided.load(Relaxed)
    }
}

impl Flights {
    pub(super) fn any_on_another_queue(&self, flight: &Flight) -> bool {
        (lock(&self.0).iter().filter_map(Weak::upgrade)).any(|other| other.queue != flight.queue)
    }

    pub(super) fn join(&self, flight: &Arc<Flight>) {
        let mut flights = lock(&self.0);
        flights.retain(|other| {
            let Some(other) = other.upgrade() else {
                return false;
            };
            if other.queue != flight.queue {
                other.collided.store(true, Relaxed);
                flight.collided.store(true, Relaxed);
            }
            true
        });
        flights.push(Arc::downgrade(flight));
    }
}
