//! Where a twin's counters are among its 64-bit words of the slot.
//!
//! Each counter has a word of its own, and on a GPU that is all. A twin for a CPU driver encodes
//! some counters with the help of extra words, which follow those.

use super::cpu::Encoding;

/// Reads a twin's counters out of the words that it wrote.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SlotMap {
    /// The word of each counter.
    own: Vec<u32>,
    /// The encoding of each of those words. `None` is a plain integer.
    encodings: Vec<Option<Encoding>>,
    extra_words: u32,
}

impl SlotMap {
    /// `own` is a permutation of the numbers below its length.
    pub(super) fn new(own: Vec<u32>) -> Self {
        Self {
            encodings: vec![None; own.len()],
            own,
            extra_words: 0,
        }
    }

    /// Appends an extra word, and returns its index.
    pub(super) fn add_word(&mut self) -> u32 {
        self.extra_words += 1;
        self.words() as u32 - 1
    }

    pub(super) fn set_encoding(&mut self, word: u32, encoding: Encoding) {
        self.encodings[word as usize] = Some(encoding);
    }

    /// How many words the twin writes.
    pub fn words(&self) -> usize {
        self.own.len() + self.extra_words as usize
    }

    /// The counters, given the value of each word below [`words`](Self::words).
    pub fn counters(&self, word: impl Fn(usize) -> u64) -> impl Iterator<Item = u64> {
        (0..self.own.len()).map(move |counter| self.counter(counter, &word))
    }

    /// One of the [`counters`](Self::counters).
    ///
    /// # Panics
    /// If there is no such counter.
    #[inline]
    pub fn counter(&self, counter: usize, word: impl Fn(usize) -> u64) -> u64 {
        let own = self.own[counter] as usize;
        match self.encodings[own] {
            None => word(own),
            Some(encoding) => encoding.decode(own, word),
        }
    }
}
