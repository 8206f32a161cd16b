//! Hands out zeroed memory for counters, in chunks cut from a few large buffers.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use crate::trouble::lock;
use crate::vk;
use crate::vulkan::{Buffer, Driver, Place, Refused, Region};

/// Counters in the smallest chunk. Every command buffer that counts holds at least one.
const SMALLEST: usize = 512;
/// Counters in a buffer, unless one chunk needs more. Drivers limit the number of allocations.
const BUFFER: usize = 128 * 1024;

/// Where a chunk starts.
type Start = (Arc<Buffer>, usize);

pub struct ChunkPool {
    driver: Arc<Driver>,
    /// `None` once the device is going away.
    place: Mutex<Option<Place>>,
    /// Unused chunks by size, which is a power of two.
    idle: Mutex<BTreeMap<usize, Vec<Start>>>,
}

/// Returns to its pool when dropped, so its holder keeps it while the device uses it.
pub struct Chunk {
    pool: Arc<ChunkPool>,
    buffer: Arc<Buffer>,
    start: usize,
    len: usize,
    spoiled: AtomicBool,
}

impl ChunkPool {
    pub fn new(driver: &Arc<Driver>, place: Place) -> Arc<Self> {
        Arc::new(Self {
            driver: driver.clone(),
            place: Mutex::new(Some(place)),
            idle: Mutex::default(),
        })
    }

    /// A chunk of at least `counters`.
    pub fn take(self: &Arc<Self>, counters: usize) -> Result<Chunk, Refused> {
        let len = counters.next_power_of_two().max(SMALLEST);
        let idle = lock(&self.idle).get_mut(&len).and_then(Vec::pop);
        let (buffer, start) = idle.map_or_else(|| self.grow(len), Ok)?;
        Ok(Chunk {
            pool: self.clone(),
            buffer,
            start,
            len,
            spoiled: AtomicBool::new(false),
        })
    }

    /// Cuts a new buffer into chunks of `len`, and returns the last.
    fn grow(&self, len: usize) -> Result<Start, Refused> {
        let total = len.max(BUFFER);
        let place = lock(&self.place)
            .clone()
            .ok_or(Refused(vk::Result::ERROR_DEVICE_LOST))?;
        let buffer = Arc::new(Buffer::new(&self.driver, &place, total)?);
        let rest = (0..total - len)
            .step_by(len)
            .map(|start| (buffer.clone(), start));
        lock(&self.idle).entry(len).or_default().extend(rest);
        Ok((buffer, total - len))
    }

    pub fn clear(&self) {
        lock(&self.idle).clear();
        lock(&self.place).take();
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

    pub fn descriptor(&self, offset: usize) -> Option<(vk::DescriptorSet, u32)> {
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
        self.read_at(0, len)
    }

    pub fn read_at(&self, offset: usize, len: usize) -> Vec<u64> {
        let start = self.start + offset;
        self.buffer.read(start..start + len)
    }

    /// Sets the first `len` counters, which the device is not using.
    pub fn fill(&self, len: usize, value: u64) {
        self.buffer.fill(self.start..self.start + len, value);
    }

    /// Notes that shaders count into this chunk with nothing to zero it afterwards. What it holds
    /// can no longer be trusted.
    pub fn spoil(&self) {
        self.spoiled.store(true, Relaxed);
    }

    pub fn is_spoiled(&self) -> bool {
        self.spoiled.load(Relaxed)
    }
}

impl Drop for Chunk {
    fn drop(&mut self) {
        if self.is_spoiled() {
            self.buffer.zero(self.start..self.start + self.len);
        }
        let mut idle = lock(&self.pool.idle);
        (idle.entry(self.len).or_default()).push((self.buffer.clone(), self.start));
    }
}
