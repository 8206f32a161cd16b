//! The codes of reasons are a promise to scripts and to the gate.

use vktally_abi::Reason;

#[test]
fn every_sentence_of_format_1_has_its_code() {
    for line in include_str!("format-1-reasons.txt").lines() {
        let (code, sentence) = line.split_once(' ').unwrap();
        let found = Reason::from_released_text(sentence).map(Reason::code);
        assert_eq!(found, Some(code), "{sentence}");
    }
}

#[test]
fn a_code_names_one_reason() {
    for &reason in Reason::ALL {
        assert_eq!(Reason::from_code(reason.code()), Some(reason));
    }
    assert_eq!(Reason::from_code("of-a-later-version"), None);
}

#[test]
fn the_manual_explains_every_code() {
    let manual = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/support.md");
    let manual = std::fs::read_to_string(manual).unwrap();
    for code in Reason::ALL.iter().map(|reason| reason.code()) {
        assert!(manual.contains(&format!("`{code}`")), "{code}");
    }
}
