//! `vktally-client` under `vktally exec`. The judges are a shader that counts its own invocations,
//! and the number of pixels in a target.

mod sessions;

use std::ops::Range;
use std::time::Duration;

use vktally_client::instrumentation::{Instrumentation, PIPELINE_FLAG};
use vktally_client::query::{Counter, ProfilingLock, QueryPool};
use vktally_client::shader_info::Shader;
use vktally_client::{Error, Extension, Extensions, Meter, Profiler, Tap};
use vktally_tests::{Commands, Driver, Gpu, Pipeline, Setup, ash, on_drivers, vk};

use crate::extensions::fixtures::{with_instrumentation, with_queries};
use crate::fixtures::{GROUP, PIXELS, SIZE, add, adder, painter, storage};

on_drivers!(
    a_meter_counts_its_closure_and_queries_their_scopes,
    a_tap_counts_what_is_submitted_or_says_why_not,
    instrumentation_counts_each_command,
    the_ash_example_runs,
);
on_drivers!([lavapipe25..]: shader_info_describes_the_stages_that_there_are, uncounted_work_is_an_error, without_vktally_the_error_names_the_fix);
on_drivers!([radv]: a_drivers_own_counters_are_found_by_their_names);

fn profiler(gpu: &Gpu, extension: Extension) -> Profiler {
    // SAFETY: each test enables its extension, and drops what it makes before the device.
    unsafe {
        let extensions = Extensions::offered(&gpu.instance, gpu.physical).unwrap();
        let extensions = extensions.only(&[extension]).unwrap();
        Profiler::new(&gpu.entry, &gpu.instance, &gpu.device, &extensions)
    }
}

fn meter(gpu: &Gpu, names: &[&str]) -> Meter {
    let (profiler, queue) = (profiler(gpu, Extension::PerformanceQuery), gpu.queue.lock());
    // SAFETY: the programs have one thread.
    unsafe { Meter::new(&profiler, 0, *queue.unwrap(), names) }.unwrap()
}

fn dispatch(commands: &Commands, pipeline: &Pipeline, groups: u32) {
    commands.bind(pipeline).dispatch(groups).barrier();
}

fn a_meter_counts_its_closure_and_queries_their_scopes(driver: &Driver) {
    let program = driver.program(with_queries(Setup::default()), |gpu| {
        let target = gpu.target("picture", SIZE);
        let (adder, painter) = (adder(gpu), painter(gpu, &target));
        let mut meter = meter(gpu, &["atomic", "fragment_invocations", "draws"]);
        for groups in [7, 2] {
            let counts = meter.count(|handle| {
                let commands = gpu.commands(handle);
                dispatch(&commands, &adder, groups);
                commands.render(&target, || _ = commands.bind(&painter).draw(3, 0..2));
            });
            let (atomics, fragments) = (u64::from(groups) * GROUP, 2 * PIXELS);
            let expected = format!("atomic {atomics}, fragment_invocations {fragments}, draws 1");
            // A total would lack the vertex shader, so the meter gives none.
            let counts = counts.map(|counts| counts.to_string()).ok();
            assert_eq!(counts, driver.has_vertex_stores().then_some(expected));
        }

        let profiler = profiler(gpu, Extension::PerformanceQuery);
        let lock = ProfilingLock::acquire(&profiler, Duration::ZERO).unwrap();
        let pool = QueryPool::new(&profiler, 0, &["invocations"], 3).unwrap();
        // SAFETY: the reset runs first, and the lock is held until the commands are forgotten.
        gpu.run(|commands| unsafe { pool.reset(commands.handle) });
        let recorded = gpu.record(|commands| {
            for (query, groups) in [(0, 3), (2, 5)] {
                // SAFETY: as above.
                let scope = unsafe { pool.begin(&lock, commands.handle, query) }.unwrap();
                dispatch(commands, &adder, groups);
                drop(scope);
                dispatch(commands, &adder, 1);
            }
        });
        let counted = |query| pool.results(query).unwrap()?["invocations"].as_u64();
        assert_eq!([0, 1, 2].map(counted), [None; 3]);
        gpu.submit_and_wait(&[recorded]);
        assert_eq!(
            [0, 1, 2].map(counted),
            [Some(3 * GROUP), None, Some(5 * GROUP)]
        );
        gpu.record_again(recorded, |_| ());
    });
    assert_eq!(program.exec().output("sum"), [19 * GROUP as u32]);
}

