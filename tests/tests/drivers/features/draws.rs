//! Draws whose work is multiplied, decided on the device, captured or measured.

use vktally_tests::ash::ext::{conditional_rendering, multi_draw, transform_feedback};
use vktally_tests::vk::{BufferUsageFlags as Usage, QueryPipelineStatisticFlags as Statistic};
use vktally_tests::{Commands, Driver, Gpu, Graphics, Shape, on_drivers, vk};

use super::fixtures::{NO_ADDRESSES, core, painter, setup};
use super::witness::{
    COMPUTE, FRAGMENT, GROUP, PIXELS, SIZE, VERTEX, Witness, judge, judge_commands, tally, triangle,
};

on_drivers!([swiftshader, lavapipe25..]: multiview, multisampling, the_vertex_cache);
on_drivers!([lavapipe25..]: multi_draws_and_indirect_counts, conditions, feedback, statistics);

/// Runs `draws` in a pass, with the witnesses bound.
fn paint(gpu: &Gpu, draws: impl FnOnce(&Commands)) {
    let target = gpu.target("image", SIZE);
    let pipeline = painter(gpu, &gpu.layout(&[&tally(gpu)]), &target);
    gpu.run(|commands| {
        commands.bind(&pipeline).render(&target, || draws(commands));
    });
}

/// Each command is one row, however many draws it holds.
fn multi_draws_and_indirect_counts(driver: &Driver) {
    let setup = setup()
        .features(core().multi_draw_indirect(true))
        .extension(multi_draw::NAME)
        .chain(vk::PhysicalDeviceMultiDrawFeaturesEXT::default().multi_draw(true))
        .chain(vk::PhysicalDeviceVulkan12Features::default().draw_indirect_count(true));
    let program = driver.program(setup, |gpu| {
        let multi = multi_draw::Device::new(&gpu.instance, &gpu.device);
        let draws = [3, 6].map(|count| vk::MultiDrawInfoEXT::default().vertex_count(count));
        let indexed = [3, 3].map(|count| vk::MultiDrawIndexedInfoEXT::default().index_count(count));
        let indices = gpu.buffer("indices", &[0, 1, 2]);
        // Both kinds of indirect command start with their vertices and instances.
        let arguments = [1, 4, 16].map(|instances| [3, instances, 0, 0, 0]);
        let arguments = gpu.buffer("arguments", arguments.as_flattened()).handle;
        let counts = gpu.buffer("counts", &[2, 0, 1]).handle;
        paint(gpu, |commands| {
            let (device, handle) = (&gpu.device, commands.bind_indices(&indices).handle);
            // SAFETY: the arrays and buffers hold as many draws as are named.
            unsafe {
                (multi.fp().cmd_draw_multi_ext)(handle, 2, draws.as_ptr(), 1, 0, 8);
                (multi.fp().cmd_draw_multi_indexed_ext)(handle, 2, indexed.as_ptr(), 1, 0, 12, &0);
                device.cmd_draw_indirect_count(handle, arguments, 0, counts, 0, 3, 20);
                device.cmd_draw_indirect_count(handle, arguments, 0, counts, 4, 3, 20);
                device.cmd_draw_indexed_indirect_count(handle, arguments, 0, counts, 8, 3, 20);
            }
        });
    });
    let expected = [3, 2, 5, 0, 1].map(|triangles| triangles * triangle(driver));
    judge_commands(&program.record(), &[&VERTEX, &FRAGMENT], &expected);
}

/// Draws one triangle to a target of `shape` with each of `fragments`.
fn draw_shaped(gpu: &Gpu, shape: Shape, fragments: &[&Witness]) {
    let (layout, target) = (
        gpu.layout(&[&tally(gpu)]),
        gpu.shaped_target("image", SIZE, shape),
    );
    gpu.run(|commands| {
        commands.pass(&target, || {
            for fragment in fragments {
                let shaders = &[&VERTEX.compile(), &fragment.compile()];
                let state = Graphics {
                    shaders,
                    ..Default::default()
                };
                commands
                    .bind(&gpu.graphics(&layout, &target, state))
                    .draw(3, 0..1);
            }
        });
    });
}

/// Whether a vertex is shaded once or once for each view is up to the driver.
fn multiview(driver: &Driver) {
    let features = vk::PhysicalDeviceVulkan11Features::default().multiview(true);
    let program = driver.program(setup().chain(features), |gpu| {
        draw_shaped(
            gpu,
            Shape {
                view_mask: 0b111,
                ..Default::default()
            },
            &[&FRAGMENT],
        );
    });
    let recording = program.record();
    judge(&recording, &[&VERTEX, &FRAGMENT]);
    let report = recording.report("shader");
    assert_eq!(
        report.row("stage", "fragment").number("invocations"),
        3 * PIXELS
    );
}

