//! Graphics pipeline libraries: shaders are rewritten before we know what they are linked with.

use std::slice;

use vktally_tests::ash::{ext, khr};
use vktally_tests::vk::{GraphicsPipelineLibraryFlagsEXT as Part, PipelineCreateFlags as Flags};
use vktally_tests::{Bindings, Driver, Gpu, Graphics, Layout, Setup, on_drivers, vk};

use super::fixtures::{NO_ADDRESSES, core, painter_with, record_uncounted, set_layout, setup};
use super::witness::{FRAGMENT, SIZE, VERTEX, Witness, judge, judge_commands, tally, triangle};

on_drivers!([swiftshader, lavapipe25..]: fast_and_optimised_links);
on_drivers!([lavapipe25..]: independent_sets, five_stages);

pub fn with_libraries(setup: Setup) -> Setup {
    setup
        .extension(khr::pipeline_library::NAME)
        .extension(ext::graphics_pipeline_library::NAME)
        .chain(
            vk::PhysicalDeviceGraphicsPipelineLibraryFeaturesEXT::default()
                .graphics_pipeline_library(true),
        )
}

/// The four libraries of a whole pipeline's `info`, whose last stage is its fragment shader. The
/// two with shaders take `layouts`.
pub fn split(
    gpu: &Gpu,
    info: vk::GraphicsPipelineCreateInfo,
    layouts: [vk::PipelineLayout; 2],
) -> [vk::Pipeline; 4] {
    // SAFETY: the info is valid.
    let stages = unsafe { slice::from_raw_parts(info.p_stages, info.stage_count as usize) };
    let (before, fragment) = stages.split_at(stages.len() - 1);
    let none = vk::PipelineLayout::null();
    [
        (Part::VERTEX_INPUT_INTERFACE, &[][..], none),
        (Part::PRE_RASTERIZATION_SHADERS, before, layouts[0]),
        (Part::FRAGMENT_SHADER, fragment, layouts[1]),
        (Part::FRAGMENT_OUTPUT_INTERFACE, &[], none),
    ]
    .map(|(part, stages, layout)| {
        let mut part = vk::GraphicsPipelineLibraryCreateInfoEXT::default().flags(part);
        let flags = Flags::LIBRARY_KHR | Flags::RETAIN_LINK_TIME_OPTIMIZATION_INFO_EXT;
        gpu.create_graphics(
            info.flags(flags)
                .stages(stages)
                .layout(layout)
                .push_next(&mut part),
        )
    })
}

pub fn link(
    gpu: &Gpu,
    layout: vk::PipelineLayout,
    flags: Flags,
    libraries: &[vk::Pipeline],
) -> vk::Pipeline {
    let mut libraries = vk::PipelineLibraryCreateInfoKHR::default().libraries(libraries);
    let info = vk::GraphicsPipelineCreateInfo::default()
        .flags(flags)
        .layout(layout);
    gpu.create_graphics(info.push_next(&mut libraries))
}

/// The last pipeline links a library of libraries.
fn fast_and_optimised_links(driver: &Driver) {
    let program = driver.program(with_libraries(setup()), |gpu| {
        let (layout, target) = (gpu.layout(&[&tally(gpu)]), gpu.target("image", SIZE));
        let link = |flags, libraries: &[_]| link(gpu, layout.handle, flags, libraries);
        let mut parts = Default::default();
        let fast = painter_with(gpu, &layout, &target, |info| {
            parts = split(gpu, info, [layout.handle; 2]);
            link(Flags::empty(), &parts)
        });
        let optimised = painter_with(gpu, &layout, &target, |_| {
            link(Flags::LINK_TIME_OPTIMIZATION_EXT, &parts)
        });
        let nested = painter_with(gpu, &layout, &target, |info| {
            let mut shaders = vk::PipelineLibraryCreateInfoKHR::default().libraries(&parts[1..3]);
            let info = info
                .flags(Flags::LIBRARY_KHR)
                .stages(&[])
                .push_next(&mut shaders);
            link(
                Flags::empty(),
                &[parts[0], gpu.create_graphics(info), parts[3]],
            )
        });
        gpu.run(|commands| {
            commands.render(&target, || {
                for (instances, pipeline) in (1..).zip([&fast, &optimised, &nested]) {
                    commands.bind(pipeline).draw(3, 0..instances);
                }
            });
        });
    });
    for variables in [&[][..], &NO_ADDRESSES] {
        let recording = program.record_with(variables);
        judge_commands(
            &recording,
            &[&VERTEX, &FRAGMENT],
            &[triangle(driver), 2 * triangle(driver), 3 * triangle(driver)],
        );
    }
}

