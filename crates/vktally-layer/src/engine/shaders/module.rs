//! A module of SPIR-V as the program gave it.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use vktally_abi::Reason;
use vktally_spirv::Module;

use crate::engine::NotCounted;
use crate::trouble::lock;

pub struct ShaderModule {
    pub parsed: Result<Arc<Module>, NotCounted>,
    pub(super) name: Arc<Name>,
}

impl ShaderModule {
    pub fn new(words: &[u32]) -> Self {
        let parsed = Module::parse(words.to_vec());
        Self {
            parsed: (parsed.map(Arc::new)).map_err(|error| {
                NotCounted::new(
                    Reason::InvalidSpirv,
                    format!("its SPIR-V cannot be read: {error}"),
                )
            }),
            name: Arc::default(),
        }
    }

    /// The same SPIR-V, as another object.
    pub fn unnamed(&self) -> Self {
        Self {
            parsed: self.parsed.clone(),
            name: Arc::default(),
        }
    }

    pub fn rename(&self, name: Option<&str>) {
        self.name.set(name);
    }
}

/// A debug name, which the program may give or change at any time.
#[derive(Default)]
pub struct Name {
    text: Mutex<Option<String>>,
    changes: AtomicU32,
}

impl Name {
    pub fn set(&self, name: Option<&str>) {
        *lock(&self.text) = name.filter(|name| !name.is_empty()).map(str::to_owned);
        self.changes.fetch_add(1, Relaxed);
    }

    pub fn get(&self) -> Option<String> {
        lock(&self.text).clone()
    }

    pub fn changes(&self) -> u32 {
        self.changes.load(Relaxed)
    }
}
