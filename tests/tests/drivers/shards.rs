//! On a CPU driver, threads count in shards of a slot. Each command still gets its whole count.

use vktally_tests::{Driver, Glsl, Gpu, Pipeline, Setup, on_drivers, vk};

use crate::fixtures::{painter, storage};

on_drivers!(
    more_draws_than_get_shards,
    more_dispatches_than_get_shards,
    workgroups_beyond_the_dispatch
);

fn more_draws_than_get_shards(driver: &Driver) {
    const DRAWS: u32 = 70;
    // Three tiles and a bit.
    const SIDE: u32 = 197;
    let instances = |draw| 1 + draw % 3;
    let program = driver.program(Setup::default(), |gpu| {
        let target = gpu.target("image", SIDE);
        let pipeline = painter(gpu, &target);
        let buffer = gpu.record(|commands| {
            commands.bind(&pipeline).render(&target, || {
                (0..DRAWS).for_each(|draw| _ = commands.draw(3, 0..instances(draw)));
            });
        });
        gpu.submit(&[buffer, buffer]);
        gpu.wait();
    });
    let once =
        Vec::from_iter((0..DRAWS).map(|draw| {
            u64::from(instances(draw)) * (driver.vertices(3) + u64::from(SIDE * SIDE))
        }));
    let report = program.record().report("draw");
    assert_eq!(report.column("invocations"), once.repeat(2));
}

const THIRDS: &str = "#version 450
layout(local_size_x = 3) in;
layout(binding = 0) buffer Data { uint sum; };
void main() {
    if (gl_WorkGroupID.y % 3u == 0u)
        atomicAdd(sum, gl_NumWorkGroups.x); // third
}
";

fn thirds(
    gpu: &Gpu,
    create: impl FnOnce(vk::ComputePipelineCreateInfo) -> vk::Pipeline,
) -> Pipeline {
    let shader = Glsl::new("thirds.comp", THIRDS).compile();
    gpu.compute_with(&storage(gpu, "sum", &[0]), &shader, create)
}

/// The shards of each take 120 words, of the 262,144 that a recording may spend.
fn more_dispatches_than_get_shards(driver: &Driver) {
    let groups = || (0..2_300).map(|dispatch| 1 + dispatch % 19);
    let program = driver.program(Setup::default(), |gpu| {
        let pipeline = thirds(gpu, |info| gpu.create_compute(info));
        gpu.run(|commands| {
            commands.bind(&pipeline);
            groups().for_each(|groups| _ = commands.dispatch(groups));
        });
    });
    let expected = Vec::from_iter(groups().map(|groups| 3 * u64::from(groups)));
    let report = program.record().report("draw");
    assert_eq!(report.column("invocations"), expected);
}

/// With a base, a workgroup's place in the dispatch is no share of it.
fn workgroups_beyond_the_dispatch(driver: &Driver) {
    let program = driver.program(Setup::vulkan(1), |gpu| {
        let flags = vk::PipelineCreateFlags::DISPATCH_BASE;
        let pipeline = thirds(gpu, |info| gpu.create_compute(info.flags(flags)));
        gpu.run(|commands| {
            let (device, handle) = (commands.device(), commands.bind(&pipeline).handle);
            // SAFETY: the command buffer is being recorded, and every device allows these ids.
            unsafe { device.cmd_dispatch_base(handle, 60_000, 30_000, 65_000, 5, 7, 2) };
        });
    });
    // Rows 30,000, 30,003 and 30,006.
    let executions = 5 * 3 * 2 * 3;
    assert_eq!(program.plain().output("sum"), [5 * executions]);
    let report = program.record().report("line");
    assert_eq!(
        report.executions("thirds.comp", THIRDS, "third"),
        Some(executions.into())
    );
}
