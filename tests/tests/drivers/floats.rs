//! On lavapipe a counter may be kept in floats, which hold whole numbers only up to 2^24.

use vktally_tests::{Driver, Glsl, Setup, on_drivers};

use crate::fixtures::storage;

on_drivers!([lavapipe22..]: limbs_carry);

const CALLS: u64 = 100;
/// So many that the count of the branch passes 2^30, where the second limb carries.
const GROUPS: u32 = 45_001;
const GROUP: u64 = 251;

fn limbs_carry(driver: &Driver) {
    let source = format!(
        "#version 450
layout(local_size_x = {GROUP}) in;
layout(binding = 0) buffer Data {{ uint last; }};
uint sum = 0u;
void called() {{
    if (gl_LocalInvocationIndex > 0u)
        sum++; // most
}}
void main() {{
    {}
    last = uint(sum > {CALLS}u); // end
}}
",
        "called();".repeat(CALLS as usize)
    );
    let program = driver.program(Setup::default(), |gpu| {
        let shader = Glsl::new("calls.comp", &source).compile();
        let pipeline = gpu.compute(&storage(gpu, "data", &[1]), &shader);
        gpu.run(|commands| {
            // These use up the memory for shards, so that all threads add to the same limbs.
            commands.bind(&pipeline);
            (0..2_300).for_each(|_| _ = commands.dispatch(0));
            commands.dispatch(GROUPS);
        });
    });
    let report = program.record().report("line");
    let groups = u64::from(GROUPS);
    assert_eq!(
        ["most", "end"].map(|marker| report.executions("calls.comp", &source, marker)),
        [CALLS * groups * (GROUP - 1), groups * GROUP].map(Some)
    );
}
