//! `VK_KHR_performance_query`, with no other extension enabled.

use std::sync::Barrier;
use std::thread;
use std::time::{Duration, Instant};

use vktally_tests::ash::ext::transform_feedback;
use vktally_tests::vk::{self, Handle, QueryResultFlags as Flags};
use vktally_tests::{Driver, on_drivers};

use super::fixtures::{UNPROTECTED_DEVICE, collatz, core, protected, steps, with_queries};
use super::queries::{Pool, UNTOUCHED, acquire, release};
use crate::features::fixtures::SECONDARY_IN_A_RESUMED_PASS;
use crate::fixtures::{GROUP, PIXELS, SIZE, adder, painter, storage};

on_drivers!(
    in_every_place,
    availability,
    time_alone_runs_own_shaders,
    the_lock_is_shared,
    a_lost_device,
    a_secondary_in_and_out_of_a_query,
    protected_submits_stay_as_they_are,
);
on_drivers!([lavapipe22..]: indexed_commands);

fn in_every_place(driver: &Driver) {
    let program = driver.program(with_queries(core()), |gpu| {
        // Not in the order of their indices, and one twice.
        let names = [
            "dispatches",
            "atomic",
            "draws",
            "fragment_invocations",
            "vertex_invocations",
            "compute_invocations",
            "invocations",
            "uncounted",
            "draws",
            "gpu_time",
        ];
        let pool = Pool::new(gpu, &names, 8);
        let target = gpu.target("image", SIZE);
        let painter = painter(gpu, &target);
        let collatz = gpu.compute(&storage(gpu, "data", &[0; 3]), &collatz());
        let samples = gpu.occlusion("samples", 1);
        acquire(gpu, u64::MAX);
        let outside = gpu.secondary(None, |commands| {
            commands.bind(&collatz).dispatch(2).barrier();
        });
        let inside = gpu.secondary(Some(&target), |commands| {
            commands.bind(&painter).draw(3, 0..1);
        });
        let with_query = gpu.secondary(Some(&target), |commands| {
            commands.bind(&painter).draw(3, 0..1);
            pool.around(commands, 6, || commands.draw(3, 0..7));
        });
        let secondaries = vk::RenderingFlags::CONTENTS_SECONDARY_COMMAND_BUFFERS;
        let started = Instant::now();
        gpu.run(|commands| {
            commands.bind(&collatz).dispatch(1).barrier();
            pool.around(commands, 0, || commands.dispatch(5).barrier());
            pool.around(commands, 1, || ());
            commands.with_queries(&samples, || {
                // As RenderDoc's do, queries 2 and 4 straddle the begin and the end of the pass.
                pool.begin(commands, 2);
                commands.pass(&target, || {
                    commands.bind(&painter).draw(3, 0..1);
                    pool.end(commands, 2);
                    commands.draw(3, 0..1).query(&samples, 0, || {
                        pool.around(commands, 3, || commands.draw(3, 0..2).draw(3, 0..1));
                    });
                    pool.begin(commands, 4);
                    commands.draw(3, 0..4);
                });
                commands.dispatch(3).barrier();
                pool.end(commands, 4);
            });
            pool.around(commands, 5, || {
                commands.execute(&[outside, outside]);
                commands.pass_with(&target, secondaries, || {
                    commands.execute(&[inside, inside]);
                });
                commands.pass(&target, || {
                    commands.bind(&painter).draw(3, 0..3);
                })
            });
            commands.pass_with(&target, secondaries, || {
                commands.execute(&[with_query]);
            });
        });
        let elapsed = started.elapsed().as_nanos() as u64;
        release(gpu);

        assert_eq!(gpu.outputs()["samples"], [3 * PIXELS as u32]);
        // Of each query: the workgroups of its dispatches, its draws, and their instances.
        let expected: [(&[u32], u64, u64); 7] = [
            (&[5], 0, 0),
            (&[], 0, 0),
            (&[], 1, 1),
            (&[], 2, 3),
            (&[3], 1, 4),
            (&[2, 2], 3, 5),
            (&[], 1, 7),
        ];
        let mut time = 0;
        for (query, (dispatches, draws, instances)) in (0..).zip(expected) {
            let atomics = dispatches.iter().flat_map(|&groups| steps(groups)).sum();
            let compute = u64::from(dispatches.iter().sum::<u32>()) * GROUP;
            let (fragment, vertex) = (instances * PIXELS, driver.vertices(instances * 3));
            let partial = if driver.has_vertex_stores() { 0 } else { draws };
            let (dispatches, all) = (dispatches.len() as u64, compute + fragment + vertex);
            let mut values = pool.values(query).unwrap();
            time += values.pop().unwrap();
            let expected = [
                dispatches, atomics, draws, fragment, vertex, compute, all, partial, draws,
            ];
            assert_eq!(values, expected, "query {query}");
        }
        // The queries follow one another, within the time that the host waited.
        assert!((1..elapsed).contains(&time), "{time} of {elapsed} ns");
        assert_eq!(pool.values(7), None);
    });
    program.exec();
}

