//! When the driver fails us, or we fail, the program goes on as it would, and the user is told once.

use vktally_tests::{Driver, Gpu, Recording, Setup, demo, on_drivers};

use crate::fixtures::{GROUP, adder};

on_drivers!([lavapipe25..]:
    refused_calls,
    refused_features,
    a_lost_device,
    panics,
    an_unwritable_path,
);

// Lavapipe 25 keeps its memory in files, which that test's limit would cut short too.
on_drivers!([lavapipe22]: a_full_disk);
on_drivers!([lavapipe26]: a_refused_fence, work_that_the_driver_drops, a_closed_standard_error, a_limit_on_the_drivers_file);

/// Enough commands to fill the first chunk of slots, so that recording needs more memory.
const COMMANDS: usize = 600;

#[derive(Clone, Copy, Debug, PartialEq)]
enum When {
    Creating,
    Recording,
    Submitting,
}

/// Submits one command buffer twice. The fake layer has `rules` only where every call that they
/// name is one of ours.
fn failing(gpu: &Gpu, when: When, rules: &str) {
    let during = |now, work: &mut dyn FnMut()| {
        gpu.fake_rules(if now == when { rules } else { "" });
        work();
        gpu.fake_rules("");
    };
    let mut pipeline = None;
    during(When::Creating, &mut || pipeline = Some(adder(gpu)));
    let buffer = gpu.record(|commands| {
        commands.bind(pipeline.as_ref().unwrap());
        during(When::Recording, &mut || {
            (0..COMMANDS).for_each(|_| _ = commands.dispatch(1).barrier())
        });
    });
    during(When::Submitting, &mut || gpu.submit(&[buffer]));
    gpu.wait();
    gpu.submit(&[buffer]);
}

/// The lines that the layer printed.
fn warnings(recording: &Recording) -> Vec<&str> {
    let ours = recording
        .log
        .lines()
        .filter_map(|line| line.strip_prefix("vktally: "));
    ours.filter(|line| !line.starts_with("wrote ")).collect()
}

/// Each command has its exact count, or is listed. Returns how many are listed.
#[track_caller]
fn uncounted(recording: &Recording) -> usize {
    let report = recording.report("draw");
    assert_eq!(report.rows.len(), 2 * COMMANDS);
    let (exact, missing): (Vec<_>, Vec<_>) = report
        .rows
        .iter()
        .partition(|row| row.text("counted") == "exact");
    assert!(exact.iter().all(|row| row.number("invocations") == GROUP));
    let listed: u64 = report
        .uncounted
        .iter()
        .map(|row| row.number("commands"))
        .sum();
    assert_eq!(listed, missing.len() as u64);
    missing.len()
}

fn refused_calls(driver: &Driver) {
    // The program's own calls while it creates, one of each, are let through.
    let cases = [
        (
            When::Creating,
            "fail vkCreateShaderModule -1 1 9",
            "refused its counting compute shader",
        ),
        (When::Creating, "refuse-twins", "refused its counting twin"),
        (When::Creating, "fail vkAllocateMemory -2 1 99", "no memory"),
        (
            When::Recording,
            "fail vkAllocateMemory -2 0 9999",
            "no memory",
        ),
        (When::Submitting, "fail vkMapMemory -5 0 9", "no memory"),
        (When::Submitting, "fail vkCreateFence -1 0 9", "no memory"),
        (
            When::Submitting,
            "fail vkAllocateCommandBuffers -1 0 9",
            "no memory",
        ),
        (
            When::Submitting,
            "fail vkQueueSubmit -1 0 1",
            "no memory to count",
        ),
    ];
    driver.cases(cases, |driver, (when, rules, told)| {
        let program = driver.program(Setup::default(), |gpu| failing(gpu, when, rules));
        let recording = program.on_fake_layer("").record_unchecked(&[]);
        recording.assert_valid();
        assert_eq!(
            recording.output("sum"),
            [2 * COMMANDS as u32 * GROUP as u32]
        );
        assert!(uncounted(&recording) > 0);
        assert!(
            matches!(warnings(&recording)[..], [only] if only.contains(told)),
            "{}",
            recording.log
        );
    });
}

fn refused_features(driver: &Driver) {
    let program = driver.program(Setup::default(), |gpu| failing(gpu, When::Creating, ""));
    let recording = program
        .on_fake_layer("fail vkCreateDevice -8 0 1")
        .record_unchecked(&[]);
    recording.assert_valid();
    assert_eq!(uncounted(&recording), 2 * COMMANDS);
    assert!(
        recording.report("draw").uncounted[0]
            .text("reason")
            .contains("refused the features")
    );
}

fn a_lost_device(driver: &Driver) {
    let program = driver.program(Setup::default(), |gpu| {
        let pipeline = adder(gpu);
        let buffer = gpu.record(|commands| _ = commands.bind(&pipeline).dispatch(1));
        (0..3).for_each(|_| gpu.submit(&[buffer]));
    });
    let recording = program
        .on_fake_layer("drop-work; fail vkGetFenceStatus -4 0 9999")
        .record_unchecked(&[]);
    recording.assert_valid();
    assert_eq!(
        warnings(&recording),
        ["some work goes uncounted: the device was lost"]
    );
    assert_eq!(recording.report("draw").uncounted[0].number("commands"), 3);
}

