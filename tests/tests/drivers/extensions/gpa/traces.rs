//! Trace samples, as Perfetto's trace processor reads them.

use std::fs;

use serde_json::{Value, json};
use vktally_abi::gpa::{self, SampleBeginInfo};
use vktally_tests::{Driver, Perfetto, Run, Shape, on_drivers, vk};

use super::kit::*;
use crate::extensions::clients::run_example;
use crate::extensions::fixtures::{EVEN, FULL, NEVER, ODD, block_with, collatz, steps};
use crate::fixtures::{PIXELS, SIZE, add, painter, storage};

on_drivers!(span_command_buffers, c_example);
on_drivers!([lavapipe25..]: keep_to_masks_intervals_and_limits, follow_unusual_passes, keep_to_their_queue);

fn save(session: &Session, samples: usize) {
    for id in 0..samples as u32 {
        fs::write(format!("{id}.pftrace"), session.bytes(id)).unwrap();
    }
}

fn read(run: &Run, id: u32) -> Vec<u8> {
    fs::read(run.folder.join(format!("{id}.pftrace"))).unwrap()
}

/// The slices of the thread trace, with their track and name and then these arguments.
fn slices(perfetto: &mut Perfetto, arguments: &[&str]) -> Value {
    let columns = arguments
        .iter()
        .map(|name| format!(", extract_arg(arg_set_id, 'debug.{name}')"));
    perfetto.rows(&format!(
        "select track.name, slice.name {} from slice join track on track.id = track_id
         where track.name != 'GPA sample' order by extract_arg(arg_set_id, 'debug.command'), 1",
        String::from_iter(columns)
    ))
}

/// What the track of the whole sample says: the slices, whether it is complete, what it lacks.
const SUMMARY: &str = "select slice.name, extract_arg(arg_set_id, 'debug.complete'),
    extract_arg(arg_set_id, 'debug.uncounted_commands') from slice
    join track on track.id = track_id where track.name = 'GPA sample' order by depth, 1";

const TOTALS: &str = "select name, cast(sum(value) as int) from counter
    join counter_track track on track.id = track_id group by name order by name desc";

/// The middle command buffer is recorded before there is a session, and submitted twice.
fn span_command_buffers(driver: &Driver) {
    let program = driver.program(with_gpa(), |gpu| {
        let (pipeline, target) = (collatz_pipeline(gpu), gpu.target("target", SIZE));
        let painter = painter(gpu, &target);
        gpu.name(pipeline.handle, "collatz <1>");
        let secondary = gpu.secondary(None, |commands| _ = commands.bind(&pipeline).dispatch(3));
        let middle = gpu.record(|commands| _ = commands.execute(&[secondary]));
        let session = Session::new(gpu);
        gpu.run(|commands| {
            commands.bind(&pipeline).dispatch(9).barrier();
            session.begin(commands).result().unwrap();
            session.begin_sample(commands, trace()).unwrap();
            commands.dispatch(2);
        });
        let last = gpu.record(|commands| {
            commands.render(&target, || _ = commands.bind(&painter).draw(3, 0..1));
            session.end_sample(commands, 0);
            commands.bind(&pipeline).dispatch(9);
            session.end(commands).result().unwrap();
        });
        gpu.submit_and_wait(&[middle, middle, last]);
        save(&session, 1);
    });
    let mut perfetto = Perfetto::load(&read(&program.exec(), 0));
    let partial = u32::from(!driver.has_vertex_stores());
    assert_eq!(
        perfetto.rows(SUMMARY),
        json!([["sample 0", 1 - partial, partial]])
    );

    let [odd, even, never] =
        [ODD, EVEN, NEVER].map(|op| format!("block_{}", block_with(&collatz(), op)));
    let dispatch = |index: u32, groups: u32| {
        let [odd, even] = steps(groups);
        json!([
            "compute",
            "vkCmdDispatch",
            index,
            "collatz <1>",
            10 * groups,
            odd + even,
            odd,
            even,
            0
        ])
    };
    let draw = |stage, invocations: u64| {
        json!([
            stage,
            "vkCmdDraw",
            3,
            null,
            invocations,
            0,
            null,
            null,
            null
        ])
    };
    let rows = [
        dispatch(0, 2),
        dispatch(1, 3),
        dispatch(2, 3),
        draw("fragment", PIXELS),
        draw("vertex", 3),
    ];
    let rows = &rows[..rows.len() - partial as usize];
    let arguments = [
        "command",
        "pipeline",
        "invocations",
        "atomic",
        &odd,
        &even,
        &never,
    ];
    assert_eq!(slices(&mut perfetto, &arguments), json!(rows));

    let [invocations, atomic] = expected(&[2, 3, 3]).try_into().unwrap();
    let totals = json!([
        ["invocations", invocations + PIXELS + driver.vertices(3)],
        ["atomic", atomic]
    ]);
    assert_eq!(perfetto.rows(TOTALS), totals);
    // Each dispatch takes time, and its value covers the interval that ends with it.
    let covering = "select dur > 0, (select cast(value as int) from counter
        join counter_track track on track.id = counter.track_id
        where track.name = 'atomic' and counter.ts <= slice.ts order by counter.ts desc limit 1)
        from slice where name = 'vkCmdDispatch' order by ts";
    assert_eq!(
        perfetto.rows(covering),
        json!([2, 3, 3].map(|groups| [1, expected(&[groups])[1]]))
    );
}