fn availability(driver: &Driver) {
    let program = driver.program(with_queries(core()), |gpu| {
        let (pool, adder) = (
            Pool::new(gpu, &["invocations", "dispatches"], 4),
            adder(gpu),
        );
        let groups = gpu.buffer("groups", &[1, 1, 1]);
        acquire(gpu, 0);
        let buffer = gpu.record(|commands| {
            commands.bind(&adder);
            for query in [0, 1, 3] {
                pool.around(commands, query, || {
                    commands.dispatch_indirect(&groups).barrier()
                });
            }
        });
        let available = || [0, 1, 2, 3].map(|query| pool.values(query).is_some());

        // A wait lasts until the work has run, and nothing else waits.
        let gate = gpu.timeline();
        gpu.submit_after(gate, 1, &[buffer]);
        assert_eq!(available(), [false; 4]);
        thread::scope(|scope| {
            let waiter = scope.spawn(|| pool.wait(3));
            thread::sleep(Duration::from_millis(30));
            assert!(!waiter.is_finished());
            gpu.signal(gate, 1);
            assert_eq!(waiter.join().unwrap(), [GROUP, 1]);
        });
        gpu.wait();

        // Unavailable queries and the rest of each stride are left alone.
        let mut out = [UNTOUCHED; 9];
        let result = pool.get(1..4, (&mut out, 0), 24, Flags::empty());
        assert_eq!(result, vk::Result::NOT_READY);
        let written = [GROUP, 1, UNTOUCHED];
        assert_eq!(out[..], [written, [UNTOUCHED; 3], written].concat());

        pool.reset_on_host(1..2);
        assert_eq!(available(), [true, false, false, true]);
        gpu.submit_after(
            gate,
            2,
            &[gpu.record(|commands| pool.reset(commands, 1..4))],
        );
        assert_eq!(available(), [true, false, false, true]);
        gpu.signal(gate, 2);
        gpu.wait();
        assert_eq!(available(), [true, false, false, false]);

        // A reset and a query in one submit, with the pass named in both kinds of submit info.
        let reset = gpu.record(|commands| pool.reset(commands, 0..4));
        let mut pass = vk::PerformanceQuerySubmitInfoKHR::default();
        gpu.map(&groups, |words| words[0] = 2);
        let buffers = [reset, buffer];
        let batch = vk::SubmitInfo::default().command_buffers(&buffers);
        gpu.submit_batches(&[batch.push_next(&mut pass)], vk::Fence::null());
        gpu.wait();
        assert_eq!(pool.values(0), Some(vec![2 * GROUP, 1]));

        // RenderDoc submits again without a reset, and wants the new values alone.
        gpu.map(&groups, |words| words[0] = 3);
        let infos = [vk::CommandBufferSubmitInfo::default().command_buffer(buffer)];
        let batch = vk::SubmitInfo2::default().command_buffer_infos(&infos);
        let (queue, batches) = (*gpu.queue.lock().unwrap(), [batch.push_next(&mut pass)]);
        // SAFETY: the batch borrows what it points to, and no other thread uses the queue.
        unsafe { gpu.device.queue_submit2(queue, &batches, vk::Fence::null()) }.unwrap();
        gpu.wait();
        assert_eq!(pool.values(0), Some(vec![3 * GROUP, 1]));

        // A host reset outlasts work that has run but that nobody has asked about.
        gpu.submit_and_wait(&buffers);
        pool.reset_on_host(0..4);
        thread::sleep(Duration::from_millis(60));
        assert_eq!(available(), [false; 4]);
        release(gpu);
    });
    program.exec();
}

