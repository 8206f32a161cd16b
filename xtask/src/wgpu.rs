//! The checks of `examples/wgpu`, which lies outside the workspace.

use crate::shell::command;
use crate::tasks::cargo;
use anyhow::Result;
use std::path::Path;
use std::process::Command;
use std::{env, fs};

const MANIFEST: [&str; 2] = ["--manifest-path", "examples/wgpu/Cargo.toml"];

/// rustfmt, clippy, and a run under `vktally exec`, in which the example checks its own counts.
pub fn checks(tools: &Path) -> Result<[Command; 3]> {
    let (mut format, mut clippy) = (cargo(&["fmt", "--check"]), cargo(&["clippy", "--locked"]));
    format.args(MANIFEST);
    clippy.args(MANIFEST).args(["--", "-D", "warnings"]);
    let vktally = env::current_exe()?.with_file_name("vktally");
    let mut run = command(vktally, &["exec", "--", "cargo", "run", "--locked"]);
    // Any will do, and set-up may have left some out.
    let read = |name| fs::read_to_string(tools.join(format!("drivers/{name}.env")));
    let driver = read("lavapipe22").or_else(|_| read("swiftshader"))?;
    run.args(MANIFEST);
    run.envs(driver.lines().filter_map(|line| line.split_once('=')));
    Ok([format, clippy, run])
}
