//! Hands out memory for counters, in chunks cut from a few large buffers.
//!
//! A chunk starts at zero. Where the host cannot see it, it is uninitialized until the first
//! submit that uses it, which [zeroes](Zeroing) it ahead of the program's commands.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use crate::trouble::lock;
use crate::vulkan::{Buffer, Driver, MemoryUse, Refused, Region, ValidHandle};
use crate::{os, vk};

/// Counters in the smallest chunk. Every command buffer that counts holds at least one.
const SMALLEST: usize = 512;
/// Counters in a buffer, unless one chunk needs more. Drivers limit the number of allocations.
const BUFFER: usize = 128 * 1024;

/// Where a chunk starts, and whether it is uninitialized.
type Start = (Arc<Buffer>, usize, bool);

pub struct ChunkPool {
    driver: Arc<Driver>,
    /// `None` once the device is going away.
    memory_use: Mutex<Option<MemoryUse>>,
    /// Unused chunks by size, which is a power of two.
    idle: Mutex<BTreeMap<usize, Vec<Start>>>,
}

/// Returns to its pool when dropped, so its holder keeps it while the device uses it.
pub struct Chunk {
    pool: Arc<ChunkPool>,
    buffer: Arc<Buffer>,
    start: usize,
    len: usize,
    invalid: AtomicBool,
    uninitialized: AtomicBool,
}

/// Uninitialized chunks that a submit is to zero. If that submit fails, the next one gets them.
pub struct Zeroing(Vec<Arc<Chunk>>);

impl Zeroing {
    /// Takes those of `chunks` that no earlier submit zeroes.
    pub fn of<'a>(chunks: impl Iterator<Item = &'a Arc<Chunk>>) -> Self {
        let uninitialized = chunks.filter(|chunk| chunk.uninitialized.swap(false, Relaxed));
        Self(uninitialized.cloned().collect())
    }

    pub fn regions(&self) -> impl Iterator<Item = Region<'_>> {
        self.0.iter().map(|chunk| chunk.region(0, chunk.len))
    }

    pub fn submitted(mut self) {
        self.0.clear();
    }
}

impl Drop for Zeroing {
    fn drop(&mut self) {
        for chunk in &self.0 {
            chunk.uninitialized.store(true, Relaxed);
        }
    }
}

impl ChunkPool {
    pub fn new(driver: &Arc<Driver>, memory_use: MemoryUse) -> Arc<Self> {
        Arc::new(Self {
            driver: driver.clone(),
            memory_use: Mutex::new(Some(memory_use)),
            idle: Mutex::default(),
        })
    }

    /// A chunk of at least `counters`.
    pub fn take(self: &Arc<Self>, counters: usize) -> Result<Chunk, Refused> {
        let len = counters.next_power_of_two().max(SMALLEST);
        let idle = lock(&self.idle).get_mut(&len).and_then(Vec::pop);
        let (buffer, start, uninitialized) = idle.map_or_else(|| self.grow(len), Ok)?;
        Ok(Chunk {
            pool: self.clone(),
            buffer,
            start,
            len,
            invalid: AtomicBool::new(false),
            uninitialized: AtomicBool::new(uninitialized),
        })
    }

    /// Cuts a new buffer into chunks of `len`, and returns the last.
    fn grow(&self, len: usize) -> Result<Start, Refused> {
        // Lavapipe 25 and later keep all device memory in one file, and the program dies of SIGXFSZ
        // when that outgrows its limit. So we take no more than a small share of a limit in advance.
        let share = (os::file_size_limit() / 8 / 128).clamp(1, BUFFER as u64) as usize;
        let total = len.max(share.next_power_of_two());
        let memory_use = lock(&self.memory_use)
            .clone()
            .ok_or(Refused(vk::Result::ERROR_DEVICE_LOST))?;
        let buffer = Arc::new(Buffer::new(&self.driver, &memory_use, total)?);
        let uninitialized = !buffer.is_mapped();
        let rest = (0..total - len)
            .step_by(len)
            .map(|start| (buffer.clone(), start, uninitialized));
        lock(&self.idle).entry(len).or_default().extend(rest);
        Ok((buffer, total - len, uninitialized))
    }

    pub fn clear(&self) {
        lock(&self.idle).clear();
        lock(&self.memory_use).take();
    }
}

impl Chunk {
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn address(&self, offset: usize) -> u64 {
        self.buffer.address(self.start + offset)
    }

    pub fn descriptor(&self, offset: usize) -> Option<(ValidHandle<vk::DescriptorSet>, u32)> {
        self.buffer.descriptor(self.start + offset)
    }

    pub fn region(&self, offset: usize, len: usize) -> Region<'_> {
        Region {
            buffer: &self.buffer,
            start: self.start + offset,
            len,
        }
    }

    /// The first `len` counters.
    pub fn read(&self, len: usize) -> Vec<u64> {
        self.buffer.read(self.start..self.start + len)
    }

    pub fn word(&self, offset: usize) -> u64 {
        self.buffer.word(self.start + offset)
    }

    /// Sets the first `len` counters, which the device is not using.
    pub fn fill(&self, len: usize, value: u64) {
        self.buffer.fill(self.start..self.start + len, value);
    }

    /// Notes that shaders count into this chunk with nothing to zero it afterwards. What it holds
    /// can no longer be trusted.
    pub fn invalidate(&self) {
        self.invalid.store(true, Relaxed);
    }

    pub fn is_invalid(&self) -> bool {
        self.invalid.load(Relaxed)
    }
}

impl Drop for Chunk {
    fn drop(&mut self) {
        let mut uninitialized = *self.uninitialized.get_mut() || self.is_invalid();
        if uninitialized && self.buffer.is_mapped() {
            self.buffer.zero(self.start..self.start + self.len);
            uninitialized = false;
        }
        let mut idle = lock(&self.pool.idle);
        (idle.entry(self.len).or_default()).push((self.buffer.clone(), self.start, uninitialized));
    }
}
