//! The CI gate on the demo, before and after a loop is added to a shader.

use std::env;
use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};
use vktally_tests::any_lavapipe;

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
    let output = command.envs(any_lavapipe()).output().unwrap();
    assert!(output.status.success(), "{output:?}");
}

fn copy_shaders(folder: &Path) {
    for entry in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/shaders")).unwrap() {
        let entry = entry.unwrap();
        fs::copy(entry.path(), folder.join(entry.file_name())).unwrap();
    }
}

/// Returns the source as it was.
fn add_loop(folder: &Path) -> String {
    let source = fs::read_to_string(folder.join("julia.comp")).unwrap();
    let edited = source.replace(LAST_LINE, &format!("{LOOP}{LAST_LINE}"));
    fs::write(folder.join("julia.comp"), edited).unwrap();
    source
}

#[test]
fn an_added_loop_fails_the_gate_and_the_same_build_passes() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    copy_shaders(folder);
    record(folder, "first");
    record(folder, "again");
    let source = add_loop(folder);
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

#[test]
fn the_manuals_recipe_passes_until_a_loop_is_added() {
    let repository = tempfile::tempdir().unwrap();
    let folder = repository.path();
    let manual = include_str!("../../docs/ci.md");
    let gate = manual.split("```sh\n").nth(1).unwrap().split("```").next();
    let demo = env!("CARGO_BIN_EXE_vktally-demo");
    let scene = format!("#!/bin/sh\n'{demo}' --frames 1 --shaders .\n");
    fs::create_dir(folder.join("ci")).unwrap();
    fs::write(folder.join("ci/shader-gate.sh"), gate.unwrap()).unwrap();
    fs::write(folder.join("ci/scene.sh"), scene).unwrap();
    copy_shaders(folder);
    let built = vktally_tests::vktally().with_file_name("");
    let path = format!("{}:{}", built.display(), env::var("PATH").unwrap());
    let shell = |line: &str, status| {
        let mut shell = Command::new("sh");
        // Nothing of the user's own Git settings or repository may reach this one.
        shell.env_clear().env("PATH", &path).env("HOME", folder);
        shell.envs(any_lavapipe());
        let output = shell
            .args(["-ec", line])
            .current_dir(folder)
            .output()
            .unwrap();
        assert_eq!(output.status.code(), Some(status), "{output:?}");
        fs::read_to_string(folder.join("shader-gate/diff.md")).unwrap_or_default()
    };
    shell(
        "shellcheck ci/*.sh; chmod +x ci/*.sh; git init; git add .",
        0,
    );
    shell("git -c user.name=test -c user.email= commit -m base", 0);

    assert!(shell("ci/shader-gate.sh HEAD", 0).contains("ops unchanged"));
    add_loop(folder);
    let comment = shell("ci/shader-gate.sh HEAD", 1);
    assert!(
        comment.contains("Failed") && comment.contains("sqrt"),
        "{comment}"
    );
}
