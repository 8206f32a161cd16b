//! `vktally record` and `vktally run`. Most programs here are shell scripts that stand in for
//! the layer by copying a capture into place.

use std::ffi::OsStr;
use std::fs;
use std::io::{BufRead, BufReader};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::symlink;
use std::process::{Command, Stdio};

use vktally_capture::Record;

use crate::fixture::*;

const DRAW: &str = r#"cp work "$VKTALLY_CAPTURE""#;

/// A directory with the capture that [`DRAW`] copies, whose shader lacks its text.
fn with_work() -> Scratch {
    let scratch = Scratch::new();
    let mut records = scene(&scratch.compile_without_text());
    records.retain(|record| !matches!(record, Record::Exit { .. }));
    scratch.write("work", &records);
    scratch
}

fn script(scratch: &Scratch, line: &str, script: &str) -> Command {
    let mut command = scratch.command(line);
    command.args(["--", "sh", "-c", script]);
    command
}

#[test]
fn streams_and_status_are_the_programs_own() {
    let scratch = with_work();
    fs::write(scratch.path("input"), "in").unwrap();
    let mut command = script(
        &scratch,
        "record -q",
        &format!("{DRAW}; cat; echo err >&2; exit 7"),
    );
    let ran = run(command.stdin(fs::File::open(scratch.path("input")).unwrap()));
    assert_eq!((ran.status, &*ran.out, &*ran.err), (Some(7), "in", "err\n"));
    assert_eq!(scratch.json("")["complete"], true);
    let killed = run(&mut script(
        &scratch,
        "record",
        &format!("{DRAW}; kill -KILL $$"),
    ));
    killed.says(137, &["wrote vktally.tally: 4 commands in 2 frames"]);
}

#[test]
fn run_sums_up_on_standard_error() {
    let scratch = with_work();
    let ran = run(&mut script(
        &scratch,
        "run --source-dir src -o a.tally",
        DRAW,
    ));
    let summary = [
        "2,120 ops",
        "world > trees",
        "87.3%",
        "scale.comp:4",
        "v[0] = v[1] * v[2];",
    ];
    ran.says(0, &summary);
    has(
        &ran.err,
        &["not hardware cycles", "vktally annotate a.tally"],
    );
    assert_eq!(ran.out, "");
    fs::remove_dir_all(scratch.path("src")).unwrap();
    has(&scratch.run("annotate a.tally").succeeds(), &["sqrt(v[5])"]);
}

#[test]
fn a_signal_ends_the_program_and_still_gives_the_summary() {
    let scratch = with_work();
    let mut command = script(
        &scratch,
        "run",
        &format!("{DRAW}; echo ready; exec sleep 60"),
    );
    let mut child = command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    BufReader::new(child.stdout.take().unwrap())
        .read_line(&mut String::new())
        .unwrap();
    scratch.tool("sh", &["-c", &format!("kill -TERM {}", child.id())]);
    Ran::from(child.wait_with_output().unwrap()).says(143, &["Hottest lines"]);
}

#[test]
fn a_failed_recording_says_why_and_keeps_the_earlier_capture() {
    let scratch = Scratch::new();
    fs::write(scratch.path("vktally.tally"), "earlier").unwrap();
    scratch
        .run("record -- no-such-program")
        .says(2, &["cannot start", "PATH"]);
    scratch
        .run("record -- ./vktally.tally")
        .says(2, &["chmod +x"]);
    scratch
        .run("run -- true")
        .says(0, &["never created a Vulkan device", "is kept"]);
    scratch
        .run("run -- false")
        .says(1, &["status 1", "is kept"]);
    let mut command = scratch.command("run -- false");
    run(command.env("VK_DRIVER_FILES", "missing.json")).says(1, &["no driver", "VK_DRIVER_FILES"]);
    assert_eq!(fs::read(scratch.path("vktally.tally")).unwrap(), b"earlier");
    assert_eq!(scratch.names(), ["vktally.tally"]);
}

#[test]
fn a_bad_target_is_refused_before_the_program_starts() {
    let scratch = Scratch::new();
    scratch.tool("mkfifo", &["pipe"]);
    for (target, cause) in [
        (".", "is a directory"),
        ("new/", "names a directory"),
        ("pipe", "not a regular file"),
        ("missing/a.tally", "no directory"),
    ] {
        scratch
            .run(&format!("record -o {target} -- touch started"))
            .says(2, &[cause, "-o"]);
    }
    assert_eq!(scratch.names(), ["pipe"]);
}

#[test]
fn a_link_is_written_through() {
    let scratch = with_work();
    symlink("real.tally", scratch.path("link")).unwrap();
    run(&mut script(&scratch, "record -o link", DRAW)).succeeds();
    assert!(scratch.path("link").is_symlink());
    assert_eq!(scratch.json("real.tally")["commands"], 4);
}

#[test]
fn arguments_need_not_be_utf8() {
    let scratch = with_work();
    let odd = OsStr::from_bytes(b"caf\xe9");
    let mut command = scratch.command("record -o");
    command
        .arg(odd)
        .args(["sh", "-c", &format!(r#"{DRAW}; printf %s "$0""#)])
        .arg(odd);
    assert_eq!(command.output().unwrap().stdout, odd.as_bytes());
    has(
        &run(scratch.command("report").arg(odd)).succeeds(),
        &["2,120 ops"],
    );
}

#[test]
fn the_mode_reaches_the_layer() {
    let scratch = with_work();
    let show = format!("{DRAW}; printf %s $VKTALLY_MODE");
    assert_eq!(
        run(&mut script(&scratch, "record --mode simple", &show)).succeeds(),
        "simple"
    );
}

#[test]
fn the_users_layer_is_loaded_below_ours() {
    const VALIDATION: &str = "VK_LAYER_KHRONOS_validation";
    for search in [
        None,
        Some(("VK_LAYER_PATH", "/usr/share/vulkan/explicit_layer.d")),
    ] {
        let scratch = Scratch::new();
        let mut command = scratch.command("record --");
        command
            .args([env!("CARGO_BIN_EXE_vktally"), "probe"])
            .envs(search);
        command
            .env("VK_INSTANCE_LAYERS", VALIDATION)
            .env("VK_LOADER_DEBUG", "layer");
        let log = run(&mut command).err;
        let (_, stack) = log
            .split_once("vkCreateInstance layer callstack")
            .expect(&log);
        let (stack, _) = stack.split_once("<Drivers>").expect(&log);
        let place = |layer| stack.find(layer).expect(stack);
        assert!(
            place("VK_LAYER_VKTALLY_profiler") < place(VALIDATION),
            "{stack}"
        );
    }
}
