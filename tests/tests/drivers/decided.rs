//! Pipelines of one module count the branches that their own constants choose.

use vktally_tests::{Driver, Glsl, Setup, on_drivers, vk};

use crate::fixtures::storage;

on_drivers!(each_pipeline_has_its_own_branches);

const SOURCE: &str = "#version 450
layout(local_size_x = 10) in;
layout(constant_id = 0) const int KIND = 0;
layout(constant_id = 1) const bool TWICE = false;
layout(binding = 0) buffer Data { uint sum; };
void main() {
    uint id = gl_LocalInvocationID.x;
    if (KIND - 1 < 0) {
        atomicAdd(sum, 1u); // low
    } else if (id < 3u) {
        atomicAdd(sum, 2u); // few
    }
    switch (KIND) {
    case 2:
        atomicAdd(sum, 3u); // two
    case -1:
        atomicAdd(sum, 4u); // through
        break;
    }
    do {
        atomicAdd(sum, 5u); // again
    } while (TWICE && id++ == 0u);
}
";

fn each_pipeline_has_its_own_branches(driver: &Driver) {
    let program = driver.program(Setup::default(), |gpu| {
        let layout = storage(gpu, "sum", &[0]);
        let shader = Glsl::new("kinds.comp", SOURCE).compile();
        let entries = [0, 1].map(|id| vk::SpecializationMapEntry {
            constant_id: id,
            offset: 4 * id,
            size: 4,
        });
        // Each has its own decimal digits in the counts.
        for (groups, constants) in [(1, [0, 0]), (100, [2, 1]), (10_000, [-1_i32, 0])] {
            let data = constants.map(i32::to_ne_bytes);
            let constants = vk::SpecializationInfo::default()
                .map_entries(&entries)
                .data(data.as_flattened());
            let pipeline = gpu.compute_with(&layout, &shader, |info| {
                gpu.create_compute(info.stage(info.stage.specialization_info(&constants)))
            });
            gpu.run(|commands| _ = commands.bind(&pipeline).dispatch(groups));
        }
    });
    let report = program.record().report("line");
    let markers = ["low", "few", "two", "through", "again"];
    assert_eq!(
        markers.map(|marker| report.executions("kinds.comp", SOURCE, marker)),
        [100_010, 300, 1_000, 101_000, 101_110].map(Some)
    );
}
