//! The validation layer really is below ours, and a module that we cannot rewrite runs untouched.

use vktally_tests::{Driver, Glsl, Setup, on_drivers};

use crate::fixtures::{GROUP, adder, storage};

on_drivers!([lavapipe22..]: validation_sees_our_calls);
on_drivers!(a_module_we_cannot_rewrite);

/// The shader uses a feature that the program did not enable, which lavapipe does not mind. Only
/// a validation layer below ours can object to the twin as well.
fn validation_sees_our_calls(driver: &Driver) {
    const SOURCE: &str = "#version 450
layout(binding = 0) buffer Data { double value; };
void main() {
    value += 1.0;
}
";
    let program = driver.program(Setup::default(), |gpu| {
        let shader = Glsl::new("double.comp", SOURCE).compile();
        let pipeline = gpu.compute(&storage(gpu, "value", &[0; 2]), &shader);
        gpu.run(|commands| {
            commands.bind(&pipeline).dispatch(1);
        });
    });
    let plain = program.plain().validation();
    assert_eq!(plain.len(), 1, "{}", program.plain().log);
    let doubled = plain
        .into_iter()
        .map(|(id, count)| (id, 2 * count))
        .collect();
    assert_eq!(program.record_unchecked(&[]).validation(), doubled);
}

fn a_module_we_cannot_rewrite(driver: &Driver) {
    const SOURCE: &str = "#version 450
layout(binding = 0) buffer Data { uint runs; };
void main() {
    atomicAdd(runs, 1u);
}
";
    /// The highest id bound that every driver must take, which leaves us no id to add.
    const FULL: u32 = 0x3f_ffff;
    let program = driver.program(Setup::default(), |gpu| {
        let mut shader = Glsl::new("full.comp", SOURCE).compile();
        shader.words[3] = FULL;
        let (full, other) = (
            gpu.compute(&storage(gpu, "runs", &[0]), &shader),
            adder(gpu),
        );
        gpu.name(full.handle, "no ids left");
        gpu.run(|commands| {
            commands
                .bind(&full)
                .dispatch(2)
                .barrier()
                .dispatch(3)
                .barrier();
            commands.bind(&other).dispatch(1);
        });
    });
    program.plain().assert_valid();
    assert_eq!(program.plain().output("runs"), [5]);
    let recording = program.record_unchecked(&[]);
    recording.assert_same_as(program.plain());
    let report = recording.report("shader");
    assert_eq!(report.column("invocations").iter().sum::<u64>(), GROUP);
    let [uncounted] = &report.uncounted[..] else {
        panic!("{:?}", report.uncounted)
    };
    assert_eq!(uncounted.number("commands"), 2);
    assert!(
        uncounted.text("what").contains("no ids left"),
        "{uncounted:?}"
    );
    assert!(uncounted.text("reason").contains("id"), "{uncounted:?}");
}
