//! On lavapipe the slot's address reaches the fragment shader as a varying. It must come through
//! every kind of primitive and through clipping, and leave the program's own varyings alone.

use vktally_spirv::Stage;
use vktally_tests::vk::PrimitiveTopology as Topology;
use vktally_tests::{Driver, Glsl, Graphics, on_drivers, vk};

use crate::fixtures::{SIZE, modern};

on_drivers!(every_primitive_carries_the_address);

/// Vertices all over the target, and beyond each of its planes.
const VERTEX: &str = "#version 450
layout(location = 0) out vec2 smooth_one;
layout(location = 2) flat out uint flat_ones[2];
void main() {
    uint hash = uint(gl_VertexIndex + 1) * 2654435761u;
    vec4 at = unpackUnorm4x8(hash);
    gl_Position = vec4(at.xy * 3.0 - 1.5, at.z * 1.4 - 0.2, 0.8 + 0.4 * at.w);
    gl_PointSize = 1.0;
    smooth_one = at.xy;
    flat_ones = uint[](hash, hash >> 8);
}
";

const FRAGMENT: &str = "#version 450
layout(location = 0) in vec2 smooth_one;
layout(location = 2) flat in uint flat_ones[2];
layout(location = 0) out vec4 colour;
void main() {
    colour = vec4(smooth_one, unpackUnorm4x8(flat_ones[0] ^ flat_ones[1]).xy);
}
";

const TOPOLOGIES: [Topology; 6] = [
    Topology::POINT_LIST,
    Topology::LINE_LIST,
    Topology::LINE_STRIP,
    Topology::TRIANGLE_LIST,
    Topology::TRIANGLE_STRIP,
    Topology::TRIANGLE_FAN,
];

fn every_primitive_carries_the_address(driver: &Driver) {
    let program = driver.program(modern(), |gpu| {
        let shaders = &[
            &Glsl::new("scatter.vert", VERTEX).compile(),
            &Glsl::new("mix.frag", FRAGMENT).compile(),
        ];
        let state = Graphics {
            shaders,
            ..Default::default()
        };
        let passed = gpu.occlusion("passed", TOPOLOGIES.len() as u32);
        gpu.run(|commands| {
            commands.with_queries(&passed, || {
                for (index, topology) in (0..).zip(TOPOLOGIES) {
                    let target = gpu.target(&format!("{topology:?}"), SIZE);
                    let assembly =
                        vk::PipelineInputAssemblyStateCreateInfo::default().topology(topology);
                    let pipeline = gpu.graphics_with(&gpu.layout(&[]), &target, state, |info| {
                        gpu.create_graphics(info.input_assembly_state(&assembly))
                    });
                    commands.bind(&pipeline).render(&target, || {
                        commands.query(&passed, index, || _ = commands.draw(60, 0..1));
                    });
                }
            });
        });
    });
    let passed = program.plain().output("passed");
    assert!(passed.iter().all(|&samples| samples > 5), "{passed:?}");
    let mut shaders = program.record().blocks();
    shaders.retain(|shader| shader.stage == Stage::Fragment);
    let shaded = Vec::from_iter(shaders.iter().map(|shader| shader.counts[0] as u32));
    assert_eq!(shaded, passed);
}
