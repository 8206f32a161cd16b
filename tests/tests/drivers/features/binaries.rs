//! Module identifiers and binaries bring no SPIR-V. Each program here tries its cache first, and
//! compiles if it is told to.

use std::{env, fs, ptr};

use vktally_tests::ash::ext::shader_module_identifier;
use vktally_tests::ash::vk::Handle as _;
use vktally_tests::{Driver, Gpu, Layout, Pipeline, Program, Run, Setup, Spirv, on_drivers, vk};
use vulkanalia_sys as sys;

use super::creation::{SPECIALIZED, specialized};
use super::fixtures::{call, device, idle, properties, record_uncounted, setup};
use super::objects::{Objects, info, with_objects};
use super::witness::{COMPUTE, GROUP, judge_commands, tally};

on_drivers!([lavapipe25..]: module_identifiers, pipeline_binaries, shader_binaries);
on_drivers!([radv]: a_real_driver_is_steered_too);

const NO_STEERING: (&str, &str) = ("VKTALLY_DISABLE", "steering");

/// What the program wrote to the file `key`: the version of its binaries.
fn key(run: &Run) -> Vec<u8> {
    fs::read(run.folder.join("key")).unwrap()
}

fn used_its_cache(run: &Run) -> bool {
    run.log.contains("cache hit")
}

fn with_identifiers(setup: Setup) -> Setup {
    let features = vk::PhysicalDeviceShaderModuleIdentifierFeaturesEXT::default();
    (setup.unvalidated())
        .extension(shader_module_identifier::NAME)
        .chain(features.shader_module_identifier(true))
}

fn by_identifier(gpu: &Gpu, info: vk::ComputePipelineCreateInfo) -> Option<vk::Pipeline> {
    let device = shader_module_identifier::Device::new(&gpu.instance, &gpu.device);
    let mut known = vk::ShaderModuleIdentifierEXT::default();
    // SAFETY: each info borrows what it points to.
    let made = unsafe {
        let identify = device.fp().get_shader_module_identifier_ext;
        identify(device.device(), info.stage.module, &mut known);
        let mut node = vk::PipelineShaderStageModuleIdentifierCreateInfoEXT::default()
            .identifier(known.identifier_as_slice());
        let stage = info.stage.module(Default::default()).push_next(&mut node);
        let flags = vk::PipelineCreateFlags::FAIL_ON_PIPELINE_COMPILE_REQUIRED;
        let infos = [info.stage(stage).flags(flags)];
        (gpu.device).create_compute_pipelines(Default::default(), &infos, None)
    };
    match made {
        Err((_, vk::Result::PIPELINE_COMPILE_REQUIRED)) => None,
        made => Some(gpu.own(Ok(made.unwrap()[0]))),
    }
}

/// Asks for a binary from the driver's own cache, and writes the key of all binaries to a file.
fn by_binary(gpu: &Gpu, mut info: vk::ComputePipelineCreateInfo) -> Option<vk::Pipeline> {
    let (mut key, mut binary) = Default::default();
    let wanted = sys::PipelineCreateInfoKHR {
        next: ptr::from_mut(&mut info).cast(),
        ..Default::default()
    };
    let ask = sys::PipelineBinaryCreateInfoKHR {
        pipeline_create_info: &wanted,
        ..Default::default()
    };
    let mut out = sys::PipelineBinaryHandlesInfoKHR {
        pipeline_binary_count: 1,
        pipeline_binaries: &mut binary,
        ..Default::default()
    };
    // SAFETY: the infos point at the locals above.
    let result = unsafe {
        let (device, key): (_, &mut sys::PipelineBinaryKeyKHR) = (device(gpu), &mut key);
        let result = call!(
            gpu,
            c"vkGetPipelineKeyKHR" as PFN_vkGetPipelineKeyKHR(device, ptr::null(), key)
        );
        assert_eq!(result, sys::Result::SUCCESS);
        fs::write("key", key.key.0).unwrap();
        call!(
            gpu,
            c"vkCreatePipelineBinariesKHR"
                as PFN_vkCreatePipelineBinariesKHR(device, &ask, ptr::null(), &mut out)
        )
    };
    if result == sys::Result::PIPELINE_BINARY_MISSING_KHR {
        return None;
    }
    let node = sys::PipelineBinaryInfoKHR {
        binary_count: 1,
        pipeline_binaries: &binary,
        ..Default::default()
    };
    info.p_next = ptr::from_ref(&node).cast();
    Some(gpu.create_compute(info.stage(info.stage.module(Default::default()))))
}

type Lookup = fn(&Gpu, vk::ComputePipelineCreateInfo) -> Option<vk::Pipeline>;

