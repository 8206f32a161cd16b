//! However a program ends, the counts so far are saved.

use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};
use std::sync::Mutex;
use std::time::Duration;
use std::{env, fs, thread};

use vktally_capture::Follower;
use vktally_tests::{Driver, Gpu, Setup, demo, driver_environment, on_drivers, vk, vktally};

use crate::extensions::fixtures::core;
use crate::fixtures::{GROUP, adder};
use crate::submits::timelines;

on_drivers!([lavapipe25..]: killed, interrupted, work_that_never_finishes, submitting_from_an_exit_handler);
on_drivers!([lavapipe22, discrete]: a_sudden_end_after_each_kind_of_wait);
on_drivers!([lavapipe26]: only_the_programs_own_calls_reach_the_driver);

/// Returns once the capture at `path` holds a command. The test's time-out ends a vain wait.
fn wait_for_a_command(path: impl Into<std::path::PathBuf>) {
    let mut follower = Follower::new(path.into());
    while follower.poll().unwrap().commands == 0 {
        thread::sleep(Duration::from_millis(10));
    }
}

/// Counts reach the file by themselves, while the program makes no further call.
fn killed(driver: &Driver) {
    let program = driver.program(Setup::default(), |gpu| {
        gpu.run(|commands| _ = commands.bind(&adder(gpu)).dispatch(4));
        wait_for_a_command(env::var_os("VKTALLY_CAPTURE").unwrap());
        // SAFETY: it takes a plain value.
        unsafe { libc::raise(libc::SIGKILL) };
    });
    let report = program
        .ending_with(128 + libc::SIGKILL)
        .record_unchecked(&[])
        .report("draw");
    assert!(!report.complete);
    assert_eq!(report.column("invocations"), [4 * GROUP]);
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Wait {
    Fence,
    FenceStatus,
    Queue,
    Device,
    Timeline,
    TimelineValue,
    Event,
    Query,
}

/// Dispatches four workgroups, and learns in one way that they have finished.
fn dispatch_and_wait(gpu: &Gpu, wait: Wait) {
    let (device, pipeline, timeline) = (&gpu.device, adder(gpu), [gpu.timeline()]);
    let queries = vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::TIMESTAMP);
    // SAFETY: the infos borrow what they point to, and no other thread uses the queue.
    unsafe {
        let fence = gpu.own(device.create_fence(&Default::default(), None));
        let event = gpu.own(device.create_event(&Default::default(), None));
        let pool = gpu.own(device.create_query_pool(&queries.query_count(1), None));
        device.reset_query_pool(pool, 0, 1);
        let buffer = gpu.record(|commands| {
            let last = vk::PipelineStageFlags::BOTTOM_OF_PIPE;
            commands.bind(&pipeline).dispatch(4);
            device.cmd_write_timestamp(commands.handle, last, pool, 0);
            device.cmd_set_event(commands.handle, event, last);
        });
        let buffers = [vk::CommandBufferSubmitInfo::default().command_buffer(buffer)];
        let signals = [(vk::SemaphoreSubmitInfo::default().semaphore(timeline[0]))
            .stage_mask(vk::PipelineStageFlags2::COMPUTE_SHADER)
            .value(1)];
        let batch = vk::SubmitInfo2::default().command_buffer_infos(&buffers);
        let queue = *gpu.queue.lock().unwrap();
        (device.queue_submit2(queue, &[batch.signal_semaphore_infos(&signals)], fence)).unwrap();
        let value = vk::SemaphoreWaitInfo::default().semaphores(&timeline);
        let has_finished = || match wait {
            Wait::Fence => device.wait_for_fences(&[fence], true, u64::MAX).is_ok(),
            Wait::FenceStatus => device.get_fence_status(fence).unwrap(),
            Wait::Queue => device.queue_wait_idle(queue).is_ok(),
            Wait::Device => device.device_wait_idle().is_ok(),
            Wait::Timeline => (device.wait_semaphores(&value.values(&[1]), u64::MAX)).is_ok(),
            Wait::TimelineValue => device.get_semaphore_counter_value(timeline[0]) == Ok(1),
            Wait::Event => device.get_event_status(event).unwrap(),
            Wait::Query => {
                let flags = vk::QueryResultFlags::WAIT;
                (device.get_query_pool_results(pool, 0, &mut [0_u32], flags)).is_ok()
            }
        };
        while !has_finished() {
            thread::yield_now();
        }
    }
}

/// Ends the process with a signal, or with `_exit` for 0. Neither runs an exit handler.
fn end_suddenly(signal: i32) {
    // SAFETY: the calls take plain values.
    unsafe {
        libc::prctl(libc::PR_SET_DUMPABLE, 0);
        match signal {
            0 => libc::_exit(0),
            libc::SIGABRT => libc::abort(),
            _ => libc::raise(signal),
        };
    }
}

fn a_sudden_end_after_each_kind_of_wait(driver: &Driver) {
    use Wait::*;
    let waits = [
        Fence,
        FenceStatus,
        Queue,
        Device,
        Timeline,
        TimelineValue,
        Event,
        Query,
    ];
    let signals = [0, libc::SIGABRT, libc::SIGTERM].into_iter().cycle();
    driver.cases(waits.into_iter().zip(signals), |driver, (wait, signal)| {
        let program = driver.program(core().unvalidated(), |gpu| {
            dispatch_and_wait(gpu, wait);
            end_suddenly(signal);
        });
        let program = program.ending_with(if signal == 0 { 0 } else { 128 + signal });
        let report = program.record_unchecked(&[]).report("draw");
        assert_eq!(report.column("invocations"), [4 * GROUP]);
        // A run that a signal has cut short has less work than a whole one.
        assert_eq!(report.complete, signal == 0);
    });
}

