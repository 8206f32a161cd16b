//! Times reading and rewriting a large shader against `spirv-opt` with no passes, which only reads
//! and writes it. Run it with `cargo bench --workspace --bench rewrite`.

use std::error::Error;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};
use vktally_spirv::{Module, Options, instrument_all, words};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const ROUNDS: usize = 9;

fn best_time(mut work: impl FnMut() -> Result<()>) -> Result<Duration> {
    (0..ROUNDS).try_fold(Duration::MAX, |best, _| {
        let start = Instant::now();
        work()?;
        Ok(best.min(start.elapsed()))
    })
}

fn run(folder: &Path, line: &[&str]) -> Result<()> {
    let output = Command::new(line[0])
        .args(&line[1..])
        .current_dir(folder)
        .output();
    match output.map_err(|error| format!("{}: {error}", line[0]))? {
        output if output.status.success() => Ok(()),
        output => Err(format!("{line:?}: {output:?}").into()),
    }
}

/// A fragment shader that calls this many functions, each with a loop and branches.
fn source(functions: usize) -> String {
    let body = "for (int i = 0; i < n; i++) { if (v.x > 0.5) v = v * v + 0.1; else v = sin(v); }
                if (v.y < 0) return -v; return normalize(v);";
    let definitions: String = (0..functions)
        .map(|i| format!("vec4 f{i}(vec4 v) {{ {body} }}\n"))
        .collect();
    let calls: String = (0..functions)
        .map(|i| format!("color = f{i}(color);\n"))
        .collect();
    format!(
        "#version 450
         layout(push_constant) uniform Push {{ int n; }};
         layout(location = 0) out vec4 color;
         {definitions} void main() {{ color = gl_FragCoord; {calls} }}"
    )
}

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let folder = folder.path();
    let mut options = Options::default();
    (options.subgroups, options.early_tests) = (true, true);
    // Starting the process is no part of its work.
    let start_up = best_time(|| run(folder, &["spirv-opt", "--version"]))?;
    println!(
        "{:>9} {:>12} {:>12} {:>7}",
        "bytes", "vktally", "spirv-opt", "ratio"
    );
    for functions in [50, 500] {
        std::fs::write(folder.join("in.frag"), source(functions))?;
        run(
            folder,
            &["glslangValidator", "-V", "in.frag", "-o", "in.spv"],
        )?;
        let ours = best_time(|| {
            let module = Module::parse(words(&std::fs::read(folder.join("in.spv"))?)?)?;
            std::hint::black_box(instrument_all(&module, &options)?);
            Ok(())
        })?;
        let line = ["spirv-opt", "--skip-validation", "in.spv", "-o", "-"];
        let theirs = best_time(|| run(folder, &line))?.saturating_sub(start_up);
        let bytes = folder.join("in.spv").metadata()?.len();
        let ratio = theirs.div_duration_f64(ours);
        println!("{bytes:>9} {ours:>12.2?} {theirs:>12.2?} {ratio:>7.1}");
    }
    Ok(())
}
