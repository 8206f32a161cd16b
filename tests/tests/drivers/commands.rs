//! Each draw and dispatch gets its own counts, under its own name, pass and labels.

use serde_json::json;
use vktally_tests::{Driver, Setup, on_drivers, vk};

use crate::fixtures::{GROUP, PIXELS, SIZE, adder, painter};

on_drivers!(dispatches, draws, names_and_labels, thousands_of_commands);

fn dispatches(driver: &Driver) {
    let program = driver.program(Setup::default(), |gpu| {
        let pipeline = adder(gpu);
        let arguments = gpu.buffer("arguments", &[2, 3, 4]);
        gpu.run(|commands| {
            commands
                .bind(&pipeline)
                .dispatch(3)
                .barrier()
                .dispatch(0)
                .barrier();
            commands.dispatch_indirect(&arguments);
        });
    });
    assert_eq!(program.plain().output("sum"), [27 * GROUP as u32]);
    let report = program.record().report("draw");
    let names = ["vkCmdDispatch", "vkCmdDispatch", "vkCmdDispatchIndirect"];
    assert_eq!(report.texts("command"), names);
    assert_eq!(report.column("invocations"), [3 * GROUP, 0, 24 * GROUP]);
    assert_eq!(report.column("atomic"), report.column("invocations"));
}

fn draws(driver: &Driver) {
    driver.cases(["render pass", "dynamic rendering"], |driver, kind| {
        let setup = Setup::vulkan(3)
            .features(vk::PhysicalDeviceFeatures::default().multi_draw_indirect(true))
            .chain(vk::PhysicalDeviceVulkan13Features::default().dynamic_rendering(true));
        let program = driver.program(setup, |gpu| {
            let target = match kind {
                "render pass" => gpu.target("image", SIZE),
                _ => gpu.dynamic_target("image", SIZE),
            };
            let pipeline = painter(gpu, &target);
            let indices = gpu.buffer("indices", &[0, 1, 2]);
            let two_draws = gpu.buffer("two draws", &[3, 1, 0, 0, 3, 2, 0, 0]);
            let indexed = gpu.buffer("indexed", &[3, 4, 0, 0, 0]);
            gpu.run(|commands| {
                commands.bind(&pipeline).pass(&target, || {
                    commands.draw(3, 0..2).draw_indexed(&indices, 3);
                });
                commands.render(&target, || {
                    commands
                        .draw_indirect(&two_draws, 2)
                        .draw_indexed_indirect(&indices, &indexed);
                });
            });
        });
        assert!(
            program
                .plain()
                .output("image")
                .iter()
                .all(|pixel| *pixel != 0)
        );
        let recording = program.record();
        let report = recording.report("draw");
        let names = [
            "vkCmdDraw",
            "vkCmdDrawIndexed",
            "vkCmdDrawIndirect",
            "vkCmdDrawIndexedIndirect",
        ];
        assert_eq!(report.texts("command"), names);
        let triangle = driver.vertices(3) + PIXELS;
        assert_eq!(
            report.column("invocations"),
            [2, 1, 3, 4].map(|count| count * triangle)
        );
        let passes = recording.report("pass");
        assert_eq!(passes.row("pass", 0).number("invocations"), 3 * triangle);
        assert_eq!(passes.row("pass", 1).number("invocations"), 7 * triangle);
    });
}

fn names_and_labels(driver: &Driver) {
    let program = driver.program(Setup::default(), |gpu| {
        let pipeline = adder(gpu);
        gpu.name(pipeline.handle, "the adder");
        gpu.run(|commands| {
            commands.bind(&pipeline).label("scene", || {
                commands
                    .dispatch(1)
                    .barrier()
                    .label("schön \"quoted\"", || {
                        commands.dispatch(2).barrier();
                    });
                commands.dispatch(3).barrier();
            });
            commands.dispatch(4);
        });
    });
    let recording = program.record();
    let report = recording.report("draw");
    let labels: Vec<_> = report.rows.iter().map(|row| &row.0["labels"]).collect();
    assert_eq!(
        json!(labels),
        json!([["scene"], ["scene", "schön \"quoted\""], ["scene"], []])
    );
    assert_eq!(report.texts("pipeline"), ["the adder"; 4]);
}

/// More commands than one allocation of slots is likely to hold.
fn thousands_of_commands(driver: &Driver) {
    let groups = || (0..5000).map(|index| index % 7);
    let program = driver.program(Setup::default(), |gpu| {
        let pipeline = adder(gpu);
        gpu.run(|commands| {
            commands.bind(&pipeline);
            for count in groups() {
                commands.dispatch(count).barrier();
            }
        });
    });
    let expected: Vec<_> = groups().map(|count| u64::from(count) * GROUP).collect();
    assert_eq!(
        program.record().report("draw").column("invocations"),
        expected
    );
}
