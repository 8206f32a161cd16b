//! Times lie where the program's own timestamps say, belong to its own shaders, and join counts.
//!
//! Nothing here depends on how fast the machine is: intervals nest, or they do not.

use std::collections::BTreeSet;
use std::process::Command;
use std::{env, fs};

use serde_json::{Value, json};
use vktally_capture::{Capture, Time};
use vktally_tests::{Commands, Driver, Glsl, Gpu, Recording, Report, Run, Setup, Shape};
use vktally_tests::{on_drivers, vk, vktally};

use crate::fixtures::{GROUP, PIXELS, SIZE, adder, painter, storage};

on_drivers!(
    among_the_programs_own_timestamps,
    joined_with_counts,
    secondaries_suspended_passes_and_views,
);

/// The time of each command, and of its pass.
fn times(recording: &Recording) -> Vec<(Option<Time>, Option<Time>)> {
    let capture = Capture::open(recording.capture()).unwrap();
    let (mut commands, mut times) = (capture.commands(), Vec::new());
    while let Some(command) = commands.next_command().unwrap() {
        times.push((command.time, command.pass_time));
    }
    times
}

fn end(time: Time) -> u64 {
    time.start + time.duration
}

/// Runs `body` with a way to write `COUNT` timestamps. The output `clock` has their microseconds.
fn run_with_clock<const COUNT: usize>(gpu: &Gpu, body: impl FnOnce(&Commands, &dyn Fn(u32))) {
    let info = vk::QueryPoolCreateInfo::default()
        .query_type(vk::QueryType::TIMESTAMP)
        .query_count(COUNT as u32);
    let (device, mut ticks) = (&gpu.device, [0_u64; COUNT]);
    // SAFETY: each query is reset and written once, and the pool outlives that work.
    unsafe {
        let pool = device.create_query_pool(&info, None).unwrap();
        gpu.run(|commands| {
            let (handle, stage) = (commands.handle, vk::PipelineStageFlags::BOTTOM_OF_PIPE);
            device.cmd_reset_query_pool(handle, pool, 0, COUNT as u32);
            body(commands, &|at| {
                device.cmd_write_timestamp(handle, stage, pool, at)
            });
        });
        let flags = vk::QueryResultFlags::TYPE_64 | vk::QueryResultFlags::WAIT;
        (device.get_query_pool_results(pool, 0, &mut ticks, flags)).unwrap();
        device.destroy_query_pool(pool, None);
    }
    let period = f64::from(gpu.limits().timestamp_period);
    let microseconds = ticks.map(|at| ((at - ticks[0]) as f64 * period / 1e3) as u32);
    gpu.buffer("clock", &microseconds);
}

