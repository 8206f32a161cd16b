//! The debug name of one of the program's objects.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::trouble::lock;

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
