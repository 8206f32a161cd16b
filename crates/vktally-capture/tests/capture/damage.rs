//! Captures that are cut, flipped, from the future, or made to mislead.

use proptest::collection::vec;
use proptest::prelude::*;
use vktally_capture::{Command, Error, HeatMap, Outcome, Pipeline, Pixel, Record, Shader, Submit};

use crate::kit::{
    CHUNK_HEADER, DRAW, FILE_HEADER, MODULE, Scratch, after_prelude, draws, forged, prelude, read,
    recording, refusal, seeded, shader,
};

/// Counters of every magnitude, in pairs, for a few submits.
fn submits() -> impl Strategy<Value = Vec<Vec<u64>>> {
    let counter = (any::<u64>(), 0..64).prop_map(|(bits, shift)| bits >> shift);
    let pairs = vec([counter.clone(), counter], 0..5).prop_map(|pairs| pairs.concat());
    vec(pairs, 0..6)
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn a_cut_at_any_byte_gives_whole_submits_marked_incomplete(submits in submits()) {
        let bytes = recording(&submits).bytes();
        prop_assert_eq!(read(&bytes).unwrap(), (true, submits.concat()));
        let mut whole = 0;
        for end in 0..bytes.len() {
            if end < FILE_HEADER {
                prop_assert!(matches!(read(&bytes[..end]), Err(Error::Empty)));
                continue;
            }
            let (complete, counters) = read(&bytes[..end]).unwrap();
            prop_assert!(!complete);
            whole = (whole..=submits.len()).find(|&n| submits[..n].concat() == counters).unwrap();
        }
        prop_assert_eq!(submits[..whole].concat(), submits.concat());
    }

    #[test]
    fn zeros_in_place_of_the_end_read_as_a_cut(submits in submits(), zeros in CHUNK_HEADER..40_000) {
        let bytes = recording(&submits).bytes();
        for end in FILE_HEADER..=bytes.len() {
            let padded = [&bytes[..end], &vec![0; zeros]].concat();
            // Where the file had zeros of its own, they are back.
            let restored = bytes[end..].iter().take_while(|&&byte| byte == 0).count();
            let (_, counters) = read(&bytes[..end + restored.min(zeros)]).unwrap();
            prop_assert_eq!(read(&padded).unwrap(), (false, counters));
        }
        let hole = [&bytes[..FILE_HEADER], &vec![0; zeros], &bytes[FILE_HEADER..]].concat();
        prop_assert!(read(&hole).is_err());
    }

    #[test]
    fn a_flip_of_any_byte_is_an_error(submits in submits(), mask in 1..=u8::MAX) {
        let mut bytes = recording(&submits).bytes();
        for position in 0..bytes.len() {
            bytes[position] ^= mask;
            prop_assert!(read(&bytes).is_err(), "byte {}", position);
            bytes[position] ^= mask;
        }
    }

    /// Whoever changes a payload can also mend its checksum.
    #[test]
    fn changes_behind_sound_checksums_never_panic(byte: u8) {
        let definitions = after_prelude(Vec::new());
        let file = Scratch::new();
        let submits = file.append(1, [Record::Submit(draws(0, &[1, 300, 5, 7]))]).bytes();
        let payloads = [&definitions, &submits].map(|b| b[FILE_HEADER + CHUNK_HEADER..].to_vec());
        let mut refused = 0;
        for (chunk, position) in (0..2).flat_map(|c| (0..payloads[c].len()).map(move |p| (c, p))) {
            let mut changed = payloads.clone();
            changed[chunk][position] = byte;
            let mut bytes = definitions[..FILE_HEADER].to_vec();
            for (kind, payload) in (1..).zip(&changed) {
                bytes.extend(forged(kind, payload.len() as u32, payload));
            }
            refused += usize::from(read(&bytes).is_err());
        }
        prop_assert!(refused > 0);
    }
}

#[test]
fn a_later_version_says_to_upgrade() {
    let mut bytes = recording(&[]).bytes();
    bytes[8] = 3;
    let message = refusal(&bytes);
    assert!(
        message.contains("version 3") && message.contains("upgrade"),
        "{message}"
    );
}

