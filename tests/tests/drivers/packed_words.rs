//! Counters that share an atomic stay exact while their fields carry into each other.

use std::fmt::Write;

use vktally_tests::{Driver, Glsl, Setup, on_drivers};

use crate::fixtures::storage;

on_drivers!(every_field_overflows_many_times, also_beside_a_loop);

/// More packed words than a subgroup has lanes, and a last one that is not full.
const BRANCHES: u32 = 117;
/// Calls of a function that takes a branch for each, so that it needs a wider counter.
const CALLS: u32 = 3;
const GROUPS: u32 = 1_000;
/// The last subgroup of each group has fewer lanes than there are packed words to write.
const GROUP: u32 = 59;

/// From almost never to almost always.
fn taken(invocation: u32, branch: u32) -> bool {
    (invocation + branch).wrapping_mul(2_654_435_761) >> 25 < 2 * branch + 1
}

/// `end` is its last statement.
fn source(end: &str) -> String {
    let mut text = format!(
        "#version 450
layout(local_size_x = {GROUP}) in;
layout(binding = 0) buffer Data {{ uint total; }};
uint sum = 0u;
void called(uint id) {{
    if (id % 5u > 0u)
        sum++; // fifths
    if (id % 3u > 0u)
        sum++; // thirds
}}
void main() {{
    uint id = gl_GlobalInvocationID.x;
"
    );
    for branch in 0..BRANCHES {
        let bound = 2 * branch + 1;
        writeln!(text, "if ((id + {branch}u) * 2654435761u >> 25 < {bound}u)").unwrap();
        writeln!(text, "    sum++; // branch {branch}.").unwrap();
    }
    text + &"called(id);\n".repeat(CALLS as usize) + end + "\n}\n"
}

fn every_field_overflows_many_times(driver: &Driver) {
    check(driver, "atomicAdd(total, sum);");
}

/// lavapipe limits loops, so the twin of a shader that has one flushes with none.
fn also_beside_a_loop(driver: &Driver) {
    check(driver, "while (sum-- > 0u) atomicAdd(total, 1u);");
}

fn check(driver: &Driver, end: &str) {
    let source = source(end);
    let program = driver.program(Setup::default(), |gpu| {
        let shader = Glsl::new("many.comp", &source).compile();
        let pipeline = gpu.compute(&storage(gpu, "data", &[0]), &shader);
        gpu.run(|commands| _ = commands.bind(&pipeline).dispatch(GROUPS));
    });
    let count =
        |test: &dyn Fn(u32) -> bool| (0..GROUPS * GROUP).filter(|&id| test(id)).count() as u64;
    for disabled in ["", "atomics64", "atomics64,subgroups"] {
        let report = program
            .record_with(&[("VKTALLY_DISABLE", disabled)])
            .report("line");
        let executions = |marker: &str| report.executions("many.comp", &source, marker).unwrap();
        for branch in 0..BRANCHES {
            let expected = count(&|id| taken(id, branch));
            assert_eq!(
                executions(&format!("branch {branch}.")),
                expected,
                "{branch}"
            );
        }
        for (marker, every) in [("fifths", 5), ("thirds", 3)] {
            assert_eq!(
                executions(marker),
                u64::from(CALLS) * count(&|id| id % every > 0)
            );
        }
    }
}