/// Only its first set is bound.
fn independent_layout(gpu: &Gpu, sets: &[&Bindings]) -> Layout {
    let layouts: Vec<_> = sets.iter().map(|set| set.layout).collect();
    let info = vk::PipelineLayoutCreateInfo::default()
        .flags(vk::PipelineLayoutCreateFlags::INDEPENDENT_SETS_EXT)
        .set_layouts(&layouts);
    Layout {
        // SAFETY: `info` borrows the set layouts.
        handle: gpu.own(unsafe { gpu.device.create_pipeline_layout(&info, None) }),
        sets: vec![sets[0].set],
        ranges: Vec::new(),
    }
}

/// The vertex library knows of one set and the fragment library of two, so a spare set would have
/// a different number in each.
fn independent_sets(driver: &Driver) {
    let program = driver.program(with_libraries(setup()), |gpu| {
        let (tally, target) = (tally(gpu), gpu.target("image", SIZE));
        let (stage, kind) = (vk::ShaderStageFlags::FRAGMENT, vk::DescriptorType::SAMPLER);
        let other = set_layout(gpu, Default::default(), stage, &[kind]);
        let [short, long] =
            [&[&tally][..], &[&tally, &other]].map(|sets| independent_layout(gpu, sets));
        let pipeline = painter_with(gpu, &long, &target, |info| {
            let parts = split(gpu, info, [short.handle, long.handle]);
            link(gpu, long.handle, Flags::empty(), &parts)
        });
        gpu.run(|commands| {
            commands.render(&target, || {
                commands.bind(&pipeline).draw(3, 0..2);
            });
        });
    });
    judge_commands(
        &program.record(),
        &[&VERTEX, &FRAGMENT],
        &[2 * triangle(driver)],
    );
    record_uncounted(
        &program,
        &NO_ADDRESSES,
        1,
        "different numbers of descriptor sets",
    );
}

const CONTROL: Witness = Witness(
    "witness.tesc",
    "layout(vertices = 3) out;
void main() {
    count(6);
    for (int i = 0; i < gl_InvocationID; i++)
        count(7);
    gl_out[gl_InvocationID].gl_Position = gl_in[gl_InvocationID].gl_Position;
    gl_TessLevelInner[0] = gl_TessLevelOuter[0] = gl_TessLevelOuter[1] = gl_TessLevelOuter[2] = 2.0;
}",
);

const EVALUATION: Witness = Witness(
    "witness.tese",
    "layout(triangles) in;
void main() {
    count(8);
    if (gl_TessCoord.x > 0.4)
        count(9);
    gl_Position = mat3x4(gl_in[0].gl_Position, gl_in[1].gl_Position, gl_in[2].gl_Position) * gl_TessCoord;
}",
);

const GEOMETRY: Witness = Witness(
    "witness.geom",
    "layout(triangles) in;
layout(triangle_strip, max_vertices = 3) out;
void main() {
    count(10);
    for (int i = 0; i < 3; i++) {
        count(11);
        gl_Position = gl_in[i].gl_Position;
        EmitVertex();
    }
}",
);

/// Each stage has its own lane in the slot.
fn five_stages(driver: &Driver) {
    let witnesses = [&VERTEX, &CONTROL, &EVALUATION, &GEOMETRY, &FRAGMENT];
    let features = core().tessellation_shader(true).geometry_shader(true);
    let program = driver.program(with_libraries(setup()).features(features), |gpu| {
        let (layout, target) = (gpu.layout(&[&tally(gpu)]), gpu.target("image", SIZE));
        let shaders = witnesses.map(Witness::compile);
        let state = Graphics {
            shaders: &shaders.each_ref(),
            ..Default::default()
        };
        let pipeline = gpu.graphics_with(&layout, &target, state, |info| {
            let parts = split(gpu, info, [layout.handle; 2]);
            link(gpu, layout.handle, Flags::empty(), &parts)
        });
        gpu.run(|commands| {
            commands.render(&target, || _ = commands.bind(&pipeline).draw(3, 0..2));
        });
    });
    judge(&program.record(), &witnesses);
}