/// Once a process has begun to exit, the layers below may be gone, and we cannot tell when that is.
/// So neither our thread nor our exit handler may ask them whether work has finished.
fn only_the_programs_own_calls_reach_the_driver(driver: &Driver) {
    let program = driver.program(Setup::default().unvalidated(), |gpu| {
        gpu.submit(&[gpu.record(|commands| _ = commands.bind(&adder(gpu)).dispatch(4))]);
        gpu.fake_rules("trace");
        wait_for_a_command(env::var_os("VKTALLY_CAPTURE").unwrap());
        gpu.exit_without_clean_up();
    });
    let recording = program.on_fake_layer("").record_unchecked(&[]);
    recording.assert_all_counted();
    assert_eq!(recording.report("draw").column("invocations"), [4 * GROUP]);
    let calls = recording
        .log
        .lines()
        .filter(|line| line.starts_with("fake: "));
    // The program maps its output.
    assert_eq!(Vec::from_iter(calls), ["fake: vkMapMemory"]);
}

/// Ctrl-C is a signal to all processes of the terminal's group.
fn interrupted(driver: &Driver) {
    let folder = tempfile::tempdir().unwrap();
    let run = Command::new("env")
        // A test that was started in the background inherits an ignored SIGINT.
        .arg("--default-signal=INT")
        .arg(vktally())
        .args(["run", "--", &demo(), "--frames", "1000000"])
        .envs(driver_environment(driver.name))
        .current_dir(&folder)
        .stderr(Stdio::piped())
        .process_group(0)
        .spawn()
        .unwrap();
    let draft = loop {
        match fs::read_dir(&folder).unwrap().next() {
            Some(file) => break file.unwrap().path(),
            None => thread::sleep(Duration::from_millis(10)),
        }
    };
    wait_for_a_command(draft);
    // SAFETY: it takes plain values, and the group is the one that we started.
    unsafe { libc::killpg(run.id() as i32, libc::SIGINT) };
    let output = run.wait_with_output().unwrap();
    let summary = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(128 + libc::SIGINT), "{summary}");
    assert!(
        summary.contains("lit.frag") && summary.contains("incomplete"),
        "{summary}"
    );
    assert!(folder.path().join("vktally.tally").exists());
}

/// We must not wait for it at exit, nor keep quiet about it. The batch before it has finished.
fn work_that_never_finishes(driver: &Driver) {
    let program = driver.program(timelines().unvalidated(), |gpu| {
        let pipeline = adder(gpu);
        let [first, second] = [1, 2]
            .map(|groups| [gpu.record(|commands| _ = commands.bind(&pipeline).dispatch(groups))]);
        let (done, never) = ([gpu.timeline()], [gpu.timeline()]);
        let mut signal = vk::TimelineSemaphoreSubmitInfo::default().signal_semaphore_values(&[1]);
        let mut wait = vk::TimelineSemaphoreSubmitInfo::default().wait_semaphore_values(&[1]);
        let batches = [
            (vk::SubmitInfo::default().command_buffers(&first))
                .signal_semaphores(&done)
                .push_next(&mut signal),
            (vk::SubmitInfo::default().command_buffers(&second))
                .wait_semaphores(&never)
                .wait_dst_stage_mask(&[vk::PipelineStageFlags::ALL_COMMANDS])
                .push_next(&mut wait),
        ];
        gpu.submit_batches(&batches, vk::Fence::null());
        let info = vk::SemaphoreWaitInfo::default().semaphores(&done);
        // SAFETY: the info borrows what it points to.
        unsafe { gpu.device.wait_semaphores(&info.values(&[1]), u64::MAX) }.unwrap();
        gpu.exit_without_clean_up();
    });
    let report = program.record_unchecked(&[]).report("draw");
    assert_eq!(report.texts("counted"), ["exact", "uncounted"]);
    assert_eq!(report.rows[0].number("invocations"), GROUP);
    assert!(
        report.uncounted[0]
            .text("reason")
            .contains("had not finished")
    );
}

/// The program's handler is older than ours, so it runs after we have closed the capture.
fn submitting_from_an_exit_handler(driver: &Driver) {
    static LAST_WORDS: Mutex<Option<Box<dyn FnOnce() + Send>>> = Mutex::new(None);
    extern "C" fn speak() {
        LAST_WORDS.lock().unwrap().take().unwrap()();
    }
    let program = driver.program(Setup::default(), |first| {
        // SAFETY: the handler lives as long as the process.
        unsafe { libc::atexit(speak) };
        let gpu = Gpu::new(Setup::default());
        let pipeline = adder(&gpu);
        let buffer = gpu.record(|commands| _ = commands.bind(&pipeline).dispatch(2));
        gpu.submit(&[buffer]);
        gpu.wait();
        *LAST_WORDS.lock().unwrap() = Some(Box::new(move || {
            gpu.submit(&[buffer]);
            gpu.wait();
            std::mem::forget(gpu);
        }));
        first.exit_without_clean_up();
    });
    assert_eq!(
        program.record().report("draw").column("invocations"),
        [2 * GROUP; 2]
    );
}
