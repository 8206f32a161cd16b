//! `VK_KHR_device_address_commands`, which is newer than our bindings and the validation layer.

use std::ffi::{CStr, c_void};
use std::mem::transmute;
use std::ptr;

use vktally_tests::ash::ext::{extended_dynamic_state3, mesh_shader, transform_feedback};
use vktally_tests::{Commands, Driver, Gpu, Graphics, Setup, on_drivers, vk};

use super::draws::CAPTURED;
use super::fixtures::{Features, command, core, painter, setup};
use super::mesh::MESH;
use super::witness::{
    COMPUTE, FRAGMENT, GROUP, PIXELS, SIZE, VERTEX, judge_commands, tally, triangle,
};

on_drivers!([lavapipe26..]: draws_and_dispatches, captured_draws);

/// A structure of the extension: its number among the extension's, and then its fields.
#[repr(C)]
struct Info<T>(i32, *const c_void, T);

fn info<T>(number: i32, fields: T) -> Info<T> {
    Info(1_000_318_000 + number, ptr::null(), fields)
}

/// Two 32-bit fields, or one and its padding.
fn pair(low: u32, high: u32) -> u64 {
    u64::from(high) << 32 | u64::from(low)
}

fn address_setup() -> Setup {
    let core12 = vk::PhysicalDeviceVulkan12Features::default()
        .buffer_device_address(true)
        .draw_indirect_count(true);
    (setup()
        .unvalidated()
        .features(core().multi_draw_indirect(true)))
    .extension(c"VK_KHR_device_address_commands")
    .chain(core12)
    .chain(Features(info(6, vk::TRUE)))
}

fn address_of(gpu: &Gpu, usage: vk::BufferUsageFlags, name: &str, words: &[u32]) -> u64 {
    gpu.address(&gpu.buffer_for(
        usage | vk::BufferUsageFlags::SHADER_DEVICE_ADDRESS,
        name,
        words,
    ))
}

/// Records one of the commands that take a structure and nothing else.
fn record<T>(gpu: &Gpu, commands: &Commands, name: &CStr, info: Info<T>) {
    type Command<T> = unsafe extern "system" fn(vk::CommandBuffer, &Info<T>);
    // SAFETY: the callers lay out their structures as the registry does.
    unsafe { transmute::<*const c_void, Command<T>>(command(gpu, name))(commands.handle, &info) }
}

fn draws_and_dispatches(driver: &Driver) {
    let meshes = vk::PhysicalDeviceMeshShaderFeaturesEXT::default().mesh_shader(true);
    let program = driver.program(
        address_setup().extension(mesh_shader::NAME).chain(meshes),
        |gpu| {
            let (layout, target) = (gpu.layout(&[&tally(gpu)]), gpu.target("image", SIZE));
            let (kernel, painter) = (
                gpu.compute(&layout, &COMPUTE.compile()),
                painter(gpu, &layout, &target),
            );
            let state = Graphics {
                shaders: &[&MESH.compile(), &FRAGMENT.compile()],
                ..Default::default()
            };
            let mesh = gpu.graphics(&layout, &target, state);
            let address = |name, words: &[u32]| address_of(gpu, Default::default(), name, words);
            // Both kinds of draw start with their vertices and instances.
            let draws = address("draws", [[3, 1, 0, 0, 0], [3, 4, 0, 0, 0]].as_flattened());
            let groups = address("groups", [[2, 1, 1, 0, 0], [3, 1, 1, 0, 0]].as_flattened());
            let (one, indices) = (address("count", &[1]), gpu.buffer("indices", &[0, 1, 2]));
            let both = |address| info(9, [address, 40, 20, pair(0, 2)]);
            let first = |address| info(10, [address, 40, 20, 0, one, 4, pair(0, 2)]);
            gpu.run(|commands| {
                record(
                    gpu,
                    commands.bind(&kernel),
                    c"vkCmdDispatchIndirect2KHR",
                    info(11, [groups, 12, 0]),
                );
                commands
                    .barrier()
                    .bind(&painter)
                    .bind_indices(&indices)
                    .render(&target, || {
                        record(gpu, commands, c"vkCmdDrawIndirect2KHR", both(draws));
                        record(gpu, commands, c"vkCmdDrawIndexedIndirect2KHR", both(draws));
                        record(gpu, commands, c"vkCmdDrawIndirectCount2KHR", first(draws));
                        record(
                            gpu,
                            commands,
                            c"vkCmdDrawIndexedIndirectCount2KHR",
                            first(draws),
                        );
                        commands.bind(&mesh);
                        record(
                            gpu,
                            commands,
                            c"vkCmdDrawMeshTasksIndirect2EXT",
                            both(groups),
                        );
                        record(
                            gpu,
                            commands,
                            c"vkCmdDrawMeshTasksIndirectCount2EXT",
                            first(groups),
                        );
                    });
            });
        },
    );
    let draws = [5, 5, 1, 1].map(|triangles| triangles * triangle(driver));
    let expected = [
        &[2 * GROUP][..],
        &draws,
        &[5, 2].map(|groups| groups * (3 + PIXELS)),
    ]
    .concat();
    judge_commands(
        &program.record(),
        &[&COMPUTE, &VERTEX, &MESH, &FRAGMENT],
        &expected,
    );
}

