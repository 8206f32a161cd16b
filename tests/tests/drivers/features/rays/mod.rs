//! Ray tracing pipelines and ray queries.

mod scene;
mod shaders;

use vktally_tests::ash::khr;
use vktally_tests::vk::{PipelineCreateFlags as Flags, ShaderStageFlags as Stages};
use vktally_tests::{Driver, Gpu, Layout, Pipeline, Recording, Setup, on_drivers, vk};

use self::scene::scene;
use self::shaders::{ANY_HIT, CALLABLE, CLOSEST_HIT, GENERATION, INTERSECTION, MISS, QUERY};
use crate::extensions::arm::{self, Object};
use crate::extensions::fixtures::with_instrumentation;
use crate::features::fixtures::{NO_ADDRESSES, record_uncounted, setup, with_addresses, words};
use crate::features::witness::{Witness, judge, judge_commands, tally};

on_drivers!([lavapipe25..]: every_stage, libraries, deferred_operations, instrumented, queries);

/// One group each for the first three, and a hit group of the rest.
const STAGES: [&Witness; 6] = [
    &GENERATION,
    &MISS,
    &CALLABLE,
    &INTERSECTION,
    &ANY_HIT,
    &CLOSEST_HIT,
];
/// Lavapipe's size of a group's handle, which also suits its alignment.
const HANDLE: u64 = 32;

fn ray_setup() -> Setup {
    with_addresses(setup())
        .extension(khr::acceleration_structure::NAME)
        .extension(khr::deferred_host_operations::NAME)
        .extension(khr::pipeline_library::NAME)
        .extension(khr::ray_query::NAME)
        .extension(khr::ray_tracing_pipeline::NAME)
        .chain(
            vk::PhysicalDeviceAccelerationStructureFeaturesKHR::default()
                .acceleration_structure(true),
        )
        .chain(vk::PhysicalDeviceRayQueryFeaturesKHR::default().ray_query(true))
        .chain(
            vk::PhysicalDeviceRayTracingPipelineFeaturesKHR::default()
                .ray_tracing_pipeline(true)
                .ray_tracing_pipeline_trace_rays_indirect(true),
        )
}

/// The groups of a run of [`STAGES`].
fn groups(
    stages: &[vk::PipelineShaderStageCreateInfo],
) -> Vec<vk::RayTracingShaderGroupCreateInfoKHR<'static>> {
    let unused = vk::SHADER_UNUSED_KHR;
    let group = |general, hit: [u32; 3]| {
        vk::RayTracingShaderGroupCreateInfoKHR::default()
            .general_shader(general)
            .intersection_shader(hit[0])
            .any_hit_shader(hit[1])
            .closest_hit_shader(hit[2])
    };
    let of_stage = |(index, stage): (u32, &vk::PipelineShaderStageCreateInfo)| match stage.stage {
        Stages::INTERSECTION_KHR => Some(
            group(unused, [index, index + 1, index + 2])
                .ty(vk::RayTracingShaderGroupTypeKHR::PROCEDURAL_HIT_GROUP),
        ),
        Stages::ANY_HIT_KHR | Stages::CLOSEST_HIT_KHR => None,
        _ => Some(group(index, [unused; 3])),
    };
    (0..).zip(stages).filter_map(of_stage).collect()
}

struct Tracer<'a> {
    gpu: &'a Gpu,
    device: khr::ray_tracing_pipeline::Device,
    layout: Layout,
    /// Null for creation that is not deferred.
    operation: vk::DeferredOperationKHR,
    /// With this, pipelines opt in to shader instrumentation and traces write to it.
    object: Option<Object<'a>>,
}

impl<'a> Tracer<'a> {
    fn new(gpu: &'a Gpu) -> Self {
        Self {
            gpu,
            device: khr::ray_tracing_pipeline::Device::new(&gpu.instance, &gpu.device),
            layout: gpu.layout(&[&tally(gpu), &scene(gpu)]),
            operation: vk::DeferredOperationKHR::null(),
            object: None,
        }
    }

    fn create(
        &self,
        flags: Flags,
        witnesses: &[&Witness],
        libraries: &[vk::Pipeline],
    ) -> vk::Pipeline {
        let stages: Vec<_> = witnesses
            .iter()
            .map(|witness| self.gpu.stage(&witness.compile()))
            .collect();
        let groups = groups(&stages);
        let libraries = vk::PipelineLibraryCreateInfoKHR::default().libraries(libraries);
        let interface = vk::RayTracingPipelineInterfaceCreateInfoKHR::default()
            .max_pipeline_ray_payload_size(4);
        let info = vk::RayTracingPipelineCreateInfoKHR::default()
            .flags(flags)
            .stages(&stages)
            .groups(&groups)
            .max_pipeline_ray_recursion_depth(1)
            .library_info(&libraries)
            .library_interface(&interface)
            .layout(self.layout.handle);
        let mut opt_in = arm::opt_in();
        let info = match self.object {
            Some(_) => info.push_next(&mut opt_in),
            None => info,
        };
        let (device, cache, mut pipeline) = (
            self.gpu.device.handle(),
            Default::default(),
            Default::default(),
        );
        // SAFETY: `info` borrows all that it points to, and lavapipe finishes at once.
        let result = unsafe {
            let create = self.device.fp().create_ray_tracing_pipelines_khr;
            create(
                device,
                self.operation,
                cache,
                1,
                &info,
                std::ptr::null(),
                &mut pipeline,
            )
        };
        assert!(
            [vk::Result::SUCCESS, vk::Result::OPERATION_NOT_DEFERRED_KHR].contains(&result),
            "{result}"
        );
        self.gpu.own(Ok(pipeline))
    }

