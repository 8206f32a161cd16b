//! Many threads, queues, devices, instances and processes count into one capture.

use std::fs::File;
use std::time::{Duration, Instant};
use std::{env, thread};

use vktally_tests::{Driver, Gpu, Resource, Setup, demo, on_drivers, vk};

use crate::fixtures::{GROUP, adder};
use crate::submits::timelines;

on_drivers!(eight_threads, instances_side_by_side_and_in_turn);
on_drivers!([lavapipe25..]: several_queues, pending_on_two_queues, child_processes, a_forked_child);
on_drivers!([lavapipe26]: submits_do_not_wait_for_the_capture);

/// Every thread makes pipelines, records and submits, for `VKTALLY_TEST_SECONDS` or else for one.
/// The shader's own count of its invocations is the judge.
fn eight_threads(driver: &Driver) {
    let seconds = env::var("VKTALLY_TEST_SECONDS").map_or(1, |seconds| seconds.parse().unwrap());
    let program = driver.program(Setup::default(), |gpu| {
        let (model, end) = (adder(gpu), Instant::now() + Duration::from_secs(seconds));
        let work = |thread: u32| {
            let pipeline = gpu.compute(&model.layout, &crate::fixtures::add());
            let buffer = gpu.record(|_| {});
            for round in 0.. {
                gpu.record_again(buffer, |commands| {
                    commands
                        .barrier()
                        .bind(&pipeline)
                        .dispatch(thread)
                        .barrier()
                        .bind(&model)
                        .dispatch(round % 5);
                });
                gpu.submit_and_wait(&[buffer]);
                if Instant::now() >= end {
                    break;
                }
            }
        };
        thread::scope(|scope| (1..=8).for_each(|thread| _ = scope.spawn(move || work(thread))));
    });
    let recording = program.record_unchecked(&[]);
    recording.assert_valid();
    recording.assert_all_counted();
    let sum = u64::from(recording.output("sum")[0]);
    assert!(sum >= (1..=8).sum::<u64>() * GROUP);
    assert_eq!(recording.report("shader").column("invocations"), [sum]);
}

/// Once the last of the inner instances is gone, a loader may unload the layer.
fn instances_side_by_side_and_in_turn(driver: &Driver) {
    let run = |groups| {
        let gpu = Gpu::new(Setup::default());
        gpu.run(|commands| _ = commands.bind(&adder(&gpu)).dispatch(groups));
    };
    let program = driver.bare_program(|| {
        run(1);
        thread::scope(|scope| [2, 4].map(|groups| _ = scope.spawn(move || run(groups))));
        run(8);
    });
    let report = program.record().report("draw");
    let mut invocations = report.column("invocations");
    invocations.sort_unstable();
    assert_eq!(invocations, [1, 2, 4, 8].map(|groups| groups * GROUP));
    assert_eq!(report.column("frame").into_iter().max(), Some(3));
}

fn submit_to(gpu: &Gpu, queue: u32, buffer: vk::CommandBuffer) {
    let buffers = [buffer];
    let batches = [vk::SubmitInfo::default().command_buffers(&buffers)];
    // SAFETY: the device has that queue, and no other thread uses it.
    unsafe {
        (gpu.device).queue_submit(
            gpu.device.get_device_queue(0, queue),
            &batches,
            vk::Fence::null(),
        )
    }
    .unwrap();
}

/// The work waits until the timeline `gate` reaches 1.
pub fn submit_to_after(gpu: &Gpu, queue: u32, gate: vk::Semaphore, buffers: &[vk::CommandBuffer]) {
    // SAFETY: the device has that queue.
    let other = unsafe { gpu.device.get_device_queue(0, queue) };
    let own = std::mem::replace(&mut *gpu.queue.lock().unwrap(), other);
    gpu.submit_after(gate, 1, buffers);
    *gpu.queue.lock().unwrap() = own;
}

