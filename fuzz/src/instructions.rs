//! Changes a module one instruction at a time, and keeps the word counts true.

use fastrand::Rng;

use crate::{mutate_bytes, rearrange};

const HEADER_WORDS: usize = 5;
const BOUND: usize = 3;
/// The opcodes of core SPIR-V and those of extensions, roughly.
const OPCODES: [std::ops::Range<u32>; 2] = [0..410, 4160..6500];
const EXTREMES: [u32; 6] = [0, 1, 0xffff, 1 << 31, u32::MAX - 1, u32::MAX];

/// The module in `bytes` with one change.
pub fn change(bytes: &[u8], rng: &mut Rng) -> Option<Vec<u8>> {
    let words = to_words(bytes);
    let (header, body) = words.split_at_checked(HEADER_WORDS)?;
    let (mut header, mut all) = (header.to_vec(), split(body)?);
    let at = rng.choice(0..all.len())?;
    let operand = rng.choice(1..all[at].len());
    // Operands of the same opcode are mostly of the same kind: a label for a label.
    let alike = all.iter().filter(|other| other[0] == all[at][0]);
    let alike = rng.choice(Vec::from_iter(alike))?.clone();
    let other = rng.choice(&all)?.clone();
    match (rng.u8(..10), operand) {
        (0 | 1, Some(operand)) => all[at][operand] = alike[operand],
        (2, Some(operand)) => all[at][operand] = rng.u32(..=header[BOUND]),
        (3, Some(operand)) => all[at][operand] = rng.choice(EXTREMES)?,
        (4, Some(operand)) => all[at].truncate(operand),
        (5, _) => {
            let opcodes = rng.choice(OPCODES)?;
            all[at][0] = if rng.bool() {
                other[0]
            } else {
                rng.u32(opcodes)
            };
        }
        (6, _) => {
            // A copy under a new id, which is the first or second operand.
            let mut copy = other;
            *copy.get_mut(rng.usize(1..=2))? = header[BOUND];
            header[BOUND] = header[BOUND].wrapping_add(1);
            all.insert(at, copy);
        }
        (7, _) => rearrange(&mut all, rng),
        _ => {
            let mut operands = to_bytes(&all[at][1..]);
            mutate_bytes(&mut operands);
            all[at].splice(1.., to_words(&operands));
        }
    }
    for instruction in &mut all {
        instruction[0] = (instruction.len() as u32) << 16 | instruction[0] & 0xffff;
    }
    Some(to_bytes(&[header, all.concat()].concat()))
}

fn split(mut words: &[u32]) -> Option<Vec<Vec<u32>>> {
    let mut instructions = Vec::new();
    while let Some(first) = words.first() {
        let length = Some((first >> 16) as usize).filter(|&length| length > 0)?;
        instructions.push(words.split_off(..length)?.to_vec());
    }
    Some(instructions)
}

fn to_words(bytes: &[u8]) -> Vec<u32> {
    let (words, _) = bytes.as_chunks();
    words.iter().copied().map(u32::from_le_bytes).collect()
}

fn to_bytes(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}
