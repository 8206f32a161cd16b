//! Secondary command buffers and suspended render passes. Each execution has its own counts, unless
//! it repeats inside one pass.

use vktally_tests::vk::RenderingFlags as Flags;
use vktally_tests::{Commands, Driver, Gpu, Layout, Target, ash::ext, on_drivers, vk};

use super::fixtures::{NO_ADDRESSES, SECONDARY_IN_A_RESUMED_PASS, painter, setup};
use super::witness::{COMPUTE, FRAGMENT, GROUP, SIZE, VERTEX, judge_commands, tally, triangle};

on_drivers!([swiftshader, lavapipe25..]: outside_passes, inside_passes, suspended_passes);
on_drivers!([lavapipe25..]: nested);

const SECONDARIES: Flags = Flags::CONTENTS_SECONDARY_COMMAND_BUFFERS;

/// A secondary that draws `instances` triangles.
fn drawing(gpu: &Gpu, layout: &Layout, target: &Target, instances: u32) -> vk::CommandBuffer {
    let pipeline = painter(gpu, layout, target);
    gpu.secondary(Some(target), |commands| {
        commands.bind(&pipeline).draw(3, 0..instances);
    })
}

fn pass_of(commands: &Commands, target: &Target, flags: Flags, secondaries: &[vk::CommandBuffer]) {
    commands.pass_with(target, flags | SECONDARIES, || {
        commands.execute(secondaries);
    });
}

/// Twice in one call, then among the primary's own work, then in two primaries that are pending
/// together, one of them twice. The size of each dispatch is read when it runs.
fn outside_passes(driver: &Driver) {
    let timelines = vk::PhysicalDeviceVulkan12Features::default().timeline_semaphore(true);
    let program = driver.program(setup().chain(timelines), |gpu| {
        let pipeline = gpu.compute(&gpu.layout(&[&tally(gpu)]), &COMPUTE.compile());
        let size = gpu.buffer("size", &[1, 1, 1]);
        let secondary = gpu.secondary(None, |commands| {
            commands
                .barrier()
                .bind(&pipeline)
                .dispatch_indirect(&size)
                .barrier();
        });
        let resize = |commands: &Commands, groups| {
            // SAFETY: the buffer has that word.
            unsafe {
                gpu.device
                    .cmd_fill_buffer(commands.handle, size.handle, 0, 4, groups)
            };
        };
        gpu.run(|commands| {
            commands
                .execute(&[secondary; 2])
                .bind(&pipeline)
                .dispatch(7);
            resize(commands, 2);
            commands.execute(&[secondary]);
        });
        let [three, four] = [3, 4].map(|groups| {
            gpu.record(|commands| {
                resize(commands, groups);
                commands.execute(&[secondary]);
            })
        });
        let timeline = gpu.timeline();
        gpu.submit_after(timeline, 1, &[three, four]);
        gpu.submit(&[three]);
        gpu.signal(timeline, 1);
    });
    let expected = [1, 1, 7, 2, 3, 4, 3].map(|groups| groups * GROUP);
    for variables in [&[][..], &NO_ADDRESSES] {
        judge_commands(&program.record_with(variables), &[&COMPUTE], &expected);
    }
}

/// Once in a pass, then twice in the next one. The primary is submitted twice.
fn inside_passes(driver: &Driver) {
    let program = driver.program(setup(), |gpu| {
        let (layout, target) = (gpu.layout(&[&tally(gpu)]), gpu.target("image", SIZE));
        let [one, three] = [1, 3].map(|instances| drawing(gpu, &layout, &target, instances));
        let primary = gpu.record(|commands| {
            pass_of(commands, &target, Flags::empty(), &[one]);
            pass_of(
                commands.barrier(),
                &target,
                Flags::empty(),
                &[one, three, one],
            );
            commands.copy_out(&target);
        });
        gpu.submit(&[primary; 2]);
    });
    let recording = program.record();
    let expected = [
        triangle(driver),
        0,
        3 * triangle(driver),
        2 * triangle(driver),
    ]
    .repeat(2);
    judge_commands(&recording, &[&VERTEX, &FRAGMENT], &expected);
    let whole = if driver.has_vertex_stores() {
        "exact"
    } else {
        "partial"
    };
    assert_eq!(
        recording.report("draw").texts("counted"),
        [whole, "deferred", whole, "merged"].repeat(2)
    );
}

