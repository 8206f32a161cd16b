//! Reports say when a driver makes counts differ from the work that the shader asks for.

use std::env;
use std::process::Command;

use serde_json::Value;
use vktally_tests::{Driver, Glsl, Setup, on_drivers, vktally};

use crate::fixtures::{SIZE, adder, painter, storage};

on_drivers!([lavapipe26..]: binning_and_hidden_surfaces);
on_drivers!([swiftshader, lavapipe22, lavapipe25, lavapipe26]: loops_that_the_driver_ends);

fn binning_and_hidden_surfaces(driver: &Driver) {
    driver.cases([true, false], |driver, draws| {
        let program = driver.program(Setup::default(), |gpu| {
            let target = gpu.target("image", SIZE);
            let (adder, painter) = (adder(gpu), painter(gpu, &target));
            gpu.run(|commands| {
                commands.bind(&adder).dispatch(1);
                if draws {
                    commands.render(&target, || _ = commands.bind(&painter).draw(3, 0..1));
                }
            });
        });
        let recording = program.record();
        let report: Value =
            serde_json::from_str(&recording.vktally("report", &["--format", "json"])).unwrap();
        let expected = match driver.name {
            "adreno" if draws => Some("binning"),
            "mali" | "apple" if draws => Some("hidden surface removal"),
            _ => None,
        };
        let warnings = report["warnings"].as_array().unwrap();
        assert_eq!(
            warnings.len(),
            usize::from(expected.is_some()),
            "{warnings:?}"
        );
        assert!(
            expected.is_none_or(|text| warnings[0].to_string().contains(text)),
            "{warnings:?}"
        );
    });
}

/// One invocation of 64 loops for long, beside work that does not change. The shader's own count of
/// its rounds tells whether the driver let it finish. Either way, four times as many fail the gate.
fn loops_that_the_driver_ends(driver: &Driver) {
    const SOURCE: &str = "#version 450
layout(local_size_x = 16) in;
layout(binding = 0) buffer Data { uint rounds; uint done; };
void main() {
    uint mine = gl_GlobalInvocationID.x == 37u ? rounds : 1u;
    for (uint i = 0u; i < mine; i++)
        atomicAdd(done, 1u); // round
}
";
    let program = driver.program(Setup::default(), |gpu| {
        let rounds = env::var("ROUNDS").unwrap().parse().unwrap();
        let looping = gpu.compute(
            &storage(gpu, "data", &[rounds, 0]),
            &Glsl::new("long.comp", SOURCE).compile(),
        );
        let adder = adder(gpu);
        gpu.run(|commands| {
            _ = commands
                .bind(&adder)
                .dispatch(1)
                .barrier()
                .bind(&looping)
                .dispatch(4)
        });
    });
    let [_, old, new] = [65_000, 100_000, 400_000].map(|rounds: u64| {
        let recording = program.record_unchecked(&[("ROUNDS", &rounds.to_string())]);
        recording.assert_valid();
        let report = recording.report("line");
        let finished = u64::from(recording.output("data")[1]) == rounds + 63;
        if driver.name == "lavapipe22" {
            assert_eq!(finished, rounds < 65_535);
        }
        assert_eq!(
            report.executions("long.comp", SOURCE, "round"),
            finished.then_some(rounds + 63)
        );
        let reasons = Vec::from_iter(
            report
                .uncounted
                .iter()
                .map(|it| it.text("reason").contains("65,535 rounds")),
        );
        assert_eq!(reasons, Vec::from_iter((!finished).then_some(true)));
        recording.capture()
    });
    let diff = Command::new(vktally())
        .args(["diff", "--fail-above", "5"])
        .args([old, new])
        .output()
        .unwrap();
    assert_eq!(
        diff.status.code(),
        Some(1),
        "{}",
        String::from_utf8_lossy(&diff.stdout)
    );
}
