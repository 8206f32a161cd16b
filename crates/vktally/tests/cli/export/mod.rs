//! Each export is read by the tool that it is for, and must give the figures of `report`.

mod lcov;
mod parquet;
mod perfetto;
mod pprof;

use std::collections::BTreeMap;
use std::fs;

use serde_json::Value;
use vktally_capture::{Analyses, Outcome, Record, Submit, Time};
use vktally_tests::any_lavapipe;

use crate::fixture::{Dispatch, ENDING, Scratch, command, definitions, run, submit};

const FORMATS: [&str; 4] = ["perfetto", "pprof", "lcov", "parquet"];

/// A label that means something to a terminal, a spreadsheet, SQL or a demangler.
const ODD_LABEL: &str = "='a', \"b\" <c>::(d)\x1b[1m\né";

/// The rows of a view of `vktally.tally`.
fn rows(scratch: &Scratch, view: &str) -> Vec<Value> {
    let mut report = scratch.json(&format!("--by {view}"));
    serde_json::from_value(report["rows"].take()).unwrap()
}

/// Every metric over all the work of `vktally.tally`.
fn total(scratch: &Scratch) -> BTreeMap<String, u64> {
    serde_json::from_value(scratch.json("")["total"].take()).unwrap()
}

/// Adds up the numbers that have the same key.
fn sums<Key: Ord>(pairs: impl IntoIterator<Item = (Key, u64)>) -> BTreeMap<Key, u64> {
    let mut sums = BTreeMap::new();
    for (key, number) in pairs {
        *sums.entry(key).or_default() += number;
    }
    sums
}

/// A capture cut short, with a deferred, a merged (70 ops) and an uncounted command, all under
/// [`ODD_LABEL`].
fn with_gaps() -> Scratch {
    let scratch = Scratch::new();
    let mut records = definitions(&scratch.compile(&["-g"]), ODD_LABEL, false);
    let dispatch = |outcome| Dispatch(command(Some(1), Some(0), outcome), 10, 0);
    let uncounted = Outcome::Uncounted { reason: 3 };
    let outcomes = [Outcome::Deferred, Outcome::Merged, uncounted];
    records.push(Record::Text("no room".into()));
    records.push(submit(0, &outcomes.map(dispatch)));
    scratch.write("vktally.tally", &records);
    scratch
}

/// The scene, and `times.tally` of the same run. Its third command starts before the second has
/// ended, its last has no time, and each of its passes takes 1,000 ns.
fn with_times() -> Scratch {
    let scratch = Scratch::with_scene(&["-g"]);
    let mut records = definitions(&scratch.module(), "trees", false);
    records.push(Record::Analyses(Analyses {
        time: true,
        ..Analyses::default()
    }));
    let time = |start, duration| Some(Time { start, duration });
    let frames = [
        [(None, time(5000, 10)), (Some(1), time(5030, 100))],
        [(Some(0), time(5120, 40)), (Some(1), None)],
    ];
    for (index, commands) in (0..).zip(frames) {
        let mut submit = Submit {
            index,
            ..Submit::default()
        };
        for (label, own) in commands {
            let pass = label.map(|_| 0);
            (submit.commands).push(command(label, pass, Outcome::Uncounted { reason: 2 }));
            submit.push_times(own, pass.and(time(5000, 1000)));
        }
        records.push(Record::Submit(submit));
    }
    records.extend(ENDING);
    scratch.write("times.tally", &records);
    scratch
}

#[test]
fn formats_of_counts_refuse_times_alone() {
    let scratch = with_times();
    let export = |format| scratch.run(&format!("export times.tally --format {format} -o out"));
    for format in FORMATS {
        match format {
            "pprof" | "lcov" => export(format).says(2, &["only times", "without --time"]),
            _ => export(format).says(0, &["timed and not counted"]),
        }
    }
}

#[test]
fn every_export_of_the_demo_has_the_figures_of_report() {
    let scratch = Scratch::new();
    for line in ["record --", "record --time -o times.tally --"] {
        let mut record = scratch.command(line);
        record.args([&vktally_tests::demo(), "--frames", "2"]);
        run(record.envs(any_lavapipe())).succeeds();
    }
    assert!(total(&scratch)["ops"] > 100_000_000);
    perfetto::agrees_with_report(&scratch);
    perfetto::has_the_times_of_report(&scratch);
    pprof::agrees_with_report(&scratch);
    parquet::agrees_with_report(&scratch);
    let shaders = concat!(env!("CARGO_MANIFEST_DIR"), "/../../demo/shaders");
    lcov::agrees_with_report(&scratch, shaders);
}

#[test]
fn every_export_says_what_the_counts_leave_out() {
    let scratch = with_gaps();
    for format in FORMATS {
        let ran = scratch.run(&format!("export --format {format} -o out"));
        ran.says(0, &["incomplete", "1 command: no room", "merged"]);
    }
}

#[test]
fn a_failed_export_loses_nothing() {
    let scratch = Scratch::new();
    let mut records = definitions(&scratch.compile(&["-g"]), "trees", false);
    let counted = command(None, None, Outcome::Counted);
    records.push(submit(0, &[Dispatch(counted, 1 << 60, 0)]));
    records.extend(ENDING);
    scratch.write("vktally.tally", &records);
    fs::write(scratch.path("out"), "earlier").unwrap();
    let (names, report) = (scratch.names(), total(&scratch));

    // Each invocation loads 12 bytes, and these formats have signed numbers.
    for format in FORMATS.iter().filter(|format| **format != "lcov") {
        let ran = scratch.run(&format!("export --format {format} -o out"));
        ran.says(2, &["is too large for this format"]);
    }
    let export = |rest| scratch.run(&format!("export --format lcov {rest}"));
    export("-o ./vktally.tally").says(2, &["is a capture that is being read"]);
    export("-o out gone.tally").says(2, &["there is no capture gone.tally"]);
    export("-o out scale.spv").says(2, &["cannot read scale.spv"]);
    export("-o nowhere/out").says(2, &["there is no directory"]);
    scratch.run("export --format svg -o out").says(2, &FORMATS);

    assert_eq!(fs::read_to_string(scratch.path("out")).unwrap(), "earlier");
    assert_eq!((scratch.names(), total(&scratch)), (names, report));
}
