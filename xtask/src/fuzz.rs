//! `cargo xtask fuzz`, and the lints of `fuzz/`, which lies outside the workspace.

use crate::setup;
use crate::shell::command;
use crate::tasks::{announce, cargo, root, with_tools};
use anyhow::{Result, bail};
use std::process::Command;
use std::{env, fs};

const TARGETS: [&str; 3] = ["read", "rewrite", "capture"];
const MANIFEST: [&str; 2] = ["--manifest-path", "fuzz/Cargo.toml"];

/// For libFuzzer, which lets the user's later options win. Seeds are half of the largest input.
const DEFAULTS: [&str; 5] = [
    "-max_total_time=600",
    "-max_len=65536",
    "-timeout=10",
    "-rss_limit_mb=1024",
    "-print_final_stats=1",
];

/// Adds to the seeds, and fuzzes one target.
pub fn run(args: &[String]) -> Result<()> {
    let known = |(target, _): &(&String, _)| TARGETS.contains(&target.as_str());
    let Some((target, options)) = args.split_first().filter(known) else {
        bail!("name a target to fuzz: {}", TARGETS.join(", "));
    };
    let tools = setup::for_fuzzing()?;
    share_versions()?;
    let mut seeds = Command::new(env::current_exe()?.with_file_name("vktally-seeds"));
    seeds.arg("fuzz/corpus");
    // These crates forbid unsafe code, so no sanitizer is needed, and with it no nightly Rust.
    let start = ["run", "--sanitizer=none", "-O", "--debug-assertions"];
    let mut fuzz = command(tools.join("cargo-fuzz/bin/cargo-fuzz"), &start);
    fuzz.args([target, "--"]).args(DEFAULTS).args(options);
    for mut step in [cargo(&["build", "--workspace", "--locked"]), seeds, fuzz] {
        announce(with_tools(&mut step, &tools)?)?;
    }
    Ok(())
}

/// rustfmt and clippy.
pub fn lints() -> Result<[Command; 2]> {
    share_versions()?;
    let (mut format, mut clippy) = (cargo(&["fmt", "--check"]), cargo(&["clippy"]));
    format.args(MANIFEST);
    clippy.args(MANIFEST);
    clippy.args(["--no-default-features", "--", "-D", "warnings"]);
    Ok([format, clippy])
}

/// Makes `fuzz/` use the workspace's versions of all that both depend on.
fn share_versions() -> Result<()> {
    fs::copy(root().join("Cargo.lock"), root().join("fuzz/Cargo.lock"))?;
    Ok(())
}
