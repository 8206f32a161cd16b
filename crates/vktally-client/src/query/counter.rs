//! The counters of a queue family.

use std::ptr;

use ash::vk::{self, PerformanceCounterStorageKHR as Storage};

use crate::error::During;
use crate::{Error, Extension, Metric, Profiler, Result, Value, raw};

/// A metric that a query can count.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counter {
    /// Its name, description and unit.
    pub metric: Metric,
    /// The group that it belongs to, for people.
    pub category: String,
    /// The smallest stretch of commands that it can count.
    pub scope: vk::PerformanceCounterScopeKHR,
    /// Whether it slows the work down, and whether other work disturbs it.
    pub flags: vk::PerformanceCounterDescriptionFlagsKHR,
    /// Identifies it across devices and driver versions.
    pub uuid: [u8; 16],
    pub(super) index: u32,
    storage: Storage,
}

impl Counter {
    /// All those of a queue family.
    pub fn all(profiler: &Profiler, family: u32) -> Result<Vec<Self>> {
        const COMMAND: &str = "vkEnumeratePhysicalDeviceQueueFamilyPerformanceQueryCountersKHR";
        profiler.extensions().require(Extension::PerformanceQuery)?;
        if family as usize >= profiler.families().len() {
            return Err(Error::Usage("the device has no such queue family"));
        }
        let name = c"vkEnumeratePhysicalDeviceQueueFamilyPerformanceQueryCountersKHR";
        // SAFETY: that is its type.
        let list: vk::PFN_vkEnumeratePhysicalDeviceQueueFamilyPerformanceQueryCountersKHR =
            unsafe { profiler.load_physical(name) }?;
        // SAFETY: the family exists, and each array below is null or `count` long.
        let list = |count: &mut u32, counters, texts| unsafe {
            (list(profiler.physical(), family, count, counters, texts).result()).during(COMMAND)
        };
        let mut count = 0;
        list(&mut count, ptr::null_mut(), ptr::null_mut())?;
        let mut counters = vec![vk::PerformanceCounterKHR::default(); count as usize];
        let mut texts = vec![vk::PerformanceCounterDescriptionKHR::default(); count as usize];
        list(&mut count, counters.as_mut_ptr(), texts.as_mut_ptr())?;
        let described = (0..count).zip(counters.iter().zip(&texts));
        Ok(Vec::from_iter(described.map(
            |(index, (counter, texts))| Self {
                metric: Metric {
                    name: raw::text(&texts.name),
                    description: raw::text(&texts.description),
                    unit: counter.unit,
                },
                category: raw::text(&texts.category),
                scope: counter.scope,
                flags: texts.flags,
                uuid: counter.uuid,
                index,
                storage: counter.storage,
            },
        )))
    }

    /// Those of `offered` that have these names, each once.
    pub(super) fn choose(offered: &[Self], names: &[&str]) -> Result<Vec<Self>> {
        if names.is_empty() {
            return Err(Error::Usage("name at least one counter"));
        }
        let mut chosen = Vec::new();
        for &name in names {
            let found = offered.iter().find(|counter| counter.metric.name == name);
            let counter = found.ok_or_else(|| Error::UnknownCounter {
                name: name.into(),
                offered: offered.iter().map(|it| it.metric.name.clone()).collect(),
            })?;
            if !chosen.contains(counter) {
                chosen.push(counter.clone());
            }
        }
        Ok(chosen)
    }

    /// Reads a `VkPerformanceCounterResultKHR`, given as its bytes.
    pub(super) fn value(&self, wide: [u8; 8]) -> Value {
        let [a, b, c, d, ..] = wide;
        let narrow = [a, b, c, d];
        match self.storage {
            Storage::INT32 => Value::Signed(i32::from_ne_bytes(narrow).into()),
            Storage::INT64 => Value::Signed(i64::from_ne_bytes(wide)),
            Storage::UINT32 => Value::Unsigned(u32::from_ne_bytes(narrow).into()),
            Storage::FLOAT32 => Value::Real(f32::from_ne_bytes(narrow).into()),
            Storage::FLOAT64 => Value::Real(f64::from_ne_bytes(wide)),
            _ => Value::Unsigned(u64::from_ne_bytes(wide)),
        }
    }
}