/// The fake layer, below ours, tells which pipeline each dispatch runs.
fn time_alone_runs_own_shaders(driver: &Driver) {
    let program = driver.program(with_queries(core()), |gpu| {
        let pipeline = adder(gpu);
        eprintln!("own: {}", pipeline.handle.as_raw());
        acquire(gpu, 0);
        let timing = Pool::new(gpu, &["dispatches", "draws", "gpu_time"], 3);
        let executed = gpu.secondary(None, |commands| {
            commands.bind(&pipeline).dispatch(1).barrier();
        });
        let counting = Pool::new(gpu, &["invocations"], 1);
        let timed = gpu.secondary(None, |commands| {
            timing.around(commands, 2, || {
                commands.bind(&pipeline).dispatch(2).barrier()
            });
        });
        gpu.run(|commands| {
            counting.around(commands, 0, || {
                commands.bind(&pipeline).dispatch(3).barrier()
            });
            timing.around(commands, 0, || commands.dispatch(4).barrier());
            commands.dispatch(5).barrier();
            timing.around(commands, 1, || commands.execute(&[executed]));
            commands.execute(&[timed]);
        });
        release(gpu);
        assert_eq!(counting.values(0), Some(vec![3 * GROUP]));
        for query in 0..3 {
            assert!(
                matches!(timing.wait(query)[..], [1, 0, time] if time > 0),
                "query {query}"
            );
        }
    });
    let log = program.on_fake_layer("dispatches").exec().log;
    let after = |start| log.lines().filter_map(move |line| line.strip_prefix(start));
    let own = after("own: ").next().unwrap();
    let ran_own = Vec::from_iter(after("fake: dispatch of ").map(|pipeline| pipeline == own));
    assert_eq!(ran_own, [true, true, false, true, true], "{log}");
}

/// Every thread holds the lock at the barrier, so none can have waited for another.
fn the_lock_is_shared(driver: &Driver) {
    let program = driver.program(with_queries(core()), |gpu| {
        let (pool, adder) = (Pool::new(gpu, &["invocations"], 3), adder(gpu));
        let barrier = Barrier::new(3);
        let query = |index: u32, timeout| {
            acquire(gpu, timeout);
            barrier.wait();
            gpu.run(|commands| {
                pool.around(commands, index, || {
                    commands.bind(&adder).dispatch(index + 1)
                });
            });
            assert_eq!(pool.values(index), Some(vec![u64::from(index + 1) * GROUP]));
            release(gpu);
        };
        thread::scope(|scope| {
            for (index, timeout) in (0..).zip([0, 1_000_000, u64::MAX]) {
                scope.spawn(move || query(index, timeout));
            }
        });
    });
    program.exec();
}

/// The loss shows at the submit, or only later. The work is held back, as it would never finish.
fn a_lost_device(driver: &Driver) {
    let program = driver.program(with_queries(core()), |gpu| {
        let (pool, adder) = (Pool::new(gpu, &["invocations"], 2), adder(gpu));
        acquire(gpu, 0);
        let buffers = [0, 1].map(|query| {
            gpu.record(|commands| {
                pool.around(commands, query, || commands.bind(&adder).dispatch(1))
            })
        });
        let gate = gpu.timeline();
        gpu.submit_after(gate, 1, &buffers[..1]);
        gpu.fake_rules("fail vkGetFenceStatus -4 0 9999; fail vkQueueSubmit -4 0 1");
        let batch = [vk::SubmitInfo::default().command_buffers(&buffers[1..])];
        // SAFETY: the batch borrows what it points to, and no other thread uses the queue.
        let submitted = unsafe {
            (gpu.device).queue_submit(*gpu.queue.lock().unwrap(), &batch, vk::Fence::null())
        };
        let lost = vk::Result::ERROR_DEVICE_LOST;
        assert_eq!(submitted, Err(lost));
        for queries in [0..1, 1..2] {
            assert_eq!(pool.get(queries, (&mut [0], 0), 8, Flags::WAIT), lost);
        }
        gpu.signal(gate, 1);
    });
    program.on_fake_layer("").exec();
}

