//! One dispatch takes a counter past 2^32.

use vktally_tests::{Driver, Glsl, Setup, on_drivers};

use crate::fixtures::storage;

// SwiftShader has no 64-bit atomics, so it carries without being asked.
on_drivers!([lavapipe22..]: past_32_bits);
on_drivers!(past_32_bits_by_carrying);

/// lavapipe 22 ends a shader's loops after 65,535 iterations.
const ITERATIONS: u32 = 60_000;
const GROUPS: u32 = 1_120;

const SOURCE: &str = "#version 450
layout(local_size_x = 64) in;
layout(binding = 0) buffer Data { uint iterations; uint finished; };
void main() {
    uint left = iterations;
    do {
        left--; // body
    } while (left != 0u);
    // In a bundle, the first loop's counter carries into this one's.
    uint few = iterations / 20000u;
    do {
        few--; // neighbour
    } while (few != 0u);
    atomicAdd(finished, left + few + 1u);
}
";

fn past_32_bits(driver: &Driver) {
    check(driver, &[]);
}

fn past_32_bits_by_carrying(driver: &Driver) {
    check(driver, &[("VKTALLY_DISABLE", "atomics64")]);
}

fn check(driver: &Driver, variables: &[(&str, &str)]) {
    let program = driver.program(Setup::default(), |gpu| {
        let shader = Glsl::new("spin.comp", SOURCE).compile();
        let pipeline = gpu.compute(&storage(gpu, "data", &[ITERATIONS, 0]), &shader);
        gpu.run(|commands| {
            commands.bind(&pipeline).dispatch(GROUPS);
        });
    });
    // The output is known, which saves the seconds of a plain run.
    let recording = program.record_unchecked(variables);
    recording.assert_valid();
    assert_eq!(recording.output("data"), [ITERATIONS, GROUPS * 64]);
    let expected = u64::from(ITERATIONS) * u64::from(GROUPS * 64);
    assert!(expected > 1 << 32);
    let report = recording.report("line");
    let executions = |marker| report.executions("spin.comp", SOURCE, marker);
    assert_eq!(executions("body"), Some(expected));
    assert_eq!(executions("neighbour"), Some(3 * u64::from(GROUPS * 64)));
}
