//! `vktally record` and `vktally run`. Most programs here are shell scripts that stand in for
//! the layer by copying a capture into place.

use std::ffi::OsStr;
use std::fs;
use std::io::{BufRead, BufReader, Read};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::symlink;
use std::process::{Child, Command, Stdio};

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

/// Starts `command`, and returns once its program has printed a line, with that line.
fn started(command: &mut Command) -> (Child, String) {
    let command = command.stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
    let mut line = String::new();
    (BufReader::new(child.stdout.take().unwrap()).read_line(&mut line)).unwrap();
    (child, line.trim().into())
}

/// A process that runs until the test closes its input, and leaves the other streams alone.
fn in_background(program: &str) -> String {
    format!("exec 3<&0; {program} <&3 >/dev/null 2>&1 &")
}

#[test]
fn a_daemon_is_left_running_and_the_capture_is_complete() {
    let scratch = with_work();
    let daemon = format!("{DRAW}; {} echo", in_background("cat"));
    let (mut child, _) = started(&mut script(&scratch, "record", &daemon));
    let _input = child.stdin.take();
    Ran::from(child.wait_with_output().unwrap()).says(0, &["left running", "cat"]);
    assert_eq!(scratch.json("")["complete"], true);
}

#[test]
fn a_signal_stops_the_wait_for_a_script_and_the_capture_is_incomplete() {
    let scratch = with_work();
    let late = format!("{DRAW}; {} echo", in_background("sh -c 'read line'"));
    let (mut child, _) = started(&mut script(&scratch, "record", &late));
    let _input = child.stdin.take();
    let mut errors = BufReader::new(child.stderr.take().unwrap());
    let mut told = String::new();
    errors.read_line(&mut told).unwrap();
    has(&told, &["sh has ended; waiting for sh", "Ctrl-C"]);
    scratch.tool("sh", &["-c", &format!("kill -TERM {}", child.id())]);
    errors.read_to_string(&mut told).unwrap();
    assert!(child.wait().unwrap().success());
    has(&told, &["incomplete", "stopped waiting for sh"]);
    assert_eq!(scratch.json("")["complete"], false);
}

#[test]
fn orphans_that_end_are_reaped() {
    let scratch = with_work();
    let wait = "orphan=$(true & echo $!); while kill -0 $orphan; do sleep 0.01; done";
    run(&mut script(&scratch, "record", &format!("{DRAW}; {wait}"))).succeeds();
}

#[test]
fn a_partial_recording_keeps_the_whole_one_that_it_replaces() {
    let scratch = with_work();
    let record = |end: &str| {
        run(&mut script(
            &scratch,
            "record -q",
            &format!("{DRAW}; {end}"),
        ))
    };
    record("true").succeeds();
    assert_eq!(record("true").err, "");
    let whole = fs::read(scratch.path("vktally.tally")).unwrap();
    record("kill $$").says(143, &["replaces a whole one", "vktally.tally.previous"]);
    assert_eq!(record("kill $$").err, "");
    assert_eq!(
        fs::read(scratch.path("vktally.tally.previous")).unwrap(),
        whole
    );
}

#[test]
fn what_a_killed_vktally_leaves_is_offered_or_removed() {
    let scratch = with_work();
    let before = scratch.names();
    let start = |first: &str| {
        let script_text = format!("{first}; echo; read line");
        started(&mut script(&scratch, "record", &script_text)).0
    };
    let mut running = [start(DRAW), start("true")];
    // Their files are in use.
    scratch.run("record -- true").succeeds();
    assert_eq!(scratch.names().len(), before.len() + 4);
    for child in &mut running {
        child.kill().unwrap();
        child.wait().unwrap();
    }
    (scratch.run("record -- true")).says(0, &["was killed", "4 commands", "recovered-1.tally"]);
    assert_eq!(scratch.json("recovered-1.tally")["commands"], 4);
    assert_eq!(scratch.names().len(), before.len() + 1);
}

#[test]
fn a_file_size_limit_does_not_kill_the_launcher() {
    let scratch = with_work();
    let limit = format!("{DRAW}; prlimit --pid $PPID --fsize=16");
    run(&mut script(&scratch, "record", &limit)).says(0, &["cannot finish", "too large"]);
    assert_eq!(scratch.json("")["commands"], 4);
}

#[cfg(target_arch = "x86_64")]
#[test]
fn a_32_bit_program_is_named_as_the_cause() {
    let scratch = Scratch::new();
    let exit = ".globl _start\n_start: mov $1, %eax\nmov $0, %ebx\nint $0x80\n";
    fs::write(scratch.path("old.s"), exit).unwrap();
    scratch.tool("as", &["--32", "old.s", "-o", "old.o"]);
    scratch.tool("ld", &["-m", "elf_i386", "old.o", "-o", "old"]);
    scratch
        .run("record -- ./old")
        .says(0, &["old is a 32-bit program"]);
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
