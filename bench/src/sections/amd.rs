//! What AMD's compiler in Mesa makes of each shader and of its twin. No GPU is needed.

use std::collections::HashMap;
use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};
use serde_json::Value;
use vktally_tests::{driver_environment, vktally};

use super::run;
use crate::Method;

const TARGETS: [&str; 2] = ["navi21", "navi31"];

pub fn measure(method: &Method) -> Result<()> {
    println!(
        "On RADV, plain > counted (targets: no new spills, no atomics in loops, the same waves for 9 in 10)"
    );
    let row = |cells: [&str; 7]| {
        let [target, shader, vgprs, spills, waves, throughput, atomics] = cells;
        println!(
            "{target:<7} {shader:<16} {vgprs:>8} {spills:>7} {waves:>8} {throughput:>19} {atomics:>17}"
        );
    };
    row([
        "target",
        "shader",
        "VGPRs",
        "spills",
        "waves",
        "inverse throughput",
        "atomics in loops",
    ]);
    let folder = tempfile::tempdir()?;
    let (plain, twin) = (
        folder.path().join("plain.spv"),
        folder.path().join("twin.spv"),
    );
    let (mut kept, mut all) = (0, 0);
    for target in TARGETS {
        for case in method.cases()? {
            let words = case.compile().words;
            fs::write(
                &plain,
                Vec::from_iter(words.iter().flat_map(|word| word.to_le_bytes())),
            )?;
            // What the layer chooses on such a device.
            let instrument = ["instrument", "--subgroups", "--atomics64", "-o"];
            run(Command::new(vktally())
                .args(instrument)
                .arg(&twin)
                .arg(&plain))?;
            let sides = [compile(&plain, target)?, compile(&twin, target)?];
            let sum = |keys: &[&str]| {
                let of = |side: &Value| {
                    keys.iter()
                        .filter_map(|&key| side[key].as_u64())
                        .sum::<u64>()
                };
                sides.each_ref().map(of)
            };
            let both = |keys: &[&str]| sum(keys).map(|value| value.to_string()).join(" > ");
            let atomics = sides[1]["code"].as_str().map(atomics_in_loops);
            row([
                target,
                case.name,
                &both(&["vgprs"]),
                &both(&["spilled_vgprs", "spilled_sgprs"]),
                &both(&["waves_per_simd"]),
                &both(&["inverse_throughput"]),
                &atomics.map_or("no code".into(), |atomics| atomics.to_string()),
            ]);
            kept += u32::from(sum(&["waves_per_simd"]).is_sorted());
            all += 1;
        }
    }
    println!("{kept} of {all} keep their waves per SIMD");
    Ok(())
}

fn compile(module: &Path, target: &str) -> Result<Value> {
    Ok(inspect(module, target)?["machine"].take())
}

/// What `vktally inspect` says of a file's first shader.
pub fn inspect(module: &Path, target: &str) -> Result<Value> {
    let mut inspect = Command::new(vktally());
    inspect
        .arg("inspect")
        .arg(module)
        .args(["--target", target, "--format", "json"]);
    let mut report: Value =
        serde_json::from_slice(&run(inspect.envs(driver_environment("radv")))?.stdout)?;
    let shader = report.pointer_mut("/shaders/0");
    shader.map(Value::take).context("inspect gave no figures")
}

/// A loop reaches from a label to a later branch back to it.
fn atomics_in_loops(code: &str) -> usize {
    let (mut labels, mut loops, mut atomics) = (HashMap::new(), Vec::new(), Vec::new());
    for (at, line) in code.lines().enumerate() {
        let mut words = line.split_whitespace();
        let (first, second) = (words.next().unwrap_or(""), words.next().unwrap_or(""));
        if let Some(label) = first.strip_suffix(':') {
            labels.insert(label, at);
        } else if first.contains("branch") {
            loops.extend(labels.get(second).map(|&start| start..at));
        } else if first.contains("atomic") {
            atomics.push(at);
        }
    }
    atomics.retain(|at| loops.iter().any(|span| span.contains(at)));
    atomics.len()
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_an_atomic_before_a_backward_branch_is_in_a_loop() {
        let code = "BB0:\n s_cbranch_execz BB2\n global_atomic_add\n\
                    BB1:\n global_atomic_add\n s_branch BB1 ; bf82\nBB2:\n global_atomic_add\n";
        assert_eq!(super::atomics_in_loops(code), 1);
    }
}