fn a_tap_counts_what_is_submitted_or_says_why_not(driver: &Driver) {
    let program = driver.bare_program(|| {
        let mut gpu = Gpu::new(with_queries(Setup::default()).validated());
        // SAFETY: from here on, the kit does everything through the tap's table.
        let (mut tap, tapped) =
            unsafe { Tap::new(meter(&gpu, &["atomic", "dispatches"])) }.unwrap();
        gpu.device = tapped;
        let (gpu, adder) = (&gpu, adder(&gpu));
        let buffers = [(); 4].map(|()| gpu.command_buffer(vk::CommandBufferLevel::PRIMARY));
        let record = |buffers: &[vk::CommandBuffer], groups: Range<u32>| {
            let once = vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT;
            let info = vk::CommandBufferBeginInfo::default().flags(once);
            for (&handle, groups) in buffers.iter().zip(groups) {
                // SAFETY: none is pending.
                unsafe { gpu.device.begin_command_buffer(handle, &info) }.unwrap();
                dispatch(&gpu.commands(handle), &adder, groups);
                // SAFETY: it was begun above.
                unsafe { gpu.device.end_command_buffer(handle) }.unwrap();
            }
        };
        let random = &mut fastrand::Rng::with_seed(8);
        for _ in 0..8 {
            let (first, submitted) = (random.u32(1..20), random.usize(0..=4));
            let counts = tap.count(|| {
                record(&buffers, first..first + 4);
                let batches = buffers[..submitted].chunks(random.usize(1..3));
                batches.for_each(|batch| gpu.submit(batch));
            });
            let atomics = GROUP * u64::from((first..).take(submitted).sum::<u32>());
            let expected = format!("atomic {atomics}, dispatches {submitted}");
            assert_eq!(counts.unwrap().to_string(), expected);
        }

        record(&buffers, 1..2);
        let early = tap.count(|| gpu.submit(&buffers[..1]));
        let reusable = tap.count(|| gpu.run(|commands| dispatch(commands, &adder, 1)));
        for result in [early, reusable] {
            assert!(matches!(result, Err(Error::Uncounted(_))), "{result:?}");
        }
    });
    program.exec();
}

fn instrumentation_counts_each_command(driver: &Driver) {
    let extension = Extension::ShaderInstrumentation;
    let setup = with_instrumentation(Setup::default());
    let program = driver.program(setup, |gpu| {
        let adder = gpu.compute_with(&storage(gpu, "sum", &[0]), &add(), |info| {
            let mut flags = vk::PipelineCreateFlags2CreateInfoKHR::default().flags(PIPELINE_FLAG);
            gpu.create_compute(info.push_next(&mut flags))
        });
        let mut object = Instrumentation::new(&profiler(gpu, extension)).unwrap();
        let recorded = gpu.record(|commands| {
            // SAFETY: the kit ends with a barrier, and waits.
            let scope = unsafe { object.begin(commands.handle) };
            dispatch(commands, &adder, 3);
            dispatch(commands, &adder, 5);
            scope.end();
            dispatch(commands, &adder, 1);
        });
        gpu.submit_and_wait(&[recorded, recorded]);
        let blocks = object.blocks().unwrap().into_iter();
        let blocks = blocks.map(|it| (it.command, it.stages, it.counts["atomic"].as_u64()));
        let expected = [(0, 6), (1, 10)].map(|(command, groups)| {
            (command, vk::ShaderStageFlags::COMPUTE, Some(groups * GROUP))
        });
        assert_eq!(Vec::from_iter(blocks), expected);
        object.clear();
        gpu.submit_and_wait(&[recorded]);
        assert_eq!(object.total(|_| true).unwrap()["invocations"], 8 * GROUP);
    });
    assert_eq!(program.exec().output("sum"), [27 * GROUP as u32]);
}

