//! The guard of the profiling lock.

use std::sync::PoisonError;
use std::time::Duration;

use ash::vk;

use crate::error::During;
use crate::{Extension, Profiler, Result};

/// Holds a device's profiling lock until it is dropped.
///
/// The guards of one [`Profiler`] share the lock, since a driver may not let a device take it twice.
#[derive(Debug)]
#[must_use = "the lock is released as soon as this is dropped"]
pub struct ProfilingLock {
    pub(super) profiler: Profiler,
    release: vk::PFN_vkReleaseProfilingLockKHR,
}

impl ProfilingLock {
    /// Takes the lock. It fails with `TIMEOUT` if someone else has it for longer than `timeout`.
    pub fn acquire(profiler: &Profiler, timeout: Duration) -> Result<Self> {
        profiler.extensions().require(Extension::PerformanceQuery)?;
        // SAFETY: those are their types.
        let (acquire, release): (vk::PFN_vkAcquireProfilingLockKHR, _) = unsafe {
            (
                profiler.load(c"vkAcquireProfilingLockKHR")?,
                profiler.load(c"vkReleaseProfilingLockKHR")?,
            )
        };
        let mut holders = (profiler.0.lock_holders.lock()).unwrap_or_else(PoisonError::into_inner);
        if *holders == 0 {
            let nanoseconds = timeout.as_nanos().try_into().unwrap_or(u64::MAX);
            let info = vk::AcquireProfilingLockInfoKHR::default().timeout(nanoseconds);
            // SAFETY: the device is alive, and has the extension.
            let result = unsafe { acquire(profiler.device().handle(), &info) };
            result.result().during("vkAcquireProfilingLockKHR")?;
        }
        *holders += 1;
        Ok(Self {
            profiler: profiler.clone(),
            release,
        })
    }
}

impl Drop for ProfilingLock {
    fn drop(&mut self) {
        let holders = self.profiler.0.lock_holders.lock();
        let mut holders = holders.unwrap_or_else(PoisonError::into_inner);
        *holders -= 1;
        if *holders == 0 {
            // SAFETY: the device is alive, and holds the lock.
            unsafe { (self.release)(self.profiler.device().handle()) };
        }
    }
}
