//! Places in a slot for shaders that are rewritten before we know which others will share it, and
//! of which there may be any number: those of ray tracing libraries and of execution sets.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use crate::trouble::lock;

/// The first counter and the length of each reservation.
#[derive(Clone, Default)]
pub(super) struct Arena(Arc<Mutex<BTreeMap<usize, usize>>>);

/// Counters that no other shader of the arena has, until it is dropped.
pub(super) struct Reservation {
    arena: Arena,
    pub first: usize,
}

impl Arena {
    /// The lowest free run of `len` counters.
    pub fn reserve(&self, len: usize) -> Reservation {
        let len = len.max(1);
        let mut taken = lock(&self.0);
        let mut first = 0;
        for (&start, &length) in taken.iter() {
            if first + len <= start {
                break;
            }
            first = start + length;
        }
        taken.insert(first, len);
        Reservation {
            arena: self.clone(),
            first,
        }
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        lock(&self.arena.0).remove(&self.first);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gap_is_used_again_by_what_fits() {
        let arena = Arena::default();
        let [first, second, third] = [3, 4, 5].map(|len| arena.reserve(len));
        assert_eq!([first.first, second.first, third.first], [0, 3, 7]);
        drop(second);
        assert_eq!(arena.reserve(5).first, 12);
        assert_eq!(arena.reserve(4).first, 3);
    }
}