/// Alpha to coverage comes on between two captured draws, where no other twin may be bound.
fn captured_draws(driver: &Driver) {
    type Range = Info<[u64; 3]>;
    type Feedback = unsafe extern "system" fn(vk::CommandBuffer, u32, u32, &Range);
    type ByteCount = unsafe extern "system" fn(vk::CommandBuffer, u32, u32, &Range, u32, u32);
    let coverage = vk::PhysicalDeviceExtendedDynamicState3FeaturesEXT::default();
    let setup = (address_setup().extension(transform_feedback::NAME))
        .chain(vk::PhysicalDeviceTransformFeedbackFeaturesEXT::default().transform_feedback(true))
        .extension(extended_dynamic_state3::NAME)
        .chain(coverage.extended_dynamic_state3_alpha_to_coverage_enable(true));
    let program = driver.program(setup, |gpu| {
        use vk::BufferUsageFlags as Usage;
        let target = gpu.target("image", SIZE);
        let state = Graphics {
            shaders: &[&CAPTURED.compile(), &crate::fixtures::gradient()],
            dynamic: &[vk::DynamicState::ALPHA_TO_COVERAGE_ENABLE_EXT],
            ..Default::default()
        };
        let pipeline = gpu.graphics(&gpu.layout(&[&tally(gpu)]), &target, state);
        let captured = info(
            13,
            [
                address_of(
                    gpu,
                    Usage::TRANSFORM_FEEDBACK_BUFFER_EXT,
                    "captured",
                    &[0; 9],
                ),
                36,
                0,
            ],
        );
        let counter = info(
            13,
            [
                address_of(
                    gpu,
                    Usage::TRANSFORM_FEEDBACK_COUNTER_BUFFER_EXT,
                    "counter",
                    &[0],
                ),
                4,
                0,
            ],
        );
        let dynamic = extended_dynamic_state3::Device::new(&gpu.instance, &gpu.device);
        // SAFETY: the types are the registry's, and each range lies in its buffer.
        gpu.run(|commands| unsafe {
            let handle = commands.bind(&pipeline).handle;
            let feedback = |name, range| {
                transmute::<*const c_void, Feedback>(command(gpu, name))(handle, 0, 1, range)
            };
            commands.pass(&target, || {
                dynamic.cmd_set_alpha_to_coverage_enable(handle, false);
                feedback(c"vkCmdBindTransformFeedbackBuffers2EXT", &captured);
                feedback(c"vkCmdBeginTransformFeedback2EXT", &counter);
                commands.draw(3, 0..1);
                dynamic.cmd_set_alpha_to_coverage_enable(handle, true);
                commands.draw(6, 0..1);
                feedback(c"vkCmdEndTransformFeedback2EXT", &counter);
            });
            dynamic.cmd_set_alpha_to_coverage_enable(handle, false);
            let draw = transmute::<*const c_void, ByteCount>(command(
                gpu,
                c"vkCmdDrawIndirectByteCount2EXT",
            ));
            commands
                .barrier()
                .render(&target, || draw(handle, 1, 0, &counter, 0, 4));
        });
    });
    assert_eq!(
        program.plain().output("captured"),
        [100, 101, 102, 100, 101, 102, 103, 104, 105]
    );
    let recording = program.record();
    judge_commands(
        &recording,
        &[&CAPTURED],
        &[1, 2, 3].map(|it| it * triangle(driver)),
    );
    let fragments = recording
        .blocks()
        .into_iter()
        .filter(|it| it.stage == vktally_spirv::Stage::Fragment);
    assert_eq!(
        Vec::from_iter(fragments.map(|it| it.hidden_fragments)),
        [true, true, false]
    );
}
