//! A fragment shader may see the depth that its own draw is about to write. Early tests would write
//! it first, so such a twin must not have them, and every other twin should.

use vktally_spirv::Stage;
use vktally_tests::ash::{ext, khr};
use vktally_tests::vk::{DescriptorType as Type, ImageUsageFlags as Usage};
use vktally_tests::{
    Commands, Driver, Glsl, Gpu, Graphics, Layout, Program, Setup, Shape, Spirv, Target,
    on_drivers, vk,
};

use super::fixtures::{call, command_buffer, set_of, setup};
use super::libraries::{link, split, with_libraries};
use super::objects::{Objects, info, with_objects};
use super::witness::{PIXELS, SIZE, tally};
use crate::fixtures::{full_screen, gradient};

on_drivers!(input_attachments);
on_drivers!([lavapipe25, lavapipe26, discrete]: rasterization_order, local_reads, feedback_loops, representative_fragments);

const COLOUR: usize = 0;
const DEPTH: usize = 1;
/// What a shader paints that has read the cleared depth.
const RED: u32 = 0xff;
/// The tests read what a load operation wrote, with no barrier, and what their draw then writes.
const OWN_HAZARDS: &[&str] = &[
    "SYNC-HAZARD-READ-AFTER-WRITE",
    "SYNC-HAZARD-WRITE-AFTER-READ",
];

fn reader(declaration: &str, read: &str) -> Spirv {
    let source = format!(
        "#version 450
{declaration};
layout(location = 0) out vec4 colour;
void main() {{
    colour = vec4({read}.x, 0.0, 0.0, 0.0);
}}
"
    );
    Glsl::new("read.frag", &source).compile()
}

fn input_reader(index: u32) -> Spirv {
    let declaration =
        format!("layout(input_attachment_index = {index}, binding = 0) uniform subpassInput it");
    reader(&declaration, "subpassLoad(it)")
}

fn target_for(gpu: &Gpu, usage: Usage) -> Target {
    gpu.shaped_target(
        "image",
        SIZE,
        Shape {
            usage,
            ..Default::default()
        },
    )
}

/// A set with one of the target's images, as an input attachment or with a sampler.
fn set_with(gpu: &Gpu, kind: Type, view: vk::ImageView) -> vktally_tests::Bindings {
    let image = [vk::DescriptorImageInfo {
        // SAFETY: the info holds no pointers.
        sampler: gpu.own(unsafe { gpu.device.create_sampler(&Default::default(), None) }),
        image_view: view,
        image_layout: vk::ImageLayout::GENERAL,
    }];
    set_of(
        gpu,
        vk::WriteDescriptorSet::default()
            .descriptor_type(kind)
            .image_info(&image),
    )
}

/// Draws one depth-tested layer with `shader`, after `prepare`.
fn draw(
    gpu: &Gpu,
    (layout, target): (&Layout, &Target),
    shader: &Spirv,
    dynamic: &[vk::DynamicState],
    create: impl FnOnce(vk::GraphicsPipelineCreateInfo) -> vk::Pipeline,
    prepare: impl FnOnce(&Commands),
) {
    let state = Graphics {
        shaders: &[&full_screen(), shader],
        depth_test: true,
        dynamic,
        ..Default::default()
    };
    let pipeline = gpu.graphics_with(layout, target, state, create);
    gpu.run(|commands| {
        commands.render(target, || {
            prepare(commands.bind(&pipeline));
            commands.draw(3, 0..1);
        });
    });
}

/// The picture is `pixel` with and without us. Returns whether the twin kept the late tests.
#[track_caller]
fn has_late_tests(program: Program, pixel: Option<u32>) -> bool {
    let program = program.excusing(OWN_HAZARDS);
    if let Some(pixel) = pixel {
        assert_eq!(program.plain().output("image"), [pixel; PIXELS as usize]);
    }
    let mut shaders = program.record().blocks();
    shaders.retain(|shader| shader.stage == Stage::Fragment);
    assert_eq!(shaders[0].counts[0], PIXELS);
    shaders[0].hidden_fragments
}

/// The depth test of the kit's pipelines, with or without its write.
fn depth_state(writes: bool) -> vk::PipelineDepthStencilStateCreateInfo<'static> {
    vk::PipelineDepthStencilStateCreateInfo::default()
        .depth_test_enable(true)
        .depth_write_enable(writes)
        .depth_compare_op(vk::CompareOp::LESS)
}

