//! Captures of every released format version open whole. The fixtures are never written again.
//!
//! `counted` and `timed` are one frame of the demo. In `heat`, frame `n` of 1 to 3 covers 33 × 33
//! pixels `n` times, and frame 1 has a heat map.

use std::fs;
use std::path::Path;

use serde_json::json;

use crate::fixture::*;

fn version(number: u32) -> Scratch {
    let scratch = Scratch::new();
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/fixtures/v{number}"));
    for name in ["counted.tally", "timed.tally", "heat.tally"] {
        let bytes = fs::read(folder.join(name)).unwrap();
        assert_eq!(bytes[8..12], number.to_le_bytes());
        fs::write(scratch.path(name), bytes).unwrap();
    }
    scratch
}

#[test]
fn version_1_has_its_counts_source_lanes_and_times() {
    let scratch = version(1);
    let report = scratch.json("counted.tally timed.tally");
    let summary = ["complete", "uncounted", "commands", "gpu_time"].map(|key| &report[key]);
    assert_eq!(json!(summary), json!([true, [], 7, 611_610_703]));
    let rows = report["rows"].as_array().unwrap().iter();
    let rows =
        Vec::from_iter(rows.map(|row| json!([row["name"], row["invocations"], row["executions"]])));
    let expected = json!([
        ["lit.frag", 228_480, 63_353_977],
        ["julia.comp", 256 * 256, 3_758_464],
        ["scene.vert", 30_816, 4 * 30_816],
    ]);
    assert_eq!(json!(rows), expected);

    let says = |line, phrases| has(&scratch.run(line).succeeds(), phrases);
    says("annotate counted.tally", &["bool shadowed(vec3 direction"]);
    says("report counted.tally --by label", &["pattern", "scene"]);
    says("divergence counted.tally", &["75.9%  julia.comp"]);
}

#[test]
fn version_1_has_its_heat_map() {
    let scratch = version(1);
    let fragments = &scratch.json("heat.tally")["rows"][0]["invocations"];
    assert_eq!(fragments, (1 + 2 + 3) * 33 * 33);
    let maps = scratch.run("heatmap heat.tally").succeeds();
    has(
        &maps,
        &["frame 1, pass 0, 33 × 33", "overdraw: 1.0 per pixel"],
    );
}
