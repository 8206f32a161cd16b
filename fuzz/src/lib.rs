//! What the fuzz targets share.
//!
//! Changes to plain bytes nearly always break a length or a checksum, and so test only the first
//! few lines of a reader. The mutators keep that framing sound. Every input is therefore an
//! ordinary SPIR-V or capture file, which `vktally` itself can open.

pub mod chunks;
pub mod instructions;

use std::hint::black_box;

use fastrand::Rng;
use libfuzzer_sys::fuzzer_mutate;
use vktally_spirv::{Module, Source, basic_blocks, disassemble, words};

/// One change in this many ignores the framing, so that its checks are tested too.
const RAW_ONE_IN: u32 = 16;

/// The module in `bytes`, unless it is refused.
pub fn module(bytes: &[u8]) -> Option<Module> {
    words(bytes).and_then(Module::parse).ok()
}

/// Asks a module for all the text that reports show.
pub fn read_text(module: &Module) {
    let source = Source::new(module);
    for (index, text) in (0..).zip(disassemble(module)) {
        assert!(!text.contains(char::is_control), "{text:?} is not plain");
        black_box(source.function_name(index));
        if let Some(line) = source.line(index) {
            black_box(source.files()[line.file].line_text(line.line));
        }
    }
    black_box(basic_blocks(module, &source));
    for file in source.files() {
        black_box(file.lines().count());
    }
}

/// Changes the first `size` bytes of `data` for libFuzzer, and returns their new size, which is at
/// most `most`. `change` gives nothing for an input whose framing is already broken.
pub fn mutate(
    (data, size, most): (&mut [u8], usize, usize),
    seed: u32,
    change: fn(&[u8], &mut Rng) -> Option<Vec<u8>>,
) -> usize {
    let mut rng = Rng::with_seed(seed.into());
    let framed = rng.u32(..RAW_ONE_IN) > 0;
    match framed.then(|| change(&data[..size], &mut rng)).flatten() {
        Some(changed) if changed.len() <= most => {
            data[..changed.len()].copy_from_slice(&changed);
            changed.len()
        }
        _ => fuzzer_mutate(data, size, most),
    }
}

/// One of libFuzzer's own changes, which use the values that it saw compared.
fn mutate_bytes(bytes: &mut Vec<u8>) {
    const GROWTH: usize = 64;
    let size = bytes.len();
    bytes.resize(size + GROWTH, 0);
    let size = fuzzer_mutate(bytes, size, size + GROWTH);
    bytes.truncate(size);
}

/// Removes, repeats or moves one item of a list that is not empty.
fn rearrange<T: Clone>(items: &mut Vec<T>, rng: &mut Rng) {
    let (from, to) = (rng.usize(..items.len()), rng.usize(..items.len()));
    match rng.u8(..3) {
        0 => drop(items.remove(from)),
        1 => items.insert(to, items[from].clone()),
        _ => {
            let item = items.remove(from);
            items.insert(to, item);
        }
    }
}
