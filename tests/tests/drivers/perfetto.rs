//! The trace writer, judged by Perfetto's trace processor.

use serde_json::json;
use vktally_perfetto::Trace;
use vktally_tests::Perfetto;

#[test]
fn slices_nest_and_keep_their_arguments() {
    let mut trace = Trace::new();
    let queue = trace.track("queue", None);
    let stage = trace.track("stage", Some(queue));
    trace.begin(queue, 0, "frame", &[("cut", false.into())]);
    let arguments = [("ops", 0.into()), ("name", "<b>\"é\n".into())];
    trace.slice(queue, 0..30, "draw", &arguments);
    let mut bytes = Vec::new();
    trace.drain_into(&mut bytes).unwrap();
    trace.slice(stage, 30..30, "empty", &[("ops", u64::MAX.into())]);
    trace.instant(queue, 35, "mark", &[("ops", 0.5.into())]);
    trace.end(queue, 40, &[("ops", (1 << 60 | 1).into())]);
    trace.drain_into(&mut bytes).unwrap();

    let mut perfetto = Perfetto::load(&bytes);
    let slices = "select track.name, slice.name, ts, dur, depth,
        extract_arg(arg_set_id, 'debug.ops'), extract_arg(arg_set_id, 'debug.name')
        from slice join track on track.id = track_id order by ts, depth";
    let expected = json!([
        ["queue", "frame", 0, 40, 0, 1u64 << 60 | 1, null],
        ["queue", "draw", 0, 30, 1, 0, "<b>\"é\n"],
        ["stage", "empty", 30, 0, 0, u64::MAX as f64, null],
        ["queue", "mark", 35, 0, 1, 0.5, null],
    ]);
    assert_eq!(perfetto.rows(slices), expected);
    let parents = "select a.name, b.name from track a join track b on a.parent_id = b.id";
    assert_eq!(perfetto.rows(parents), json!([["stage", "queue"]]));
}

#[test]
fn a_value_covers_the_interval_before_it_and_a_limit_cuts_between_calls() {
    let mut trace = Trace::new();
    let ops = trace.counter("ops", "operations", 100);
    let loads = trace.counter("load", "reads", 100);
    trace.count(150, [(ops, 7), (loads, 0)]);
    assert!(trace.within(usize::MAX, |trace| trace.count(170, [(ops, 9)])));
    let size = trace.size();
    assert!(!trace.within(size + 5, |trace| trace.count(180, [(ops, 11)])));
    assert_eq!(trace.size(), size);

    let values = "select name, ts, cast(value as int) from counter
        join gpu_counter_track track on track.id = track_id order by name, ts";
    let expected = json!([
        ["load", 100, 0],
        ["load", 150, 0],
        ["ops", 100, 7],
        ["ops", 150, 9],
        ["ops", 170, 0],
    ]);
    assert_eq!(Perfetto::load(&trace.into_bytes()).rows(values), expected);
}

#[test]
#[should_panic(expected = "Perfetto complains")]
fn the_judge_refuses_a_trace_of_which_perfetto_drops_a_part() {
    let mut trace = Trace::new();
    let track = trace.track("queue", None);
    trace.instant(track, u64::MAX, "before time", &[]);
    Perfetto::load(&trace.into_bytes());
}
