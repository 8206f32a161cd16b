//! Pipelines for tests that are about the calls around a shader, not about the shader.

use vktally_tests::{
    FULL_SCREEN, Glsl, Gpu, Graphics, Layout, Pipeline, Resource, Setup, Spirv, Target, vk,
};

/// Invocations in a workgroup of [`adder`]: no multiple of any subgroup size.
pub const GROUP: u64 = 10;
/// The width and height of targets: odd, so that quads at the edge have helper invocations.
pub const SIZE: u32 = 33;
pub const PIXELS: u64 = (SIZE * SIZE) as u64;

const ADD: &str = "#version 450
layout(local_size_x = 10) in;
layout(binding = 0) buffer Sum { uint sum; };
void main() {
    atomicAdd(sum, 1u);
}
";

const GRADIENT: &str = "#version 450
layout(location = 0) out vec4 colour;
void main() {
    colour = vec4(gl_FragCoord.xy / 64.0, gl_FragCoord.z, 1.0);
}
";

/// A layout of one storage buffer, which starts as `words` and is the output `name`.
pub fn storage(gpu: &Gpu, name: &str, words: &[u32]) -> Layout {
    gpu.layout(&[&gpu.bindings(&[Resource::Storage(&gpu.buffer(name, words))])])
}

pub fn add() -> Spirv {
    Glsl::new("add.comp", ADD).compile()
}

/// A compute pipeline that counts its own invocations, into the output `sum`.
pub fn adder(gpu: &Gpu) -> Pipeline {
    gpu.compute(&storage(gpu, "sum", &[0]), &add())
}

pub fn full_screen() -> Spirv {
    Glsl::new("full_screen.vert", FULL_SCREEN).compile()
}

pub fn gradient() -> Spirv {
    Glsl::new("gradient.frag", GRADIENT).compile()
}

/// A graphics pipeline that shades every pixel of `target` for each instance of three vertices.
pub fn painter(gpu: &Gpu, target: &Target) -> Pipeline {
    let shaders = &[&full_screen(), &gradient()];
    gpu.graphics(
        &gpu.layout(&[]),
        target,
        Graphics {
            shaders,
            ..Default::default()
        },
    )
}

/// The settings that make the layer count in another way. All must give the same counts.
pub const FALLBACKS: [(&str, &str); 3] = [
    ("VKTALLY_MODE", "simple"),
    ("VKTALLY_DISABLE", "subgroups"),
    ("VKTALLY_DISABLE", "atomics64"),
];

/// Vulkan 1.3, with what shaders in SPIR-V 1.6 and precise occlusion queries need.
pub fn modern() -> Setup {
    Setup::vulkan(3)
        .features(vk::PhysicalDeviceFeatures::default().occlusion_query_precise(true))
        .chain(
            vk::PhysicalDeviceVulkan13Features::default()
                .maintenance4(true)
                .shader_demote_to_helper_invocation(true)
                .shader_terminate_invocation(true),
        )
}
