//! Task and mesh shaders.

use vktally_tests::ash::ext::mesh_shader;
use vktally_tests::{Driver, Graphics, Setup, on_drivers, vk};

use super::fixtures::{NO_ADDRESSES, setup};
use super::objects::{Objects, info, with_objects};
use super::witness::{FRAGMENT, PIXELS, SIZE, Witness, judge_commands, tally};

on_drivers!([lavapipe25..]: tasks_and_meshes, as_shader_objects);

/// Workgroup `i` launches `i` workgroups of meshes. Emitting them ends the invocation, inside a call.
const TASK: Witness = Witness(
    "witness.task",
    "#extension GL_EXT_mesh_shader : require
layout(local_size_x = 5) in;
void launch() {
    EmitMeshTasksEXT(gl_WorkGroupID.x, 1, 1);
}
void main() {
    count(6);
    for (uint i = 0u; i < gl_LocalInvocationIndex; i++)
        count(7);
    launch();
}",
);

pub const MESH: Witness = Witness(
    "witness.mesh",
    "#extension GL_EXT_mesh_shader : require
layout(local_size_x = 3) in;
layout(triangles, max_vertices = 3, max_primitives = 1) out;
void main() {
    count(8);
    uint corner = gl_LocalInvocationIndex;
    for (uint i = 0u; i < corner; i++)
        count(9);
    SetMeshOutputsEXT(3, 1);
    gl_MeshVerticesEXT[corner].gl_Position = vec4(vec2(corner & 1, corner >> 1) * 4.0 - 1.0, 0.5, 1.0);
    gl_PrimitiveTriangleIndicesEXT[0] = uvec3(0, 1, 2);
}",
);

fn mesh_setup() -> Setup {
    let features = vk::PhysicalDeviceMeshShaderFeaturesEXT::default()
        .task_shader(true)
        .mesh_shader(true);
    let counts = vk::PhysicalDeviceVulkan12Features::default().draw_indirect_count(true);
    setup()
        .extension(mesh_shader::NAME)
        .chain(features)
        .chain(counts)
}

fn tasks_and_meshes(driver: &Driver) {
    let program = driver.program(mesh_setup(), |gpu| {
        let device = mesh_shader::Device::new(&gpu.instance, &gpu.device);
        let (layout, target) = (gpu.layout(&[&tally(gpu)]), gpu.target("image", SIZE));
        let shaders = [TASK, MESH, FRAGMENT].map(|witness| witness.compile());
        let [tasks, meshes] = [0, 1].map(|first| {
            let shaders = &shaders.each_ref()[first..];
            gpu.graphics(
                &layout,
                &target,
                Graphics {
                    shaders,
                    ..Default::default()
                },
            )
        });
        let arguments = gpu.buffer("arguments", &[2, 1, 1]).handle;
        gpu.run(|commands| {
            // SAFETY: the buffer holds one draw, and its second word serves as the count.
            commands.render(&target, || unsafe {
                device.cmd_draw_mesh_tasks(commands.bind(&tasks).handle, 3, 1, 1);
                device.cmd_draw_mesh_tasks_indirect(commands.handle, arguments, 0, 1, 12);
                commands.bind(&meshes);
                device.cmd_draw_mesh_tasks_indirect_count(
                    commands.handle,
                    arguments,
                    0,
                    arguments,
                    4,
                    1,
                    12,
                );
            });
        });
    });
    let expected =
        [(3, 3), (2, 1), (0, 2)].map(|(tasks, meshes)| 5 * tasks + (3 + PIXELS) * meshes);
    for variables in [&[][..], &NO_ADDRESSES] {
        judge_commands(
            &program.record_with(variables),
            &[&TASK, &MESH, &FRAGMENT],
            &expected,
        );
    }
}

/// Each is rewritten alone, and their counters must not meet.
fn as_shader_objects(driver: &Driver) {
    use vk::ShaderStageFlags as Stages;
    let program = driver.program(with_objects(mesh_setup()), |gpu| {
        let device = mesh_shader::Device::new(&gpu.instance, &gpu.device);
        let (objects, set) = (Objects::new(gpu), tally(gpu));
        let (layout, target) = (gpu.layout(&[&set]), gpu.dynamic_target("image", SIZE));
        let shaders = [TASK, MESH, FRAGMENT].map(|witness| witness.compile());
        let next = [Stages::MESH_EXT, Stages::FRAGMENT, Stages::empty()];
        let [task, mesh, fragment] =
            objects.create([0, 1, 2].map(|at| info(&shaders[at], &set).next_stage(next[at])));
        gpu.run(|commands| {
            objects.prepare_draw(commands, &target, [vk::ShaderEXT::null(), fragment]);
            objects.bind(commands, Stages::TASK_EXT, task);
            objects.bind(commands, Stages::MESH_EXT, mesh);
            commands.bind_sets(
                vk::PipelineBindPoint::GRAPHICS,
                &layout,
                0,
                &layout.sets,
                &[],
            );
            // SAFETY: the arguments are values.
            commands.render(&target, || unsafe {
                device.cmd_draw_mesh_tasks(commands.handle, 3, 1, 1)
            });
        });
    });
    judge_commands(
        &program.record(),
        &[&TASK, &MESH, &FRAGMENT],
        &[5 * 3 + (3 + PIXELS) * 3],
    );
}
