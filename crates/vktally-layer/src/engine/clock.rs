//! The device's clock: the queries that timestamps are written to, and what their ticks mean.

use std::sync::{Arc, Mutex};

use crate::trouble::lock;
use crate::vk;
use crate::vulkan::{Commands, Driver, Owned, Physical, Queries, Refused, Region};

/// Queries in a pool. Each command buffer that takes timestamps holds at least one pool.
const PAGE: u32 = 128;

/// What a device says about its timestamps.
#[derive(Clone, Debug, Default)]
pub struct ClockRate {
    /// Nanoseconds in a tick.
    period: f64,
    /// The valid bits of each queue family; 0 where we cannot take or read timestamps.
    bits: Vec<u32>,
}

impl ClockRate {
    pub fn of(physical: Physical) -> Self {
        let bits = |family: &vk::QueueFamilyProperties| match runs_shaders(family) {
            true => family.timestamp_valid_bits,
            false => 0,
        };
        Self {
            period: physical.properties().limits.timestamp_period.into(),
            bits: physical.families().iter().map(bits).collect(),
        }
    }

    pub(super) fn ticks(&self, family: u32) -> Option<Ticks> {
        let bits = *self.bits.get(family as usize).filter(|&&bits| bits > 0)?;
        Some(Ticks {
            period: self.period,
            mask: u64::MAX >> (64 - bits.min(64)),
        })
    }
}

/// Transfer and video queues have no shaders, and cannot copy queries either.
pub fn runs_shaders(family: &vk::QueueFamilyProperties) -> bool {
    (family.queue_flags).intersects(vk::QueueFlags::GRAPHICS | vk::QueueFlags::COMPUTE)
}

/// How the clock of one queue family ticks.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ticks {
    period: f64,
    mask: u64,
}

impl Ticks {
    pub fn timestamp(self, value: u64) -> Timestamp {
        Timestamp { value, ticks: self }
    }
}

/// A time on the device's clock.
#[derive(Clone, Copy, Debug)]
pub struct Timestamp {
    value: u64,
    ticks: Ticks,
}

impl Timestamp {
    /// In ticks, as a timestamp query would give it.
    pub fn raw(self) -> u64 {
        self.value
    }

    /// How long some ticks of its clock take, rounded up.
    pub fn nanoseconds_in(self, ticks: u32) -> u64 {
        (f64::from(ticks) * self.ticks.period).ceil() as u64
    }

    /// Nanoseconds since another of the same queue, across a wrap of the clock. It is 0 if the
    /// device wrote the two in the other order.
    pub fn since(self, earlier: Self) -> u64 {
        let Ticks { period, mask } = self.ticks;
        match self.value.wrapping_sub(earlier.value) & mask {
            ticks if ticks > mask / 2 => 0,
            ticks => (ticks as f64 * period).round() as u64,
        }
    }
}

pub(super) struct Clock {
    driver: Arc<Driver>,
    pub rate: ClockRate,
    idle: Mutex<Vec<Owned<vk::QueryPool>>>,
}

/// A pool of queries, which returns to its clock when dropped.
struct Page {
    clock: Arc<Clock>,
    pool: Option<Owned<vk::QueryPool>>,
}

/// The query of one timestamp. Its holder keeps it while the device uses it.
#[derive(Clone)]
pub struct TimestampQuery {
    page: Arc<Page>,
    query: u32,
    /// The queries from `query` on that the device may write.
    len: u32,
    /// Its value has gone to a slot and the query was reset, so a copy would wait for ever.
    pub(super) moved: bool,
}

impl Clock {
    pub fn new(driver: &Arc<Driver>, rate: ClockRate) -> Arc<Self> {
        Arc::new(Self {
            driver: driver.clone(),
            rate,
            idle: Mutex::default(),
        })
    }

    /// `len` queries that follow `last`, which is the newest of the same command buffer.
    pub fn stamp(
        self: &Arc<Self>,
        last: Option<&TimestampQuery>,
        len: u32,
    ) -> Result<TimestampQuery, Refused> {
        let (page, query) = match last.filter(|last| last.query + last.len + len <= PAGE) {
            Some(last) => (last.page.clone(), last.query + last.len),
            None => {
                let idle = lock(&self.idle).pop();
                let pool = Some(idle.map_or_else(|| self.driver.timestamp_pool(PAGE), Ok)?);
                let clock = self.clone();
                (Arc::new(Page { clock, pool }), 0)
            }
        };
        Ok(TimestampQuery {
            page,
            query,
            len,
            moved: false,
        })
    }

    pub fn clear(&self) {
        lock(&self.idle).clear();
    }
}

impl Drop for Page {
    fn drop(&mut self) {
        lock(&self.clock.idle).extend(self.pool.take());
    }
}

impl TimestampQuery {
    /// The query that holds the time. With several views, that is the first view's.
    pub(super) fn first(&self) -> Queries {
        Queries {
            count: 1,
            ..self.all()
        }
    }

    /// The queries that must be reset before it is written.
    pub(super) fn all(&self) -> Queries {
        Queries {
            pool: (self.page.pool.as_ref()).map_or_else(Default::default, Owned::handle),
            first: self.query,
            count: self.len,
        }
    }

    /// Copies each of `stamps` that has not moved to the same index in `to`.
    pub(super) fn copy_all<'a>(
        stamps: impl Iterator<Item = &'a Self>,
        commands: Commands,
        to: Region,
    ) {
        let stamps: Vec<_> = stamps.collect();
        let mut start = to.start;
        for alike in stamps.chunk_by(|a, b| a.moved == b.moved) {
            for run in Queries::join(alike.iter().map(|stamp| stamp.first())) {
                let len = run.count as usize;
                if !alike[0].moved {
                    commands.copy_timestamps(run, Region { start, len, ..to });
                }
                start += len;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn time_is_scaled_and_survives_a_wrap() {
        let rate = ClockRate {
            period: 2.5,
            bits: vec![36, 0],
        };
        let at = |value| rate.ticks(0).unwrap().timestamp(value);
        assert_eq!(at(6).since(at((1 << 36) - 4)), 25);
        assert_eq!(at(5).since(at(6)), 0);
        assert!(rate.ticks(1).is_none() && rate.ticks(2).is_none());
    }
}
