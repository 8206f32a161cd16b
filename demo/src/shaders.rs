//! Compiling GLSL at start-up, so that an edited shader shows in the next profile.

use anyhow::{Context, Result, ensure};
use std::fs::File;
use std::path::Path;
use std::process::Command;

pub fn compile(folder: &Path, name: &str) -> Result<Vec<u32>> {
    let path = folder.join(name);
    ensure!(
        path.is_file(),
        "{} is missing; check --shaders",
        path.display()
    );
    let spirv = tempfile::NamedTempFile::new()?;
    // `-g` keeps the source and its line numbers: all that a profiler needs.
    let output = Command::new("glslangValidator")
        .args(["--target-env", "vulkan1.1", "-g", name, "-o"])
        .arg(spirv.path())
        .current_dir(folder)
        .output()
        .context("cannot start glslangValidator; install glslang-tools")?;
    let log = String::from_utf8_lossy(&output.stdout);
    ensure!(
        output.status.success(),
        "{} does not compile:\n{}",
        path.display(),
        log.trim()
    );
    Ok(ash::util::read_spv(&mut File::open(spirv.path())?)?)
}
