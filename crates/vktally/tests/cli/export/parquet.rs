//! DuckDB reads the table.

use std::fs;

use serde_json::{Value, json};
use vktally_capture::{Outcome, Record};

use super::{ODD_LABEL, rows, total, with_gaps, with_times};
use crate::fixture::{Dispatch, ENDING, Scratch, command, definitions, scene, submit};

const MANUAL: &str = include_str!("../../../../../docs/exports.md");

fn export(scratch: &Scratch) {
    scratch
        .run("export --format parquet -o run.parquet")
        .succeeds();
}

/// The rows that a query gives, each as a list.
fn query(scratch: &Scratch, select: &str, rest: &str) -> Value {
    let sql = format!("SELECT json_array({select}) FROM 'run.parquet' {rest}");
    let out = scratch.tool(
        "duckdb",
        &["-init", "/dev/null", "-list", "-noheader", "-c", &sql],
    );
    let row = |line| serde_json::from_str::<Value>(line).unwrap();
    out.lines().map(row).collect()
}

pub fn agrees_with_report(scratch: &Scratch) {
    export(scratch);
    let metrics = Vec::from_iter(total(scratch).into_keys());
    let sums = metrics
        .iter()
        .map(|name| format!("sum(\"{name}\")::BIGINT"));
    let sums = Vec::from_iter(sums).join(", ");
    let expected = |view, keys: &[&str]| {
        let keys = keys
            .iter()
            .copied()
            .chain(metrics.iter().map(|name| &**name));
        let row = |row: &Value| Value::from_iter(keys.clone().map(|key| row[key].clone()));
        Value::from_iter(rows(scratch, view).iter().map(row))
    };
    for (view, keys, group, order) in [
        ("shader", "shader, stage, name", "", "sum(ops) DESC"),
        (
            "draw",
            "frame, pass, command, pipeline, labels, counted",
            ", sequence",
            "sequence",
        ),
    ] {
        let rest = format!("GROUP BY {keys}{group} ORDER BY {order}");
        let found = query(scratch, &format!("{keys}, {sums}"), &rest);
        assert_eq!(found, expected(view, &Vec::from_iter(keys.split(", "))));
    }
}

#[test]
fn rows_are_those_of_report_and_name_their_run() {
    let scratch = Scratch::with_scene(&["-g"]);
    agrees_with_report(&scratch);
    let identity = "tag, epoch_ms(started), command_line, complete, program, device";
    let run = json!([null, 0, "game", true, "game", "GPU"]);
    assert_eq!(query(&scratch, identity, ""), json!([run, run, run, run]));
}

#[test]
fn work_without_counts_has_nulls_and_labels_are_unchanged() {
    let scratch = with_gaps();
    export(&scratch);
    let row = |counted, reason: Option<&str>, ops: Option<u64>| {
        json!([
            counted,
            reason,
            ops,
            "scale.comp",
            false,
            ["world", ODD_LABEL]
        ])
    };
    assert_eq!(
        query(&scratch, "counted, reason, ops, name, complete, labels", ""),
        json!([
            row("deferred", None, None),
            row("merged", None, Some(70)),
            row("uncounted", Some("no room"), None)
        ])
    );
}

#[test]
fn a_timed_capture_gives_each_command_its_time() {
    let scratch = with_times();
    let export = "export vktally.tally times.tally --format parquet -o run.parquet";
    scratch.run(export).succeeds();
    let expected = json!([[10, 70], [100, 1000], [40, 200], [null, 850]]);
    assert_eq!(query(&scratch, "command_gpu_time, ops", ""), expected);
}

#[test]
fn a_table_of_several_row_groups_has_every_row() {
    const COMMANDS: u64 = 66_000;
    let scratch = Scratch::new();
    let mut records = definitions(&scratch.compile(&[]), "trees", false);
    let random = &mut fastrand::Rng::with_seed(6);
    let (mut ops, mut labels) = (0, 0);
    let mut dispatch = |_| {
        let (all, depth) = (random.u64(1..1 << 40), random.u32(..3));
        (ops, labels) = (ops + 7 * all, labels + depth);
        Dispatch(
            command(depth.checked_sub(1), None, Outcome::Counted),
            all,
            0,
        )
    };
    records.push(submit(0, &Vec::from_iter((0..COMMANDS).map(&mut dispatch))));
    records.extend(ENDING);
    scratch.write("vktally.tally", &records);
    export(&scratch);

    let select = "count(DISTINCT sequence), sum(ops)::BIGINT, sum(len(labels))::BIGINT";
    assert_eq!(
        query(&scratch, select, ""),
        json!([[COMMANDS, ops, labels]])
    );
    let groups = "SELECT num_row_groups FROM parquet_file_metadata('run.parquet')";
    assert_eq!(
        query(&scratch, &format!("({groups})"), "LIMIT 1"),
        json!([[2]])
    );
}

#[test]
fn the_manuals_query_compares_many_runs() {
    let scratch = Scratch::new();
    let module = scratch.compile(&["-g"]);
    fs::create_dir(scratch.path("runs")).unwrap();
    // The same scene twice for one tag. For the other, once with a third frame of 1,000 ops.
    for (name, start) in [("a", 1), ("b", 2), ("c", 3)] {
        let mut records = scene(&module);
        if let Record::Run { started, .. } = &mut records[0] {
            *started = start;
        }
        if name == "c" {
            let more = Dispatch(command(None, None, Outcome::Counted), 100, 100);
            records.insert(records.len() - ENDING.len(), submit(2, &[more]));
        }
        scratch.write(name, &records);
    }
    for (captures, tag) in [("a b", "v1.4"), ("c", "v1.5")] {
        let export =
            format!("export {captures} --format parquet --tag {tag} -o runs/{tag}.parquet");
        scratch.run(&export).succeeds();
    }

    let block = |start| {
        MANUAL
            .split(start)
            .nth(1)
            .unwrap()
            .split("```")
            .next()
            .unwrap()
    };
    let arguments = [
        "-init",
        "/dev/null",
        "-csv",
        "-c",
        block("```sql\n-- duckdb\n"),
    ];
    let expected = "tag,name,runs,ops_per_frame,uncounted\n\
                    v1.4,scale.comp,2,1060,0\n\
                    v1.5,scale.comp,1,1040,0\n";
    assert_eq!(scratch.tool("duckdb", &arguments), expected);
    assert_eq!(block("```csv\n"), expected);
}