fn shader_info_describes_the_stages_that_there_are(driver: &Driver) {
    let setup = Setup::default().extension(Extension::ShaderInfo.name());
    let program = driver.program(setup, |gpu| {
        let (profiler, adder) = (profiler(gpu, Extension::ShaderInfo), adder(gpu));
        // SAFETY: the kit keeps the pipeline.
        let shader = |stage| unsafe { Shader::new(&profiler, adder.handle, stage) }.unwrap();
        let compute = shader(vk::ShaderStageFlags::COMPUTE);
        let statistics = compute.statistics().unwrap().unwrap();
        assert_eq!(statistics.workgroup_size, [GROUP as u32, 1, 1]);
        assert!(
            compute
                .disassembly()
                .unwrap()
                .unwrap()
                .contains("OpAtomicIAdd")
        );
        let words = add().words.into_iter().flat_map(u32::to_ne_bytes);
        assert_eq!(compute.binary(), Ok(Some(words.collect())));
        assert_eq!(shader(vk::ShaderStageFlags::VERTEX).statistics(), Ok(None));
    });
    program.exec();
}

fn uncounted_work_is_an_error(driver: &Driver) {
    let program = driver.program(with_queries(Setup::default()), |gpu| {
        let adder = adder(gpu);
        let count = |names| meter(gpu, names).count(|it| dispatch(&gpu.commands(it), &adder, 1));
        assert!(matches!(count(&["ops"]), Err(Error::Uncounted(_))));
        assert_eq!(
            count(&["ops", "uncounted"]).unwrap().to_string(),
            "ops 0, uncounted 1"
        );
        assert!(count(&["gpu_time"]).unwrap()["gpu_time"] > 0);
    });
    // That leaves no way to tell a shader where to count.
    let run = program.exec_unchecked(&[("VKTALLY_DISABLE", "addresses,sets")]);
    assert_eq!(run.output("sum"), [3 * GROUP as u32]);
}

fn a_drivers_own_counters_are_found_by_their_names(driver: &Driver) {
    let program = driver.bare_program(|| {
        // The null device would never finish the wait in a drop.
        let gpu = Box::leak(Box::new(Gpu::new(with_queries(Setup::default()))));
        let profiler = profiler(gpu, Extension::PerformanceQuery);
        let counters = Counter::all(&profiler, 0).unwrap();
        let own = ash::khr::performance_query::Instance::new(&gpu.entry, &gpu.instance);
        // SAFETY: the device has the extension.
        let listed = unsafe {
            own.enumerate_physical_device_queue_family_performance_query_counters_len(
                gpu.physical,
                0,
            )
        };
        assert_eq!(Ok(counters.len()), listed);
        let names = Vec::from_iter(counters.iter().map(|counter| &*counter.metric.name));
        assert!(names.contains(&"GPU active cycles"), "{names:?}");
        let unknown = QueryPool::new(&profiler, 0, &["ops"], 1);
        assert!(matches!(unknown, Err(Error::UnknownCounter { .. })));
        let pool = QueryPool::new(&profiler, 0, &names, 1).unwrap();
        assert!(pool.passes() > 1, "{}", pool.passes());
    });
    program.exec();
}

fn example() -> String {
    let path = vktally_tests::vktally().with_file_name("vktally-example-ash");
    path.display().to_string()
}

fn the_ash_example_runs(driver: &Driver) {
    let collatz = |n: &u64| (*n > 1).then(|| [n / 2, 3 * n + 1][*n as usize % 2]);
    let steps = |first| std::iter::successors(Some(first), collatz).count() - 1;
    let steps: usize = (1..=1024).map(steps).sum();
    let log = driver.external(&[&example()]).exec().log;
    for phrase in [
        &format!("invocations 1024, atomic {steps}, "),
        &format!("ran {steps} times"),
        "it took ",
        "workgroups of [64, 1, 1]",
    ] {
        assert!(log.contains(phrase), "{log}");
    }
}

fn without_vktally_the_error_names_the_fix(driver: &Driver) {
    let program = driver.external(&[&example()]).ending_with(1);
    assert!(
        program
            .plain()
            .log
            .contains("`vktally exec -- PROGRAM` offers it")
    );
}

#[test]
fn the_manuals_code_is_that_of_the_examples() {
    let words = |text: &str| String::from_iter(text.split_whitespace());
    let examples = words(concat!(
        include_str!("../../../../examples/ash/src/gpu.rs"),
        include_str!("../../../../examples/ash/src/main.rs"),
        include_str!("../../../../examples/wgpu/src/main.rs"),
    ));
    let blocks = include_str!("../../../../docs/client.md")
        .split("```rust")
        .skip(1);
    let blocks = Vec::from_iter(blocks.flat_map(|rest| rest.split("```").next()));
    assert!(!blocks.is_empty());
    for block in blocks {
        assert!(examples.contains(&words(block)), "{block}");
    }
}
