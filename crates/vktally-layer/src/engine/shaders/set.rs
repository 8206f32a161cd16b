//! The shaders that one command runs, and where each keeps its counters in the command's slot.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use vktally_spirv::{BlockMap, Module, Specialization, Stage};

use super::module::Name;

/// An entry point that was rewritten to count.
pub struct Shader {
    /// As the program gave it.
    pub module: Arc<Module>,
    pub entry: String,
    pub stage: Stage,
    pub specialization: Specialization,
    pub map: BlockMap,
    pub hidden_fragments: bool,
    pub(super) name: Arc<Name>,
    /// Counter `i` is at `first + i * stride` in the slot.
    pub(super) first: usize,
    pub(super) stride: usize,
}

impl Shader {
    pub fn name(&self) -> Option<String> {
        self.name.get()
    }

    /// This shader's counters, out of a slot.
    pub fn counters<'a>(&self, slot: &'a [u64]) -> impl Iterator<Item = u64> + use<'a> {
        let counters = slot.iter().copied().skip(self.first).step_by(self.stride);
        counters.take(self.map.counters())
    }

    /// The length of the shortest slot that holds this shader's counters.
    pub(super) fn end(&self) -> usize {
        let last = self.map.counters().checked_sub(1);
        last.map_or(0, |last| self.first + last * self.stride + 1)
    }
}

/// It outlives its pipeline for as long as counts are on their way. It is empty where the pipeline
/// has no twin.
pub struct ShaderSet {
    pub shaders: Vec<Arc<Shader>>,
    pub slot_len: usize,
    name: Name,
    serial: AtomicU64,
}

fn next_serial() -> u64 {
    static SERIAL: AtomicU64 = AtomicU64::new(0);
    SERIAL.fetch_add(1, Relaxed)
}

impl ShaderSet {
    pub fn new(shaders: Vec<Arc<Shader>>) -> Arc<Self> {
        Arc::new(Self {
            slot_len: shaders.iter().map(|shader| shader.end()).max().unwrap_or(0),
            shaders,
            name: Name::default(),
            serial: AtomicU64::new(next_serial()),
        })
    }

    /// The pipeline's debug name.
    pub fn name(&self) -> Option<String> {
        self.name.get()
    }

    pub fn rename(&self, name: Option<&str>) {
        self.name.set(name);
        self.serial.store(next_serial(), Relaxed);
    }

    /// Stands for this set under its present name, so that consumers can cache by it.
    pub fn serial(&self) -> u64 {
        self.serial.load(Relaxed)
    }
}