/// One pass runs through four command buffers, and a secondary is in both middle ones.
fn suspended_passes(driver: &Driver) {
    let program = driver.program(setup(), |gpu| {
        let target = gpu.dynamic_target("image", SIZE);
        let pipeline = painter(gpu, &gpu.layout(&[&tally(gpu)]), &target);
        let middle = Flags::RESUMING | Flags::SUSPENDING;
        let draw = |commands: &Commands, count| _ = commands.bind(&pipeline).draw(3, 0..count);
        let [one, three] = [1, 3].map(|count| {
            gpu.secondary_with(Some(&target), middle, |commands| draw(commands, count))
        });
        let parts = [(); 4].map(|()| gpu.command_buffer(vk::CommandBufferLevel::PRIMARY));
        gpu.record_exactly(parts[0], |commands| {
            commands.pass_with(&target, Flags::SUSPENDING, || draw(commands, 5));
        });
        gpu.record_exactly(parts[1], |commands| {
            pass_of(commands, &target, middle, &[one, three])
        });
        gpu.record_exactly(parts[2], |commands| {
            pass_of(commands, &target, middle, &[one])
        });
        gpu.record_again(parts[3], |commands| {
            commands
                .pass_with(&target, Flags::RESUMING, || draw(commands, 7))
                .copy_out(&target);
        });
        gpu.submit(&[parts, parts].concat());
    });
    let recording = program.excusing(SECONDARY_IN_A_RESUMED_PASS).record();
    let expected = [5, 0, 3, 2, 7]
        .map(|triangles| triangles * triangle(driver))
        .repeat(2);
    judge_commands(&recording, &[&VERTEX, &FRAGMENT], &expected);
    assert_eq!(
        recording.report("pass").column("invocations"),
        [17 * triangle(driver); 2]
    );
}

/// An outer secondary runs an inner one twice, and itself runs twice: outside a pass, then in one.
fn nested(driver: &Driver) {
    let features = vk::PhysicalDeviceNestedCommandBufferFeaturesEXT::default()
        .nested_command_buffer(true)
        .nested_command_buffer_rendering(true)
        .nested_command_buffer_simultaneous_use(true);
    let setup = setup().needs_validation_1_4().chain(features);
    let program = driver.program(setup.extension(ext::nested_command_buffer::NAME), |gpu| {
        let (layout, target) = (gpu.layout(&[&tally(gpu)]), gpu.target("image", SIZE));
        let pipeline = gpu.compute(&layout, &COMPUTE.compile());
        let inner = gpu.secondary(None, |commands| {
            commands.bind(&pipeline).dispatch(1).barrier();
        });
        let outer = gpu.secondary(None, |commands| {
            commands
                .execute(&[inner])
                .bind(&pipeline)
                .dispatch(3)
                .barrier()
                .execute(&[inner]);
        });
        let inner = drawing(gpu, &layout, &target, 1);
        let draws = gpu.secondary(Some(&target), |commands| {
            commands.execute(&[inner; 2]);
        });
        gpu.run(|commands| {
            pass_of(
                commands.execute(&[outer; 2]),
                &target,
                Flags::empty(),
                &[draws; 2],
            );
            commands.copy_out(&target);
        });
    });
    let dispatches = [GROUP, 3 * GROUP, GROUP];
    let expected = [
        &dispatches[..],
        &dispatches,
        &[0, 0, 0, 4 * triangle(driver)],
    ]
    .concat();
    judge_commands(
        &program.record(),
        &[&COMPUTE, &VERTEX, &FRAGMENT],
        &expected,
    );
}