fn among_the_programs_own_timestamps(driver: &Driver) {
    const CHAIN: &str = "#version 450
layout(binding = 0) buffer Value { uint value; };
void main() {
    uint x = value;
    for (int i = 0; i < 50000; i++) {
        x = x * x + (x >> 7);
    }
    value = x;
}
";
    let program = driver.program(Setup::default(), |gpu| {
        let shader = Glsl::new("chain.comp", CHAIN).compile();
        let chain = gpu.compute(&storage(gpu, "value", &[12345]), &shader);
        let target = gpu.target("image", SIZE);
        let painter = painter(gpu, &target);
        run_with_clock::<6>(gpu, |commands, stamp| {
            stamp(0);
            commands.bind(&chain).dispatch(1);
            stamp(1);
            commands.bind(&painter).pass(&target, || {
                stamp(2);
                commands.draw(3, 0..1);
                stamp(3);
                commands.draw(3, 0..2);
                stamp(4);
            });
            stamp(5);
        });
    });
    let recording = program.record_as(&["--time"], &[]);
    recording.assert_valid();
    let [
        (Some(chain), None),
        (Some(one), Some(pass)),
        (Some(two), Some(same)),
    ] = times(&recording)[..]
    else {
        panic!("{:?}", times(&recording));
    };
    assert_eq!(pass, same);
    let edges = [chain.start, end(chain), pass.start, one.start, end(one)];
    let edges = [&edges[..], &[two.start, end(two), end(pass)]].concat();
    assert!(edges.is_sorted(), "{edges:?}");

    // The least and the most nanoseconds between two of the program's timestamps.
    let clock = recording.output("clock");
    let between = |from: usize, to: usize| u64::from(clock[to] - clock[from]) * 1000;
    let least = |from, to| between(from, to).saturating_sub(1000);
    let most = |from, to| between(from, to) + 1000;
    // No processor makes 50,000 dependent multiplications in 10 µs.
    assert!((10_000..=most(0, 1)).contains(&chain.duration), "{chain:?}");
    assert!(one.duration <= most(2, 3) && two.duration <= most(3, 4));
    assert!((least(2, 4)..=most(1, 5)).contains(&pass.duration));

    let durations = |times: &[Time]| Vec::from_iter(times.iter().map(|time| time.duration));
    let reported = |by| recording.report(by).column("gpu_time");
    assert_eq!(reported("draw"), durations(&[chain, one, two]));
    assert_eq!(reported("pass"), durations(&[chain, pass]));
    assert_eq!(reported("frame"), [chain.duration + pass.duration]);
}

/// The SPIR-V that reached the driver, as the fake layer saved it.
fn modules(run: &Run) -> BTreeSet<Vec<u8>> {
    let files = run.folder.join("modules").read_dir().unwrap();
    (files.map(|file| fs::read(file.unwrap().path()).unwrap())).collect()
}

/// The JSON of `vktally report` on both captures, or its complaint.
fn join(first: &Recording, second: &Recording, by: &str) -> Result<Report, String> {
    let mut command = Command::new(vktally());
    command.args(["report", "--by", by, "--format", "json"]);
    let output = (command.args([first.capture(), second.capture()]).output()).unwrap();
    match output.status.code() {
        Some(0) => Ok(serde_json::from_slice(&output.stdout).unwrap()),
        Some(2) => Err(String::from_utf8(output.stderr).unwrap()),
        other => panic!("it ended with {other:?}"),
    }
}

fn joined_with_counts(driver: &Driver) {
    let program = driver.program(Setup::default(), |gpu| {
        let target = gpu.target("image", SIZE);
        let (mut adder, painter) = (adder(gpu), painter(gpu, &target));
        let change = env::var("CHANGE").unwrap_or_default();
        if change == "shader" {
            let shader = Glsl::new("empty.comp", "#version 450\nvoid main() {}").compile();
            adder = gpu.compute(&gpu.layout(&[]), &shader);
        }
        let frame = gpu.record(|commands| {
            commands.bind(&adder).dispatch(2).bind(&painter);
            commands.render(&target, || _ = commands.draw(3, 0..1));
        });
        (0..if change == "frames" { 3 } else { 2 }).for_each(|_| gpu.submit_and_wait(&[frame]));
    });
    let program = program.on_fake_layer("modules");
    let (counted, timed) = (program.record(), program.record_as(&["--time"], &[]));
    timed.assert_same_as(program.plain());
    assert!(modules(&timed) == modules(program.plain()));
    assert!(modules(&counted) != modules(program.plain()));

    let (alone, joined) = (
        timed.report("draw"),
        join(&timed, &counted, "draw").unwrap(),
    );
    assert_eq!(
        joined.column("invocations"),
        [2 * GROUP, driver.vertices(3) + PIXELS].repeat(2)
    );
    assert_eq!(joined.column("gpu_time"), alone.column("gpu_time"));
    assert_eq!(joined.uncounted, counted.report("draw").uncounted);
    assert_eq!(join(&counted, &timed, "draw"), Ok(joined));
    let by_frame = join(&counted, &timed, "frame").unwrap();
    assert_eq!(
        by_frame.column("gpu_time"),
        timed.report("frame").column("gpu_time")
    );

    // Alone, it names the shaders, and its zeros do not pass for counts.
    let names = ["add.comp", "full_screen.vert + gradient.frag"];
    assert_eq!(alone.texts("pipeline"), names.repeat(2));
    assert_eq!(alone.texts("counted"), ["uncounted"; 4]);
    let text = timed.vktally("report", &[]);
    assert!(
        text.contains("of GPU time") && !text.contains(" ops"),
        "{text}"
    );

    for (change, difference) in [
        ("shader", "the timed command has other shaders"),
        ("frames", "only the timed one has vkCmdDispatch in frame 2"),
    ] {
        let other = program.record_as(&["--time"], &[("CHANGE", change)]);
        let complaint = join(&counted, &other, "draw").unwrap_err();
        assert!(complaint.contains(difference), "{complaint}");
    }
}