/// Our fence follows the program's in a submit of its own. The counts do not depend on it.
fn a_refused_fence(driver: &Driver) {
    let program = driver.program(Setup::default(), |gpu| {
        let pipeline = adder(gpu);
        gpu.fake_rules("fail vkQueueSubmit -1 1 1");
        (1..=3)
            .for_each(|groups| gpu.run(|commands| _ = commands.bind(&pipeline).dispatch(groups)));
    });
    let recording = program.on_fake_layer("").record_unchecked(&[]);
    recording.assert_valid();
    let report = recording.report("draw");
    assert_eq!(report.column("invocations"), [GROUP, 2 * GROUP, 3 * GROUP]);
}

fn work_that_the_driver_drops(driver: &Driver) {
    let program = driver.program(Setup::default(), |gpu| {
        gpu.run(|commands| _ = commands.bind(&adder(gpu)).dispatch(1));
    });
    let report = (program.on_fake_layer("drop-work").record_unchecked(&[])).report("draw");
    assert_eq!(report.uncounted[0].text("code"), "not-read-back");
}

/// A warning of ours must not raise SIGPIPE in a program that writes nothing itself.
fn a_closed_standard_error(driver: &Driver) {
    let program = driver.program(Setup::default(), |gpu| {
        let (_, writer) = std::io::pipe().unwrap();
        // SAFETY: both calls take plain values, and nothing else in the program needs the stream.
        unsafe {
            libc::signal(libc::SIGPIPE, libc::SIG_DFL);
            libc::dup2(
                std::os::fd::AsRawFd::as_raw_fd(&writer),
                libc::STDERR_FILENO,
            );
        }
        failing(gpu, When::Submitting, "fail vkCreateFence -1 0 9");
    });
    let recording = program.on_fake_layer("").record_unchecked(&[]);
    assert_eq!(uncounted(&recording), 2 * COMMANDS);
}

/// Nonsense from the driver takes us out of an array's bounds, or overflows a sum.
fn panics(driver: &Driver) {
    let cases = [
        ("wild-memory-types", "", "making a counting pipeline"),
        ("", "wild-addresses", "following a command buffer"),
    ];
    driver.cases(cases, |driver, (at_first, while_recording, doing)| {
        let program = driver.program(Setup::default(), |gpu| {
            failing(gpu, When::Recording, while_recording)
        });
        let recording = program.on_fake_layer(at_first).record_unchecked(&[]);
        recording.assert_valid();
        assert_eq!(
            recording.output("sum"),
            [2 * COMMANDS as u32 * GROUP as u32]
        );
        assert!(uncounted(&recording) > 0);
        assert!(
            matches!(warnings(&recording)[..], [only] if only.contains(doing)),
            "{}",
            recording.log
        );
        assert_eq!(recording.log.matches("panicked").count(), 1);
    });
}

/// A limit on the size of files fails a write part of the way, as a full disk does. It also raises
/// SIGXFSZ, which must not reach the program.
fn a_full_disk(driver: &Driver) {
    let program = driver.program(Setup::default(), |gpu| {
        let limit = libc::rlimit {
            rlim_cur: 4096,
            rlim_max: 4096,
        };
        // SAFETY: the call only reads the limit.
        unsafe { libc::setrlimit(libc::RLIMIT_FSIZE, &limit) };
        let pipeline = adder(gpu);
        for _ in 0..COMMANDS {
            gpu.run(|commands| _ = commands.bind(&pipeline).dispatch(1));
        }
    });
    let recording = program.record_unchecked(&[("MESA_SHADER_CACHE_DISABLE", "1")]);
    assert!(
        matches!(warnings(&recording)[..], [only] if only.contains("cannot write the capture")),
        "{}",
        recording.log
    );
    let report = recording.report("draw");
    assert_eq!(recording.output("sum"), [COMMANDS as u32 * GROUP as u32]);
    assert!(!report.complete);
    assert_eq!(report.rows[0].number("invocations"), GROUP);
}

/// Lavapipe keeps the program's memory and ours in one file. The program's own fits with ease.
fn a_limit_on_the_drivers_file(driver: &Driver) {
    let program = driver.program(Setup::default(), |gpu| {
        gpu.run(|commands| _ = commands.bind(&adder(gpu)).dispatch(1));
    });
    let limited = program.through(&[
        "env",
        "MESA_SHADER_CACHE_DISABLE=1",
        "prlimit",
        "--fsize=1500000",
    ]);
    assert_eq!(
        limited.record().report("draw").column("invocations"),
        [GROUP]
    );
}

fn an_unwritable_path(driver: &Driver) {
    driver.cases(["/dev/full", "/dev/null/capture"], |driver, path| {
        let setting = format!("VKTALLY_CAPTURE={path}");
        let recording = driver
            .external(&["env", &setting, &demo(), "--frames", "1"])
            .record_unchecked(&[]);
        assert!(recording.log.contains("demo: drew"), "{}", recording.log);
        assert_eq!(
            recording.log.matches("cannot write the capture").count(),
            1,
            "{}",
            recording.log
        );
    });
}