/// Makes a pipeline, so that the driver has seen it, and then makes it again through `lookup`.
fn cached(gpu: &Gpu, layout: &Layout, shader: &Spirv, lookup: Lookup) -> Pipeline {
    gpu.compute_with(layout, shader, |info| {
        gpu.create_compute(info);
        let found = lookup(gpu, info).inspect(|_| println!("cache hit"));
        found.unwrap_or_else(|| gpu.create_compute(info))
    })
}

/// The fake layer plays the driver's cache.
fn dispatch_cached(driver: &Driver, setup: Setup, lookup: Lookup) -> Program {
    let program = driver.program(setup, |gpu| {
        let pipeline = cached(gpu, &gpu.layout(&[&tally(gpu)]), &COMPUTE.compile(), lookup);
        gpu.run(|commands| _ = commands.bind(&pipeline).dispatch(3));
    });
    let program = program.on_fake_layer("");
    assert!(used_its_cache(program.plain()));
    program
}

fn module_identifiers(driver: &Driver) {
    let program = dispatch_cached(driver, with_identifiers(setup()), by_identifier);
    judge_commands(&program.record(), &[&COMPUTE], &[3 * GROUP]);
    record_uncounted(&program, &[NO_STEERING], 1, "module identifier");
}

fn pipeline_binaries(driver: &Driver) {
    let setup = setup().unvalidated().extension(c"VK_KHR_pipeline_binary");
    let program = dispatch_cached(driver, setup, by_binary);
    let [first, second] = [(); 2].map(|()| program.record());
    judge_commands(&first, &[&COMPUTE], &[3 * GROUP]);
    assert_ne!(key(&first), key(program.plain()));
    assert_ne!(key(&first), key(&second));
    let unsteered = record_uncounted(&program, &[NO_STEERING], 1, "pipeline binary");
    assert_eq!(key(&unsteered), key(program.plain()));
}

/// RADV's null device has real identifiers, though it runs nothing.
fn a_real_driver_is_steered_too(driver: &Driver) {
    let program = driver.program(with_identifiers(setup()), |gpu| {
        cached(gpu, &gpu.layout(&[]), &idle(), by_identifier);
        gpu.exit_without_clean_up();
    });
    assert!(used_its_cache(program.plain()));
    assert!(!used_its_cache(&program.record_unchecked(&[])));
}

/// The program keeps a specialized shader's binary in a file, and runs only what it makes from a
/// binary. It may be told of an earlier run's file.
fn shader_binaries(driver: &Driver) {
    const CACHE: &str = "SHADER_CACHE";
    let program = driver.program(with_objects(setup()), |gpu| {
        let (objects, set, shader) = (Objects::new(gpu), tally(gpu), SPECIALIZED.compile());
        let version: vk::PhysicalDeviceShaderObjectPropertiesEXT = properties(gpu);
        fs::write("key", version.shader_binary_uuid).unwrap();
        let source = info(&shader, &set);
        let load = |binary: &[u8]| {
            let info = source.code_type(vk::ShaderCodeTypeEXT::BINARY).code(binary);
            // SAFETY: the info borrows all that it points to.
            match unsafe { objects.device.create_shaders(&[info], None) } {
                Err((made, vk::Result::INCOMPATIBLE_SHADER_BINARY_EXT)) if made[0].is_null() => {
                    None
                }
                made => Some(gpu.own(Ok(made.unwrap()[0]))),
            }
        };
        let compile = || {
            let [first] = specialized(3, 10, |constants| {
                objects.create([source.specialization_info(constants)])
            });
            // SAFETY: the shader belongs to the device.
            let binary = unsafe { objects.device.get_shader_binary_data(first) }.unwrap();
            gpu.destroy(first);
            fs::write("binary", &binary).unwrap();
            load(&binary).expect("its own binary is compatible")
        };
        let earlier = env::var_os(CACHE).and_then(|path| load(&fs::read(path).unwrap()));
        let (shader, layout) = (earlier.unwrap_or_else(compile), gpu.layout(&[&set]));
        gpu.run(|commands| {
            objects.bind(commands, vk::ShaderStageFlags::COMPUTE, shader);
            let point = vk::PipelineBindPoint::COMPUTE;
            commands
                .bind_sets(point, &layout, 0, &layout.sets, &[])
                .dispatch(2);
        });
    });
    assert_eq!(program.plain().output("tally")[6], 60);
    let cache = program.plain().folder.join("binary");
    let cache = (CACHE, cache.to_str().unwrap());
    let recording = program.record_with(&[cache]);
    judge_commands(&recording, &[&SPECIALIZED], &[6]);
    assert_ne!(key(&recording), key(program.plain()));
    record_uncounted(&program, &[cache, NO_STEERING], 1, "shader binary");
}
