//! Modules that embed the same source: they are stored once, and come back exactly.

use proptest::collection::vec;
use proptest::prelude::*;
use vktally_capture::{Record, Shader, Writer};
use vktally_spirv::{Module, Options, Source, disassemble, instrument};

use crate::kit::{
    CHUNK_HEADER, FILE_HEADER, MODULE, Scratch, after_prelude, forged, prelude, read, refusal,
    seeded, shader,
};

const SOURCE_CONTINUED: u32 = 2;
const SOURCE: u32 = 3;
const STRING: u32 = 7;
/// The word of [`MODULE`] before which debug instructions go, and the id of the file's name.
const DEBUG_SECTION: usize = 21;
const FILE: u32 = 5;

fn instruction(opcode: u32, operands: &[u32], string: &[u8]) -> Vec<u32> {
    let mut bytes = string.to_vec();
    bytes.resize(string.len() / 4 * 4 + 4, 0);
    let string = bytes.as_chunks().0.iter().map(|&it| u32::from_le_bytes(it));
    let first = ((1 + operands.len() + string.len()) as u32) << 16 | opcode;
    [&[first], operands, &Vec::from_iter(string)].concat()
}

fn with_debug(instructions: impl IntoIterator<Item = Vec<u32>>) -> Vec<u32> {
    let mut words = MODULE.to_vec();
    words[3] = 100;
    let name = instruction(STRING, &[FILE], b"a.comp");
    let debug = name.into_iter().chain(instructions.into_iter().flatten());
    words.splice(DEBUG_SECTION..DEBUG_SECTION, debug);
    words
}

/// As compilers do, it splits the text among instructions.
fn embedding(text: &str, in_strings: bool) -> Vec<u32> {
    let parts = (0..).zip(text.as_bytes().chunks(30_001));
    with_debug(parts.map(|(index, part)| match index {
        _ if in_strings => instruction(STRING, &[FILE + 1 + index], part),
        0 => instruction(SOURCE, &[2, 450, FILE], part),
        _ => instruction(SOURCE_CONTINUED, &[], part),
    }))
}

fn library(bytes: usize) -> String {
    let line = |index: usize| format!("const uint c{index} = {}u;\n", index * 7919 % 10_007);
    String::from_iter((0..bytes / 20).map(line))[..bytes].into()
}

/// The records of a module with this number, and of its shader.
fn defining(module: u32, words: &[u32]) -> [Record; 2] {
    let shader = Shader { module, ..shader() };
    [Record::Module(words.into()), Record::Shader(shader)]
}

fn capture_of(modules: &[Vec<u32>]) -> Scratch {
    let file = Scratch::new();
    let records = (0..).zip(modules).flat_map(|(at, it)| defining(at, it));
    file.append(1, prelude(1).into_iter().take(1).chain(records));
    file
}

fn assert_holds(file: &Scratch, modules: &[Vec<u32>]) {
    let capture = file.open();
    assert_eq!(capture.shaders().len(), modules.len());
    for (shader, words) in capture.shaders().iter().zip(modules) {
        let (read, given) = (&shader.module, Module::parse(words.clone()).unwrap());
        assert_eq!(read.hash(), given.hash());
        assert!(Source::new(read).files() == Source::new(&given).files());
        assert_eq!(disassemble(read), disassemble(&given));
        let twin = |it| {
            instrument(it, &shader.entry, &Options::default())
                .unwrap()
                .words
        };
        assert!(twin(read) == twin(&given));
        assert!(read.words() == words);
    }
}

#[test]
fn a_permutation_adds_little_though_its_defines_move_the_source() {
    let library = library(100_000);
    for in_strings in [false, true] {
        let defines = |count| "#define A 123\n".repeat(count);
        let modules = (0..10).map(|count| embedding(&(defines(count) + &library), in_strings));
        let modules = Vec::from_iter(modules);
        let file = capture_of(&modules);
        assert!(
            file.bytes().len() < 100_000 + 10 * 2_500,
            "{}",
            file.bytes().len()
        );
        assert_holds(&file, &modules);
    }
}

#[test]
fn writers_that_take_turns_keep_their_pieces_apart() {
    let texts = [library(5000), library(5000).to_uppercase()];
    let modules = [0, 1, 1, 0, 0, 1].map(|text| embedding(&texts[text], false));
    let file = capture_of(&[]);
    let mut writers = [(); 2].map(|()| Writer::append(&file.path).unwrap());
    for (index, words) in modules.iter().enumerate() {
        let writer = &mut writers[index % 2];
        for record in defining(index as u32, words) {
            writer.write(1, &record);
        }
        writer.flush().unwrap();
    }
    assert_holds(&file, &modules);
}

proptest! {
    #![proptest_config(seeded(64))]

    /// Strings may be absent or empty, lack their end, or have zeros and other bytes after it.
    #[test]
    fn any_words_in_a_string_come_back(
        strings in vec((0..3, 0..150_usize, vec(prop_oneof![Just(0), 0..256_u32, any::<u32>()], 0..3)), 0..12),
    ) {
        let of = |(id, (kind, letters, end)): (u32, (i32, usize, Vec<u32>))| {
            let head = match kind {
                0 => vec![STRING, id],
                1 => vec![SOURCE, 2, 450, FILE],
                _ => vec![SOURCE_CONTINUED],
            };
            let mut words = [head, vec![0x0a62_6180; letters.saturating_sub(50)], end].concat();
            words[0] |= (words.len() as u32) << 16;
            words
        };
        let modules = [with_debug((FILE + 1..).zip(strings).map(of))];
        assert_holds(&capture_of(&modules), &modules);
    }

}

proptest! {
    #![proptest_config(seeded(8))]

    #[test]
    fn a_changed_shared_module_never_panics(byte: u8) {
        let file = Scratch::new();
        let bytes = file.append(1, defining(1, &embedding(&library(300), false))).bytes();
        let payload = &bytes[FILE_HEADER + CHUNK_HEADER..];
        let start = after_prelude(Vec::new());
        let mut refused = 0;
        for position in 0..payload.len() {
            let mut changed = payload.to_vec();
            changed[position] = byte;
            let bytes = [start.clone(), forged(1, changed.len() as u32, &changed)].concat();
            match vktally_capture::Capture::from_bytes(bytes) {
                Ok(capture) => {
                    for module in capture.shaders().iter().map(|shader| &shader.module) {
                        Source::without_text(module);
                        let whole = Module::parse(module.words().into()).unwrap();
                        prop_assert_eq!(whole.hash(), module.hash());
                    }
                }
                Err(_) => refused += 1,
            }
        }
        prop_assert!(refused > 0);
    }
}

#[test]
fn a_piece_must_be_defined() {
    let module = Record::Module(embedding(&library(300), false));
    let file = Scratch::new();
    let mut writer = Writer::append(&file.path).unwrap();
    let [first, both] = [(); 2].map(|()| {
        writer.write(1, &module);
        writer.flush().unwrap();
        file.bytes()
    });
    assert!(read(&after_prelude(both[FILE_HEADER..].into())).is_ok());
    let second = both[first.len()..].into();
    assert!(refusal(&after_prelude(second)).contains("piece of text 0"));
}
