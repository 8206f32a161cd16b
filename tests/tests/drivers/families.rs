//! Queues for compute alone, for transfers alone and for video get only the commands that they have.
//! The validation layer is the judge of that.

use vktally_tests::{COMPUTE_FAMILY, Commands, Driver, Gpu, Setup, on_drivers, vk};
use vktally_tests::{TRANSFER_FAMILY, VIDEO_FAMILY};

use crate::extensions::fixtures::with_both;
use crate::extensions::gpa::kit::{Session, collatz_pipeline, counting, expected, with_gpa};
use crate::extensions::queries::{Pool, acquire, counters, name};
use crate::fixtures::{GROUP, adder};

on_drivers!([discrete]: counted_and_timed, with_the_extensions);

const FAMILIES: [u32; 3] = [COMPUTE_FAMILY, TRANSFER_FAMILY, VIDEO_FAMILY];

/// Sets a new event under a label, which all but transfer queues can do.
fn set_event(gpu: &Gpu, commands: &Commands) {
    // SAFETY: the info holds no pointers, and the event outlives the command buffer.
    commands.label("event", || unsafe {
        let event = gpu.own(gpu.device.create_event(&Default::default(), None));
        let stage = vk::PipelineStageFlags::ALL_COMMANDS;
        gpu.device.cmd_set_event(commands.handle, event, stage);
    });
}

/// Fills the output `filled` on the transfer queue, and sets an event on the video queue, which
/// `also` records more for.
fn without_shaders(gpu: &Gpu, also: impl Fn(&Commands)) {
    let filled = gpu.buffer("filled", &[0]).handle;
    gpu.run_on(TRANSFER_FAMILY, |commands| {
        // SAFETY: the buffer has that word.
        commands.label("fill", || unsafe {
            gpu.device.cmd_fill_buffer(commands.handle, filled, 0, 4, 7)
        });
    });
    gpu.run_on(VIDEO_FAMILY, |commands| {
        set_event(gpu, commands);
        also(commands);
    });
}

fn counted_and_timed(driver: &Driver) {
    let program = driver.program(Setup::default().families(&FAMILIES), |gpu| {
        let pipeline = adder(gpu);
        // Later rounds get the slots that another family has used.
        for (family, groups) in [(COMPUTE_FAMILY, 1), (0, 2), (COMPUTE_FAMILY, 3), (0, 4)] {
            gpu.run_on(family, |commands| {
                commands.bind(&pipeline).dispatch(groups).barrier();
                set_event(gpu, commands);
            });
        }
        without_shaders(gpu, |_| {});
    });
    assert_eq!(program.plain().output("filled"), [7]);
    assert_eq!(
        program.record().report("draw").column("invocations"),
        [1, 2, 3, 4].map(|groups| groups * GROUP)
    );
    let timed = program.record_as(&["--time"], &[]);
    timed.assert_same_as(program.plain());
    let timed = timed.report("draw");
    let has_time = timed.rows.iter().map(|row| row.0["gpu_time"].is_u64());
    assert_eq!(Vec::from_iter(has_time), [true; 4]);
}

fn with_the_extensions(driver: &Driver) {
    let program = driver.program(with_both(with_gpa()).families(&FAMILIES), |gpu| {
        let is_it = |counter: &_| name(counter) == "invocations";
        let index = counters(gpu).iter().position(is_it).unwrap() as u32;
        let pool = Pool::create(gpu, COMPUTE_FAMILY, &[index], 1).unwrap();
        let (session, pipeline) = (Session::new(gpu), collatz_pipeline(gpu));
        pool.reset_on_host(0..1);
        acquire(gpu, 0);
        gpu.run_on(COMPUTE_FAMILY, |commands| {
            session.measure(commands, &[counting()], || {
                pool.around(commands, 0, || commands.bind(&pipeline).dispatch(3));
                set_event(gpu, commands);
            });
        });
        assert_eq!(pool.wait(0), [3 * GROUP]);
        assert_eq!(session.values(0), expected(&[3]));

        without_shaders(gpu, |commands| pool.reset(commands, 0..1));
        assert_eq!(pool.values(0), None);
    });
    assert_eq!(program.exec().output("filled"), [7]);
    let recording = program.record_unchecked(&[]);
    recording.assert_valid();
    recording.assert_all_counted();
    assert_eq!(recording.report("draw").column("invocations"), [3 * GROUP]);
}
