//! How a twin's counters lie in its words of the slot.
//!
//! Each counter has a word. Some are also in a *bundle*: one more word, whose fields take the
//! additions of several counters in one atomic. A field carries into the next like a digit, and the
//! counter's own word then counts those carries. So such a counter is its field, plus what it
//! carried out, less what the field below carried in.
//!
//! The word of some others holds two *digits*: whole numbers in floats, which may be negative or
//! above the base. Another word has two more, or what was taken from the first, as an integer.

use std::ops::Range;

/// Each digit weighs 2 to this power times the one before.
pub(crate) const DIGIT_BITS: u32 = 15;

/// Reads a twin's counters out of the words that it wrote.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SlotMap {
    /// The word of each counter.
    own: Vec<u32>,
    /// What each of those words holds.
    forms: Vec<Form>,
    /// The number of words after them.
    others: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Form {
    Whole,
    Carries { bundle: u32, shift: u32, bits: u32 },
    Digits { upper: u32, four: bool },
}

impl SlotMap {
    /// `own` has every number below its length.
    pub(crate) fn new(own: Vec<u32>) -> Self {
        Self {
            forms: vec![Form::Whole; own.len()],
            own,
            others: 0,
        }
    }

    /// Adds a bundle with a field of this width for each of `words`. Returns its own word.
    pub(crate) fn bundle(&mut self, bits: u32, words: Range<u32>) -> u32 {
        let bundle = self.words() as u32;
        for (word, shift) in words.zip((0..).step_by(bits as usize)) {
            self.forms[word as usize] = Form::Carries {
                bundle,
                shift,
                bits,
            };
        }
        self.others += 1;
        bundle
    }

    /// Adds an upper word for each of `words`, which hold digits: `four` in all, or else one.
    /// Returns the first.
    pub(crate) fn digits(&mut self, words: Range<u32>, four: bool) -> u32 {
        let first = self.words() as u32;
        for (word, upper) in words.zip(first..) {
            self.forms[word as usize] = Form::Digits { upper, four };
            self.others += 1;
        }
        first
    }

    /// How many words the twin writes.
    pub fn words(&self) -> usize {
        self.own.len() + self.others as usize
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
        match self.forms[own] {
            Form::Whole => word(own),
            Form::Carries {
                bundle,
                shift,
                bits,
            } => {
                let field = (word(bundle as usize) >> shift) & ((1 << bits) - 1);
                let carried_in = if shift > 0 { word(own - 1) } else { 0 };
                ((word(own) << bits) | field).wrapping_sub(carried_in)
            }
            Form::Digits { upper, four } => {
                let digit = |bits: u64| (f32::from_bits(bits as u32) as i64).cast_unsigned();
                let pair = |word: u64| digit(word).wrapping_add(digit(word >> 32) << DIGIT_BITS);
                pair(word(own)).wrapping_add(match four {
                    true => pair(word(upper as usize)) << (2 * DIGIT_BITS),
                    false => word(upper as usize),
                })
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_may_be_negative_or_above_the_base() {
        let pair = |low: f32, high: f32| u64::from(low.to_bits()) | u64::from(high.to_bits()) << 32;
        let read = |four, words: [u64; 2]| {
            let mut map = SlotMap::new(vec![0]);
            assert_eq!(map.digits(0..1, four), 1);
            map.counter(0, |word| words[word])
        };
        assert_eq!(read(false, [pair(5.0, 0.0), 1 << 55]), (1 << 55) + 5);
        assert_eq!(
            read(true, [pair(40_000.0, -2.0), pair(-1.0, 3.0)]),
            (3 << 45) - (1 << 30) - (2 << 15) + 40_000
        );
    }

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
