//! Every process of a run is counted, or the capture says which one is not, and why.

use std::ffi::CString;
use std::time::Duration;
use std::{env, thread};

use vktally_tests::{Driver, Gpu, Program, Recording, Setup, driver_environment, on_drivers};

use crate::fixtures::{GROUP, add, adder, storage};
use crate::submits::timelines;

on_drivers!([lavapipe22]:
    a_game_that_outlives_its_script,
    a_helper_that_is_killed,
    a_child_that_cannot_write,
    out_of_the_layers_reach,
    a_driver_without_the_loader,
);

/// Long enough for the launcher to look at a process, which it does several times a second.
const IN_SIGHT: Duration = Duration::from_millis(1500);

/// Runs the test's program through a shell script, in which `game` starts it.
fn script(program: Program, script: &str) -> Recording {
    let script = script.replace("game", r#""$@""#);
    program
        .through(&["sh", "-c", &script, "sh"])
        .record_unchecked(&[])
}

/// What the launcher says, it also stores for every report to show.
#[track_caller]
fn assert_warns(recording: &Recording, warning: &str) {
    assert!(recording.log.contains(warning), "{}", recording.log);
    let report = recording.vktally("report", &["--format", "json"]);
    assert!(report.contains(warning), "{report}");
}

fn dispatch(gpu: &Gpu, groups: u32) {
    gpu.run(|commands| _ = commands.bind(&adder(gpu)).dispatch(groups));
}

/// Whether this is the process that the script has singled out.
fn is_second() -> bool {
    env::var_os("SECOND").is_some()
}

/// The game has not even started when the script ends, and then it sits idle for a while.
fn a_game_that_outlives_its_script(driver: &Driver) {
    let program = driver.program(Setup::default(), |gpu| {
        thread::sleep(Duration::from_millis(2500));
        dispatch(gpu, 3);
    });
    let recording = script(program, "(sleep 2.5; game) &");
    recording.assert_all_counted();
    assert_eq!(recording.report("draw").column("invocations"), [3 * GROUP]);
    assert!(recording.log.contains("sh has ended; waiting for"));
}

fn a_helper_that_is_killed(driver: &Driver) {
    driver.cases([false, true], |driver, outstanding| {
        let program = driver.program(timelines(), |gpu| {
            let pipeline = adder(gpu);
            let buffer = gpu.record(|commands| _ = commands.bind(&pipeline).dispatch(2));
            gpu.submit_and_wait(&[buffer]);
            if outstanding {
                gpu.submit_after(gpu.timeline(), 1, &[buffer]);
            }
            // SAFETY: it takes a plain value.
            unsafe { libc::raise(libc::SIGKILL) };
        });
        let recording = script(program, "game; true");
        let report = recording.report("draw");
        assert_eq!(report.column("invocations"), [2 * GROUP]);
        assert_eq!(report.complete, !outstanding);
        if outstanding {
            assert_warns(&recording, "lacks 1 submit of drivers");
        }
    });
}

/// Its stream never begins, so nothing in the capture itself would tell of it.
fn a_child_that_cannot_write(driver: &Driver) {
    let cases = [
        (true, "true", "file size limit"),
        (
            false,
            "export VKTALLY_CAPTURE=/dev/full",
            "the disk is full",
        ),
    ];
    driver.cases(cases, |driver, (limited, trouble, cause)| {
        let program = driver.bare_program(|| {
            // The compiler writes files too, so it comes before the limit.
            let shader = add();
            if is_second() && limited {
                let (rlim_cur, rlim_max) = (0, 0);
                // SAFETY: the call only reads the limit.
                unsafe {
                    libc::setrlimit(libc::RLIMIT_FSIZE, &libc::rlimit { rlim_cur, rlim_max })
                };
            }
            let gpu = Gpu::new(Setup::default());
            let pipeline = gpu.compute(&storage(&gpu, "sum", &[0]), &shader);
            gpu.run(|commands| _ = commands.bind(&pipeline).dispatch(1));
        });
        let second = "SECOND=1 MESA_SHADER_CACHE_DISABLE=1 game";
        let recording = script(program, &format!("game && {trouble} && {second}"));
        let report = recording.report("draw");
        assert_eq!(report.column("invocations"), [GROUP]);
        assert!(!report.complete);
        assert_warns(&recording, cause);
    });
}

fn out_of_the_layers_reach(driver: &Driver) {
    let hide = r#"unshare -rm sh -c 'mount -t tmpfs none "${VKTALLY_STATUS%/*}"; exec "$@"' sh"#;
    let cases = [
        ("env -u VK_INSTANCE_LAYERS", "with a cleared environment"),
        ("env -u VKTALLY_CAPTURE", "with a cleared environment"),
        (hide, "in a sandbox"),
    ];
    driver.cases(cases, |driver, (wrapper, cause)| {
        let program = driver.program(Setup::default(), |gpu| {
            dispatch(gpu, 1);
            if is_second() {
                thread::sleep(IN_SIGHT);
            }
        });
        let recording = script(program, &format!("game; SECOND=1 {wrapper} game"));
        assert_eq!(recording.report("draw").column("invocations"), [GROUP]);
        assert_warns(&recording, &format!("used Vulkan {cause}"));
    });
}

/// Chromium's WebGPU opens SwiftShader so, in the process whose WebGL goes through the loader.
fn a_driver_without_the_loader(driver: &Driver) {
    driver.cases([true, false], |driver, beside_counted_work| {
        let program = driver.bare_program(|| {
            let _gpu = beside_counted_work.then(|| {
                let gpu = Gpu::new(Setup::default());
                dispatch(&gpu, 1);
                gpu
            });
            let variables = driver_environment("swiftshader");
            let (_, manifest) = variables
                .iter()
                .find(|it| it.0 == "VK_DRIVER_FILES")
                .unwrap();
            let library = std::path::Path::new(manifest).with_file_name("libvk_swiftshader.so");
            let library = CString::new(library.to_str().unwrap()).unwrap();
            // SAFETY: the library is a Vulkan driver, which does nothing until it is called.
            assert!(!unsafe { libc::dlopen(library.as_ptr(), libc::RTLD_NOW) }.is_null());
            thread::sleep(IN_SIGHT);
        });
        let recording = program.record_unchecked(&[]);
        let warning = "opened the driver libvk_swiftshader without the Vulkan loader";
        assert_eq!(recording.log.matches("opened the driver").count(), 1);
        match beside_counted_work {
            true => assert_warns(&recording, warning),
            false => assert!(recording.log.contains(warning), "{}", recording.log),
        }
    });
}
