//! `--source-dir` reads files as editors save them, and notices those that have changed.

use std::collections::HashSet;
use std::fs;
use std::sync::Mutex;

use vktally_capture::{Record, SourceDirs};

use crate::fixture::*;

/// A capture that only names `src/scale.comp`.
fn without_text() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("vktally.tally", &scene(&scratch.compile_without_text()));
    scratch
}

fn annotate(scratch: &Scratch, source: impl AsRef<[u8]>) -> Ran {
    fs::write(scratch.path("src/scale.comp"), source).unwrap();
    scratch.run("annotate --source-dir src")
}

#[test]
fn every_encoding_gives_the_same_listing() {
    let scratch = without_text();
    let text = SOURCE.replace("v[2];", "v[2]; // café");
    let expected = annotate(&scratch, &text).succeeds();
    has(&expected, &["v[2]; // café"]);
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let encodings: [Vec<u8>; 5] = [
        text.replace('\n', "\r").into(),
        text.chars().map(|c| c as u8).collect(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        (windows.chars().flat_map(|c| u32::from(c).to_le_bytes())).collect(),
    ];
    for bytes in encodings {
        let ran = annotate(&scratch, bytes);
        assert_eq!((&*ran.out, &*ran.err), (&*expected, ""));
    }
    annotate(&scratch, b"\x89PNG\0\0\0\rIHDR").says(0, &["scale.comp", "not text"]);
}

#[test]
fn a_file_that_cannot_have_been_compiled_gets_a_warning() {
    let scratch = without_text();
    let shorter = Vec::from_iter(SOURCE.lines().take(5)).join("\n");
    annotate(&scratch, shorter).says(0, &["scale.comp:6", "the file does not have"]);
    let shifted = SOURCE.replace("    v[0]", "    // Scale.\n    v[0]");
    annotate(&scratch, shifted).says(0, &["scale.comp:4", "blank or a comment"]);
}

#[test]
fn a_file_that_differs_from_the_embedded_source_gets_a_warning() {
    for debug_info in ["-g", "-gVS"] {
        let scratch = Scratch::with_scene(&[debug_info]);
        assert_eq!(annotate(&scratch, SOURCE.replace('\n', "\r\n")).err, "");
        let ran = annotate(&scratch, SOURCE.replace("sqrt", "exp"));
        has(&ran.out, &["sqrt"]);
        ran.says(0, &["scale.comp:6", "differs"]);
    }
}

/// `record` and the layer both store source through [`SourceDirs::records`].
#[test]
fn source_is_decoded_and_checked_when_it_is_stored() {
    static WARNINGS: Mutex<Vec<String>> = Mutex::new(Vec::new());
    let scratch = Scratch::new();
    let module = scratch.compile_without_text();
    for (text, warnings) in [(SOURCE, 0), ("#version 450\n", 1)] {
        let bytes = Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
        fs::write(scratch.path("src/scale.comp"), bytes).unwrap();
        let warn = |message| WARNINGS.lock().unwrap().push(message);
        let dirs = SourceDirs::new([scratch.path("src")], warn).unwrap();
        let records = dirs.records(&module, &mut HashSet::new());
        assert!(matches!(&records[..], [Record::Source { text: stored, .. }] if stored == text));
        assert_eq!(WARNINGS.lock().unwrap().len(), warnings);
    }
}
