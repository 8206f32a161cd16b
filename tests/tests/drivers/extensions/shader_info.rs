//! `VK_AMD_shader_info`, from each of its sources.

use std::ffi::CStr;
use std::{env, fs, ptr};

use vktally_tests::ash::{amd, khr};
use vktally_tests::vk::{Handle, ShaderInfoTypeAMD as Kind, ShaderStageFlags as Stages};
use vktally_tests::{
    Driver, Glsl, Gpu, Graphics, Layout, Pipeline, Run, Setup, Spirv, on_drivers, vk,
};

use super::offer::assert_listed_once;
use crate::features::fixtures::set_layout;
use crate::features::libraries::{link, split, with_libraries};
use crate::fixtures::{SIZE, add, adder, full_screen, gradient, painter, storage};

on_drivers!(from_spirv, sizes_and_missing_stages, broken_rules);
on_drivers!([lavapipe25..]: of_linked_libraries, from_the_driver);
on_drivers!([radv]: from_executables);

const TILES: &str = "#version 450
layout(local_size_x_id = 0, local_size_y = 2) in;
layout(binding = 0) buffer Data { vec4 data[]; };
shared vec4 tile[gl_WorkGroupSize.x * 2];
void main() {
    uint i = gl_LocalInvocationIndex;
    vec4 a = data[i], b = data[i + 64], c = data[i + 128];
    tile[i] = a * b * c;
    barrier();
    data[i] = tile[i ^ 1] * a + b * c;
}
";

const NOT_PRESENT: vk::Result = vk::Result::ERROR_FEATURE_NOT_PRESENT;
const UNTOUCHED: u8 = 0xee;

/// One stage of one pipeline.
#[derive(Clone, Copy)]
struct Shader<'a>(&'a Gpu, vk::Pipeline, Stages);

impl Shader<'_> {
    fn call(self, kind: Kind, size: *mut usize, out: *mut u8) -> vk::Result {
        let Self(gpu, pipeline, stage) = self;
        let extension = amd::shader_info::Device::new(&gpu.instance, &gpu.device);
        let get = extension.fp().get_shader_info_amd;
        // SAFETY: callers give a buffer of the size that they state.
        unsafe { get(gpu.device.handle(), pipeline, stage, kind, size, out.cast()) }
    }

    fn size(self, kind: Kind) -> (vk::Result, usize) {
        let mut size = usize::MAX;
        (self.call(kind, &raw mut size, ptr::null_mut()), size)
    }

    /// What is written into a buffer of `room` bytes. Nothing may be written past it.
    fn fill(self, kind: Kind, room: usize) -> (vk::Result, Vec<u8>) {
        let (mut size, mut bytes) = (room, vec![UNTOUCHED; room + 8]);
        let result = self.call(kind, &raw mut size, bytes.as_mut_ptr());
        assert!(size <= room && bytes.drain(size..).all(|byte| byte == UNTOUCHED));
        (result, bytes)
    }

    fn bytes(self, kind: Kind) -> Vec<u8> {
        let (result, bytes) = self.fill(kind, self.size(kind).1);
        assert_eq!(result, vk::Result::SUCCESS);
        bytes
    }

    fn statistics(self) -> vk::ShaderStatisticsInfoAMD {
        let bytes = self.bytes(Kind::STATISTICS);
        assert_eq!(bytes.len(), size_of::<vk::ShaderStatisticsInfoAMD>());
        // SAFETY: the size is right, and the structure may hold any bits.
        unsafe { ptr::read_unaligned(bytes.as_ptr().cast()) }
    }

    fn disassembly(self) -> String {
        let bytes = self.bytes(Kind::DISASSEMBLY);
        let text = CStr::from_bytes_with_nul(&bytes).unwrap();
        text.to_str().unwrap().into()
    }

    #[track_caller]
    fn assert_is(self, spirv: &Spirv) {
        let words = spirv.words.iter().flat_map(|word| word.to_ne_bytes());
        assert_eq!(self.bytes(Kind::BINARY), Vec::from_iter(words));
    }
}

fn setup() -> Setup {
    Setup::default().extension(amd::shader_info::NAME)
}

fn tiles() -> Spirv {
    Glsl::new("tiles.comp", TILES).compile()
}

