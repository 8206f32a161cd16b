//! Reading and rewriting a large shader, against `spirv-opt` with no passes, which only reads and
//! writes it.

use std::fs;
use std::process::Command;
use std::time::Instant;

use anyhow::Result;
use vktally_spirv::{Module, Options, instrument_all, words};

use super::run;
use crate::Method;
use crate::ratio::{Ratio, median};

pub fn measure(method: &Method) -> Result<()> {
    println!("Rewriting (target: 5 times faster than spirv-opt, and linear)");
    println!(
        "{:>9} {:>10} {:>8} {:>20}",
        "bytes", "vktally ms", "ns/byte", "times faster"
    );
    let folder = tempfile::tempdir()?;
    let tool = |name, arguments: &[&str]| {
        run(Command::new(name).args(arguments).current_dir(&folder)).map(drop)
    };
    let mut options = Options::default();
    (options.subgroups, options.early_tests) = (true, true);
    for functions in [300, 3000] {
        let (input, output) = (folder.path().join("in.spv"), folder.path().join("ours.spv"));
        fs::write(folder.path().join("in.frag"), source(functions))?;
        tool("glslangValidator", &["-V", "in.frag", "-o", "in.spv"])?;
        let (mut ours, mut theirs) = (Vec::new(), Vec::new());
        for _ in 0..method.rounds {
            ours.push(seconds(|| {
                let twin = instrument_all(&Module::parse(words(&fs::read(&input)?)?)?, &options)?;
                Ok(fs::write(&output, bytemuck::cast_slice(&twin))?)
            })?);
            // Starting the process is no part of its work.
            let start_up = seconds(|| tool("spirv-opt", &["--version"]))?;
            theirs.push(
                seconds(|| {
                    tool(
                        "spirv-opt",
                        &["--skip-validation", "in.spv", "-o", "out.spv"],
                    )
                })? - start_up,
            );
            // Writing over a file would make each side wait for the disk.
            fs::remove_file(&output)?;
            fs::remove_file(folder.path().join("out.spv"))?;
        }
        let (bytes, time) = (input.metadata()?.len(), median(ours.iter().copied()));
        println!(
            "{bytes:>9} {:>10.1} {:>8.1} {:>20}",
            time * 1e3,
            time * 1e9 / bytes as f64,
            Ratio::of(theirs, ours)
        );
    }
    Ok(())
}

fn seconds(work: impl FnOnce() -> Result<()>) -> Result<f64> {
    let start = Instant::now();
    work()?;
    Ok(start.elapsed().as_secs_f64())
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
