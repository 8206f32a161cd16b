//! Reads a SPIR-V file, and refuses one that is too large or something else before it is in memory.

use std::fs::File;
use std::io::Read;

use anyhow::Result;
use vktally_spirv::{Error, MAX_WORDS, words};

const WORD: usize = size_of::<u32>();

/// The words of `file`, of which `bytes` have been read already.
pub fn read(mut bytes: Vec<u8>, file: File) -> Result<Vec<u32>> {
    let (found, limit) = (file.metadata()?.len() / WORD as u64, MAX_WORDS as u64);
    // A pipe has no size, and may be endless. One word past the limit is enough to refuse it.
    let mut rest = file.take((limit + 1) * WORD as u64);
    (&mut rest).take(WORD as u64).read_to_end(&mut bytes)?;
    words(bytes.get(..WORD).unwrap_or(&bytes))?;
    if found > limit {
        let what = "size in words";
        return Err(Error::TooLarge { what, found, limit }.into());
    }
    rest.read_to_end(&mut bytes)?;
    Ok(words(&bytes)?)
}
