//! Invocations so long that their sum over one subgroup passes 2^32.

use vktally_tests::{Driver, Glsl, Setup, on_drivers};

use crate::fixtures::storage;

// lavapipe 22 ends a shader's loops after 65,535 iterations.
on_drivers!([swiftshader]: a_subgroup_sum_does_not_wrap);

const ITERATIONS: u32 = 1 << 30;

const SOURCE: &str = "#version 450
layout(local_size_x = 4) in;
layout(binding = 0) buffer Data { uint iterations; uint finished; };
void main() {
    uint left = iterations + gl_LocalInvocationIndex;
    do {
        left--; // body
    } while (left != 0u);
    atomicAdd(finished, left + 1u); // end
}
";

fn a_subgroup_sum_does_not_wrap(driver: &Driver) {
    let program = driver.program(Setup::default(), |gpu| {
        let shader = Glsl::new("long.comp", SOURCE).compile();
        let pipeline = gpu.compute(&storage(gpu, "data", &[ITERATIONS, 0]), &shader);
        gpu.run(|commands| {
            commands.bind(&pipeline).dispatch(1);
        });
    });
    let recording = program.record_unchecked(&[]);
    assert_eq!(recording.output("data"), [ITERATIONS, 4]);
    let report = recording.report("line");
    let executions = |marker| report.executions("long.comp", SOURCE, marker);
    let expected = (0..4).map(|lane| u64::from(ITERATIONS) + lane).sum();
    assert_eq!(executions("body"), Some(expected));
    assert_eq!(executions("end"), Some(4));
}
