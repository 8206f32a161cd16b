//! Captures of every released format version open whole. The fixtures are never written again.
//!
//! In each version, `counted` and `timed` are the demo's first frame on lavapipe 22. In `heat`,
//! frame `n` of 1 to 3 covers 33 × 33 pixels `n` times, and frame 1 has a heat map.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};
use vktally_capture::{AttachmentKind, Capture, CommandSize};

use crate::fixture::*;

fn version(number: u32) -> Scratch {
    let scratch = Scratch::new();
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/fixtures/v{number}"));
    for entry in fs::read_dir(&folder).unwrap() {
        let name = &entry.unwrap().file_name().into_string().unwrap();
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

#[test]
fn version_2_of_the_same_run_gives_the_same_reports() {
    /// What version 1 does not store.
    const ADDED: [&str; 6] = [
        "groups",
        "vertices",
        "instances",
        "rays",
        "draws",
        "attachments",
    ];
    let versions = [version(1), version(2)];
    for by in "shader line block draw draw-group pass label frame".split(' ') {
        let [old, new] = versions.each_ref().map(|scratch| {
            let mut report = scratch.json(&format!("counted.tally --by {by}"));
            for row in report["rows"].as_array_mut().unwrap() {
                let row = row.as_object_mut().unwrap();
                row.retain(|key, _| !ADDED.contains(&key.as_str()));
            }
            report
        });
        assert!(old["rows"][0] != Value::Null && old == new, "--by {by}");
    }
    for line in ["annotate counted.tally", "divergence counted.tally"] {
        let [old, new] = versions.each_ref().map(|it| it.run(line).succeeds());
        assert_eq!(old, new);
    }
}

#[test]
fn version_2_has_its_sizes_attachments_and_times() {
    const R8G8B8A8_SRGB: u32 = 43;
    const D16_UNORM: u32 = 124;
    let scratch = version(2);
    let report = scratch.json("counted.tally timed.tally");
    assert_eq!(report["gpu_time"], 794_726_759);

    let capture = Capture::open(scratch.path("counted.tally")).unwrap();
    let mut commands = capture.commands();
    let dispatch = commands.next_command().unwrap().unwrap();
    assert_eq!(dispatch.size, Some(CommandSize::Groups([32, 32, 1])));
    let mut all_vertices = 0;
    while let Some(draw) = commands.next_command().unwrap() {
        let Some(CommandSize::Vertices {
            vertices,
            instances: 1,
        }) = draw.size
        else {
            panic!("a draw has the size {:?}", draw.size);
        };
        all_vertices += vertices;
        let attachments = draw.attachments.iter();
        assert_eq!(
            Vec::from_iter(attachments.map(|it| (it.kind, it.width, it.height, it.format))),
            [
                (AttachmentKind::Color, 640, 360, R8G8B8A8_SRGB),
                (AttachmentKind::Depth, 640, 360, D16_UNORM)
            ]
        );
    }
    assert_eq!(all_vertices, 30_816);
}
