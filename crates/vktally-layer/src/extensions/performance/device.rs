//! The extension's state on one device, and the commands that the host calls.

use std::ops::Range;
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::lock::ProfilingLock;
use super::scopes::Inherited;
use super::{Counter, Pool, totals};
use crate::engine::collect::{Submit, Waited};
use crate::engine::record::{CommandBufferKind, Recorder};
use crate::engine::{Engine, runs_shaders};
use crate::extensions::Emulation;
use crate::registry::Registry;
use crate::trouble::lock;
use crate::vk::{self, QueryResultFlags as Flags};
use crate::vulkan::Messengers;

/// The pause between looks at a query that the program waits for.
const PAUSE: Duration = Duration::from_micros(200);

pub struct Performance {
    pub(super) messengers: Arc<Messengers>,
    families: Vec<vk::QueueFamilyProperties>,
    pub(super) features: Features,
    pub(super) lock: ProfilingLock,
    pub pools: Registry<vk::QueryPool, Pool>,
    /// For each unfinished submit, how many of its effects the pools have already.
    applied: Mutex<FxHashMap<u64, usize>>,
}

/// What the program enabled.
#[derive(Clone, Copy)]
pub struct Features {
    pub pools: bool,
    pub multiple_pools: bool,
}

impl Performance {
    pub fn new(
        messengers: &Arc<Messengers>,
        families: Vec<vk::QueueFamilyProperties>,
        features: Features,
    ) -> Self {
        Self {
            messengers: messengers.clone(),
            families,
            features,
            lock: ProfilingLock::default(),
            pools: Registry::new(),
            applied: Mutex::default(),
        }
    }

    pub fn acquire_lock(&self) {
        self.lock.acquire();
    }

    pub fn release_lock(&self) {
        if !self.lock.release() {
            let text = "the profiling lock is not held; acquire it first";
            self.messengers
                .violation("VUID-vkReleaseProfilingLockKHR-device-03235", text);
        }
    }

    /// A pool of `len` queries for the counters at `indices`, unless those make no sense.
    pub fn new_pool(&self, family: u32, indices: &[u32], len: u32) -> Option<Pool> {
        let broken = |rule: &str, text: &str| {
            (self.messengers).violation(
                &format!("VUID-VkQueryPoolPerformanceCreateInfoKHR-{rule}"),
                text,
            );
        };
        if !self.features.pools {
            broken(
                "performanceCounterQueryPools-03237",
                "enable the feature performanceCounterQueryPools",
            );
        }
        let Some(offered) = self.families.get(family as usize).map(Counter::of) else {
            let text = format!(
                "there is no queue family {family}: the device has {}",
                self.families.len()
            );
            broken("queueFamilyIndex-03236", &text);
            return None;
        };
        if indices.is_empty() {
            broken(
                "counterIndexCount-arraylength",
                "a pool needs at least one counter",
            );
            return None;
        }
        let counter = |&index: &u32| {
            let counter = offered.get(index as usize).copied();
            if counter.is_none() {
                let text = format!(
                    "there is no counter {index}: queue family {family} has {}",
                    offered.len()
                );
                broken("pCounterIndices-03321", &text);
            }
            counter
        };
        Some(Pool::new(
            family,
            indices.iter().map(counter).collect::<Option<_>>()?,
            len,
        ))
    }

    /// The queries that a command names, unless they lie outside the pool.
    pub fn range(&self, pool: &Pool, first: u32, count: u32, vuid: &str) -> Option<Range<u32>> {
        let end = first.checked_add(count).filter(|&end| end <= pool.len);
        if end.is_none() {
            let text = format!(
                "{count} queries from {first} on do not fit in a pool of {}",
                pool.len
            );
            self.messengers.violation(vuid, &text);
        }
        Some(first..end?)
    }

    pub fn reset_on_host(&self, engine: &Engine, pool: &Pool, queries: Range<u32>) {
        self.catch_up(engine);
        pool.reset(queries, u64::MAX);
    }

    /// The values of each query that is available.
    pub fn results(
        &self,
        engine: &Engine,
        pool: &Pool,
        queries: Range<u32>,
        flags: Flags,
    ) -> Result<Vec<Option<Vec<u64>>>, vk::Result> {
        if !(flags - Flags::WAIT).is_empty() {
            let text = "performance queries take no flag but VK_QUERY_RESULT_WAIT_BIT; the others are ignored";
            self.messengers
                .violation("VUID-vkGetQueryPoolResults-queryType-09440", text);
        }
        if !pool.was_recorded() {
            let text = "no command buffer has begun a query of this pool";
            self.messengers
                .violation("VUID-vkGetQueryPoolResults-queryType-09441", text);
        }
        let waits = flags.contains(Flags::WAIT) && pool.was_recorded();
        let outcomes = loop {
            self.catch_up(engine);
            if engine.collector.has_failed() {
                return Err(vk::Result::ERROR_UNKNOWN);
            }
            let outcomes = pool.outcomes(queries.clone());
            if outcomes.iter().flatten().any(|outcome| outcome.lost) {
                return Err(vk::Result::ERROR_DEVICE_LOST);
            }
            if !waits || outcomes.iter().all(Option::is_some) {
                break outcomes;
            }
            thread::sleep(PAUSE);
        };
        if outcomes.iter().any(Option::is_some) {
            engine.collector.save(Waited::Command);
        }
        let reasons = outcomes
            .iter()
            .flatten()
            .flat_map(|outcome| &outcome.reasons);
        for (command, reason) in reasons.collect::<std::collections::BTreeSet<_>>() {
            self.messengers.uncounted(command, reason);
        }
        Ok(outcomes
            .into_iter()
            .map(|outcome| Some(outcome?.values))
            .collect())
    }

    /// Brings the pools up to all that the device is known to have done.
    fn catch_up(&self, engine: &Engine) {
        engine.collector.read_unfinished(|unfinished| {
            for submit in unfinished {
                self.apply(submit, false);
            }
        });
    }

    /// Each effect is applied once: when it is first seen to have happened.
    fn apply(&self, submit: &Submit, finished: bool) {
        let (effects, reached) = totals::effects(submit);
        let (number, mut applied) = (submit.position.submits, lock(&self.applied));
        let from = applied.remove(&number).unwrap_or(0);
        let to = if finished {
            effects.len()
        } else {
            reached.max(from)
        };
        if !finished {
            applied.insert(number, to);
        }
        for effect in effects.into_iter().take(to).skip(from) {
            match effect.outcome {
                Some(outcome) => effect.pool.finish(effect.queries, outcome, number),
                None => effect.pool.reset(effect.queries, number),
            }
        }
    }
}

impl Emulation for Performance {
    fn consume(&self, submit: &Submit) {
        self.apply(submit, true);
    }

    fn begin_command_buffer(&self, recorder: &mut Recorder, buffer_kind: CommandBufferKind) {
        self.start_history(recorder);
        // A secondary cannot know which query it will run in. It counts, unless the pools that
        // there are show that the program is only timing.
        // A scope adds our commands to the submit, which a protected one or a video queue forbids.
        let family = self.families.get(buffer_kind.family as usize);
        if buffer_kind.secondary && !buffer_kind.protected && family.is_some_and(runs_shaders) {
            let pools = self.pools.values();
            if pools.is_empty() || pools.iter().any(|pool| pool.needs_counts()) {
                recorder.begin_scope(Arc::new(Inherited));
            }
        }
    }

    fn end_command_buffer(&self, recorder: &mut Recorder) {
        self.check_end(recorder);
    }

    fn watches_events(&self) -> bool {
        self.lock.period().is_some()
    }
}
