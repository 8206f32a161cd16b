//! `genhtml` reads the tracefile.

use std::collections::BTreeMap;
use std::fs;

use serde_json::Value;
use vktally_capture::{Outcome, Record, Submit};

use super::{rows, sums};
use crate::fixture::{ENDING, SOURCE, Scratch, command, definitions, has, run, scene};

/// Exports `vktally.tally` to `shaders.info`, and gives genhtml's summary of that.
fn genhtml(scratch: &Scratch, source_dir: &str) -> String {
    let mut export = scratch.command("export --format lcov -o shaders.info --source-dir");
    run(export.arg(source_dir)).succeeds();
    let options = ["--branch-coverage", "-o", "html", "shaders.info"];
    scratch.tool("genhtml", &options)
}

/// The count beside each line in genhtml's page of a source file.
fn page(scratch: &Scratch, file: &str) -> BTreeMap<u64, u64> {
    let name = format!("{file}.gcov.html");
    let path = scratch.tool("find", &["html", "-name", &name]);
    let html = fs::read_to_string(scratch.path(path.trim_end())).unwrap();
    let counted = |line: &str| {
        let (_, line) = line.split_once("class=\"lineNum\"")?;
        let texts = line.split('<').filter_map(|part| part.split_once('>'));
        let text: String = texts.map(|(_, text)| text).collect();
        // The columns are the line's number and branches, its count, and its text.
        let mut columns = text.split(':');
        let number = columns.next()?.split_whitespace().next()?.parse().ok()?;
        Some((number, columns.next()?.trim().parse().ok()?))
    };
    html.lines().filter_map(counted).collect()
}

pub fn agrees_with_report(scratch: &Scratch, source_dir: &str) {
    let summary = genhtml(scratch, source_dir);
    let mut rows = rows(scratch, "line");
    rows.retain(|row| row["line"] != 0);
    let number = |row: &Value, key| row[key].as_u64().unwrap();
    let expected = sums(rows.iter().map(|row| {
        let file = row["file"].as_str().unwrap().rsplit('/').next().unwrap();
        ((file, number(row, "line")), number(row, "executions"))
    }));
    let files = sums(expected.keys().map(|&(file, _)| (file, 1))).into_keys();
    let shown = files.flat_map(|file| {
        let lines = page(scratch, file).into_iter();
        lines.map(move |(line, count)| ((file, line), count))
    });
    assert_eq!(sums(shown), expected);
    let hit = expected.values().filter(|&&count| count > 0).count();
    has(&summary, &[&format!("({hit} of {} lines)", expected.len())]);
}

fn tracefile(scratch: &Scratch) -> String {
    fs::read_to_string(scratch.path("shaders.info")).unwrap()
}

#[test]
fn lines_and_branches_have_their_counts_with_either_debug_info() {
    for option in ["-g", "-gVS"] {
        let scratch = Scratch::with_scene(&[option]);
        agrees_with_report(&scratch, "src");
        let lines = page(&scratch, "scale.comp");
        assert_eq!([lines[&4], lines[&5], lines[&6]], [230, 230, 170]);
        let entries = ["FNDA:230,main\n", "BRDA:5,0,0,170\n", "BRDA:5,0,1,60\n"];
        has(&tracefile(&scratch), &entries);
    }
}

#[test]
fn what_never_ran_is_there_with_a_count_of_zero() {
    let source = "#version 450
layout(binding = 0) buffer Data { float v[]; };
void halve() {
    if (v[1] > 0.0)
        v[1] /= 2.0;
}
void main() {
    if (v[0] > 0.0)
        halve();
}
";
    let scratch = Scratch::new();
    let module = scratch.compile_source("src/never.comp", source, &["-g"]);
    let mut records = definitions(&module, "trees", false);
    records.push(Record::Submit(Submit {
        commands: vec![command(None, None, Outcome::Counted)],
        // The three blocks of `main`, then the three of `halve`.
        counters: vec![8, 0, 8, 0, 0, 0],
        ..Submit::default()
    }));
    records.extend(ENDING);
    scratch.write("vktally.tally", &records);

    agrees_with_report(&scratch, "src");
    let summary = genhtml(&scratch, "src");
    has(&summary, &["(1 of 2 functions)", "(1 of 4 branches)"]);
    let lines = page(&scratch, "never.comp");
    assert_eq!([4, 5, 8, 9].map(|line| lines[&line]), [0, 0, 8, 0]);
    let entries = ["FNDA:0,halve\n", "BRDA:4,0,0,-\n", "BRDA:8,0,0,0\n"];
    has(&tracefile(&scratch), &entries);
}

#[test]
fn runs_of_one_text_add_up_and_two_texts_of_one_name_do_not() {
    let scratch = Scratch::with_scene(&["-g"]);
    scratch.write("other.tally", &scene(&scratch.compile(&["-gVS"])));
    let edited = SOURCE.replace("sqrt", "exp");
    let edited = scratch.compile_source("src/scale.comp", &edited, &["-g"]);
    scratch.write("edited.tally", &scene(&edited));
    let export = |other| {
        scratch.run(&format!(
            "export vktally.tally {other} --format lcov -o shaders.info"
        ))
    };

    export("other.tally").succeeds();
    has(&tracefile(&scratch), &["DA:6,340\n", "BRDA:5,0,1,120\n"]);
    export("edited.tally").says(0, &["several texts are named src/scale.comp"]);
    assert_eq!(tracefile(&scratch).matches("\nDA:6,170\n").count(), 2);
}

#[test]
fn without_source_lines_there_is_nothing_to_cover() {
    let scratch = Scratch::with_scene(&[]);
    let ran = scratch.run("export --format lcov -o shaders.info");
    ran.says(2, &["no source lines", "-g"]);
    assert!(!scratch.path("shaders.info").exists());

    scratch.write("lines.tally", &scene(&scratch.compile(&["-g"])));
    let ran = scratch.run("export vktally.tally lines.tally --format lcov -o shaders.info");
    ran.says(0, &["left out", "no source lines"]);
}
