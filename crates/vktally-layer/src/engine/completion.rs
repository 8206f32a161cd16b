//! Tells whether a batch has finished, and notices a command buffer that is pending on two queues.
//!
//! A batch's last command of ours raises a flag in mapped memory, so any thread can tell that it has
//! finished without calling Vulkan. Its fence, which only the program's threads query, is the
//! fallback: a lost device raises no flag, and a layer that shadows mapped memory may hide one.
//!
//! Executions on two queues count into the same slots, and nothing orders our commands between them.
//! Making one queue wait for the other could deadlock the program, so their counts are reported
//! missing.

use std::sync::atomic::{AtomicBool, Ordering, Ordering::Relaxed, fence};
use std::sync::{Arc, Mutex, OnceLock, Weak};

use vktally_abi::Reason;

use crate::engine::chunks::Chunk;
use crate::trouble::lock;
use crate::vulkan::FLAG_SET;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Progress {
    Running,
    Finished,
    /// Its counts will never come, for this reason.
    Lost(Reason),
}

/// The state of a batch that all threads share.
pub(super) struct Completion {
    queue: u32,
    collided: AtomicBool,
    /// The flag, and how many of our command buffers raise it, each one step higher.
    flag: OnceLock<(Chunk, u32)>,
    end: OnceLock<Progress>,
}

/// The batches that run one command buffer with `VK_COMMAND_BUFFER_USAGE_SIMULTANEOUS_USE_BIT`.
#[derive(Default)]
pub struct PendingBatches(Mutex<Vec<Weak<Completion>>>);

impl Completion {
    pub fn new(queue: u32) -> Arc<Self> {
        Arc::new(Self {
            queue,
            collided: AtomicBool::new(false),
            flag: OnceLock::new(),
            end: OnceLock::new(),
        })
    }

    pub fn collided(&self) -> bool {
        self.collided.load(Relaxed)
    }

    pub fn set_flag(&self, flag: Chunk, steps: u32) {
        let _ = self.flag.set((flag, steps));
    }

    /// Notes what the driver has said of the batch. The first answer counts.
    pub fn end(&self, progress: Progress) {
        let _ = self.end.set(progress);
    }

    pub fn progress(&self) -> Progress {
        let end = self.end.get().copied();
        let is_raised = |(flag, steps): &(Chunk, u32)| flag.word(0) == FLAG_SET * u64::from(*steps);
        if end == Some(Progress::Finished) || self.flag.get().is_some_and(is_raised) {
            // The counters are read after the flag.
            fence(Ordering::Acquire);
            return Progress::Finished;
        }
        end.unwrap_or(Progress::Running)
    }
}

impl PendingBatches {
    pub(super) fn join(&self, completion: &Arc<Completion>) {
        let mut pending_batches = lock(&self.0);
        pending_batches.retain(|other| {
            let Some(other) = other.upgrade() else {
                return false;
            };
            if other.queue != completion.queue && other.progress() == Progress::Running {
                other.collided.store(true, Relaxed);
                completion.collided.store(true, Relaxed);
            }
            true
        });
        pending_batches.push(Arc::downgrade(completion));
    }
}
