//! Changes a capture one chunk at a time, and keeps its lengths and checksums true. The layout is
//! that of `docs/capture-format.md`.

use fastrand::Rng;

use crate::{mutate_bytes, rearrange};

/// The offset of the format version.
const VERSION: usize = 8;
const FILE_HEADER: usize = 12;
const CHUNK_HEADER: usize = 21;
/// The largest `u32` and `u64` as varints, which random bytes hardly ever make.
const EXTREMES: [&[u8]; 2] = [
    b"\xff\xff\xff\xff\x0f",
    b"\xff\xff\xff\xff\xff\xff\xff\xff\xff\x01",
];

#[derive(Clone)]
struct Chunk {
    kind_and_stream: Vec<u8>,
    payload: Vec<u8>,
}

/// The capture in `bytes` with one change.
pub fn change(bytes: &[u8], rng: &mut Rng) -> Option<Vec<u8>> {
    let (header, body) = bytes.split_at_checked(FILE_HEADER)?;
    let mut chunks = split(body)?;
    let payload = &mut rng.choice(&mut chunks)?.payload;
    let has_lengths = header[VERSION] > 1;
    match (rng.u8(..8), records(payload).filter(|_| has_lengths)) {
        (0, _) => rearrange(&mut chunks, rng),
        (1, _) | (_, None) => change_bytes(payload, rng)?,
        (_, Some(mut records)) => {
            change_bytes(rng.choice(&mut records)?, rng)?;
            *payload = records.iter().flat_map(|it| with_length(it)).collect();
        }
    }
    let sealed = chunks.iter().flat_map(seal);
    Some(header.iter().copied().chain(sealed).collect())
}

fn change_bytes(bytes: &mut Vec<u8>, rng: &mut Rng) -> Option<()> {
    match (rng.u8(..7), rng.choice(0..bytes.len())) {
        (0, Some(at)) => drop(bytes.splice(at..=at, rng.choice(EXTREMES)?.to_vec())),
        // This keeps a varint's length, and so all that follows it.
        (1..4, Some(at)) => bytes[at] ^= rng.u8(1..0x80),
        _ => mutate_bytes(bytes),
    }
    Some(())
}

/// The records of a payload of format version 2, each without its length.
fn records(mut payload: &[u8]) -> Option<Vec<Vec<u8>>> {
    let mut records = Vec::new();
    while !payload.is_empty() {
        let last = payload.iter().take(4).position(|&byte| byte < 0x80)?;
        let varint = payload.split_off(..=last)?.iter();
        let length = varint.rfold(0, |high, &byte| high << 7 | usize::from(byte & 0x7f));
        records.push(payload.split_off(..length)?.to_vec());
    }
    Some(records)
}

fn with_length(record: &[u8]) -> Vec<u8> {
    let (mut varint, mut length) = (Vec::new(), record.len());
    while length >= 0x80 {
        varint.push(length as u8 | 0x80);
        length >>= 7;
    }
    [&varint, &[length as u8][..], record].concat()
}

fn split(mut bytes: &[u8]) -> Option<Vec<Chunk>> {
    let mut chunks = Vec::new();
    while let Some(header) = bytes.split_off(..CHUNK_HEADER) {
        let length = u32::from_le_bytes(*header.first_chunk()?);
        chunks.push(Chunk {
            kind_and_stream: header[4..13].to_vec(),
            payload: bytes.split_off(..length as usize)?.to_vec(),
        });
    }
    Some(chunks)
}

fn seal(chunk: &Chunk) -> Vec<u8> {
    let checksum = |bytes: &[u8]| crc32fast::hash(bytes).to_le_bytes();
    let length = (chunk.payload.len() as u32).to_le_bytes();
    let header = [&length, &*chunk.kind_and_stream, &checksum(&chunk.payload)].concat();
    [&*header, &checksum(&header), &chunk.payload].concat()
}
