//! The conformance tables of the manual name only tests that exist.

use std::process::Command;
use std::{env, fs};

use super::clients::root;

#[test]
fn every_test_that_the_tables_name_exists() {
    let list = Command::new(env::current_exe().unwrap())
        .arg("--list")
        .output();
    let list = String::from_utf8(list.unwrap().stdout).unwrap();
    // A table may leave out the modules at the start, and the driver at the end.
    let tests = Vec::from_iter(
        list.lines()
            .map(|line| format!("::{}", line.replace(": ", "::"))),
    );
    let mut named = 0;
    for page in fs::read_dir(root().join("docs")).unwrap().flatten() {
        if !page
            .file_name()
            .to_string_lossy()
            .starts_with("conformance")
        {
            continue;
        }
        let text = fs::read_to_string(page.path()).unwrap();
        let cells = text
            .lines()
            .filter_map(|row| row.strip_suffix('|')?.rsplit('|').next());
        let quoted = cells.flat_map(|last| last.split('`').skip(1).step_by(2));
        for name in quoted.filter(|quoted| quoted.contains("::")) {
            let exists = tests
                .iter()
                .any(|test| test.contains(&format!("::{name}::")));
            assert!(
                exists,
                "{} names {name}, which is no test",
                page.path().display()
            );
            named += 1;
        }
    }
    assert!(named > 50, "the tables name only {named} tests");
}

/// Each VUID that the tests of broken rules expect has a row, which names that test.
#[test]
fn every_tested_rule_has_a_row() {
    let page = fs::read_to_string(root().join("docs/conformance.md")).unwrap();
    let strings = include_str!("rules.rs").split('"').skip(1).step_by(2);
    let numbers = strings.filter_map(|text| text.rsplit_once('-').map(|(_, last)| last));
    let numbers = Vec::from_iter(numbers.filter(|last| last.parse::<u32>().is_ok()));
    assert!(numbers.len() > 25, "{numbers:?}");
    for number in numbers {
        let has_row = |row: &str| row.contains(number) && row.contains("`rules::");
        assert!(page.lines().any(has_row), "{number}");
    }
}
