//! The numbers that the capture has for things of one kind.

use std::borrow::Borrow;
use std::hash::Hash;

use rustc_hash::FxHashMap;

/// A table forgets all at this size, so that memory stays flat when each frame has new names.
/// What it forgot is defined again.
const MOST_REMEMBERED: usize = 1 << 14;

pub struct Table<K, V = u32> {
    known: FxHashMap<K, V>,
    defined: u32,
}

impl<K, V> Default for Table<K, V> {
    fn default() -> Self {
        Self {
            known: FxHashMap::default(),
            defined: 0,
        }
    }
}

impl<K: Hash + Eq, V: Clone> Table<K, V> {
    pub fn get<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
    {
        self.known.get(key).cloned()
    }

    pub fn remember(&mut self, key: K, value: V) -> V {
        if self.known.len() >= MOST_REMEMBERED {
            self.known.clear();
        }
        self.known.insert(key, value.clone());
        value
    }
}

impl<K: Hash + Eq> Table<K> {
    /// Gives `key` the next number.
    pub fn define(&mut self, key: K) -> u32 {
        self.defined += 1;
        self.remember(key, self.defined - 1)
    }
}
