//! Programs that share no code with the layer: the C examples, and RenderDoc.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;
use vktally_tests::{Driver, Run, on_drivers, vktally};

use super::fixtures::{METRICS, steps};
use crate::fixtures::GROUP;

on_drivers!(
    c_shader_instrumentation,
    c_performance_query,
    renderdoc_counts_what_it_samples
);

/// The invocations of the examples' one dispatch.
const INVOCATIONS: u64 = 1000;

pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("")
}

#[track_caller]
fn output(command: &mut Command) -> String {
    let output = command.output().expect("run `cargo xtask setup`");
    let [out, errors] = [&output.stdout, &output.stderr].map(|text| String::from_utf8_lossy(text));
    assert!(output.status.success(), "{command:?}:\n{out}{errors}");
    out.into_owned()
}

fn gcc() -> Command {
    let mut gcc = Command::new("gcc");
    gcc.args(["-std=c11", "-Iinclude", "-Werror"])
        .current_dir(root());
    gcc
}

/// Builds `examples/c/NAME.c` as the manual says, and runs it under `vktally exec`. The folder has
/// `collatz.spv`.
pub fn run_example(driver: &Driver, name: &str) -> (Run, TempDir) {
    let folder = tempfile::tempdir().unwrap();
    let [program, shader] = [name, "collatz.spv"].map(|name| folder.path().join(name));
    let sources = [name, "common"].map(|name| format!("examples/c/{name}.c"));
    output(gcc().args(sources).args(["-lvulkan", "-o"]).arg(&program));
    let mut glslang = Command::new("glslangValidator");
    glslang.args(["-V", "-g", "examples/c/collatz.comp", "-o"]);
    output(glslang.arg(&shader).current_dir(root()));
    let command = [&program, &shader].map(|path| path.to_str().unwrap());
    (driver.external(&command).exec(), folder)
}

/// The numbers in words like `name=7`.
fn numbers(text: &str) -> BTreeMap<&str, u64> {
    let pairs = text
        .split_whitespace()
        .filter_map(|word| word.split_once('='));
    pairs
        .map(|(name, value)| (name, value.parse().unwrap()))
        .collect()
}

fn steps_on_the_cpu() -> [u64; 2] {
    steps((INVOCATIONS / GROUP) as u32)
}

/// `vktally blocks` leads from each line of source to its block.
fn c_shader_instrumentation(driver: &Driver) {
    let (run, folder) = run_example(driver, "shader_instrumentation");
    let mut blocks = Command::new(vktally());
    blocks.args(["blocks", "collatz.spv", "--format", "json"]);
    let blocks: Value = serde_json::from_str(&output(blocks.current_dir(&folder))).unwrap();
    let [odd, even] = steps_on_the_cpu();
    for (code, count) in [
        ("uint taken = 0u;", INVOCATIONS),
        ("if ((n & 1u) == 1u) {", odd + even),
        ("n = 3u * n + 1u;", odd),
        ("n >>= 1u;", even),
        ("taken++;", odd + even),
        ("= taken;", INVOCATIONS),
    ] {
        let mut blocks = blocks["blocks"].as_array().unwrap().iter();
        let block = blocks.find(|block| block["lines"].to_string().contains(code));
        let start = format!("block {}:", block.expect(code)["index"]);
        let line = run.log.lines().find(|line| line.starts_with(&start));
        assert_eq!(numbers(line.unwrap())["executions"], count, "{code}");
    }
}

fn c_performance_query(driver: &Driver) {
    let (run, _) = run_example(driver, "performance_query");
    let mut found = numbers(&run.log);
    assert!(found.remove("gpu_time").unwrap() > 0);
    // Two tests for each step, and the one that ends the loop.
    let branches = 2 * steps_on_the_cpu().iter().sum::<u64>() + INVOCATIONS;
    let expected = [
        ("dispatches", 1),
        ("invocations", INVOCATIONS),
        ("branch", branches),
        ("store", INVOCATIONS),
    ];
    assert_eq!(found, expected.into());
}

/// These declarations would clash with ours.
#[test]
fn the_c_header_steps_aside_for_newer_headers() {
    const NEWER: &str = "#include <vulkan/vulkan.h>
#ifndef VK_KHR_maintenance5
#define VK_KHR_maintenance5 1
typedef int VkPipelineCreateFlags2CreateInfoKHR;
#endif
#ifndef VK_ARM_shader_instrumentation
#define VK_ARM_shader_instrumentation 1
typedef int VkShaderInstrumentationARM;
#endif
#ifndef VK_AMD_gpa_interface
#define VK_AMD_gpa_interface 1
typedef int VkGpaSessionAMD;
#endif
#include <vktally.h>
";
    let file = tempfile::Builder::new().suffix(".c").tempfile().unwrap();
    fs::write(&file, NEWER).unwrap();
    output(gcc().arg("-fsyntax-only").arg(file.path()));
}

/// vkcube's fragment shader samples once, and no fragment of the cube hides another.
fn renderdoc_counts_what_it_samples(driver: &Driver) {
    let home = tempfile::tempdir().unwrap();
    let script = |name| root().join("tests/programs").join(name);
    // RenderDoc extends the system's Python. Its own calls are not ours to validate.
    let python = ["env", "-u", "VK_INSTANCE_LAYERS"];
    let home = format!("HOME={}", home.path().display());
    let [capture, counters] = ["renderdoc_capture.py", "renderdoc_replay.py"].map(script);
    let [capture, counters] = [&capture, &counters].map(|path| path.to_str().unwrap());

    let vkcube = ["vkcube", "--width 200 --height 200"];
    let line = [
        &python[..],
        &[&home, "xvfb-run", "-a", "/usr/bin/python3", capture],
        &vkcube,
    ];
    let capture = driver.external(&line.concat());
    let frame = capture.plain().folder.join("frame.rdc");

    let wanted = [
        "Samples Passed",
        "texture",
        "vertex_invocations",
        "draws",
        "uncounted",
    ];
    let line = [
        &[
            "env",
            &home,
            "/usr/bin/python3",
            counters,
            frame.to_str().unwrap(),
        ][..],
        &wanted,
    ];
    let run = driver
        .external(&line.concat())
        .exec_unchecked(&[("VK_INSTANCE_LAYERS", "")]);
    let answer = run.log.lines().find(|line| line.starts_with('{'));
    let answer: Value = serde_json::from_str(answer.expect(&run.log)).unwrap();

    let listed = answer["counters"].as_array().unwrap();
    for name in METRICS.into_iter().chain(["gpu_time", "fragment_ops"]) {
        assert!(listed.contains(&name.into()), "{name}");
    }
    let [draw] = &answer["draws"].as_array().unwrap()[..] else {
        panic!("{answer}")
    };
    let [samples, ours @ ..] = wanted.map(|name| draw[name].as_u64().unwrap());
    assert!(samples > 200 * 200 / 10, "{samples}");
    let partial = u64::from(!driver.has_vertex_stores());
    assert_eq!(ours, [samples, driver.vertices(36), 1, partial]);
    let told = |line: &str| line.starts_with("vktally:");
    assert!(!run.log.lines().any(told), "{}", run.log);

    let shown = answer["disassembly"]["AMD_shader_info"].as_str();
    let shown = shown.expect(&run.log);
    assert!(shown.starts_with("; vktally: SPIR-V"), "{shown}");
    assert_eq!(shown.matches("OpImageSampleImplicitLod").count(), 1);
}
