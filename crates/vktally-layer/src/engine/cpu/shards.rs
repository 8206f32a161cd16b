//! Decides which commands get [shards](SHARDS): copies of their slot, so that the driver's threads
//! do not contend for one cache line. The copies lie directly before the slot.

use vktally_spirv::cpu::{CACHE_LINE_WORDS, SHARD_FLAG, SHARDS};

/// A slot that has shards starts at a multiple of this many words.
pub const ALIGNMENT: usize = CACHE_LINE_WORDS as usize;

/// So many draws of a render pass get shards. Among more, a driver's threads seldom run the same
/// draw at once, and reading shards back would cost more than it saves.
const SHARDED_DRAWS: usize = 64;
/// The words that one command buffer may spend on shards: 2 MiB.
const MAX_WORDS: usize = 256 * 1024;

/// The words that lie before a slot whose shards each have `shard_words`.
pub fn words_before_slot(shard_words: usize) -> usize {
    shard_words * (SHARDS as usize - 1)
}

/// The address to give a twin, for a slot at `address`.
#[inline]
pub fn mark(address: u64, sharded: bool) -> u64 {
    address + u64::from(SHARD_FLAG) * u64::from(sharded)
}

/// What one command buffer has spent on shards.
#[derive(Default)]
pub struct ShardBudget {
    draws_in_pass: usize,
    words: usize,
}

impl ShardBudget {
    /// Whether the next command gets the `words` of shards that its twins can use.
    #[inline]
    pub fn grant(&mut self, words: usize, in_pass: bool) -> bool {
        self.draws_in_pass += usize::from(in_pass);
        let granted =
            words > 0 && self.draws_in_pass <= SHARDED_DRAWS && self.words + words <= MAX_WORDS;
        self.words += words * usize::from(granted);
        granted
    }

    pub fn end_pass(&mut self) {
        self.draws_in_pass = 0;
    }
}
