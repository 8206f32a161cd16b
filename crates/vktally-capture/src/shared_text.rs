//! Stores and holds the source that modules embed only once, however many modules embed it.
//!
//! The text of a module is cut into pieces at places that depend only on the text nearby. So two
//! modules have the same pieces for what they have in common, even if one starts with an extra
//! `#define` or includes one more file.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::hash::{BuildHasher, RandomState};
use std::iter::from_fn;
use std::sync::Arc;

use vktally_spirv::{Code, Module};
use xxhash_rust::xxh3::xxh3_128;

use crate::error::Damage;
use crate::wire::Bytes;
use crate::wire::v2::{self, Piece, SharedModule};

/// The fewest bytes in a piece, apart from the last. A module with less text is stored whole.
const MIN_PIECE: usize = 256;
/// The most bytes in a piece. It limits how much text a small file can stand for.
const MAX_PIECE: usize = 4096;
/// A piece ends at one place in so many, on average.
const CUT_SPACING: u32 = 512;

/// Cuts where a rolling hash of the last 32 bytes is small, as the Gear algorithm does.
fn pieces(mut text: &[u8]) -> impl Iterator<Item = &[u8]> {
    from_fn(move || {
        let most = text.len().min(MAX_PIECE);
        let (mut end, mut hash) = (most.min(MIN_PIECE - 32), 0_u32);
        while end < most && (end < MIN_PIECE || hash > u32::MAX / CUT_SPACING) {
            hash = (hash << 1).wrapping_add(GEAR[text[end] as usize]);
            end += 1;
        }
        text.split_off(..end).filter(|_| end > 0)
    })
}

/// A random number for each byte. Readers do not depend on the values.
static GEAR: [u32; 256] = {
    let (mut table, mut state, mut byte) = ([0; 256], 1_u64, 0);
    while byte < table.len() {
        // Knuth's linear congruential generator.
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        table[byte] = (state >> 32) as u32;
        byte += 1;
    }
    table
};

/// `None` for a module that is better kept whole, or is not SPIR-V.
fn split(words: &[u32]) -> Option<(Code, Vec<u8>)> {
    Code::split(words).filter(|(_, text)| text.len() >= MIN_PIECE)
}

/// The pieces that one writer has stored. It keeps only their hashes.
#[derive(Debug)]
pub(crate) struct WrittenText {
    /// Tells its pieces from those of the file's other writers.
    table: u64,
    numbers: HashMap<u128, u32>,
}

impl WrittenText {
    pub fn new() -> Self {
        Self {
            table: RandomState::new().hash_one(std::process::id()),
            numbers: HashMap::new(),
        }
    }

    /// The record of a module, with only the text that is new. `None` if it is better stored whole.
    pub fn encode(&mut self, words: &[u32]) -> Option<Vec<u8>> {
        let (code, text) = split(words)?;
        let store = |piece| {
            let next = self.numbers.len() as u32;
            match self.numbers.entry(xxh3_128(piece)) {
                Entry::Occupied(known) => Piece::Known(*known.get()),
                Entry::Vacant(new) => {
                    new.insert(next);
                    Piece::New(Bytes(piece))
                }
            }
        };
        Some(v2::encode_shared_module(&SharedModule {
            table: self.table.to_le_bytes(),
            code: code.words,
            lengths: code.lengths,
            pieces: pieces(&text).map(store).collect(),
        }))
    }
}

/// The pieces that a reader has seen.
#[derive(Default)]
pub(crate) struct HeldText {
    by_hash: HashMap<u128, Arc<[u8]>>,
    /// Those of each writer, by their numbers.
    tables: HashMap<[u8; 8], Vec<Arc<[u8]>>>,
}

impl HeldText {
    /// Indexes a module that the file stores whole, as format version 1 stores all.
    pub fn whole_module(&mut self, words: Vec<u32>) -> Result<Module, Damage> {
        let Some((code, text)) = split(&words) else {
            return Ok(Module::parse(words)?);
        };
        let held = pieces(&text).map(|piece| hold(&mut self.by_hash, piece));
        Ok(Module::with_shared_text(code, held.collect())?)
    }

    /// Indexes a module that the file stores as code and pieces.
    pub fn shared_module(&mut self, stored: SharedModule) -> Result<Module, Damage> {
        let table = self.tables.entry(stored.table).or_default();
        let resolve = |piece| match piece {
            Piece::Known(number) => {
                crate::capture::defined(table, number, "piece of text").cloned()
            }
            Piece::New(Bytes(piece)) if piece.len() > MAX_PIECE => Err(Damage(format!(
                "a piece of text is over the limit of {MAX_PIECE} bytes"
            ))),
            Piece::New(Bytes(piece)) => {
                let held = hold(&mut self.by_hash, piece);
                table.push(held.clone());
                Ok(held)
            }
        };
        let mut pieces: Vec<_> =
            (stored.pieces.into_iter().map(resolve)).collect::<Result<_, _>>()?;
        pieces.shrink_to_fit();
        let code = Code {
            words: stored.code,
            lengths: stored.lengths,
        };
        Ok(Module::with_shared_text(code, pieces)?)
    }
}

fn hold(by_hash: &mut HashMap<u128, Arc<[u8]>>, piece: &[u8]) -> Arc<[u8]> {
    let held = by_hash.entry(xxh3_128(piece));
    held.or_insert_with(|| piece.into()).clone()
}
