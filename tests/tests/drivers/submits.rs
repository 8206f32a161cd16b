//! Each execution of a command buffer has its own counts, however it reaches the queue.

use std::thread;
use std::time::Duration;

use vktally_tests::{Driver, Gpu, Pipeline, Program, Setup, on_drivers, vk};

use crate::fixtures::{GROUP, PIXELS, SIZE, adder, painter};

on_drivers!(
    both_submit_commands,
    resubmitted_with_new_data,
    recorded_again,
    ending_with_a_render_pass,
    pending_twice,
    several_batches_are_one_frame,
    waiting_for_a_later_signal,
);
on_drivers!([lavapipe25..]: without_shaders);
on_drivers!([lavapipe26]: device_masks_with_no_file_descriptor_left);

pub fn timelines() -> Setup {
    Setup::vulkan(2).chain(vk::PhysicalDeviceVulkan12Features::default().timeline_semaphore(true))
}

fn dispatch(gpu: &Gpu, pipeline: &Pipeline, groups: u32) -> vk::CommandBuffer {
    gpu.record(|commands| {
        commands.bind(pipeline).dispatch(groups);
    })
}

/// The program executed these dispatches of the adder, each as its frame and its workgroups.
#[track_caller]
fn assert_dispatches(program: &Program, expected: &[(u64, u64)]) {
    let expected: Vec<_> = expected
        .iter()
        .map(|(frame, groups)| (*frame, groups * GROUP))
        .collect();
    let total: u64 = expected.iter().map(|(_, invocations)| invocations).sum();
    assert_eq!(program.plain().output("sum"), [total as u32]);
    let report = program.record().report("draw");
    let found: Vec<_> = report
        .column("frame")
        .into_iter()
        .zip(report.column("invocations"))
        .collect();
    assert_eq!(found, expected);
}

fn both_submit_commands(driver: &Driver) {
    let features = vk::PhysicalDeviceVulkan13Features::default().synchronization2(true);
    let program = driver.program(Setup::vulkan(3).chain(features), |gpu| {
        let pipeline = adder(gpu);
        let [one, two, three] = [1, 2, 3].map(|groups| dispatch(gpu, &pipeline, groups));
        gpu.submit(&[one, two]);
        gpu.submit2(&[three, one]);
        gpu.submit(&[two]);
    });
    assert_dispatches(&program, &[(0, 1), (0, 2), (1, 3), (1, 1), (2, 2)]);
}

fn resubmitted_with_new_data(driver: &Driver) {
    let program = driver.program(Setup::default(), |gpu| {
        let pipeline = adder(gpu);
        let arguments = gpu.buffer("arguments", &[0, 1, 1]);
        let buffer = gpu.record(|commands| {
            commands.bind(&pipeline).dispatch_indirect(&arguments);
        });
        for groups in [5, 0, 2, 9] {
            gpu.map(&arguments, |words| words[0] = groups);
            gpu.submit(&[buffer]);
            gpu.wait();
        }
    });
    assert_dispatches(&program, &[(0, 5), (1, 0), (2, 2), (3, 9)]);
}

/// The program may reuse a command buffer as soon as it has run, whatever we have yet to collect.
fn recorded_again(driver: &Driver) {
    let program = driver.program(Setup::default(), |gpu| {
        let pipeline = adder(gpu);
        let buffer = dispatch(gpu, &pipeline, 1000);
        for groups in 0..50 {
            gpu.record_again(buffer, |commands| {
                commands.bind(&pipeline).dispatch(groups);
            });
            gpu.submit(&[buffer]);
            gpu.wait();
        }
    });
    assert_dispatches(
        &program,
        &Vec::from_iter((0..50).map(|frame| (frame, frame))),
    );
}

/// Nothing of the program's waits for the fragments, so our read-back must.
fn ending_with_a_render_pass(driver: &Driver) {
    let program = driver.program(Setup::default(), |gpu| {
        let target = gpu.target("image", SIZE);
        let pipeline = painter(gpu, &target);
        let buffer = gpu.record(|_| {});
        gpu.record_exactly(buffer, |commands| {
            commands.pass(&target, || {
                commands.bind(&pipeline).draw(3, 0..1);
            });
        });
        for _ in 0..3 {
            gpu.submit(&[buffer]);
            gpu.wait();
        }
    });
    assert_eq!(
        program.record().report("draw").column("invocations"),
        [driver.vertices(3) + PIXELS; 3]
    );
}