/// The subpass has both of its attachments as inputs.
fn input_attachments(driver: &Driver) {
    let cases = [(DEPTH, true, RED), (DEPTH, false, RED), (COLOUR, true, 0)];
    driver.cases(cases, |driver, (input, writes, pixel)| {
        let program = driver.program(setup(), |gpu| {
            let pass = gpu.render_pass_with(&[0, 1], Default::default());
            let target = gpu.with_render_pass(target_for(gpu, Usage::INPUT_ATTACHMENT), pass);
            let layout = gpu.layout(&[&set_with(
                gpu,
                Type::INPUT_ATTACHMENT,
                target.views()[input],
            )]);
            let depth = depth_state(writes);
            let create = |info: vk::GraphicsPipelineCreateInfo| {
                gpu.create_graphics(info.depth_stencil_state(&depth))
            };
            draw(
                gpu,
                (&layout, &target),
                &input_reader(input as u32),
                &[],
                create,
                |_| {},
            );
        });
        assert_eq!(
            has_late_tests(program, Some(pixel)),
            input == DEPTH && writes
        );
    });
}

fn rasterization_order(driver: &Driver) {
    let features = vk::PhysicalDeviceRasterizationOrderAttachmentAccessFeaturesEXT::default()
        .rasterization_order_depth_attachment_access(true);
    let setup = (setup().needs_validation_1_4().chain(features))
        .extension(ext::rasterization_order_attachment_access::NAME);
    let program = driver.program(setup, |gpu| {
        let flags = vk::SubpassDescriptionFlags::RASTERIZATION_ORDER_ATTACHMENT_DEPTH_ACCESS_EXT;
        let pass = gpu.render_pass_with(&[1], flags);
        let target = gpu.with_render_pass(target_for(gpu, Usage::INPUT_ATTACHMENT), pass);
        let layout = gpu.layout(&[&set_with(gpu, Type::INPUT_ATTACHMENT, target.views()[DEPTH])]);
        let depth = depth_state(true).flags(
            vk::PipelineDepthStencilStateCreateFlags::RASTERIZATION_ORDER_ATTACHMENT_DEPTH_ACCESS_EXT,
        );
        let create = |info: vk::GraphicsPipelineCreateInfo| gpu.create_graphics(info.depth_stencil_state(&depth));
        draw(gpu, (&layout, &target), &input_reader(0), &[], create, |_| {});
    });
    assert!(has_late_tests(program, Some(RED)));
}

