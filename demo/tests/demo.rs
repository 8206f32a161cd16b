//! The demo under vktally: the same picture, and the counts that its source implies.

use std::fs;
use std::path::Path;
use std::process::Command;
use vktally_tests::{Driver, any_lavapipe, on_drivers};

const DEMO: &str = env!("CARGO_BIN_EXE_vktally-demo");
const LIT: &str = include_str!("../shaders/lit.frag");

on_drivers!(is_counted_and_unchanged);

fn is_counted_and_unchanged(driver: &Driver) {
    let validated = "VK_INSTANCE_LAYERS=VK_LAYER_KHRONOS_validation";
    let plain = driver.external(&[
        "env",
        validated,
        DEMO,
        "--frames",
        "2",
        "--picture",
        "last.png",
    ]);
    let plain = plain.plain();
    assert!(!plain.log.contains("Validation"), "{}", plain.log);

    let recording = driver
        .external(&[DEMO, "--frames", "2", "--picture", "last.png"])
        .record_unchecked(&[]);
    recording.assert_all_counted();
    let picture = |folder: &Path| fs::read(folder.join("last.png")).unwrap();
    assert!(
        picture(&plain.folder) == picture(&recording.folder),
        "the picture changed"
    );

    let shaders = recording.report("shader");
    assert_eq!(
        shaders.row("stage", "compute").number("invocations"),
        2 * 256 * 256
    );
    let fragments = shaders.row("stage", "fragment").number("invocations");
    assert!(
        fragments > 640 * 360,
        "two frames cover most of the screen twice"
    );
    let lines = recording.report("line");
    let per_light = LIT
        .lines()
        .find(|line| line.contains("length(to_light)"))
        .unwrap();
    let row = lines
        .rows
        .iter()
        .find(|row| row.0["text"].as_str().map(str::trim) == Some(per_light.trim()));
    assert_eq!(row.unwrap().number("executions"), 16 * fragments);
    assert_eq!(recording.report("draw").rows.len(), 2 * 7);
}

#[test]
fn a_broken_shader_is_named_with_the_compilers_message() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(
        folder.path().join("julia.comp"),
        "#version 450\nvoid main() { oops; }",
    )
    .unwrap();
    let mut demo = Command::new(DEMO);
    demo.arg("--shaders")
        .arg(folder.path())
        .envs(any_lavapipe());
    let output = demo.output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(!output.status.success());
    assert!(
        message.contains("julia.comp does not compile") && message.contains("oops"),
        "{message}"
    );
}