/// [`TILES`] in workgroups of `width` × 2. Its module is gone by the time anyone asks.
fn tiler(gpu: &Gpu, layout: &Layout, width: u32, flags: vk::PipelineCreateFlags) -> Pipeline {
    let (entries, data) = (
        [vk::SpecializationMapEntry::default().size(4)],
        width.to_ne_bytes(),
    );
    let constants = vk::SpecializationInfo::default().map_entries(&entries);
    let constants = constants.data(&data);
    let pipeline = gpu.compute_with(layout, &tiles(), |info| {
        gpu.create_compute(
            info.flags(flags)
                .stage(info.stage.specialization_info(&constants)),
        )
    });
    gpu.destroy(pipeline.modules[0]);
    pipeline
}

fn from_spirv(driver: &Driver) {
    let program = driver.program(setup(), |gpu| {
        let layout = storage(gpu, "data", &[0; 1024]);
        for width in [4, 32] {
            let pipeline = tiler(gpu, &layout, width, Default::default());
            gpu.run(|commands| _ = commands.bind(&pipeline).dispatch(1));
            let shader = Shader(gpu, pipeline.handle, Stages::COMPUTE);
            let (statistics, text) = (shader.statistics(), shader.disassembly());
            let usage = statistics.resource_usage;
            assert_eq!(statistics.shader_stage_mask, Stages::COMPUTE);
            assert_eq!(statistics.compute_work_group_size, [width, 2, 1]);
            assert_eq!(usage.lds_usage_size_in_bytes, 2 * 16 * width as usize);
            let limit = gpu.limits().max_compute_shared_memory_size;
            assert_eq!(usage.lds_size_per_local_work_group, limit);
            // Three vectors live across the barrier, beside an index and a vector or two.
            assert!((13..=21).contains(&usage.num_used_vgprs), "{usage:?}");
            assert!(text.starts_with("; vktally: SPIR-V as the application gave it"));
            assert!(text.lines().nth(1).unwrap().contains("estimated"));
            assert!(text.contains("OpControlBarrier") && !text.contains("OpAtomic"));
            shader.assert_is(&tiles());
        }
    });
    program.exec();
    let recording = program.record_unchecked(&[]);
    recording.assert_valid();
    assert_eq!(recording.report("draw").column("invocations"), [8, 64]);
}

fn sizes_and_missing_stages(driver: &Driver) {
    let program = driver.program(setup(), |gpu| {
        let pipeline = painter(gpu, &gpu.target("image", SIZE)).handle;
        Shader(gpu, pipeline, Stages::VERTEX).assert_is(&full_screen());
        let shader = Shader(gpu, pipeline, Stages::FRAGMENT);
        shader.assert_is(&gradient());
        assert_eq!(shader.statistics().compute_work_group_size, [0; 3]);
        for kind in [Kind::STATISTICS, Kind::BINARY, Kind::DISASSEMBLY] {
            let whole = shader.bytes(kind);
            assert_eq!(shader.size(kind), (vk::Result::SUCCESS, whole.len()));
            assert_eq!(
                shader.fill(kind, whole.len() + 9),
                (vk::Result::SUCCESS, whole.clone())
            );
            for room in [0, 1, 10, whole.len() - 1] {
                let mut start = whole[..room].to_vec();
                if let (Kind::DISASSEMBLY, Some(last)) = (kind, start.last_mut()) {
                    *last = 0;
                }
                assert_eq!(shader.fill(kind, room), (vk::Result::INCOMPLETE, start));
            }
            for stage in [Stages::COMPUTE, Stages::GEOMETRY, Stages::ALL_GRAPHICS] {
                let missing = Shader(gpu, pipeline, stage);
                assert_eq!(missing.size(kind), (NOT_PRESENT, 0));
                assert_eq!(missing.fill(kind, 100), (NOT_PRESENT, vec![]));
            }
        }
    });
    program.exec();
}

fn broken_rules(driver: &Driver) {
    let program = driver.program(setup(), |gpu| {
        let pipeline = tiler(gpu, &storage(gpu, "data", &[0]), 4, Default::default()).handle;
        let shader = Shader(gpu, pipeline, Stages::COMPUTE);
        let refused = (vk::Result::ERROR_UNKNOWN, 0);
        assert_eq!(shader.size(Kind::from_raw(3)), refused);
        let two = Stages::COMPUTE | Stages::VERTEX;
        assert_eq!(Shader(gpu, pipeline, two).size(Kind::BINARY), refused);
        assert_eq!(
            shader.call(Kind::BINARY, ptr::null_mut(), ptr::null_mut()),
            refused.0
        );
        gpu.destroy(pipeline);
        for gone in [pipeline, Handle::from_raw(0)] {
            assert_eq!(Shader(gpu, gone, shader.2).size(Kind::BINARY), refused);
        }
    });
    let expected = [
        ("VUID-vkGetShaderInfoAMD-infoType-parameter", 1),
        ("VUID-vkGetShaderInfoAMD-shaderStage-parameter", 1),
        ("VUID-vkGetShaderInfoAMD-pInfoSize-parameter", 1),
        ("VUID-vkGetShaderInfoAMD-pipeline-parameter", 2),
    ];
    assert_eq!(program.exec_unchecked(&[]).validation(), expected.into());
}