/// Depth has the index 5 and colour its own, in a whole pipeline and in libraries.
fn local_reads(driver: &Driver) {
    let cases = [
        (DEPTH, 5, false),
        (DEPTH, 5, true),
        (COLOUR, 0, false),
        (COLOUR, 0, true),
    ];
    driver.cases(cases, |driver, (input, index, linked)| {
        let features = vk::PhysicalDeviceDynamicRenderingLocalReadFeaturesKHR::default()
            .dynamic_rendering_local_read(true);
        let setup = (with_libraries(setup())
            .needs_validation_1_4()
            .chain(features))
        .extension(khr::dynamic_rendering_local_read::NAME);
        let program = driver.program(setup, |gpu| {
            let target = target_for(gpu, Usage::INPUT_ATTACHMENT);
            let layout = gpu.layout(&[&set_with(
                gpu,
                Type::INPUT_ATTACHMENT,
                target.views()[input],
            )]);
            let indices = vk::RenderingInputAttachmentIndexInfoKHR::default()
                .color_attachment_input_indices(&[0])
                .depth_input_attachment_index(&5);
            let create = |info: vk::GraphicsPipelineCreateInfo| {
                let mut indices = indices;
                let info = info.push_next(&mut indices);
                match linked {
                    true => link(
                        gpu,
                        layout.handle,
                        Default::default(),
                        &split(gpu, info, [layout.handle; 2]),
                    ),
                    false => gpu.create_graphics(info),
                }
            };
            let device = khr::dynamic_rendering_local_read::Device::new(&gpu.instance, &gpu.device);
            let set_indices = device.fp().cmd_set_rendering_input_attachment_indices_khr;
            // SAFETY: the indices are those of the pipeline.
            let prepare = |commands: &Commands| unsafe { set_indices(commands.handle, &indices) };
            draw(
                gpu,
                (&layout, &target),
                &input_reader(index),
                &[],
                create,
                prepare,
            );
        });
        // Validation 1.4.341 looks for the index among those of colour attachments only.
        let program = program.excusing(&["VUID-VkGraphicsPipelineCreateInfo-renderPass-09652"]);
        let pixel = if input == DEPTH { RED } else { 0 };
        assert_eq!(has_late_tests(program, Some(pixel)), input == DEPTH);
    });
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Loop {
    Flag,
    /// Only the linked pipeline has the flag, and its libraries know nothing of it.
    FlagWhenLinked,
    Dynamic(vk::ImageAspectFlags),
}

fn feedback_loops(driver: &Driver) {
    use vk::ImageAspectFlags as Aspect;
    let cases = [
        Loop::Flag,
        Loop::FlagWhenLinked,
        Loop::Dynamic(Aspect::DEPTH),
        Loop::Dynamic(Aspect::COLOR),
    ];
    driver.cases(cases, |driver, kind| {
        let layouts = vk::PhysicalDeviceAttachmentFeedbackLoopLayoutFeaturesEXT::default();
        let dynamic = vk::PhysicalDeviceAttachmentFeedbackLoopDynamicStateFeaturesEXT::default();
        let setup = (with_libraries(setup()).needs_validation_1_4())
            .extension(ext::attachment_feedback_loop_layout::NAME)
            .extension(ext::attachment_feedback_loop_dynamic_state::NAME)
            .chain(layouts.attachment_feedback_loop_layout(true))
            .chain(dynamic.attachment_feedback_loop_dynamic_state(true));
        let input = if kind == Loop::Dynamic(Aspect::COLOR) {
            COLOUR
        } else {
            DEPTH
        };
        let program = driver.program(setup, |gpu| {
            let target = target_for(gpu, Usage::SAMPLED | Usage::ATTACHMENT_FEEDBACK_LOOP_EXT);
            let layout = gpu.layout(&[&set_with(
                gpu,
                Type::COMBINED_IMAGE_SAMPLER,
                target.views()[input],
            )]);
            let shader = reader(
                "layout(binding = 0) uniform sampler2D it",
                "texelFetch(it, ivec2(gl_FragCoord.xy), 0)",
            );
            let flag = vk::PipelineCreateFlags::DEPTH_STENCIL_ATTACHMENT_FEEDBACK_LOOP_EXT;
            let create = |info: vk::GraphicsPipelineCreateInfo| match kind {
                Loop::Flag => gpu.create_graphics(info.flags(flag)),
                Loop::FlagWhenLinked => link(
                    gpu,
                    layout.handle,
                    flag,
                    &split(gpu, info, [layout.handle; 2]),
                ),
                Loop::Dynamic(_) => gpu.create_graphics(info),
            };
            let dynamic = matches!(kind, Loop::Dynamic(_))
                .then_some(vk::DynamicState::ATTACHMENT_FEEDBACK_LOOP_ENABLE_EXT);
            let device = ext::attachment_feedback_loop_dynamic_state::Device::new(
                &gpu.instance,
                &gpu.device,
            );
            draw(
                gpu,
                (&layout, &target),
                &shader,
                dynamic.as_slice(),
                create,
                |commands| {
                    if let Loop::Dynamic(aspects) = kind {
                        // SAFETY: the argument is a value.
                        unsafe {
                            (device.fp().cmd_set_attachment_feedback_loop_enable_ext)(
                                commands.handle,
                                aspects,
                            )
                        };
                    }
                },
            );
        });
        if driver.name != "discrete" || input == COLOUR {
            return assert!(!has_late_tests(program, None));
        }
        // A GPU shades before it writes depth. Lavapipe does not, so it is no judge of the imitation.
        let recording = program.excusing(OWN_HAZARDS).record_unchecked(&[]);
        recording.assert_valid();
        assert_eq!(recording.output("image"), [RED; PIXELS as usize]);
    });
}

/// Our drivers lack that test, so the twin's declaration is all that can be checked.
fn representative_fragments(driver: &Driver) {
    let cases = [(false, false), (false, true), (true, false), (true, true)];
    driver.cases(cases, |driver, (as_objects, enabled)| {
        let program = driver.program(Setup::unvalidated(with_objects(setup())), |gpu| {
            let (set, target) = (tally(gpu), gpu.dynamic_target("image", SIZE));
            if !as_objects {
                let mut test = vk::PipelineRepresentativeFragmentTestStateCreateInfoNV::default()
                    .representative_fragment_test_enable(enabled);
                let create = |info: vk::GraphicsPipelineCreateInfo| gpu.create_graphics(info.push_next(&mut test));
                return draw(gpu, (&gpu.layout(&[]), &target), &gradient(), &[], create, |_| {});
            }
            let (objects, shaders) = (Objects::new(gpu), [full_screen(), gradient()]);
            let shaders = objects.create(shaders.each_ref().map(|shader| info(shader, &set)));
            gpu.run(|commands| {
                objects.prepare_draw(commands, &target, shaders);
                let handle = command_buffer(commands);
                // SAFETY: the fake layer has the command.
                unsafe {
                    call!(gpu, c"vkCmdSetRepresentativeFragmentTestEnableNV" as PFN_vkCmdSetRepresentativeFragmentTestEnableNV(handle, enabled.into()));
                }
                commands.render(&target, || _ = commands.draw(3, 0..1));
            });
        });
        assert_eq!(has_late_tests(program.on_fake_layer(""), None), enabled);
    });
}
