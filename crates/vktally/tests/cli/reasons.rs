//! The codes and fixes of uncounted work, in reports and in the gate.

use std::fs;

use serde_json::{Value, json};
use vktally_abi::Reason;
use vktally_capture::{Outcome, Record};
use vktally_spirv::{Module, Stage};

use crate::fixture::{Dispatch, ENDING, Scratch, command, definitions, has, submit};

/// The number of the first text after those of [`definitions`].
const FIRST_TEXT: u32 = 3;

/// A reason's message, and its code unless the capture is to have none.
type Wording<'a> = (&'a str, Option<&'a str>);

fn define(records: &mut Vec<Record>, text: u32, (message, code): Wording) {
    records.push(Record::Text(message.into()));
    records.extend(code.map(|code| Record::ReasonCode {
        text,
        code: code.into(),
    }));
}

fn finish(mut records: Vec<Record>, outcomes: impl Iterator<Item = Outcome>) -> Vec<Record> {
    let dispatches = outcomes.map(|outcome| Dispatch(command(None, None, outcome), 10, 10));
    records.push(submit(0, &Vec::from_iter(dispatches)));
    records.extend(ENDING);
    records
}

/// One counted command, and an uncounted one for each reason.
fn uncounted(module: &Module, reasons: &[Wording]) -> Vec<Record> {
    let mut records = definitions(module, "", false);
    let mut outcomes = vec![Outcome::Counted];
    for (reason, &wording) in (FIRST_TEXT..).zip(reasons) {
        define(&mut records, reason, wording);
        outcomes.push(Outcome::Uncounted { reason });
    }
    finish(records, outcomes.into_iter())
}

/// One command that is counted without some stages.
fn partial(module: &Module, missing: &[(Stage, Wording)]) -> Vec<Record> {
    let mut records = definitions(module, "", false);
    for (reason, &(stage, wording)) in (FIRST_TEXT..).zip(missing) {
        define(&mut records, reason, wording);
        records.push(Record::MissingStage {
            pipeline: 0,
            stage,
            reason,
        });
    }
    finish(records, [Outcome::Counted].into_iter())
}

fn passes(scratch: &Scratch, files: &str) -> bool {
    let ran = scratch.run(&format!("diff {files} --fail-above 0"));
    assert!(matches!(ran.status, Some(0 | 1)), "{}", ran.err);
    ran.status == Some(0)
}

fn codes(list: &Value) -> Value {
    let entries = list.as_array().unwrap().iter();
    entries.map(|entry| entry["code"].clone()).collect()
}

#[test]
fn json_has_the_code_and_text_has_the_fix() {
    let scratch = Scratch::new();
    let reasons = [
        ("a", Some("device-lost")),
        ("b", Some("from-a-later-release")),
        ("c", None),
    ];
    scratch.write("new", &uncounted(&scratch.compile(&[]), &reasons));
    let expected = json!(["device-lost", "from-a-later-release", "other"]);
    assert_eq!(codes(&scratch.json("new")["uncounted"]), expected);
    let diff = scratch.run("diff new new --format json").succeeds();
    let diff: Value = serde_json::from_str(&diff).unwrap();
    for side in ["old", "new"] {
        assert_eq!(codes(&diff[side]["uncounted"]), expected);
    }
    let with_fix = format!("1 command: a. {}\n", Reason::DeviceLost.fix());
    for line in ["report new", "annotate new", "diff new new"] {
        let text = scratch.run(line).succeeds();
        has(&text, &[&with_fix, "1 command: b\n", "1 command: c\n"]);
    }
}

#[test]
fn the_gate_compares_codes_and_not_messages() {
    let scratch = Scratch::new();
    let module = scratch.compile(&[]);
    let (lost, memory) = (Some("device-lost"), Some("out-of-memory"));
    let captures: [(&str, &[Wording]); 8] = [
        ("lost", &[("one wording", lost)]),
        ("reworded", &[("another wording", lost)]),
        ("twice", &[("one wording", lost), ("another wording", lost)]),
        ("memory", &[("one wording", memory)]),
        ("later", &[("one wording", Some("later"))]),
        ("later-reworded", &[("another wording", Some("later"))]),
        ("bare", &[("one wording", None)]),
        ("bare-reworded", &[("another wording", None)]),
    ];
    for (name, reasons) in captures {
        scratch.write(name, &uncounted(&module, reasons));
    }
    for files in ["lost reworded", "twice lost", "later later-reworded"] {
        assert!(passes(&scratch, files), "{files}");
    }
    // Without a code, only the message tells whether a reason is new.
    for files in ["lost memory", "lost later", "bare bare-reworded"] {
        assert!(!passes(&scratch, files), "{files}");
    }
    let ran = scratch.run("diff lost twice --fail-above 0 --format json");
    ran.says(1, &["(2 commands, from 1)"]);
    let failures = &serde_json::from_str::<Value>(&ran.out).unwrap()["gate"]["failures"];
    assert_eq!(failures.as_array().unwrap().len(), 1, "{failures}");
}

#[test]
fn a_loop_that_the_driver_ended_fails_the_gate_in_any_words() {
    let scratch = Scratch::new();
    let records = uncounted(&scratch.compile(&[]), &[("reworded", Some("loop-limit"))]);
    scratch.write("cut", &records);
    let ran = scratch.run("diff cut cut --fail-above 0 --format json");
    ran.says(1, &["cannot be compared: reworded"]);
}

#[test]
fn missing_stages_have_their_own_codes_and_the_gate_follows_each_stage() {
    let scratch = Scratch::new();
    let module = scratch.compile(&[]);
    let stores = ("no stores", Some("no-vertex-stores"));
    let (vertex, geometry) = ((Stage::Vertex, stores), (Stage::Geometry, stores));
    let fragment = (Stage::Fragment, ("odd", Some("unsupported-shader")));
    scratch.write("three", &partial(&module, &[vertex, geometry, fragment]));
    let entries = scratch.json("three")["uncounted"].take();
    let entries = entries.as_array().unwrap().iter();
    assert_eq!(
        Value::from_iter(entries.map(|it| json!([it["code"], it["stages"]]))),
        json!([
            ["unsupported-shader", ["fragment"]],
            ["no-vertex-stores", ["vertex", "geometry"]]
        ])
    );

    scratch.write("one", &partial(&module, &[vertex]));
    scratch.write("two", &partial(&module, &[vertex, geometry]));
    scratch.write("all", &uncounted(&module, &[stores]));
    for (less, more) in [("one", "two"), ("two", "three"), ("two", "all")] {
        assert!(passes(&scratch, &format!("{more} {less}")), "{more}");
        assert!(!passes(&scratch, &format!("{less} {more}")), "{more}");
    }
}

/// The fixture is what [`uncounted`] makes of one sentence of the first release, in format 1.
#[test]
fn a_version_1_sentence_equals_its_code_in_version_2() {
    let scratch = Scratch::new();
    let fixture = include_bytes!("../fixtures/v1/uncounted.tally");
    assert_eq!(fixture[8..12], 1_u32.to_le_bytes());
    fs::write(scratch.path("old"), fixture).unwrap();
    let old = scratch.json("old");
    assert_eq!(codes(&old["uncounted"]), json!(["no-vertex-stores"]));

    let module = scratch.compile(&[]);
    for (code, same) in [("no-vertex-stores", true), ("no-fragment-stores", false)] {
        scratch.write(code, &uncounted(&module, &[("new words", Some(code))]));
        assert_eq!(passes(&scratch, &format!("old {code}")), same);
        assert_eq!(passes(&scratch, &format!("{code} old")), same);
    }
}
