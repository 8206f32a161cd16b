//! How a twin's counters lie in its words of the slot.
//!
//! Each counter has a word. Some are also in a *bundle*: one more word, whose fields take the
//! additions of several counters in one atomic. A field carries into the next like a digit, and the
//! counter's own word then counts those carries. So such a counter is its field, plus what it
//! carried out, less what the field below carried in.

use std::ops::Range;

/// Reads a twin's counters out of the words that it wrote.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SlotMap {
    /// The word of each counter.
    own: Vec<u32>,
    /// For each of those words, its part of a bundle.
    fields: Vec<Option<Field>>,
    bundles: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Field {
    bundle: u32,
    shift: u32,
    bits: u32,
}

impl SlotMap {
    /// `own` has every number below its length.
    pub(crate) fn new(own: Vec<u32>) -> Self {
        Self {
            fields: vec![None; own.len()],
            own,
            bundles: 0,
        }
    }

    /// Adds a bundle with a field of this width for each of `words`. Returns its own word.
    pub(crate) fn bundle(&mut self, bits: u32, words: Range<u32>) -> u32 {
        let bundle = self.words() as u32;
        for (word, shift) in words.zip((0..).step_by(bits as usize)) {
            self.fields[word as usize] = Some(Field {
                bundle,
                shift,
                bits,
            });
        }
        self.bundles += 1;
        bundle
    }

    /// How many words the twin writes.
    pub fn words(&self) -> usize {
        self.own.len() + self.bundles as usize
    }

    /// The counters, given the value of each word below [`words`](Self::words).
    pub fn counters(&self, word: impl Fn(usize) -> u64) -> impl Iterator<Item = u64> {
        (0..self.own.len()).map(move |counter| self.counter(counter, &word))
    }

    /// One of the [`counters`](Self::counters).
    ///
    /// # Panics
    /// If there is no such counter.
    pub fn counter(&self, counter: usize, word: impl Fn(usize) -> u64) -> u64 {
        let own = self.own[counter] as usize;
        let Some(Field {
            bundle,
            shift,
            bits,
        }) = self.fields[own]
        else {
            return word(own);
        };
        let digit = (word(bundle as usize) >> shift) & ((1 << bits) - 1);
        let carried_in = if shift > 0 { word(own - 1) } else { 0 };
        ((word(own) << bits) | digit).wrapping_sub(carried_in)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counters_equal_plain_sums_of_what_was_added() {
        let mut random = fastrand::Rng::with_seed(1);
        for (bits, fields) in [(8, 8), (8, 3), (16, 4), (32, 2)] {
            // Word 0 is in no bundle, and the counters are the words in reverse.
            let mut map = SlotMap::new((0..=fields).rev().collect());
            let bundle = map.bundle(bits, 1..fields + 1) as usize;
            let (mut words, mut sums) = (vec![0; map.words()], vec![0; bundle]);
            (words[0], sums[0]) = (7, 7);
            let mut digits = vec![0_u64; fields as usize];
            for _ in 0..1000 {
                let mut carry = 0;
                for (digit, word) in digits.iter_mut().zip(1..) {
                    let amount = random.u64(..1 << bits);
                    sums[word] += amount;
                    let sum = *digit + amount + carry;
                    (*digit, carry) = (sum % (1 << bits), sum >> bits);
                    words[word] += carry;
                }
            }
            words[bundle] = (0..)
                .zip(digits)
                .map(|(n, digit)| digit << (n * bits))
                .sum();
            sums.reverse();
            assert_eq!(Vec::from_iter(map.counters(|word| words[word])), sums);
        }
    }
}
