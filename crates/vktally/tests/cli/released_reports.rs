//! Every JSON key and value that the last release prints for the fixtures is still printed.

use std::path::Path;

use serde_json::{Value, json};

use crate::fixture::*;

/// Lists each place where `new` lacks something of `old`. An object may gain keys, and a `reason`
/// may be reworded.
fn losses(path: &str, old: &Value, new: &Value, found: &mut Vec<String>) {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => {
            for (key, old) in old {
                match new.get(key) {
                    None => found.push(format!("{path}.{key} is gone")),
                    Some(Value::String(_)) if old.is_string() && key == "reason" => {}
                    Some(new) => losses(&format!("{path}.{key}"), old, new, found),
                }
            }
        }
        (Value::Array(old), Value::Array(new)) if old.len() == new.len() => {
            for (index, (old, new)) in old.iter().zip(new).enumerate() {
                losses(&format!("{path}[{index}]"), old, new, found);
            }
        }
        _ if old == new => {}
        _ => found.push(format!("{path} was {old}, and is {new}")),
    }
}

#[test]
fn every_view_has_the_keys_and_values_of_the_release() {
    let scratch = Scratch::new();
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
    for report in include_str!("../fixtures/released/reports.jsonl").lines() {
        let (line, old): (String, Value) = serde_json::from_str(report).unwrap();
        let printed = run(scratch.command(&line).current_dir(&fixtures)).succeeds();
        let mut found = Vec::new();
        losses(
            "",
            &old,
            &serde_json::from_str(&printed).unwrap(),
            &mut found,
        );
        assert!(found.is_empty(), "vktally {line}\n{}", found.join("\n"));
    }
}

#[test]
fn only_new_keys_and_reworded_reasons_pass_the_comparison() {
    let old = json!({"rows": [{"ops": 1, "reason": "a"}]});
    let count = |new: Value| {
        let mut found = Vec::new();
        losses("", &old, &new, &mut found);
        found.len()
    };
    assert_eq!(
        count(json!({"rows": [{"ops": 1, "reason": "b", "code": "c"}]})),
        0
    );
    assert_eq!(count(json!({"rows": [{"ops": 2, "reason": null}]})), 2);
    assert_eq!(count(json!({"rows": [{"reason": "a"}]})), 1);
    assert_eq!(count(json!({"rows": []})), 1);
}
