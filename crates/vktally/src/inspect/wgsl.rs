//! Compiles WGSL with naga, as wgpu does.
//!
//! naga recurses as deep as the source nests, and an overflowing stack cannot be caught. So it
//! runs in a child process.

use std::io::{self, Seek, Write};
use std::path::Path;
use std::process::{Command, ExitCode};
use std::{env, thread};

use anyhow::{Context, Result, anyhow, bail};
use naga::back::{pipeline_constants, spv};
use naga::valid::{ValidationFlags, Validator};

use crate::os;

const STACK_BYTES: usize = 256 << 20;

pub fn compile(path: &Path, source: &str) -> Result<Vec<u32>> {
    let name = path.display().to_string();
    let mut input = tempfile::tempfile().context("set TMPDIR to a writable directory")?;
    input.write_all(source.as_bytes())?;
    input.rewind()?;
    let mut command = Command::new(env::current_exe()?);
    let ran = command.args(["naga", "--", &name]).stdin(input).output()?;
    let diagnostics = String::from_utf8_lossy(&ran.stderr);
    let diagnostics = diagnostics.trim();
    match ran.status.code() {
        Some(0) => Ok(vktally_spirv::words(&ran.stdout)?),
        Some(_) => bail!("naga cannot compile {name}:\n{diagnostics}"),
        None => bail!("naga crashed on {name}:\n{diagnostics}\nSplit up its longest expression."),
    }
}

/// The child's side of [`compile`].
pub fn child_main(name: String) -> Result<ExitCode> {
    os::forbid_core_dumps();
    let source = io::read_to_string(io::stdin())?;
    let thread = thread::Builder::new().stack_size(STACK_BYTES);
    match thread.spawn(move || translate(&name, &source))?.join() {
        Ok(Ok(words)) => {
            let bytes = Vec::from_iter(words.into_iter().flat_map(u32::to_le_bytes));
            io::stdout().write_all(&bytes)?;
            return Ok(ExitCode::SUCCESS);
        }
        Ok(Err(error)) => writeln!(io::stderr(), "{error:#}")?,
        // The panic has been printed.
        Err(_) => {}
    }
    Ok(ExitCode::FAILURE)
}

fn translate(name: &str, source: &str) -> Result<Vec<u32>> {
    let module = naga::front::wgsl::parse_str(source)
        .map_err(|error| anyhow!(error.emit_to_string_with_path(source, name)))?;
    let info = Validator::new(ValidationFlags::all(), spv::supported_capabilities())
        .validate(&module)
        .map_err(|error| anyhow!(error.emit_to_string_with_path(source, name)))?;
    let (module, info) =
        pipeline_constants::process_overrides(&module, &info, None, &Default::default())
            .map_err(|error| anyhow!("{error}\nGive every `override` a default value."))?;
    let options = spv::Options {
        lang_version: (1, 5),
        flags: spv::WriterFlags::DEBUG,
        // A fixed name keeps the shader's id independent of the file's path.
        debug_info: Some(spv::DebugInfo {
            source_code: source,
            file_name: super::glsl::STANDARD_INPUT[0],
            language: spv::SourceLanguage::WGSL,
        }),
        // wgpu may add these checks at run time, but they are not part of the shader's source.
        force_loop_bounding: false,
        ray_query_initialization_tracking: false,
        trace_ray_argument_validation: false,
        ..spv::Options::default()
    };
    Ok(spv::write_vec(&module, &info, &options, None)?)
}
