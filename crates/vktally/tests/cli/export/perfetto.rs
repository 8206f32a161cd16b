//! Perfetto's trace processor reads the trace.

use std::fs;

use serde_json::{Value, json};
use vktally_tests::Perfetto;

use super::{ODD_LABEL, rows, total, with_gaps, with_times};
use crate::fixture::{Scratch, has};

const SLICES: &str = "from slice join track on track.id = track_id";

fn load(scratch: &Scratch, captures: &str) -> Perfetto {
    let export = format!("export {captures} --format perfetto -o run.pftrace --tag nightly");
    scratch.run(&export).succeeds();
    Perfetto::load(&fs::read(scratch.path("run.pftrace")).unwrap())
}

fn argument(name: &str) -> String {
    format!("extract_arg(arg_set_id, 'debug.{name}')")
}

pub fn agrees_with_report(scratch: &Scratch) {
    let mut perfetto = load(scratch, "");
    let total = total(scratch);
    let sums = total
        .keys()
        .map(|name| format!("ifnull(sum({}), 0)", argument(name)));
    let sums = Vec::from_iter(sums).join(", ");
    let by_shader = format!("{} order by sum(dur) desc", argument("shader"));
    for (view, track, group) in [
        ("frame", "frames", "slice.id order by ts"),
        ("pass", "passes", "slice.id order by ts"),
        ("draw", "commands", "slice.id order by ts"),
        ("shader", "shaders", &by_shader),
    ] {
        let mut expected = rows(scratch, view);
        expected.retain(|row| view != "pass" || !row["pass"].is_null());
        let metrics = |row: &Value| Value::from_iter(total.keys().map(|key| row[key].clone()));
        let sql = format!("select {sums} {SLICES} where track.name = '{track}' group by {group}");
        assert_eq!(
            perfetto.rows(&sql),
            Value::from_iter(expected.iter().map(metrics)),
            "{view}"
        );
    }
    let counters = "select name, sum(cast(value as int)) from counter
        join gpu_counter_track track on track.id = track_id group by name order by name";
    let used = total.iter().filter(|(_, count)| **count > 0);
    let expected = used.map(|(name, count)| json!([format!("{name} per frame"), count]));
    assert_eq!(perfetto.rows(counters), Value::from_iter(expected));
}

/// Joins `vktally.tally` with `times.tally`.
pub fn has_the_times_of_report(scratch: &Scratch) {
    let captures = "vktally.tally times.tally";
    let mut perfetto = load(scratch, captures);
    for (view, track) in [("frame", "frames"), ("draw", "commands")] {
        let rows = rows(scratch, &format!("{view} {captures}"));
        assert!(rows.iter().all(|row| row["gpu_time"].is_u64()));
        let expected = rows.iter().map(|row| json!([row["gpu_time"], row["ops"]]));
        let (time, ops) = (argument("gpu_time"), argument("ops"));
        let sql =
            format!("select {time}, {ops} {SLICES} where track.name = '{track}' order by slice.id");
        assert_eq!(perfetto.rows(&sql), Value::from_iter(expected), "{view}");
    }
}

#[test]
fn each_run_has_its_own_tracks_where_a_nanosecond_is_an_op() {
    let scratch = Scratch::with_scene(&["-g"]);
    let mut perfetto = load(&scratch, "vktally.tally vktally.tally");
    let expected = json!([
        ["commands", "vkCmdDispatch", 0, 0, 70],
        ["commands", "vkCmdDispatch", 0, 70, 1000],
        ["commands", "vkCmdDispatch", 0, 1070, 200],
        ["commands", "vkCmdDispatch", 0, 1270, 850],
        ["frames", "frame 0", 0, 0, 1070],
        ["frames", "frame 1", 0, 1070, 1050],
        ["labels", "world", 0, 70, 1000],
        ["labels", "trees", 1, 70, 1000],
        ["labels", "world", 0, 1070, 1050],
        ["labels", "trees", 1, 1270, 850],
        ["passes", "pass 0", 0, 70, 1000],
        ["passes", "pass 0", 0, 1070, 1050],
    ]);
    for mark in ["", " #2"] {
        let slices = format!(
            "select track.name, slice.name, depth, ts, dur {SLICES}
             join track lane on lane.id = track.parent_id
             where lane.name = 'game on GPU, queue 0{mark}' and track.name != 'shaders'
             and dur = {} order by track.name, ts, depth",
            argument("ops")
        );
        assert_eq!(perfetto.rows(&slices), expected);
        let ops = format!(
            "select ts, cast(value as int) from counter join gpu_counter_track track
             on track.id = track_id where name = 'ops per frame{mark}' order by ts"
        );
        assert_eq!(
            perfetto.rows(&ops),
            json!([[0, 1070], [1070, 1050], [2120, 0]])
        );
    }
}

#[test]
fn work_without_counts_has_no_figures_and_labels_are_unchanged() {
    let mut perfetto = load(&with_gaps(), "");
    let mut select = |track: &str, names: &[&str]| {
        let columns: String = names
            .iter()
            .map(|it| format!(", {}", argument(it)))
            .collect();
        let filter = format!("where track.name = '{track}' order by slice.id");
        perfetto.rows(&format!("select slice.name{columns} {SLICES} {filter}"))
    };
    let commands = json!([
        ["vkCmdDispatch", "deferred", null, null],
        ["vkCmdDispatch", "merged", null, 70],
        ["vkCmdDispatch", "uncounted", "no room", null],
    ]);
    assert_eq!(select("commands", &["counted", "reason", "ops"]), commands);
    let labels = json!([["world", 70, 1], [ODD_LABEL, 70, 1]]);
    assert_eq!(select("labels", &["ops", "uncounted"]), labels);
    let notes = ["work, not time", "nightly", "incomplete", "no room"];
    has(&select("notes", &[]).to_string(), &notes);
}

#[test]
fn with_a_timed_capture_commands_lie_where_they_ran() {
    let mut perfetto = load(&with_times(), "vktally.tally times.tally");
    let slices = format!(
        "select track.name, ts, dur, {}, {} {SLICES} where track.name != 'notes'
         order by track.name, slice.id",
        argument("gpu_time"),
        argument("ops")
    );
    let expected = json!([
        ["commands", 0, 10, 10, 70],
        ["commands", 30, 100, 100, 1000],
        ["commands", 130, 30, 40, 200],
        ["commands", 160, 0, null, 850],
        ["frames", 0, 130, 1010, 1070],
        ["frames", 130, 30, 1000, 1050],
        ["labels", 30, 100, 100, 1000],
        ["labels", 30, 100, 100, 1000],
        ["labels", 130, 30, null, 1050],
        ["labels", 160, 0, null, 850],
        ["passes", 30, 100, 1000, 1000],
        ["passes", 130, 30, 1000, 1050],
        ["shaders", 0, 10, null, 70],
        ["shaders", 30, 100, null, 1000],
        ["shaders", 130, 30, null, 200],
        ["shaders", 160, 0, null, 850],
    ]);
    assert_eq!(perfetto.rows(&slices), expected);
}