#[test]
fn other_files_are_not_captures() {
    for bytes in [&b"x"[..], b"#version 450\nvoid main() {}", &[0; 100]] {
        assert!(matches!(read(bytes), Err(Error::NotACapture)));
    }
}

#[test]
fn lengths_are_not_believed() {
    assert!(refusal(&after_prelude(forged(2, u32::MAX, &[]))).contains("limit of 256 MiB"));
    assert_eq!(
        read(&after_prelude(forged(2, 1 << 27, &[]))).unwrap(),
        (false, vec![])
    );
    // A module and a text, each 2^56 long.
    for variant in [4, 7] {
        let payload = [
            10, variant, 0x80, 0x80, 0x80, 0x80, 0x80, 0x80, 0x80, 0x80, 1,
        ];
        assert!(refusal(&after_prelude(forged(1, 11, &payload))).contains("cannot be decoded"));
    }
}

#[test]
fn a_heat_map_with_a_number_past_64_bits_is_refused() {
    let (ops, fragments) = (1, u64::MAX);
    let map = HeatMap::new(0, 0, [0, 0], [1, 1], [Pixel { ops, fragments }].into_iter());
    let file = Scratch::new().append(1, [Record::HeatMap(map)]).bytes();
    let mut payload = file[FILE_HEADER + CHUNK_HEADER..].to_vec();
    let with = |payload: &[u8]| after_prelude(forged(1, payload.len() as u32, payload));
    assert!(read(&with(&payload)).is_ok());
    *payload.last_mut().unwrap() += 1;
    assert!(refusal(&with(&payload)).contains("heat map's pixels"));
}

#[test]
fn tiny_modules_cannot_claim_memory_by_their_id_bound() {
    let mut words = MODULE.to_vec();
    words[3] = vktally_spirv::MAX_ID_BOUND;
    let file = Scratch::new();
    file.append(1, prelude(1))
        .append(1, vec![Record::Module(words); 1000]);
    assert!(refusal(&file.bytes()).contains("more ids than they use"));
}

#[test]
fn records_that_contradict_the_capture_are_named() {
    let submit = |command, counters: &[u64]| {
        Record::Submit(Submit {
            commands: vec![command],
            ..draws(0, counters)
        })
    };
    let outcome = Outcome::Uncounted { reason: 9 };
    let cases = [
        (submit(Command { name: 9, ..DRAW }, &[1, 1]), "text 9"),
        (submit(Command { outcome, ..DRAW }, &[]), "text 9"),
        (
            submit(
                Command {
                    pipeline: Some(9),
                    ..DRAW
                },
                &[1, 1],
            ),
            "pipeline 9",
        ),
        (
            submit(
                Command {
                    pipeline: None,
                    ..DRAW
                },
                &[1, 1],
            ),
            "has no pipeline",
        ),
        (
            submit(
                Command {
                    label: Some(9),
                    ..DRAW
                },
                &[1, 1],
            ),
            "label 9",
        ),
        (submit(DRAW, &[1]), "too few counters"),
        (submit(DRAW, &[1, 1, 1]), "left over"),
        (
            Record::Label {
                parent: Some(2),
                text: 0,
            },
            "label 2",
        ),
        (
            Record::Pipeline(Pipeline {
                name: None,
                shaders: vec![9],
            }),
            "shader 9",
        ),
        (
            Record::Shader(Shader {
                module: 9,
                ..shader()
            }),
            "module 9",
        ),
        (
            Record::Shader(Shader {
                entry: "other".into(),
                ..shader()
            }),
            "entry point",
        ),
        (Record::Module(vec![1, 2, 3]), "not SPIR-V"),
        (prelude(1).remove(0), "begins twice"),
        (Record::Exit { status: 0 }, "has no run"),
    ];
    for (record, cause) in cases {
        let message = refusal(
            &Scratch::new()
                .append(1, prelude(1))
                .append(1, [record])
                .bytes(),
        );
        assert!(message.contains(cause), "{message}");
    }
    let orphan = Scratch::new().append(5, [submit(DRAW, &[1, 1])]).bytes();
    assert!(refusal(&orphan).contains("before it begins"));
}
