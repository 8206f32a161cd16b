//! The ways of making a pipeline: specialization, caches, derivatives, feedback and inline modules.

use std::collections::BTreeSet;

use vktally_tests::vk::PipelineCreateFlags as Flags;
use vktally_tests::{Driver, Gpu, Pipeline, on_drivers, vk};

use super::fixtures::{full_layout, setup, with_maintenance5};
use super::witness::{COMPUTE, GROUP, Witness, judge_commands, tally};

on_drivers!([swiftshader, lavapipe25..]: specialization, caches_and_derivatives);
on_drivers!([lavapipe25..]: inline_modules, twins_depend_on_their_shader_alone);

pub const SPECIALIZED: Witness = Witness(
    "specialized.comp",
    "layout(local_size_x_id = 0) in;
layout(constant_id = 7) const uint ROUNDS = 1u;
void main() {
    for (uint i = 0u; i < ROUNDS; i++)
        count(6);
}",
);

/// Gives `use_info` the constants of [`SPECIALIZED`].
pub fn specialized<R>(
    group: u32,
    rounds: u32,
    use_info: impl FnOnce(&vk::SpecializationInfo) -> R,
) -> R {
    let data = [rounds, group].map(u32::to_ne_bytes);
    let entries = [(0, 4), (7, 0)].map(|(constant_id, offset)| vk::SpecializationMapEntry {
        constant_id,
        offset,
        size: 4,
    });
    use_info(
        &vk::SpecializationInfo::default()
            .map_entries(&entries)
            .data(data.as_flattened()),
    )
}

fn dispatch_each(gpu: &Gpu, pipelines: &[Pipeline]) {
    gpu.run(|commands| {
        for (groups, pipeline) in (1..).zip(pipelines) {
            commands.bind(pipeline).dispatch(groups).barrier();
        }
    });
}

fn specialization(driver: &Driver) {
    let program = driver.program(setup(), |gpu| {
        let layout = gpu.layout(&[&tally(gpu)]);
        let pipelines = [(3, 10), (11, 2)].map(|(group, rounds)| {
            gpu.compute_with(&layout, &SPECIALIZED.compile(), |info| {
                specialized(group, rounds, |constants| {
                    gpu.create_compute(info.stage(info.stage.specialization_info(constants)))
                })
            })
        });
        dispatch_each(gpu, &pipelines);
    });
    let recording = program.record();
    judge_commands(&recording, &[&SPECIALIZED], &[3, 22]);
    assert_eq!(recording.report("draw").column("atomic"), [30, 44]);
}

/// One call makes a pipeline and its derivative. The size of the cache and the validity of the
/// feedback are outputs, so the twins must change neither.
fn caches_and_derivatives(driver: &Driver) {
    let program = driver.program(setup(), |gpu| {
        // SAFETY: the info holds no pointers.
        let cache = gpu.own(unsafe { gpu.device.create_pipeline_cache(&Default::default(), None) });
        let mut feedback = vk::PipelineCreationFeedback::default();
        let mut derivative = vk::Pipeline::null();
        let base = gpu.compute_with(&gpu.layout(&[&tally(gpu)]), &COMPUTE.compile(), |info| {
            let mut node = vk::PipelineCreationFeedbackCreateInfo::default()
                .pipeline_creation_feedback(&mut feedback);
            let infos = [
                info.flags(Flags::ALLOW_DERIVATIVES),
                info.flags(Flags::DERIVATIVE)
                    .base_pipeline_index(0)
                    .push_next(&mut node),
            ];
            // SAFETY: the infos borrow all that they point to.
            let made = unsafe { gpu.device.create_compute_pipelines(cache, &infos, None) }.unwrap();
            derivative = gpu.own(Ok(made[1]));
            gpu.own(Ok(made[0]))
        });
        // SAFETY: the cache belongs to the device.
        let cached = unsafe { gpu.device.get_pipeline_cache_data(cache) }.unwrap();
        gpu.destroy(cache);
        gpu.buffer("creation", &[cached.len() as u32, feedback.flags.as_raw()]);
        let derivative = Pipeline {
            handle: derivative,
            modules: Vec::new(),
            layout: base.layout.clone(),
            ..base
        };
        dispatch_each(gpu, &[base, derivative]);
    });
    judge_commands(&program.record(), &[&COMPUTE], &[GROUP, 2 * GROUP]);
}

/// The SPIR-V and the flags both come in chains, and the flags say that this is a derivative.
fn inline_modules(driver: &Driver) {
    let program = driver.program(with_maintenance5(setup()), |gpu| {
        let (layout, shader) = (gpu.layout(&[&tally(gpu)]), COMPUTE.compile());
        let create = |flags, base| {
            gpu.compute_with(&layout, &shader, |info| {
                let mut code = vk::ShaderModuleCreateInfo::default().code(&shader.words);
                let mut flags = vk::PipelineCreateFlags2CreateInfoKHR::default().flags(flags);
                let stage = info
                    .stage
                    .module(vk::ShaderModule::null())
                    .push_next(&mut code);
                let info = info.base_pipeline_handle(base).base_pipeline_index(-1);
                gpu.create_compute(info.stage(stage).push_next(&mut flags))
            })
        };
        let base = create(
            vk::PipelineCreateFlags2KHR::ALLOW_DERIVATIVES,
            vk::Pipeline::null(),
        );
        let derivative = create(vk::PipelineCreateFlags2KHR::DERIVATIVE, base.handle);
        dispatch_each(gpu, &[base, derivative]);
    });
    judge_commands(&program.record(), &[&COMPUTE], &[GROUP, 2 * GROUP]);
}

/// A driver's cache hits only if the next run's twins are the same, whatever was made before them.
fn twins_depend_on_their_shader_alone(driver: &Driver) {
    const BACKWARDS: &str = "BACKWARDS";
    let program = driver.program(setup().needs_validation_1_4(), |gpu| {
        let set = tally(gpu);
        let mut pairs = [
            (gpu.layout(&[&set]), COMPUTE),
            (gpu.layout(&[&set]), SPECIALIZED),
            (full_layout(gpu, &[&set]), COMPUTE),
        ];
        if std::env::var_os(BACKWARDS).is_some() {
            pairs.reverse();
        }
        dispatch_each(
            gpu,
            &pairs.map(|(layout, witness)| gpu.compute(&layout, &witness.compile())),
        );
    });
    let program = program.on_fake_layer("modules");
    let [forwards, backwards] = [&[][..], &[(BACKWARDS, "1")]].map(|variables| {
        let recording = program.record_unchecked(variables);
        // Each file is named after its content.
        let files = std::fs::read_dir(recording.folder.join("modules")).unwrap();
        BTreeSet::from_iter(files.map(|file| file.unwrap().file_name()))
    });
    assert_eq!(forwards.len(), 2 + 3, "two shaders, and three twins");
    assert_eq!(forwards, backwards);
}
