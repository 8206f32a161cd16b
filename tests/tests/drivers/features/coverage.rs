//! Dynamic alpha to coverage and sample masks decide, draw by draw, whether a twin may have early
//! fragment tests. With them, a dropped sample would write depth and count in queries.

use vktally_spirv::Stage;
use vktally_tests::ash::ext::extended_dynamic_state3;
use vktally_tests::{
    Commands, Driver, FULL_SCREEN, Glsl, Gpu, Graphics, Program, Setup, Spirv, Target, on_drivers,
    vk,
};

use super::fixtures::setup;
use super::libraries::{link, split, with_libraries};
use super::objects::{Objects, info, with_objects};
use super::witness::{PIXELS, SIZE, tally};

on_drivers!([lavapipe25..]: in_pipelines);
on_drivers!([lavapipe25..]: in_shader_objects);

const LAYERS: u32 = 4;
/// Alpha to coverage and the sample mask of each draw. The second and fourth drop every sample.
const STATES: [(bool, u32); 5] = [(false, 1), (true, 1), (false, 1), (false, 0), (false, 1)];

fn shaders() -> [Spirv; 2] {
    const CLEAR: &str = "#version 450
layout(location = 0) out vec4 colour;
void main() {
    colour = vec4(1.0, 1.0, 1.0, 0.0);
}
";
    [("full_screen.vert", FULL_SCREEN), ("clear.frag", CLEAR)]
        .map(|(file, source)| Glsl::new(file, source).compile())
}

fn dynamic_setup() -> Setup {
    let features = vk::PhysicalDeviceExtendedDynamicState3FeaturesEXT::default()
        .extended_dynamic_state3_alpha_to_coverage_enable(true)
        .extended_dynamic_state3_sample_mask(true);
    setup()
        .extension(extended_dynamic_state3::NAME)
        .chain(features)
}

/// After one `bind`, draws layers from front to back under each of [`STATES`], a pass for each.
fn draw_each_state(gpu: &Gpu, target: &Target, bind: impl FnOnce(&Commands)) {
    let device = extended_dynamic_state3::Device::new(&gpu.instance, &gpu.device);
    let queries = gpu.occlusion("samples", STATES.len() as u32);
    gpu.run(|commands| {
        bind(commands);
        commands.with_queries(&queries, || {
            for (index, (alpha, mask)) in (0..).zip(STATES) {
                // SAFETY: one sample needs one word of mask.
                unsafe {
                    device.cmd_set_alpha_to_coverage_enable(commands.handle, alpha);
                    device.cmd_set_sample_mask(
                        commands.handle,
                        vk::SampleCountFlags::TYPE_1,
                        &[mask],
                    );
                }
                commands.barrier().render(target, || {
                    commands.query(&queries, index, || {
                        commands.draw(3, 0..LAYERS);
                    });
                });
            }
        });
    });
}

/// Where samples are kept, we count exactly those that the query does.
fn judge(driver: &Driver, program: &Program) {
    let recording = program.record();
    let samples = recording.output("samples");
    assert_eq!(
        [samples[0], samples[2], samples[4]].map(u64::from),
        [PIXELS; 3]
    );
    let invocations = recording.report("draw").column("invocations");
    assert_eq!(
        [0, 2, 4].map(|draw| invocations[draw]),
        [driver.vertices(3 * u64::from(LAYERS)) + PIXELS; 3]
    );
    let hidden: Vec<_> = (recording.blocks().iter())
        .filter(|shader| shader.stage == Stage::Fragment)
        .map(|shader| shader.hidden_fragments)
        .collect();
    assert_eq!(hidden, [false, true, false, true, false]);
}

fn in_pipelines(driver: &Driver) {
    driver.cases(["whole", "linked"], |driver, kind| {
        judge(
            driver,
            &driver.program(with_libraries(dynamic_setup()), |gpu| {
                let (layout, target, shaders) =
                    (gpu.layout(&[]), gpu.target("image", SIZE), shaders());
                let state = Graphics {
                    shaders: &shaders.each_ref(),
                    depth_test: true,
                    dynamic: &[
                        vk::DynamicState::ALPHA_TO_COVERAGE_ENABLE_EXT,
                        vk::DynamicState::SAMPLE_MASK_EXT,
                    ],
                    ..Default::default()
                };
                let pipeline = gpu.graphics_with(&layout, &target, state, |info| match kind {
                    "whole" => gpu.create_graphics(info),
                    _ => link(
                        gpu,
                        layout.handle,
                        Default::default(),
                        &split(gpu, info, [layout.handle; 2]),
                    ),
                });
                draw_each_state(gpu, &target, |commands| {
                    commands.bind(&pipeline);
                });
            }),
        );
    });
}

fn in_shader_objects(driver: &Driver) {
    judge(
        driver,
        &driver.program(with_objects(dynamic_setup()), |gpu| {
            let (objects, set) = (Objects::new(gpu), tally(gpu));
            let target = gpu.dynamic_target("image", SIZE);
            let shaders = objects.create(shaders().each_ref().map(|shader| info(shader, &set)));
            draw_each_state(gpu, &target, |commands| {
                objects.prepare_draw(commands, &target, shaders);
                // SAFETY: the argument is a value.
                unsafe {
                    objects
                        .device
                        .cmd_set_depth_test_enable(commands.handle, true)
                };
            });
        }),
    );
}
