//! Shader objects.

use std::slice;

use vktally_tests::ash::ext::shader_object;
use vktally_tests::vk::{ShaderCreateFlagsEXT as Flags, ShaderStageFlags as Stages};
use vktally_tests::{Bindings, Commands, Driver, Gpu, Setup, Spirv, Target, on_drivers, vk};

use super::fixtures::{NO_ADDRESSES, painter, setup};
use super::witness::{COMPUTE, FRAGMENT, GROUP, SIZE, VERTEX, judge_commands, tally, triangle};

on_drivers!([lavapipe25..]: linked_unlinked_and_among_pipelines);

pub fn with_objects(setup: Setup) -> Setup {
    setup
        .needs_validation_1_4()
        .extension(shader_object::NAME)
        .chain(vk::PhysicalDeviceShaderObjectFeaturesEXT::default().shader_object(true))
}

/// The info of a shader object with one descriptor set.
pub fn info<'a>(shader: &'a Spirv, set: &'a Bindings) -> vk::ShaderCreateInfoEXT<'a> {
    let info = vk::ShaderCreateInfoEXT {
        code_size: size_of_val(&shader.words[..]),
        p_code: shader.words.as_ptr().cast(),
        ..Default::default()
    };
    let next = if shader.stage == Stages::VERTEX {
        Stages::FRAGMENT
    } else {
        Stages::empty()
    };
    info.stage(shader.stage)
        .next_stage(next)
        .code_type(vk::ShaderCodeTypeEXT::SPIRV)
        .name(c"main")
        .set_layouts(slice::from_ref(&set.layout))
}

/// The extension's commands.
pub struct Objects<'a> {
    gpu: &'a Gpu,
    pub device: shader_object::Device,
}

impl<'a> Objects<'a> {
    pub fn new(gpu: &'a Gpu) -> Self {
        Self {
            gpu,
            device: shader_object::Device::new(&gpu.instance, &gpu.device),
        }
    }

    pub fn create<const N: usize>(
        &self,
        infos: [vk::ShaderCreateInfoEXT; N],
    ) -> [vk::ShaderEXT; N] {
        // SAFETY: the infos borrow all that they point to.
        let made = unsafe { self.device.create_shaders(&infos, None) }.unwrap();
        std::array::from_fn(|index| self.gpu.own(Ok(made[index])))
    }

    pub fn bind(&self, commands: &Commands, stage: Stages, shader: vk::ShaderEXT) {
        // SAFETY: the shader is of that stage.
        unsafe {
            self.device
                .cmd_bind_shaders(commands.handle, &[stage], &[shader])
        }
    }

    /// Binds a vertex and a fragment shader, and sets all the state that a draw needs.
    pub fn prepare_draw(&self, commands: &Commands, target: &Target, shaders: [vk::ShaderEXT; 2]) {
        let (device, handle, one) = (&self.device, commands.handle, vk::SampleCountFlags::TYPE_1);
        let viewport = vk::Viewport::default()
            .width(SIZE as f32)
            .height(SIZE as f32)
            .max_depth(1.0);
        // SAFETY: the arguments are values and slices.
        unsafe {
            device.cmd_bind_shaders(handle, &[Stages::VERTEX, Stages::FRAGMENT], &shaders);
            device.cmd_set_viewport_with_count(handle, &[viewport]);
            device.cmd_set_scissor_with_count(handle, &[target.area]);
            device.cmd_set_vertex_input(handle, &[], &[]);
            device.cmd_set_primitive_topology(handle, vk::PrimitiveTopology::TRIANGLE_LIST);
            device.cmd_set_primitive_restart_enable(handle, false);
            device.cmd_set_rasterizer_discard_enable(handle, false);
            device.cmd_set_rasterization_samples(handle, one);
            device.cmd_set_sample_mask(handle, one, &[1]);
            device.cmd_set_alpha_to_coverage_enable(handle, false);
            device.cmd_set_polygon_mode(handle, vk::PolygonMode::FILL);
            device.cmd_set_cull_mode(handle, vk::CullModeFlags::NONE);
            device.cmd_set_front_face(handle, vk::FrontFace::CLOCKWISE);
            device.cmd_set_depth_test_enable(handle, false);
            device.cmd_set_depth_write_enable(handle, true);
            device.cmd_set_depth_compare_op(handle, vk::CompareOp::LESS);
            device.cmd_set_depth_bias_enable(handle, false);
            device.cmd_set_stencil_test_enable(handle, false);
            device.cmd_set_color_blend_enable(handle, 0, &[vk::FALSE]);
            device.cmd_set_color_write_mask(handle, 0, &[vk::ColorComponentFlags::RGBA]);
        }
    }
}

fn linked_unlinked_and_among_pipelines(driver: &Driver) {
    let program = driver.program(with_objects(setup()), |gpu| {
        let (objects, set) = (Objects::new(gpu), tally(gpu));
        let (layout, target) = (gpu.layout(&[&set]), gpu.dynamic_target("image", SIZE));
        let pipeline = painter(gpu, &layout, &target);
        let shaders = [VERTEX, FRAGMENT, COMPUTE].map(|witness| witness.compile());
        let infos = shaders.each_ref().map(|shader| info(shader, &set));
        let [vertex, fragment, compute] = objects.create(infos);
        let linked = objects.create([0, 1].map(|stage| infos[stage].flags(Flags::LINK_STAGE)));
        gpu.run(|commands| {
            objects.bind(commands, Stages::COMPUTE, compute);
            commands.bind_sets(
                vk::PipelineBindPoint::COMPUTE,
                &layout,
                0,
                &layout.sets,
                &[],
            );
            commands.dispatch(1).barrier().render(&target, || {
                commands.bind(&pipeline).draw(3, 0..1);
                objects.prepare_draw(commands, &target, linked);
                commands.draw(3, 0..2);
                objects.prepare_draw(commands, &target, [vertex, fragment]);
                commands.draw(3, 0..3);
                objects.bind(commands, Stages::FRAGMENT, vk::ShaderEXT::null());
                commands.draw(3, 0..4).bind(&pipeline).draw(3, 0..5);
            });
            commands.barrier().dispatch(2);
        });
    });
    let expected = [
        GROUP,
        triangle(driver),
        2 * triangle(driver),
        3 * triangle(driver),
        driver.vertices(4 * 3),
        5 * triangle(driver),
        2 * GROUP,
    ];
    for variables in [&[][..], &NO_ADDRESSES] {
        judge_commands(
            &program.record_with(variables),
            &[&COMPUTE, &VERTEX, &FRAGMENT],
            &expected,
        );
    }
}
