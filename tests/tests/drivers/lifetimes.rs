//! Programs destroy things as early as Vulkan lets them, or never.

use vktally_tests::{Driver, Setup, on_drivers};

use crate::fixtures::{GROUP, PIXELS, SIZE, adder, modern, painter};

on_drivers!(
    what_a_pipeline_was_made_from,
    pipelines_and_reused_handles,
    exit_without_clean_up
);

fn what_a_pipeline_was_made_from(driver: &Driver) {
    let program = driver.program(modern(), |gpu| {
        let (model, target) = (gpu.target("model", SIZE), gpu.target("image", SIZE));
        let pipeline = painter(gpu, &model);
        pipeline
            .modules
            .iter()
            .for_each(|module| gpu.destroy(*module));
        gpu.destroy(pipeline.layout.handle);
        gpu.destroy(model.render_pass);
        gpu.run(|commands| {
            commands.render(&target, || {
                commands.bind(&pipeline).draw(3, 0..1);
            });
        });
    });
    assert_eq!(
        program.record().report("draw").column("invocations"),
        [driver.vertices(3) + PIXELS]
    );
}

/// Each pipeline goes as soon as it has run, and the driver may give the next one its handle.
fn pipelines_and_reused_handles(driver: &Driver) {
    let program = driver.program(Setup::default(), |gpu| {
        let target = gpu.target("image", SIZE);
        for round in 1..=5 {
            let pipeline = painter(gpu, &target);
            gpu.name(pipeline.handle, &format!("round {round}"));
            gpu.run(|commands| {
                commands.render(&target, || {
                    commands.bind(&pipeline).draw(3, 0..round);
                });
            });
            gpu.destroy(pipeline.handle);
            gpu.destroy(pipeline.layout.handle);
            pipeline
                .modules
                .iter()
                .for_each(|module| gpu.destroy(*module));
        }
    });
    let report = program.record().report("draw");
    assert_eq!(
        report.texts("pipeline"),
        [1, 2, 3, 4, 5].map(|round| format!("round {round}"))
    );
    assert_eq!(
        report.column("invocations"),
        [1, 2, 3, 4, 5].map(|round| round * (driver.vertices(3) + PIXELS))
    );
}

fn exit_without_clean_up(driver: &Driver) {
    let program = driver.program(Setup::default(), |gpu| {
        let pipeline = adder(gpu);
        gpu.run(|commands| {
            commands.bind(&pipeline).dispatch(4);
        });
        gpu.exit_without_clean_up();
    });
    assert_eq!(
        program.record().report("draw").column("invocations"),
        [4 * GROUP]
    );
}
