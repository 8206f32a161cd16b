//! Maps the program's handles to what we know of them, without a lock that all threads share.

use std::hash::{BuildHasher, Hash};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, PoisonError, RwLock, RwLockWriteGuard};

use rustc_hash::{FxBuildHasher, FxHashMap};

const SHARDS: usize = 16;

pub struct Registry<H, T> {
    shards: [Shard<H, T>; SHARDS],
}

/// Aligned so that threads on different shards share no cache line.
#[repr(align(64))]
struct Shard<H, T> {
    objects: RwLock<FxHashMap<H, Arc<T>>>,
    /// Rises with each insertion or removal, which makes every [`Recent`] of this shard stale.
    generation: AtomicU64,
}

/// A cache of the last object that its owner looked up. Finding that again takes no lock.
pub struct Recent<H, T>(Option<(H, u64, Arc<T>)>);

impl<H, T> Default for Recent<H, T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<H: Copy + Eq + Hash, T> Registry<H, T> {
    pub const fn new() -> Self {
        Self {
            shards: [const {
                Shard {
                    objects: RwLock::new(FxHashMap::with_hasher(FxBuildHasher)),
                    generation: AtomicU64::new(0),
                }
            }; SHARDS],
        }
    }

    #[inline]
    fn shard(&self, handle: H) -> &Shard<H, T> {
        // The map inside uses the hash's lowest and highest bits.
        &self.shards[(FxBuildHasher.hash_one(handle) >> 20) as usize % SHARDS]
    }

    pub fn insert(&self, handle: H, object: impl Into<Arc<T>>) {
        // Bound to a name, so that its destructor runs after the lock is released.
        let _replaced = self.shard(handle).write().insert(handle, object.into());
    }

    pub fn remove(&self, handle: H) -> Option<Arc<T>> {
        self.shard(handle).write().remove(&handle)
    }

    pub fn get(&self, handle: H) -> Option<Arc<T>> {
        let objects = self.shard(handle).objects.read();
        (objects.unwrap_or_else(PoisonError::into_inner).get(&handle)).cloned()
    }

    #[inline]
    pub fn get_recent<'a>(&self, recent: &'a mut Recent<H, T>, handle: H) -> Option<&'a Arc<T>> {
        let generation = self.shard(handle).generation.load(Ordering::Acquire);
        if !matches!(recent.0, Some((last, then, _)) if last == handle && then == generation) {
            recent.0 = self.get(handle).map(|object| (handle, generation, object));
        }
        recent.0.as_ref().map(|(.., object)| object)
    }

    pub fn values(&self) -> Vec<Arc<T>> {
        let of_shard = |shard: &Shard<H, T>| shard.write().values().cloned().collect::<Vec<_>>();
        self.shards.iter().flat_map(of_shard).collect()
    }

    pub fn clear(&self) {
        for shard in &self.shards {
            let _objects = std::mem::take(&mut *shard.write());
        }
    }
}

impl<H, T> Shard<H, T> {
    fn write(&self) -> RwLockWriteGuard<'_, FxHashMap<H, Arc<T>>> {
        let objects = self.objects.write().unwrap_or_else(PoisonError::into_inner);
        self.generation.fetch_add(1, Ordering::Release);
        objects
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reused_handle_is_not_mistaken_for_its_former_object() {
        let registry = Registry::<u64, &str>::new();
        let mut recent = Recent::default();
        let mut find = || registry.get_recent(&mut recent, 7).map(|name| **name);
        registry.insert(7, "first");
        assert_eq!(find(), Some("first"));
        registry.remove(7);
        assert_eq!(find(), None);
        registry.insert(7, "second");
        assert_eq!(find(), Some("second"));
    }
}