/// The example's workgroups are five times the size of [`collatz`]'s.
fn c_example(driver: &Driver) {
    let (run, _) = run_example(driver, "gpa_interface");
    // Two branches for each step, and the one that ends the loop.
    let counts = |groups: u32| {
        let [invocations, steps] = expected(&[5 * groups]).try_into().unwrap();
        [invocations, 2 * steps + invocations, invocations]
    };
    for (name, groups) in [
        ("all stages", 20),
        ("compute", 20),
        ("pixel", 0),
        ("first execution", 1),
        ("second execution", 2),
    ] {
        let [invocations, branch, store] = counts(groups);
        let line = format!("{name}: invocations={invocations} branch={branch} store={store}\n");
        assert!(run.log.contains(&line), "no {line} in {}", run.log);
    }
    let time = run
        .log
        .lines()
        .find_map(|line| line.strip_prefix("nanoseconds="));
    assert!(time.unwrap().parse::<u64>().unwrap() > 0 && !run.log.contains("vktally:"));

    let mut perfetto = Perfetto::load(&fs::read(run.folder.join("sample.pftrace")).unwrap());
    let rows = [20, 10].map(|groups| json!(["compute", "vkCmdDispatch", counts(groups)[1]]));
    assert_eq!(slices(&mut perfetto, &["branch"]), json!(rows));
    let totals = json!([
        ["store", 1500],
        ["invocations", 1500],
        ["branch", counts(20)[1] + counts(10)[1]]
    ]);
    assert_eq!(perfetto.rows(TOTALS), totals);
}

/// Two views, a pass that is suspended across command buffers, and a secondary twice in one pass.
fn follow_unusual_passes(driver: &Driver) {
    use vk::RenderingFlags as Flags;
    let program = driver.program(with_gpa(), |gpu| {
        let two_views = Shape {
            view_mask: 0b11,
            ..Default::default()
        };
        let targets = [
            gpu.shaped_target("stereo", SIZE, two_views),
            gpu.dynamic_target("flat", SIZE),
        ];
        let [(stereo, in_stereo), (flat, in_flat)] = targets
            .each_ref()
            .map(|target| (target, painter(gpu, target)));
        let twice = gpu.secondary(Some(flat), |commands| {
            _ = commands.bind(&in_flat).draw(3, 0..1)
        });
        let session = Session::new(gpu);
        let buffers = [(); 2].map(|()| gpu.command_buffer(vk::CommandBufferLevel::PRIMARY));
        gpu.record_exactly(buffers[0], |commands| {
            session.begin(commands).result().unwrap();
            session
                .begin_sample(commands, masked(gpa::SQ_SHADER_STAGE_PS, trace()))
                .unwrap();
            commands.pass(stereo, || _ = commands.bind(&in_stereo).draw(3, 0..1));
            commands.pass_with(flat, Flags::CONTENTS_SECONDARY_COMMAND_BUFFERS, || {
                _ = commands.execute(&[twice; 2])
            });
            commands.pass_with(flat, Flags::SUSPENDING, || {
                _ = commands.bind(&in_flat).draw(3, 0..1)
            });
        });
        gpu.record_again(buffers[1], |commands| {
            commands.pass_with(flat, Flags::RESUMING, || {
                _ = commands.bind(&in_flat).draw(3, 0..3)
            });
            session.end_sample(commands, 0);
            session.end(commands).result().unwrap();
        });
        gpu.submit_and_wait(&buffers);
        save(&session, 1);
    });
    let mut perfetto = Perfetto::load(&read(&program.exec(), 0));
    assert_eq!(perfetto.rows(SUMMARY), json!([["sample 0", 1, 0]]));
    let rows = json!([
        ["fragment", "vkCmdDraw", 2 * PIXELS, null, null],
        ["uncounted", "vkCmdDraw", null, null, 1],
        ["fragment", "vkCmdDraw", 2 * PIXELS, 2, 1],
        ["fragment", "vkCmdDraw", PIXELS, null, null],
        ["fragment", "vkCmdDraw", 3 * PIXELS, null, null],
    ]);
    assert_eq!(
        slices(&mut perfetto, &["invocations", "merged", "untimed"]),
        rows
    );
    assert_eq!(
        perfetto.rows(TOTALS),
        json!([["invocations", 8 * PIXELS], ["atomic", 0]])
    );
}