/// A command buffer moves from queue to queue, each time after it has finished.
fn several_queues(driver: &Driver) {
    let program = driver.program(Setup::default().queues(4), |gpu| {
        let pipeline = adder(gpu);
        let buffers = [1, 2].map(|groups| {
            gpu.record(|commands| _ = commands.barrier().bind(&pipeline).dispatch(groups))
        });
        for round in 0..8 {
            submit_to(gpu, round % 4, buffers[0]);
            submit_to(gpu, (round + 1) % 4, buffers[1]);
            gpu.wait();
        }
    });
    let mut invocations = program
        .on_fake_layer("queues")
        .record()
        .report("draw")
        .column("invocations");
    invocations.sort_unstable();
    assert_eq!(invocations, [[GROUP; 8], [2 * GROUP; 8]].concat());
}

fn pending_on_two_queues(driver: &Driver) {
    let program = driver.program(timelines().queues(2), |gpu| {
        let (pipeline, gate) = (adder(gpu), gpu.timeline());
        let buffer = gpu.record(|commands| _ = commands.barrier().bind(&pipeline).dispatch(3));
        (0..2).for_each(|queue| submit_to_after(gpu, queue, gate, &[buffer]));
        gpu.signal(gate, 1);
        gpu.wait();
        submit_to(gpu, 0, buffer);
    });
    let report = program
        .on_fake_layer("queues")
        .record_unchecked(&[])
        .report("draw");
    assert_eq!(report.texts("counted"), ["uncounted", "uncounted", "exact"]);
    assert_eq!(report.rows[2].number("invocations"), 3 * GROUP);
    assert!(report.uncounted[0].text("reason").contains("two queues"));
}

/// The program holds the capture's lock, which stops our writes as a slow disk would. It learns
/// that work has finished from mapped memory, since its waits do save counts.
fn submits_do_not_wait_for_the_capture(driver: &Driver) {
    let program = driver.program(Setup::default().queues(2).unvalidated(), |gpu| {
        let sum = gpu.buffer("sum", &[0]);
        let layout = gpu.layout(&[&gpu.bindings(&[Resource::Storage(&sum)])]);
        let pipeline = gpu.compute(&layout, &crate::fixtures::add());
        let buffer = gpu.record(|commands| _ = commands.barrier().bind(&pipeline).dispatch(1));
        let capture = File::open(env::var_os("VKTALLY_CAPTURE").unwrap()).unwrap();
        capture.lock().unwrap();
        for (queue, rounds) in [(0, 1), (0, 2), (1, 3)] {
            submit_to(gpu, queue, buffer);
            while u64::from(gpu.map(&sum, |words| words[0])) < rounds * GROUP {
                thread::sleep(Duration::from_millis(1));
            }
            // Long enough for the layer's thread to get stuck.
            thread::sleep(Duration::from_millis(200));
        }
    });
    let recording = program.on_fake_layer("queues").record_unchecked(&[]);
    assert_eq!(recording.report("draw").rows.len(), 3);
}

fn child_processes(driver: &Driver) {
    let script = "\"$0\" --frames 1 & \"$0\" --frames 1; wait";
    let recording = driver
        .external(&["sh", "-c", script, &demo()])
        .record_unchecked(&[]);
    recording.assert_all_counted();
    // The demo paints a texture of 256 by 256 in each frame.
    assert_eq!(
        recording
            .report("shader")
            .row("stage", "compute")
            .number("invocations"),
        2 * 256 * 256
    );
}

/// The child inherits our exit handler and our buffers, and must neither wait nor write.
fn a_forked_child(driver: &Driver) {
    let program = driver.bare_program(|| {
        let gpu = Gpu::new(Setup::default());
        let pipeline = adder(&gpu);
        gpu.run(|commands| _ = commands.bind(&pipeline).dispatch(1));
        // SAFETY: the child only exits.
        unsafe {
            match libc::fork() {
                0 => libc::exit(0),
                child => assert_eq!(libc::waitpid(child, &mut 0, 0), child),
            }
        }
        gpu.run(|commands| _ = commands.bind(&pipeline).dispatch(2));
    });
    assert_eq!(
        program.record().report("draw").column("invocations"),
        [GROUP, 2 * GROUP]
    );
}
