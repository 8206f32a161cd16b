//! Changes a capture one chunk at a time, and keeps its lengths and checksums true. The layout is
//! that of `docs/capture-format.md`.

use fastrand::Rng;

use crate::{mutate_bytes, rearrange};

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
    match (rng.u8(..8), rng.choice(0..payload.len())) {
        (0, _) => rearrange(&mut chunks, rng),
        (1, Some(at)) => drop(payload.splice(at..=at, rng.choice(EXTREMES)?.to_vec())),
        // This keeps a varint's length, and so all that follows it.
        (2..5, Some(at)) => payload[at] ^= rng.u8(1..0x80),
        _ => mutate_bytes(payload),
    }
    let sealed = chunks.iter().flat_map(seal);
    Some(header.iter().copied().chain(sealed).collect())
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