/// Another queue works while the sample is open, and copies it afterwards.
fn keep_to_their_queue(driver: &Driver) {
    let program = driver.program(with_gpa().queues(2), |gpu| {
        let (pipeline, session) = (collatz_pipeline(gpu), Session::new(gpu));
        // SAFETY: the device was made with both queues.
        let queues = [0, 1].map(|index| unsafe { gpu.device.get_device_queue(0, index) });
        let switch = |index: usize| *gpu.queue.lock().unwrap() = queues[index];
        gpu.run(|commands| {
            session.begin(commands).result().unwrap();
            session.begin_sample(commands, trace()).unwrap();
        });
        switch(1);
        gpu.run(|commands| _ = commands.bind(&pipeline).dispatch(7));
        switch(0);
        gpu.run(|commands| {
            session.end_sample(commands.bind(&pipeline).dispatch(2), 0);
            session.end(commands).result().unwrap();
        });
        switch(1);
        let copy = session.new_copy();
        gpu.run(|commands| copy.copy(commands));
        save(&copy, 1);
    });
    let mut perfetto = Perfetto::load(&read(&program.on_fake_layer("queues").exec(), 0));
    assert_eq!(
        slices(&mut perfetto, &["invocations"]),
        json!([["compute", "vkCmdDispatch", 20]])
    );
}

fn keep_to_masks_intervals_and_limits(driver: &Driver) {
    const DISPATCHES: usize = 60;
    const INTERVAL: u32 = 400_000;
    let counters = SampleBeginInfo {
        sq_thread_trace_enable: vk::FALSE,
        ..trace()
    };
    let threads = SampleBeginInfo {
        perf_counter_count: 0,
        ..trace()
    };
    let samples = [
        SampleBeginInfo {
            streaming_perf_trace_sample_interval: INTERVAL,
            sq_thread_trace_suppress_instruction_tokens: vk::TRUE,
            ..masked(gpa::SQ_SHADER_STAGE_CS, trace())
        },
        SampleBeginInfo {
            perf_counter_device_memory_limit: 1000,
            ..counters
        },
        SampleBeginInfo {
            sq_thread_trace_device_memory_limit: 3000,
            ..threads
        },
        SampleBeginInfo {
            perf_counter_device_memory_limit: 1,
            sq_thread_trace_device_memory_limit: 1,
            ..trace()
        },
    ];
    let program = driver.program(with_gpa(), |gpu| {
        assert_eq!(gpu.limits().timestamp_period, 1.0);
        let (pipeline, target) = (collatz_pipeline(gpu), gpu.target("target", SIZE));
        let (painter, session) = (painter(gpu, &target), Session::new(gpu));
        let mut full = add();
        full.words[3] = FULL;
        let uncountable = gpu.compute(&storage(gpu, "sum", &[0]), &full);
        gpu.run(|commands| {
            session.measure(commands, &samples, || {
                for _ in 0..DISPATCHES {
                    commands.bind(&pipeline).dispatch(4).barrier();
                }
                commands.render(&target, || _ = commands.bind(&painter).draw(3, 0..1));
                commands.bind(&uncountable).dispatch(1)
            });
        });
        save(&session, samples.len());
    });
    let run = program.exec();
    let [whole, counters, threads, neither] = [0, 1, 2, 3].map(|id| read(&run, id));
    let sizes = [&counters, &threads, &neither].map(Vec::len);
    assert!(
        matches!(sizes, [700..=1000, 2000..=3000, ..=256]),
        "{sizes:?}"
    );

    let mut perfetto = Perfetto::load(&whole);
    assert_eq!(perfetto.rows(SUMMARY), json!([["sample 0", 0, 1]]));
    let mut rows = vec![json!(["compute", "vkCmdDispatch", 40, null]); DISPATCHES];
    rows.push(json!(["uncounted", "vkCmdDispatch", null, null]));
    assert_eq!(
        slices(&mut perfetto, &["invocations", "block_0"]),
        json!(rows)
    );
    let [invocations, atomic] = expected(&[4; DISPATCHES]).try_into().unwrap();
    assert_eq!(
        perfetto.rows(TOTALS),
        json!([["invocations", invocations], ["atomic", atomic]])
    );
    let misplaced = format!(
        "select count(*) from counter a where ts > 0 and (ts not in (select ts + dur from slice)
         or exists (select 1 from counter b where b.ts < a.ts and a.ts - b.ts < {INTERVAL}))"
    );
    assert_eq!(perfetto.rows(&misplaced), json!([[0]]));

    // Without a mask, the draw is in the sample too.
    let uncounted = 1 + u32::from(!driver.has_vertex_stores());
    let mut perfetto = Perfetto::load(&counters);
    assert_eq!(
        perfetto.rows(SUMMARY),
        json!([
            ["sample 1", 0, uncounted],
            ["counters truncated", null, null]
        ])
    );
    let before_the_cut = "select distinct cast(value as int) from counter
        where ts < (select ts from slice where name = 'counters truncated') order by 1";
    assert_eq!(
        perfetto.rows(before_the_cut),
        json!([[40], [expected(&[4])[1]]])
    );

    let mut perfetto = Perfetto::load(&threads);
    assert_eq!(
        perfetto.rows(SUMMARY),
        json!([
            ["sample 2", 0, uncounted],
            ["thread trace truncated", null, null]
        ])
    );
    let kept = slices(&mut perfetto, &["command"]);
    let first = (0..kept.as_array().unwrap().len().max(1))
        .map(|index| json!(["compute", "vkCmdDispatch", index]));
    assert_eq!((kept, perfetto.rows(TOTALS)), (first.collect(), json!([])));
}
