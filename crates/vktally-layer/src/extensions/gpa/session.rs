//! A session has two states: what has been recorded for it, and what has been executed.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, Weak};

use super::request::Request;
use crate::trouble::lock;
use crate::vulkan::host_memory::{Allocator, HostBox, OutOfHostMemory};

pub struct Session {
    /// The session that it takes copies of.
    pub source: Option<Arc<Session>>,
    pub plan: Mutex<HostBox<Plan>>,
    pub results: Mutex<HostBox<Results>>,
}

/// What has been recorded since the last reset.
#[derive(Default)]
pub struct Plan {
    pub phase: Phase,
    /// By id; `None` once its end is recorded.
    pub samples: Vec<Option<OpenSample>>,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Phase {
    #[default]
    Fresh,
    Begun,
    Ended,
}

pub struct OpenSample {
    pub request: Arc<Request>,
    /// Held from the end of its first command buffer on.
    pub spanning: Option<Arc<()>>,
}

/// What has been executed.
#[derive(Default)]
pub struct Results {
    pub ready: bool,
    pub samples: BTreeMap<u32, Arc<Outcome>>,
    /// Submits with lower numbers came before the last reset, and no longer matter.
    pub first_submit: u64,
    /// Copies that we heard of before the end that they copy, which ran on another queue.
    early_copies: Vec<Weak<Session>>,
}

/// The result of one sample.
pub struct Outcome {
    /// What the program gets, or why it gets nothing.
    pub data: Result<Vec<u8>, &'static str>,
    /// The commands that have no counts, and why.
    pub uncounted: BTreeSet<(&'static str, String)>,
    /// Whether it times shaders that counted.
    pub slowed: bool,
}

impl Outcome {
    pub fn missing(reason: &'static str) -> Self {
        Self {
            data: Err(reason),
            uncounted: BTreeSet::new(),
            slowed: false,
        }
    }
}

impl Results {
    pub fn clear(&mut self) {
        self.ready = false;
        self.samples.clear();
    }
}

impl Session {
    pub fn new(source: Option<Arc<Self>>, allocator: Allocator) -> Result<Self, OutOfHostMemory> {
        let mut plan = HostBox::<Plan>::new(allocator)?;
        let results = HostBox::new(allocator).inspect_err(|_| plan.give_back(allocator))?;
        Ok(Self {
            source,
            plan: Mutex::new(plan),
            results: Mutex::new(results),
        })
    }

    /// Frees the program's memory. Copy sessions and command buffers may still refer to this one.
    pub fn give_back(&self, allocator: Allocator) {
        lock(&self.plan).give_back(allocator);
        lock(&self.results).give_back(allocator);
    }

    /// Its end has been executed.
    pub fn publish(&self) {
        let mut results = lock(&self.results);
        results.ready = true;
        for copy in std::mem::take(&mut results.early_copies) {
            if let Some(copy) = copy.upgrade() {
                lock(&copy.results).samples = results.samples.clone();
            }
        }
    }

    /// A copy into it has been executed.
    pub fn copy_from_source(self: &Arc<Self>) {
        let Some(source) = &self.source else {
            return;
        };
        let (mut from, mut to) = (lock(&source.results), lock(&self.results));
        if !from.ready {
            from.early_copies.push(Arc::downgrade(self));
        }
        to.samples = from.samples.clone();
        to.ready = true;
    }
}