fn indexed_commands(driver: &Driver) {
    let setup = with_queries(core()).extension(transform_feedback::NAME);
    let program = driver.program(setup, |gpu| {
        let (pool, adder) = (Pool::new(gpu, &["invocations"], 2), adder(gpu));
        let device = transform_feedback::Device::new(&gpu.instance, &gpu.device);
        acquire(gpu, 0);
        // SAFETY: the arguments are values.
        gpu.run(|commands| unsafe {
            let flags = vk::QueryControlFlags::empty();
            (device.fp().cmd_begin_query_indexed_ext)(commands.handle, pool.handle, 1, flags, 0);
            commands.bind(&adder).dispatch(3).barrier();
            (device.fp().cmd_end_query_indexed_ext)(commands.handle, pool.handle, 1, 0);
            commands.dispatch(1);
        });
        assert_eq!(
            [0, 1].map(|query| pool.values(query)),
            [None, Some(vec![3 * GROUP])]
        );
    });
    program.exec();
}

/// The executions of a secondary in one render pass share their counters, so a query that has only
/// some of them cannot know its part.
fn a_secondary_in_and_out_of_a_query(driver: &Driver) {
    use vk::RenderingFlags as Part;
    let program = driver.program(with_queries(core()), |gpu| {
        let pool = Pool::new(gpu, &["draws", "uncounted", "fragment_invocations"], 2);
        let target = gpu.dynamic_target("image", SIZE);
        let painter = painter(gpu, &target);
        let middle = Part::RESUMING | Part::SUSPENDING;
        let [split, whole] = [1, 5].map(|instances| {
            gpu.secondary_with(Some(&target), middle, |commands| {
                commands.bind(&painter).draw(3, 0..instances);
            })
        });
        acquire(gpu, 0);
        gpu.run(|commands| {
            let execute = |secondaries: &[_]| {
                let flags = middle | Part::CONTENTS_SECONDARY_COMMAND_BUFFERS;
                commands.pass_with(&target, flags, || _ = commands.execute(secondaries));
            };
            commands.pass_with(&target, Part::SUSPENDING, || pool.begin(commands, 0));
            execute(&[split, whole, whole]);
            commands.pass_with(&target, middle, || {
                pool.end(commands, 0);
                pool.begin(commands, 1);
            });
            execute(&[split, split]);
            commands.pass_with(&target, Part::RESUMING, || pool.end(commands, 1));
        });
        assert_eq!(
            [0, 1].map(|query| pool.wait(query)),
            [[3, 1, 10 * PIXELS], [2, 2, 0]]
        );
    });
    let log = program.excusing(SECONDARY_IN_A_RESUMED_PASS).exec().log;
    assert!(log.contains("not always in the query"), "{log}");
}

/// A command buffer of ours would not be protected. The drivers ignore the pool's flag.
fn protected_submits_stay_as_they_are(driver: &Driver) {
    let program = driver.program(with_queries(core().needs_validation_1_4()), |gpu| {
        use vk::CommandBufferLevel as Level;
        let [primary, secondary] =
            [Level::PRIMARY, Level::SECONDARY].map(|level| protected(gpu, level));
        let inherited = vk::CommandBufferInheritanceInfo::default();
        let info = vk::CommandBufferBeginInfo::default().inheritance_info(&inherited);
        // SAFETY: `info` borrows what it points to.
        unsafe {
            gpu.device.begin_command_buffer(secondary, &info).unwrap();
            gpu.device.end_command_buffer(secondary).unwrap();
        }
        gpu.record_again(primary, |commands| _ = commands.execute(&[secondary]));
        gpu.fake_rules("trace");
        gpu.submit(&[primary]);
    });
    let log = program
        .excusing(UNPROTECTED_DEVICE)
        .on_fake_layer("")
        .exec()
        .log;
    let calls = log.lines().filter_map(|line| line.strip_prefix("fake: "));
    assert_eq!(Vec::from_iter(calls), ["vkQueueSubmit"]);
}
