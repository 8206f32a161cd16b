//! We pass a slot's address in push constants. The program's own values must not notice.

use vktally_tests::{Driver, Glsl, Gpu, Graphics, Pipeline, Resource, Setup, on_drivers, vk};

use crate::fixtures::{PIXELS, SIZE, gradient, painter};

on_drivers!(
    survive_another_layout,
    the_bytes_of_a_relay_survive,
    the_last_bytes_survive_too,
    a_range_for_each_stage,
    a_range_for_one_stage,
    a_block_longer_than_its_range
);

/// A pipeline that copies the last two of its `bytes` of push constants to the output `copy`.
fn copier(gpu: &Gpu, bytes: u32) -> Pipeline {
    let source = format!(
        "#version 450
layout(push_constant) uniform Push {{ layout(offset = {}) uvec2 pushed; }};
layout(binding = 0) buffer Copy {{ uvec2 copy; }};
void main() {{
    copy = pushed;
}}
",
        bytes - 8
    );
    let set = gpu.bindings(&[Resource::Storage(&gpu.buffer("copy", &[0; 2]))]);
    let layout = gpu.layout_with(&[&set], &[(vk::ShaderStageFlags::COMPUTE, 0..bytes)]);
    gpu.compute(&layout, &Glsl::new("copy.comp", &source).compile())
}

/// Pushes for the copier, runs a pipeline of another layout, and only then the copier. The other
/// one draws, because lavapipe itself loses the values over a dispatch of another layout.
fn push_early(gpu: &Gpu, bytes: u32) {
    let target = gpu.target("image", SIZE);
    let (copier, other) = (copier(gpu, bytes), painter(gpu, &target));
    gpu.run(|commands| {
        let draw = || {
            commands.bind(&other).draw(3, 0..1);
        };
        commands.push(&copier.layout, 0, &vec![0x0101_0101; bytes as usize / 4]);
        commands.push(&copier.layout, bytes - 8, &[0x1234_5678, 0x9abc_def0]);
        commands
            .render(&target, draw)
            .bind(&copier)
            .dispatch(1)
            .barrier()
            .render(&target, draw);
    });
}

fn survive_another_layout(driver: &Driver) {
    let program = driver.program(Setup::default(), |gpu| push_early(gpu, 16));
    assert_eq!(program.plain().output("copy"), [0x1234_5678, 0x9abc_def0]);
    assert_eq!(
        program.record().report("draw").column("invocations"),
        [3 + PIXELS, 1, 3 + PIXELS]
    );
}

/// The copier's last bytes are where the painter's vertex shader may get the address.
fn the_bytes_of_a_relay_survive(driver: &Driver) {
    let program = driver.program(Setup::default(), |gpu| {
        push_early(gpu, gpu.limits().max_push_constants_size - 8);
    });
    assert_eq!(program.plain().output("copy"), [0x1234_5678, 0x9abc_def0]);
    assert_eq!(
        program.record().report("draw").column("invocations"),
        [3 + PIXELS, 1, 3 + PIXELS]
    );
}

fn the_last_bytes_survive_too(driver: &Driver) {
    let program = driver.program(Setup::default(), |gpu| {
        push_early(gpu, gpu.limits().max_push_constants_size);
    });
    program.plain().assert_valid();
    assert_eq!(program.plain().output("copy"), [0x1234_5678, 0x9abc_def0]);
    let recording = program.record_unchecked(&[]);
    recording.assert_same_as(program.plain());
    // The copier leaves no room for an address. Its count is exact, or is reported as missing.
    let report = recording.report("draw");
    let copier = u64::from(report.uncounted.is_empty());
    assert_eq!(
        report.column("invocations"),
        [3 + PIXELS, copier, 3 + PIXELS]
    );
}

/// Covers the target when `scale` is 4, and nothing when it is 0.
const VERTEX: &str = "#version 450
layout(push_constant) uniform Push { uint scale; };
void main() {
    gl_Position = vec4(vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * float(scale) - 1.0, 0.0, 1.0);
}
";

fn a_range_for_each_stage(driver: &Driver) {
    const FRAGMENT: &str = "#version 450
layout(push_constant) uniform Push { layout(offset = 16) uint pixel; };
layout(location = 0) out vec4 colour;
void main() {
    colour = unpackUnorm4x8(pixel);
}
";
    let program = driver.program(Setup::default(), |gpu| {
        let target = gpu.target("image", SIZE);
        let ranges = [
            (vk::ShaderStageFlags::VERTEX, 0..4),
            (vk::ShaderStageFlags::FRAGMENT, 16..20),
        ];
        let layout = gpu.layout_with(&[], &ranges);
        let shaders = &[
            &Glsl::new("scale.vert", VERTEX).compile(),
            &Glsl::new("flat.frag", FRAGMENT).compile(),
        ];
        let pipeline = gpu.graphics(
            &layout,
            &target,
            Graphics {
                shaders,
                ..Default::default()
            },
        );
        gpu.run(|commands| {
            commands.render(&target, || {
                commands
                    .push(&layout, 0, &[0])
                    .push(&layout, 16, &[0xff80_4020]);
                commands
                    .bind(&pipeline)
                    .draw(3, 0..1)
                    .push(&layout, 0, &[4])
                    .draw(3, 0..1);
            });
        });
    });
    assert_eq!(
        program.plain().output("image"),
        [0xff80_4020; PIXELS as usize]
    );
    assert_eq!(
        program.record().report("draw").column("invocations"),
        [3, 3 + PIXELS]
    );
}

/// The fragment shader reads no push constants, but its twin does.
fn a_range_for_one_stage(driver: &Driver) {
    let program = driver.program(Setup::default(), |gpu| {
        let target = gpu.target("image", SIZE);
        let layout = gpu.layout_with(&[], &[(vk::ShaderStageFlags::VERTEX, 0..4)]);
        let shaders = &[&Glsl::new("scale.vert", VERTEX).compile(), &gradient()];
        let pipeline = gpu.graphics(
            &layout,
            &target,
            Graphics {
                shaders,
                ..Default::default()
            },
        );
        gpu.run(|commands| {
            commands.bind(&pipeline).render(&target, || {
                for scale in [4, 0, 4] {
                    commands.push(&layout, 0, &[scale]).draw(3, 0..1);
                }
            });
        });
    });
    let report = program.record().report("draw");
    assert_eq!(report.column("invocations"), [3 + PIXELS, 3, 3 + PIXELS]);
}

/// The block of a shared header may have members that the shader never reads, beyond its layout's
/// range and over the bytes of a relay. Newer validation objects, but such programs exist.
fn a_block_longer_than_its_range(driver: &Driver) {
    let program = driver.program(Setup::default(), |gpu| {
        let target = gpu.target("image", SIZE);
        let layout = gpu.layout_with(&[], &[(vk::ShaderStageFlags::VERTEX, 0..4)]);
        let vertex = VERTEX.replace("uint scale;", "uint scale; uint unread[29];");
        let shaders = &[&Glsl::new("scale.vert", &vertex).compile(), &gradient()];
        let state = Graphics {
            shaders,
            ..Default::default()
        };
        let pipeline = gpu.graphics(&layout, &target, state);
        gpu.run(|commands| {
            commands.bind(&pipeline).render(&target, || {
                commands.push(&layout, 0, &[4]).draw(3, 0..1);
            });
        });
    });
    let program = program.excusing(&["VUID-VkGraphicsPipelineCreateInfo-layout-10069"]);
    let report = program.record().report("draw");
    assert_eq!(report.column("invocations"), [3 + PIXELS]);
}