/// No query can be reset inside a pass, so a secondary that may repeat there has no time of its own.
fn secondaries_suspended_passes_and_views(driver: &Driver) {
    use vk::RenderingFlags as Flags;
    let setup = Setup::vulkan(3)
        .chain(vk::PhysicalDeviceVulkan11Features::default().multiview(true))
        .chain(vk::PhysicalDeviceVulkan13Features::default().dynamic_rendering(true));
    let program = driver.program(setup, |gpu| {
        let shape = Shape {
            view_mask: 0b11,
            ..Default::default()
        };
        let targets = [
            gpu.dynamic_target("one", SIZE),
            gpu.shaped_target("two", SIZE, shape),
        ];
        let [(flat, flat_painter), (stereo, stereo_painter)] = targets
            .each_ref()
            .map(|target| (target, painter(gpu, target)));
        let draw = |commands: &Commands| _ = commands.bind(&flat_painter).draw(3, 0..1);
        let inside = gpu.secondary(Some(flat), draw);
        let adder = adder(gpu);
        let outside = gpu.secondary(None, |commands| {
            _ = commands.bind(&adder).dispatch(1).barrier()
        });
        let first = gpu.record(|_| {});
        gpu.record_exactly(first, |commands| {
            commands.execute(&[outside; 2]);
            commands.pass_with(flat, Flags::SUSPENDING, || draw(commands));
        });
        let second = gpu.record(|commands| {
            commands.pass_with(flat, Flags::RESUMING, || draw(commands));
            let secondaries = Flags::CONTENTS_SECONDARY_COMMAND_BUFFERS;
            commands.pass_with(flat, secondaries, || _ = commands.execute(&[inside; 2]));
            commands.pass(stereo, || _ = commands.bind(&stereo_painter).draw(3, 0..1));
        });
        gpu.submit_and_wait(&[first, second]);
    });
    program.plain().assert_valid();
    let recording = program.record_as(&["--time"], &[]);
    recording.assert_same_as(program.plain());
    let (commands, passes): (Vec<_>, Vec<_>) = times(&recording).into_iter().unzip();
    let timed = Vec::from_iter(commands.iter().map(Option::is_some));
    assert_eq!(timed, [true, true, true, true, false, false, true]);
    let in_turn = |a: &&Time, b: &&Time| end(**a) <= b.start;
    assert!(
        commands.iter().flatten().is_sorted_by(in_turn),
        "{commands:?}"
    );
    let suspended = passes[2].unwrap();
    assert!(suspended.start <= commands[2].unwrap().start);
    assert!(end(commands[3].unwrap()) <= end(suspended));

    let by_pass = recording.report("pass").column("gpu_time");
    assert_eq!(
        by_pass[1..],
        [2, 4, 6].map(|at| passes[at].unwrap().duration)
    );
    let report: Value =
        serde_json::from_str(&recording.vktally("report", &["--format", "json"])).unwrap();
    assert_eq!(report["untimed"][0]["commands"], json!(2));
}