fn of_linked_libraries(driver: &Driver) {
    let program = driver.program(with_libraries(setup()), |gpu| {
        let (layout, shaders) = (gpu.layout(&[]), [&full_screen(), &gradient()]);
        let state = Graphics {
            shaders: &shaders,
            ..Default::default()
        };
        let linked = gpu.graphics_with(&layout, &gpu.target("image", SIZE), state, |info| {
            let parts = split(gpu, info, [layout.handle; 2]);
            let of_library = |stage| Shader(gpu, parts[2], stage).size(Kind::BINARY).0;
            let found = [Stages::VERTEX, Stages::FRAGMENT].map(of_library);
            assert_eq!(found, [NOT_PRESENT, vk::Result::SUCCESS]);
            link(gpu, layout.handle, Default::default(), &parts)
        });
        for shader in shaders {
            Shader(gpu, linked.handle, shader.stage).assert_is(shader);
        }
    });
    program.exec();
}

/// The fake layer's own command prints its name, and leaves the size alone.
fn from_the_driver(driver: &Driver) {
    let program = driver.program(setup().needs_validation_1_4(), |gpu| {
        assert_listed_once(gpu);
        let shader = Shader(gpu, adder(gpu).handle, Stages::COMPUTE);
        eprintln!("size: {}", shader.size(Kind::BINARY).1);
    });
    let program = program.on_fake_layer("native");
    let native = format!("fake: got vkGetShaderInfoAMD\nsize: {}\n", usize::MAX);
    assert!(program.exec().log.contains(&native));
    assert!(program.record_unchecked(&[]).log.contains(&native));
    let emulated = program.exec_unchecked(&[("VKTALLY_EMULATE", "1")]).log;
    assert!(emulated.contains(&format!("size: {}\n", 4 * add().words.len())));
    assert!(!emulated.contains("fake: got"));
}

/// The judge is the same program without the layer, which asks the driver itself.
fn from_executables(driver: &Driver) {
    let program = driver.bare_program(|| {
        use vk::PipelineCreateFlags as Flags;
        let plain = env::var_os("VK_INSTANCE_LAYERS").is_none();
        let feature = vk::PhysicalDevicePipelineExecutablePropertiesFeaturesKHR::default();
        let gpu = &Gpu::new(match plain {
            true => (Setup::default().extension(khr::pipeline_executable_properties::NAME))
                .chain(feature.pipeline_executable_info(true)),
            false => setup().validated(),
        });
        let flags = match plain {
            true => Flags::CAPTURE_STATISTICS_KHR | Flags::CAPTURE_INTERNAL_REPRESENTATIONS_KHR,
            false => Flags::empty(),
        };
        let buffer = [vk::DescriptorType::STORAGE_BUFFER];
        let layout = gpu.layout(&[&set_layout(
            gpu,
            Default::default(),
            Stages::COMPUTE,
            &buffer,
        )]);
        let graphics = without_target(gpu, flags);
        let shaders = [
            Shader(gpu, tiler(gpu, &layout, 32, flags).handle, Stages::COMPUTE),
            Shader(gpu, graphics, Stages::VERTEX),
            Shader(gpu, graphics, Stages::FRAGMENT),
        ];
        let found = shaders.map(if plain { ask_driver } else { ask_layer });
        fs::write("found", serde_json::to_string(&found).unwrap()).unwrap();
        // Waiting for the null device never ends.
        std::process::exit(0);
    });
    let found = |run: &Run| -> [Found; 3] {
        run.assert_valid();
        serde_json::from_slice(&fs::read(run.folder.join("found")).unwrap()).unwrap()
    };
    let expected = found(program.plain());
    for ([vgprs, sgprs, ..], code) in &expected {
        assert!(vgprs * sgprs > 0 && code.contains("s_endpgm"), "{code}");
    }
    assert_eq!(found(&program.exec()), expected);
    assert_eq!(found(&program.record_unchecked(&[])), expected);
}

