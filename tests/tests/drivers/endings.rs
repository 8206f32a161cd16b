//! However a program ends, the counts so far are saved.

use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};
use std::sync::Mutex;
use std::time::Duration;
use std::{env, fs, thread};

use vktally_capture::Follower;
use vktally_tests::{Driver, Gpu, Setup, demo, driver_environment, on_drivers, vktally};

use crate::fixtures::{GROUP, adder};

on_drivers!([lavapipe25..]: killed, interrupted, work_that_never_finishes, submitting_from_an_exit_handler);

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

/// As on a lost device: we must not wait for it at exit, nor keep quiet about it.
fn work_that_never_finishes(driver: &Driver) {
    let program = driver.program(Setup::default(), |gpu| {
        let pipeline = adder(gpu);
        gpu.run(|commands| _ = commands.bind(&pipeline).dispatch(1));
        gpu.exit_without_clean_up();
    });
    let report = program
        .on_fake_layer("fail vkGetFenceStatus 1 0 99999999")
        .record_unchecked(&[])
        .report("draw");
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
