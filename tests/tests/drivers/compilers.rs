//! SPIR-V from compilers other than glslang's GLSL front end, as they emit it and after spirv-opt.
//!
//! Where the source is ours, the CPU judges the counts. Elsewhere the simple mode does.

use std::cell::RefCell;

use vktally_capture::Capture;
use vktally_spirv::{Source, Stage};
use vktally_tests::{BlockCounts, Driver, Glsl, Program, Recording, Setup, on_drivers};

use crate::fixtures::storage;

on_drivers!(hlsl);
on_drivers!([lavapipe22]: naga, zink, vkd3d);
on_drivers!([lavapipe25, lavapipe26, discrete]: slang);

const HLSL: &str = include_str!("../../programs/collatz.hlsl");
const WGSL: &str = include_str!("../../programs/collatz.wgsl");
const INVOCATIONS: u64 = 100;

fn hlsl(driver: &Driver) {
    const FILE: &str = "collatz.comp.hlsl";
    driver.cases([false, true], |driver, optimised| {
        let program = driver.program(Setup::default(), |gpu| {
            let shader = Glsl::new(FILE, HLSL).optimised(optimised).compile();
            let pipeline = gpu.compute(&storage(gpu, "total", &[0]), &shader);
            gpu.run(|commands| {
                commands.bind(&pipeline).dispatch(10);
            });
        });
        judge_collatz(&program.record(), FILE, HLSL, optimised);
    });
}

fn naga(driver: &Driver) {
    let command = "on_wgpu.py --debug";
    before_and_after_spirv_opt(driver, command, "naga", |program, optimised| {
        let recording = record(program, "tuned");
        judge_collatz(&recording, "collatz.wgsl", WGSL, optimised);
        // Two instances of a triangle that covers 64 by 64 pixels, from a module of two stages.
        let shaders = recording.report("shader");
        let invocations = |stage| shaders.row("stage", stage).number("invocations");
        assert_eq!(["vertex", "fragment"].map(invocations), [6, 2 * 64 * 64]);
        if !optimised {
            // Only the functions that naga adds, and the loads of inputs, have no line.
            let lines = recording.report("line");
            let texts = lines.texts("text");
            assert!(
                texts.contains(&"(code without a line, in main, naga_div, naga_mod)"),
                "{texts:?}"
            );
            assert!(
                !lines.column("line").contains(&1),
                "naga's \"no place\" is line 1"
            );
        }
        recording
    });
}

fn slang(driver: &Driver) {
    let command = "on_slang.py --collatz --debug 2";
    before_and_after_spirv_opt(driver, command, "slangc", |program, optimised| {
        let recording = record(program, "tuned");
        // slangpy puts the module's name on a line before the source that it is given.
        let source = format!("// collatz\n{HLSL}");
        judge_collatz(&recording, "collatz.hlsl", &source, optimised);
        recording
    });
}

fn zink(driver: &Driver) {
    let command = "DISPLAY ZINK glmark2 --validate -s 64x48 \
        -b conditionals:fragment-steps=2:vertex-steps=2:grid-size=4 \
        -b loop:fragment-steps=3:vertex-steps=3:grid-size=4";
    before_and_after_spirv_opt(driver, command, "an unknown compiler", |program, _| {
        judge_by_simple_mode(program, 4)
    });
}

fn vkd3d(driver: &Driver) {
    let command = "DISPLAY last_picture.py --close FROZEN vkd3d-gears";
    // The first frame: three gears, of two draws, of two shaders.
    before_and_after_spirv_opt(driver, command, "vkd3d-shader", |program, _| {
        judge_by_simple_mode(program, 3 * 2 * 2)
    });
}

/// Runs `judge` on the program as it is, and again with each of its modules optimised.
fn before_and_after_spirv_opt(
    driver: &Driver,
    command: &str,
    compiler: &str,
    judge: impl Fn(&Program, bool) -> Recording,
) {
    let modules = RefCell::new(Vec::new());
    driver.cases(["", "modules; optimise"], |driver, rules| {
        let program = driver.real(command).under_fake_layer(rules);
        let capture = Capture::open(judge(&program, !rules.is_empty()).capture()).unwrap();
        let module = &capture.shaders()[0].module;
        assert_eq!(Source::new(module).compiler().name, compiler);
        modules.borrow_mut().push(module.hash());
    });
    let modules = modules.into_inner();
    assert_ne!(modules[0], modules[1], "spirv-opt changed nothing");
}

fn record(program: &Program, mode: &str) -> Recording {
    let recording = program.record_unchecked(&[("VKTALLY_MODE", mode)]);
    recording.assert_all_counted();
    recording
}

/// Compares the first `shaders` that ran, block for block.
fn judge_by_simple_mode(program: &Program, shaders: usize) -> Recording {
    let tuned = record(program, "tuned");
    let simple = &record(program, "simple").blocks()[..shaders];
    assert_eq!(&tuned.blocks()[..shaders], simple);
    let shaded = |shader: &BlockCounts| shader.stage == Stage::Fragment && shader.counts[0] > 0;
    assert!(simple.iter().any(shaded), "{simple:?}");
    tuned
}

/// The even and the odd steps of the Collatz sequences of all invocations.
fn collatz_steps() -> [u64; 2] {
    let mut steps = [0, 0];
    for mut n in 1..=INVOCATIONS {
        while n != 1 {
            steps[(n % 2) as usize] += 1;
            n = if n % 2 == 0 { n / 2 } else { 3 * n + 1 };
        }
    }
    steps
}

fn judge_collatz(recording: &Recording, file: &str, source: &str, optimised: bool) {
    let [even, odd] = collatz_steps();
    let shaders = recording.report("shader");
    let shader = shaders.row("name", file);
    assert_eq!(shader.number("invocations"), INVOCATIONS);
    assert_eq!(shader.number("atomic"), even + odd);

    let lines = recording.report("line");
    let executions = |marker| lines.executions(file, source, marker);
    assert_eq!(executions("step"), Some(even + odd));
    // The optimiser may run both sides of a branch and choose afterwards.
    if !optimised {
        assert_eq!(["even", "odd"].map(executions), [Some(even), Some(odd)]);
    }
    let step = source.lines().find(|line| line.ends_with("// step"));
    let listing = recording.vktally("annotate", &[]);
    assert!(listing.contains(step.unwrap()), "{listing}");
}