/// The null device cannot make an image, and so has no target.
fn without_target(gpu: &Gpu, flags: vk::PipelineCreateFlags) -> vk::Pipeline {
    let stages = [full_screen(), gradient()].map(|shader| gpu.stage(&shader));
    let vertices = Default::default();
    let assembly = vk::PipelineInputAssemblyStateCreateInfo::default()
        .topology(vk::PrimitiveTopology::TRIANGLE_LIST);
    let (viewports, scissors) = (
        [vk::Viewport::default().width(1.0).height(1.0)],
        [Default::default()],
    );
    let viewport = vk::PipelineViewportStateCreateInfo::default()
        .viewports(&viewports)
        .scissors(&scissors);
    let raster = vk::PipelineRasterizationStateCreateInfo::default().line_width(1.0);
    let samples = vk::PipelineMultisampleStateCreateInfo::default()
        .rasterization_samples(vk::SampleCountFlags::TYPE_1);
    let writes = [vk::PipelineColorBlendAttachmentState::default()
        .color_write_mask(vk::ColorComponentFlags::RGBA)];
    let blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(&writes);
    let depth = Default::default();
    let info = vk::GraphicsPipelineCreateInfo::default()
        .flags(flags)
        .stages(&stages)
        .vertex_input_state(&vertices)
        .input_assembly_state(&assembly)
        .viewport_state(&viewport)
        .rasterization_state(&raster)
        .multisample_state(&samples)
        .depth_stencil_state(&depth)
        .color_blend_state(&blend)
        .layout(gpu.layout(&[]).handle)
        .render_pass(gpu.render_pass());
    gpu.create_graphics(info)
}

/// VGPRs, SGPRs, shared and scratch bytes, and the machine code.
type Found = ([u64; 4], String);

fn ask_layer(shader: Shader) -> Found {
    let (statistics, text) = (shader.statistics(), shader.disassembly());
    let origin = "from the driver, through VK_KHR_pipeline_executable_properties";
    assert!(text.lines().take(2).all(|line| line.ends_with(origin)));
    assert_eq!(statistics.shader_stage_mask, shader.2);
    let mut core = vk::PhysicalDeviceShaderCorePropertiesAMD::default();
    let mut head = vk::PhysicalDeviceProperties2::default().push_next(&mut core);
    // SAFETY: `head` borrows its chain.
    unsafe { (shader.0.instance).get_physical_device_properties2(shader.0.physical, &mut head) };
    let physical = [statistics.num_physical_vgprs, statistics.num_physical_sgprs];
    assert_eq!(physical, [core.vgprs_per_simd, core.sgprs_per_simd]);
    assert_ne!(physical, [0; 2]);
    let usage = statistics.resource_usage;
    let figures = [
        usage.num_used_vgprs.into(),
        usage.num_used_sgprs.into(),
        usage.lds_usage_size_in_bytes as u64,
        usage.scratch_mem_usage_in_bytes as u64,
    ];
    let code = text.lines().skip_while(|line| line.starts_with("; "));
    (figures, Vec::from_iter(code).join("\n"))
}

fn ask_driver(Shader(gpu, pipeline, stage): Shader) -> Found {
    let driver = khr::pipeline_executable_properties::Device::new(&gpu.instance, &gpu.device);
    // SAFETY: the pipeline has the capture flags, and the one buffer has the size that it states.
    unsafe {
        let info = vk::PipelineInfoKHR::default().pipeline(pipeline);
        let all = driver.get_pipeline_executable_properties(&info).unwrap();
        let index = all.iter().position(|it| it.stages == stage).unwrap();
        let info = vk::PipelineExecutableInfoKHR::default().pipeline(pipeline);
        let info = info.executable_index(index as u32);
        let all = driver.get_pipeline_executable_statistics(&info).unwrap();
        let figure = |name| all.iter().find(|it| it.name_as_c_str() == Ok(name));
        let names = [c"VGPRs", c"SGPRs", c"LDS size", c"Scratch size"];
        let figures = names.map(|name| figure(name).unwrap().value.u64);

        let mut all = driver
            .get_pipeline_executable_internal_representations(&info)
            .unwrap();
        let (mut count, last) = (all.len() as u32, all.last_mut().unwrap());
        let mut code = vec![0_u8; last.data_size];
        last.p_data = code.as_mut_ptr().cast();
        let fill = driver
            .fp()
            .get_pipeline_executable_internal_representations_khr;
        fill(driver.device(), &info, &mut count, all.as_mut_ptr())
            .result()
            .unwrap();
        let code = CStr::from_bytes_until_nul(&code).unwrap().to_str().unwrap();
        (figures, code.trim_end().into())
    }
}
