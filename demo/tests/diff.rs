//! The CI gate on the demo, before and after a loop is added to a shader.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};
use vktally_tests::driver_environment;

const LAST_LINE: &str = "    imageStore(pattern";
const LOOP: &str = "    for (int i = 0; i < 20; i++)
        color = sqrt(color);
";

fn vktally(folder: &Path, line: &str) -> Command {
    let mut command = Command::new(vktally_tests::vktally());
    command.current_dir(folder).args(line.split(' '));
    command
}

fn record(folder: &Path, capture: &str) {
    let mut command = vktally(folder, &format!("record -o {capture} --"));
    command.arg(env!("CARGO_BIN_EXE_vktally-demo"));
    command.args(["--frames", "1", "--shaders", "."]);
    let output = command
        .envs(driver_environment("lavapipe22"))
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");
}

#[test]
fn an_added_loop_fails_the_gate_and_the_same_build_passes() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    for entry in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/shaders")).unwrap() {
        let entry = entry.unwrap();
        fs::copy(entry.path(), folder.join(entry.file_name())).unwrap();
    }
    record(folder, "first");
    record(folder, "again");
    let source = fs::read_to_string(folder.join("julia.comp")).unwrap();
    let edited = source.replace(LAST_LINE, &format!("{LOOP}{LAST_LINE}"));
    fs::write(folder.join("julia.comp"), edited).unwrap();
    record(folder, "loop");

    let diff = |line| vktally(folder, line).output().unwrap();
    let same = diff("diff first again --fail-above 0");
    assert!(
        same.status.success() && same.stdout.starts_with(b"ops unchanged"),
        "{same:?}"
    );

    let grown = diff("diff first loop --fail-above 5 --format json");
    assert_eq!(grown.status.code(), Some(1));
    let report: Value = serde_json::from_slice(&grown.stdout).unwrap();
    let lines = report["shaders"][0]["lines"].as_array().unwrap().iter();
    let lines = lines.map(|line| json!([line["file"], line["new_line"], line["new"]]));
    let at = 1 + source
        .lines()
        .position(|line| line.starts_with(LAST_LINE))
        .unwrap();
    // For each texel: 21 comparisons and branches and 20 increments, then 20 roots of 3 components.
    let texels = 256 * 256;
    let expected = json!([
        ["julia.comp", at, 62 * texels],
        ["julia.comp", at + 1, 60 * texels]
    ]);
    assert_eq!(Value::from_iter(lines), expected);
}
