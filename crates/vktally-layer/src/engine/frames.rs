//! Numbers the submits and presents of the whole process, since one device may draw what another
//! presents.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{SystemTime, UNIX_EPOCH};

use crate::trouble::lock;

static SUBMITS: AtomicU64 = AtomicU64::new(0);
static PRESENTS: AtomicU64 = AtomicU64::new(0);
static MAY_PRESENT: AtomicBool = AtomicBool::new(false);

/// A submit's position among the submits and presents of its process.
#[derive(Clone, Copy, Debug)]
pub struct SubmitPosition {
    /// Submits before it.
    pub submits: u64,
    /// Presents before it.
    pub presents: u64,
}

impl SubmitPosition {
    /// The frame that the submit is in if the process ends now.
    pub fn frame(self) -> u64 {
        match has_presented() {
            true => self.presents,
            false => self.submits,
        }
    }

    /// The frame that the submit is in, or the two that it may be in while we cannot tell whether
    /// the program will ever present.
    pub fn possible_frames(self) -> impl Iterator<Item = u64> {
        let by_presents = MAY_PRESENT.load(Relaxed).then_some(self.presents);
        by_presents
            .into_iter()
            .chain((!has_presented()).then_some(self.submits))
    }
}

/// Notes a device that has the swapchain extension.
pub fn may_present() {
    MAY_PRESENT.store(true, Relaxed);
}

pub fn submit() -> SubmitPosition {
    SubmitPosition {
        submits: SUBMITS.fetch_add(1, Relaxed),
        presents: PRESENTS.load(Relaxed),
    }
}

/// The position that the next submit will have.
pub fn now() -> SubmitPosition {
    SubmitPosition {
        submits: SUBMITS.load(Relaxed),
        presents: PRESENTS.load(Relaxed),
    }
}

pub fn present() {
    PRESENTS.fetch_add(1, Relaxed);
}

pub fn has_presented() -> bool {
    PRESENTS.load(Relaxed) > 0
}

/// A number that no other process has. A forked child gets its own, and counts from zero.
pub fn process() -> u64 {
    static PROCESS: Mutex<(u32, u64)> = Mutex::new((0, 0));
    let mut process = lock(&PROCESS);
    let id = std::process::id();
    if process.0 != id {
        // Process ids come round again, so the time is part of it.
        let now = SystemTime::now()
            .duration_since(UNIX_EPOCH)
            .unwrap_or_default();
        *process = (id, ((now.as_micros() as u64) << 22) | u64::from(id));
        SUBMITS.store(0, Relaxed);
        PRESENTS.store(0, Relaxed);
    }
    process.1
}
