//! Readers under a limit on their address space.

use std::fs;
use std::process::Command;

use vktally_capture::{Outcome, Pipeline, Record, Shader};

use crate::fixture::*;

/// Runs `vktally` with `RLIMIT_AS` set.
fn limited(scratch: &Scratch, megabytes: u64, line: &str) -> Ran {
    // The limit also counts the program's own file, which is large in a debug build.
    let program = env!("CARGO_BIN_EXE_vktally");
    let kibibytes = (megabytes << 10) + fs::metadata(program).unwrap().len().min(64 << 20) / 1024;
    let script = format!(r#"ulimit -v {kibibytes} && exec "$@""#);
    let mut shell = Command::new("sh");
    shell.args(["-c", &script, "sh", program]);
    run(shell.args(line.split(' ')).current_dir(scratch.path("")))
}

#[test]
fn running_out_of_memory_is_an_error_that_leaves_no_file() {
    let scratch = Scratch::new();
    let mut records = scene(&scratch.compile(&["-g"]));
    scratch.write("small", &records);
    // Each module has an index with 16 MB for its ids.
    let mut words = scratch.module().words().to_vec();
    words[3] = vktally_spirv::MAX_ID_BOUND;
    records.extend(vec![Record::Module(words); 15]);
    scratch.write("large", &records);
    scratch.run("report large").succeeds();

    for line in ["report IN", "annotate IN", "diff IN IN", "html IN -o out"] {
        let before = scratch.names();
        limited(&scratch, 50, &line.replace("IN", "large")).says(2, &["out of memory"]);
        assert_eq!(scratch.names(), before);
        limited(&scratch, 50, &line.replace("IN", "small")).succeeds();
    }
}

#[test]
fn running_out_of_memory_while_writing_keeps_the_earlier_output() {
    let scratch = Scratch::new();
    let mut records = scene(&scratch.compile_without_text());
    let (name, text) = ("src/scale.comp".into(), "\n".repeat(4 << 20));
    records.push(Record::Source { name, text });
    scratch.write("in", &records);
    fs::write(scratch.path("out"), "earlier").unwrap();
    let before = scratch.names();
    limited(&scratch, 50, "html in -o out").says(2, &["out of memory"]);
    assert_eq!(scratch.names(), before);
    assert_eq!(fs::read(scratch.path("out")).unwrap(), b"earlier");
}

/// Their source adds up to 100 MB, which is more than a reader is allowed here.
#[test]
fn permutations_hold_their_source_once() {
    const PERMUTATIONS: u32 = 200;
    let scratch = Scratch::new();
    let comments = (0..100).map(|line| format!("// {}\n", format!("{line:04} ").repeat(1000)));
    let source = format!("{SOURCE}{}", String::from_iter(comments));
    let module = scratch.compile_source("a.comp", &source, &["-g"]);
    let mut records = definitions(&module, "", false);
    let Some(Record::Shader(shader)) = records
        .iter()
        .find(|it| matches!(it, Record::Shader(_)))
        .cloned()
    else {
        panic!("there is no shader");
    };
    for index in 1..=PERMUTATIONS {
        let mut words = module.words().to_vec();
        // The version of the generator.
        words[2] += index;
        let mut dispatch = command(None, None, Outcome::Counted);
        dispatch.pipeline = Some(index);
        records.extend([
            Record::Module(words),
            Record::Shader(Shader {
                module: index,
                ..shader.clone()
            }),
            Record::Pipeline(Pipeline {
                name: None,
                shaders: vec![index],
            }),
            submit(index.into(), &[Dispatch(dispatch, 1, 1)]),
        ]);
    }
    records.extend(ENDING);
    scratch.write("in", &records);
    assert!(scratch.path("in").metadata().unwrap().len() < 1_000_000);
    let annotated = limited(&scratch, 20, "annotate in --top 1").succeeds();
    has(&annotated, &["200 shaders", "v[4] = sqrt(v[5]);"]);
}