fn pending_twice(driver: &Driver) {
    let program = driver.program(timelines(), |gpu| {
        let buffer = dispatch(gpu, &adder(gpu), 3);
        let gate = gpu.timeline();
        gpu.submit_after(gate, 1, &[buffer, buffer]);
        gpu.submit_after(gate, 1, &[buffer]);
        gpu.signal(gate, 1);
    });
    assert_dispatches(&program, &[(0, 3), (0, 3), (1, 3)]);
}

fn several_batches_are_one_frame(driver: &Driver) {
    let program = driver.program(Setup::default(), |gpu| {
        let pipeline = adder(gpu);
        let [one, two] = [1, 2].map(|groups| [dispatch(gpu, &pipeline, groups)]);
        let batches = [&one[..], &[], &two, &one]
            .map(|buffers| vk::SubmitInfo::default().command_buffers(buffers));
        gpu.submit_batches(&batches, vk::Fence::null());
        gpu.submit(&two);
    });
    assert_dispatches(&program, &[(0, 1), (0, 2), (0, 1), (1, 2)]);
}

/// Any wait of ours, in a submit or while the program makes and records more, would never end.
fn waiting_for_a_later_signal(driver: &Driver) {
    let program = driver.program(timelines(), |gpu| {
        let pipeline = adder(gpu);
        let gate = gpu.timeline();
        for value in 1..=40 {
            gpu.submit_after(gate, value, &[dispatch(gpu, &pipeline, value as u32)]);
        }
        // Long enough for the layer to look at the unfinished work.
        thread::sleep(Duration::from_millis(250));
        gpu.signal(gate, 40);
    });
    assert_dispatches(
        &program,
        &Vec::from_iter((0..40).map(|frame| (frame, frame + 1))),
    );
}

/// Transfer and video queues may lack the commands that we read counts with, so a submit that runs
/// no shaders must get none of ours.
fn without_shaders(driver: &Driver) {
    let program = driver.program(Setup::default().needs_validation_1_4(), |gpu| {
        let (pipeline, filled) = (adder(gpu), gpu.buffer("filled", &[0]).handle);
        // SAFETY: the buffer has that word.
        let transfer = gpu.record(|commands| unsafe {
            gpu.device.cmd_fill_buffer(commands.handle, filled, 0, 4, 7);
        });
        let compute = dispatch(gpu, &pipeline, 1);
        gpu.fake_rules("trace");
        gpu.submit(&[transfer]);
        eprintln!("with shaders");
        gpu.submit(&[compute]);
    });
    let recording = program.on_fake_layer("").record_unchecked(&[]);
    assert_eq!(recording.output("filled"), [7]);
    let (without, with) = recording.log.split_once("with shaders").unwrap();
    let ours = [without, with].map(|log| log.contains("vkBeginCommandBuffer"));
    assert_eq!(ours, [false, true]);
}

/// The masks must not reach the driver with our longer list of command buffers. Taking them out
/// means copying the node before them, which must need no file descriptor.
fn device_masks_with_no_file_descriptor_left(driver: &Driver) {
    let program = driver.program(timelines(), |gpu| {
        let pipeline = adder(gpu);
        let buffers = [dispatch(gpu, &pipeline, 2)];
        gpu.submit_and_wait(&buffers);
        let mut masks = vk::DeviceGroupSubmitInfo::default().command_buffer_device_masks(&[1]);
        let mut values = vk::TimelineSemaphoreSubmitInfo::default();
        let batch = vk::SubmitInfo::default().command_buffers(&buffers);
        let batch = batch.push_next(&mut masks).push_next(&mut values);
        // SAFETY: all zeros is a valid limit, and the calls only read and write one.
        unsafe {
            let mut limit: libc::rlimit = std::mem::zeroed();
            libc::getrlimit(libc::RLIMIT_NOFILE, &mut limit);
            let none = libc::rlimit {
                rlim_cur: 0,
                ..limit
            };
            libc::setrlimit(libc::RLIMIT_NOFILE, &none);
            gpu.submit_batches(&[batch], vk::Fence::null());
            libc::setrlimit(libc::RLIMIT_NOFILE, &limit);
        }
    });
    assert_dispatches(&program, &[(0, 2), (1, 2)]);
}