/// One shader runs for each pixel, and the other for each sample.
fn multisampling(driver: &Driver) {
    const PER_SAMPLE: Witness = Witness(
        "per_sample.frag",
        "layout(location = 0) out vec4 colour;
void main() {
    count(6);
    for (int i = 0; i < gl_SampleID; i++)
        count(7);
    colour = vec4(1.0);
}",
    );
    let program = driver.program(setup().features(core().sample_rate_shading(true)), |gpu| {
        let shape = Shape {
            samples: vk::SampleCountFlags::TYPE_4,
            ..Default::default()
        };
        draw_shaped(gpu, shape, &[&FRAGMENT, &PER_SAMPLE]);
    });
    let witnesses = [&VERTEX, &FRAGMENT, &PER_SAMPLE];
    let recording = program.record();
    // Lavapipe clips the triangle into two, and shades the pixels that they share twice.
    let pixels = u64::from(recording.output("tally")[4]);
    assert!((PIXELS..2 * PIXELS).contains(&pixels));
    judge_commands(
        &recording,
        &witnesses,
        &[pixels, 4 * PIXELS].map(|it| driver.vertices(3) + it),
    );
}

/// One recording runs under a true condition, a false one, and a true one again.
fn conditions(driver: &Driver) {
    let features =
        vk::PhysicalDeviceConditionalRenderingFeaturesEXT::default().conditional_rendering(true);
    let setup = setup()
        .extension(conditional_rendering::NAME)
        .chain(features);
    let program = driver.program(setup, |gpu| {
        let device = conditional_rendering::Device::new(&gpu.instance, &gpu.device);
        let (layout, target) = (gpu.layout(&[&tally(gpu)]), gpu.target("image", SIZE));
        let (compute, graphics) = (
            gpu.compute(&layout, &COMPUTE.compile()),
            painter(gpu, &layout, &target),
        );
        let condition = gpu.buffer_for(Usage::CONDITIONAL_RENDERING_EXT, "condition", &[0]);
        let begin = vk::ConditionalRenderingBeginInfoEXT::default().buffer(condition.handle);
        let recorded = gpu.record(|commands| {
            commands.bind(&compute).bind(&graphics).render(&target, || {
                // SAFETY: `begin` holds no pointers, and has its end.
                unsafe {
                    (device.fp().cmd_begin_conditional_rendering_ext)(commands.handle, &begin);
                    commands.draw(3, 0..1);
                    (device.fp().cmd_end_conditional_rendering_ext)(commands.handle);
                }
            });
            // SAFETY: as above.
            unsafe {
                (device.fp().cmd_begin_conditional_rendering_ext)(commands.handle, &begin);
                commands.barrier().dispatch(2);
                (device.fp().cmd_end_conditional_rendering_ext)(commands.handle);
            }
            commands.barrier().dispatch(1);
        });
        for value in [1, 0, 1] {
            gpu.map(&condition, |words| words[0] = value);
            gpu.submit(&[recorded]);
            gpu.wait();
        }
    });
    let expected = [1, 0, 1]
        .map(|on| [on * triangle(driver), on * 2 * GROUP, GROUP])
        .concat();
    judge_commands(
        &program.record(),
        &[&COMPUTE, &VERTEX, &FRAGMENT],
        &expected,
    );
}

pub const CAPTURED: Witness = Witness(
    "captured.vert",
    "layout(location = 0, xfb_buffer = 0, xfb_offset = 0, xfb_stride = 4) out uint captured;
void main() {
    count(6);
    captured = 100 + gl_VertexIndex;
    int corner = gl_VertexIndex % 3;
    gl_Position = vec4(vec2(corner & 1, corner >> 1) * 4.0 - 1.0, 0.5, 1.0);
}",
);