    /// Traces 8 rays directly, and then the same indirectly.
    fn trace(&self, handle: vk::Pipeline) {
        let Self {
            gpu,
            device,
            layout,
            ..
        } = self;
        let bind_point = vk::PipelineBindPoint::RAY_TRACING_KHR;
        let pipeline = Pipeline {
            handle,
            modules: Vec::new(),
            layout: layout.clone(),
            bind_point,
        };
        // SAFETY: the pipeline has four groups.
        let handles = unsafe {
            device.get_ray_tracing_shader_group_handles(handle, 0, 4, 4 * HANDLE as usize)
        };
        let usage = vk::BufferUsageFlags::SHADER_DEVICE_ADDRESS
            | vk::BufferUsageFlags::SHADER_BINDING_TABLE_KHR;
        let table = gpu.address(&gpu.scratch(usage, &words(&handles.unwrap())));
        let [generation, miss, callable, hit] =
            [0, 1, 2, 3].map(|group| vk::StridedDeviceAddressRegionKHR {
                device_address: table + group * HANDLE,
                stride: HANDLE,
                size: HANDLE,
            });
        let size = gpu.address(&gpu.scratch(usage, &[8, 1, 1]));
        // SAFETY: the regions lie in the table.
        gpu.run(|commands| unsafe {
            let handle = commands.bind(&pipeline).handle;
            self.object.iter().for_each(|object| object.begin(commands));
            device.cmd_trace_rays(handle, &generation, &miss, &hit, &callable, 8, 1, 1);
            commands.barrier();
            device.cmd_trace_rays_indirect(handle, &generation, &miss, &hit, &callable, size);
            self.object.iter().for_each(|object| object.end(commands));
        });
    }
}

fn judge_rays(recording: &Recording) {
    judge(recording, &STAGES);
    // Generation, miss, any-hit and closest-hit shaders, as the scene makes them run.
    let tally = recording.output("tally");
    assert_eq!(
        [6, 8, 12, 15].map(|word| tally[word]),
        [8, 4, 5, 4].map(|rays| 2 * rays)
    );
    let invocations = 8 + 4 + 5 + 4 + 4 + u64::from(tally[10]) / 2;
    assert_eq!(
        recording.report("draw").column("invocations"),
        [invocations; 2]
    );
}

fn every_stage(driver: &Driver) {
    let program = driver.program(ray_setup(), |gpu| {
        let tracer = Tracer::new(gpu);
        tracer.trace(tracer.create(Flags::empty(), &STAGES, &[]));
    });
    judge_rays(&program.record());
    judge_rays(&program.record_with(&NO_ADDRESSES));
}

fn libraries(driver: &Driver) {
    let program = driver.program(ray_setup(), |gpu| {
        let tracer = Tracer::new(gpu);
        let libraries = [&STAGES[1..3], &STAGES[3..]]
            .map(|stages| tracer.create(Flags::LIBRARY_KHR, stages, &[]));
        tracer.trace(tracer.create(Flags::empty(), &STAGES[..1], &libraries));
    });
    judge_rays(&program.record());
    record_uncounted(&program, &NO_ADDRESSES, 2, "buffer addresses");
}

/// The validation layer loses the handle of a pipeline whose creation was not deferred after all.
fn deferred_operations(driver: &Driver) {
    let program = driver.program(ray_setup().unvalidated(), |gpu| {
        let deferred = khr::deferred_host_operations::Device::new(&gpu.instance, &gpu.device);
        let mut tracer = Tracer::new(gpu);
        // SAFETY: it takes no info.
        tracer.operation = gpu.own(unsafe { deferred.create_deferred_operation(None) });
        tracer.trace(tracer.create(Flags::empty(), &STAGES, &[]));
    });
    judge_rays(&program.record());
}

/// Each trace is one result index, with all its stages.
fn instrumented(driver: &Driver) {
    let program = driver.program(with_instrumentation(ray_setup()), |gpu| {
        let mut tracer = Tracer::new(gpu);
        tracer.object = Some(Object::new(gpu));
        tracer.trace(tracer.create(Flags::empty(), &STAGES, &[]));
        let stages = [
            (Stages::RAYGEN_KHR, 8),
            (Stages::ANY_HIT_KHR, 5),
            (Stages::CLOSEST_HIT_KHR, 4),
            (Stages::MISS_KHR, 4),
            (
                Stages::INTERSECTION_KHR,
                u64::from(gpu.outputs()["tally"][10]) / 2,
            ),
            (Stages::CALLABLE_KHR, 4),
        ];
        let expected = [0, 1].map(|index| stages.map(|(stage, count)| (index, stage, count)));
        assert_eq!(tracer.object.unwrap().invocations(), expected.concat());
    });
    program.exec();
}

fn queries(driver: &Driver) {
    let program = driver.program(ray_setup(), |gpu| {
        let pipeline = gpu.compute(&gpu.layout(&[&tally(gpu), &scene(gpu)]), &QUERY.compile());
        gpu.run(|commands| {
            commands.bind(&pipeline).dispatch(1);
        });
    });
    let recording = program.record();
    judge_commands(&recording, &[&QUERY], &[8]);
    assert_eq!(recording.output("tally")[6..8], [6, 4]);
}
