//! The web report, in headless Chromium. Each script of `tests/browser` reads one capture's page.

use std::fs;
use std::path::Path;
use std::process::Command;

use vktally_capture::{Outcome, Record};
use vktally_tests::driver_environment;

use crate::fixture::{Dispatch, ENDING, SOURCE, Scratch, command, definitions, run, submit};

/// Makes the page of some captures, and runs a script on it.
#[track_caller]
fn browse(scratch: &Scratch, captures: &str, script: &str) {
    let made = scratch.run(&format!("html {captures}"));
    made.says(0, &["wrote vktally.html"]);
    let scripts = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/browser");
    let mut node = Command::new("node");
    node.arg(scripts.join(script))
        .args(captures.split(' '))
        .current_dir(scratch.path(""))
        .env("VKTALLY", env!("CARGO_BIN_EXE_vktally"))
        .env("VKTALLY_TOOLS", vktally_tests::tools());
    run(&mut node).succeeds();
}

fn record_demo(scratch: &Scratch, options: &str) {
    let mut record = scratch.command(&format!("record {options} --"));
    record.args([&vktally_tests::demo(), "--frames", "2"]);
    run(record.envs(driver_environment("lavapipe22"))).succeeds();
}

#[test]
fn the_demo_leads_from_the_overview_to_a_line_with_the_figures_of_report() {
    let scratch = Scratch::new();
    record_demo(&scratch, "-o counts");
    browse(&scratch, "counts", "demo.mjs");
}

#[test]
fn names_and_source_stay_text_and_missing_work_is_shown() {
    const MARKUP: &str = r#"</script>"'><marquee>&amp; #a=%41<!--"#;
    let scratch = Scratch::new();
    let source = SOURCE.replace("v[2];", &format!("v[2]; // {MARKUP}"));
    let module = scratch.compile_source("src/scale.comp", &source, &["-g"]);
    let mut records = definitions(&module, MARKUP, false);
    for record in &mut records {
        match record {
            Record::Begin(device) => (device.program, device.name) = (MARKUP.into(), MARKUP.into()),
            Record::Shader(shader) => shader.name = Some(MARKUP.into()),
            Record::Pipeline(pipeline) => pipeline.name = Some(MARKUP.into()),
            _ => {}
        }
    }
    let outcomes = [Outcome::Counted, Outcome::Uncounted { reason: 2 }];
    let dispatch = |outcome| Dispatch(command(Some(1), Some(0), outcome), 10, 10);
    records.push(submit(0, &outcomes.map(dispatch)));
    scratch.write("cut", &records);
    browse(&scratch, "cut", "text.mjs");
}

#[test]
fn a_frame_that_spans_two_packets_is_whole() {
    let scratch = Scratch::new();
    let mut records = definitions(&scratch.compile(&["-g"]), "trees", false);
    let draw = command(Some(1), Some(0), Outcome::Counted);
    // The first packet ends within frame 16, which is made the heaviest.
    records.extend((0..20).map(|frame| {
        let first = if frame == 16 { 1001 } else { frame };
        let draws = (first..first + 1000).map(|invocations| Dispatch(draw, invocations, 0));
        submit(frame, &Vec::from_iter(draws))
    }));
    records.extend(ENDING);
    scratch.write("long", &records);
    browse(&scratch, "long", "long.mjs");
}

#[test]
fn bad_input_replaces_neither_a_capture_nor_an_earlier_page() {
    let scratch = Scratch::with_scene(&["-g"]);
    let onto_capture = scratch.run("html -o vktally.tally");
    onto_capture.says(2, &["is a capture", "-o"]);
    fs::write(scratch.path("vktally.html"), "earlier").unwrap();
    scratch.run("html scale.spv").says(2, &["scale.spv"]);
    assert_eq!(fs::read(scratch.path("vktally.html")).unwrap(), b"earlier");
    assert_eq!(scratch.json("")["total"]["ops"], 2120);
}