/// Two draws are captured, and a third takes its size from what they wrote.
fn feedback(driver: &Driver) {
    let features =
        vk::PhysicalDeviceTransformFeedbackFeaturesEXT::default().transform_feedback(true);
    let program = driver.program(
        setup().extension(transform_feedback::NAME).chain(features),
        |gpu| {
            let device = transform_feedback::Device::new(&gpu.instance, &gpu.device);
            let (device, target) = (device.fp(), gpu.target("image", SIZE));
            let shaders = &[&CAPTURED.compile(), &FRAGMENT.compile()];
            let state = Graphics {
                shaders,
                ..Default::default()
            };
            let pipeline = gpu.graphics(&gpu.layout(&[&tally(gpu)]), &target, state);
            let captured = gpu
                .buffer_for(Usage::TRANSFORM_FEEDBACK_BUFFER_EXT, "captured", &[0; 9])
                .handle;
            let counter = gpu
                .buffer_for(
                    Usage::TRANSFORM_FEEDBACK_COUNTER_BUFFER_EXT,
                    "counter",
                    &[0],
                )
                .handle;
            gpu.run(|commands| {
                let handle = commands.bind(&pipeline).handle;
                // SAFETY: each array has the one element that is named.
                commands.pass(&target, || unsafe {
                    (device.cmd_bind_transform_feedback_buffers_ext)(
                        handle, 0, 1, &captured, &0, &36,
                    );
                    (device.cmd_begin_transform_feedback_ext)(handle, 0, 1, &counter, &0);
                    commands.draw(3, 0..1).draw(6, 0..1);
                    (device.cmd_end_transform_feedback_ext)(handle, 0, 1, &counter, &0);
                });
                // SAFETY: the counter was written above.
                commands.barrier().render(&target, || unsafe {
                    (device.cmd_draw_indirect_byte_count_ext)(handle, 1, 0, counter, 0, 0, 4);
                });
            });
        },
    );
    assert_eq!(
        program.plain().output("captured"),
        [100, 101, 102, 100, 101, 102, 103, 104, 105]
    );
    for variables in [&[][..], &NO_ADDRESSES] {
        let recording = program.record_with(variables);
        judge_commands(
            &recording,
            &[&CAPTURED, &FRAGMENT],
            &[triangle(driver), 2 * triangle(driver), 3 * triangle(driver)],
        );
    }
}

/// The program's pipeline statistics are an output, so they must not see our work.
fn statistics(driver: &Driver) {
    let setup = setup().features(core().pipeline_statistics_query(true));
    let program = driver.program(setup, |gpu| {
        let (layout, target) = (gpu.layout(&[&tally(gpu)]), gpu.target("image", SIZE));
        let (compute, graphics) = (
            gpu.compute(&layout, &COMPUTE.compile()),
            painter(gpu, &layout, &target),
        );
        let info = vk::QueryPoolCreateInfo::default()
            .query_type(vk::QueryType::PIPELINE_STATISTICS)
            .query_count(1)
            .pipeline_statistics(
                Statistic::VERTEX_SHADER_INVOCATIONS
                    | Statistic::COMPUTE_SHADER_INVOCATIONS
                    | Statistic::FRAGMENT_SHADER_INVOCATIONS,
            );
        let (device, mut results) = (&gpu.device, [[0u32; 3]]);
        // SAFETY: the query is reset, begun and ended before it is read, and has three results.
        unsafe {
            let pool = gpu.own(device.create_query_pool(&info, None));
            gpu.run(|commands| {
                device.cmd_reset_query_pool(commands.handle, pool, 0, 1);
                device.cmd_begin_query(commands.handle, pool, 0, Default::default());
                commands
                    .bind(&compute)
                    .dispatch(2)
                    .barrier()
                    .render(&target, || {
                        commands.bind(&graphics).draw(3, 0..1);
                    });
                device.cmd_end_query(commands.handle, pool, 0);
            });
            device
                .get_query_pool_results(pool, 0, &mut results, vk::QueryResultFlags::WAIT)
                .unwrap();
        }
        gpu.buffer("statistics", &results[0]);
    });
    let recording = program.record();
    judge_commands(
        &recording,
        &[&COMPUTE, &VERTEX, &FRAGMENT],
        &[2 * GROUP, triangle(driver)],
    );
    let statistics = recording.output("statistics");
    assert_eq!(
        [statistics[0], statistics[2]].map(u64::from),
        [3, 2 * GROUP]
    );
}

/// Twelve indices name three vertices. How often those are shaded is up to the driver.
fn the_vertex_cache(driver: &Driver) {
    let program = driver.program(setup(), |gpu| {
        let indices = gpu.buffer("indices", &[0, 1, 2].repeat(4));
        paint(gpu, |commands| _ = commands.draw_indexed(&indices, 12));
    });
    let recording = program.record();
    let vertices = u64::from(recording.output("tally")[2]);
    assert!((driver.vertices(3)..=12).contains(&vertices));
    judge_commands(&recording, &[&VERTEX, &FRAGMENT], &[vertices + 4 * PIXELS]);
}
