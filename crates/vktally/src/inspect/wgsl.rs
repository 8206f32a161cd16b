//! Compiles WGSL with naga, as wgpu does.

use std::path::Path;

use anyhow::{Context, Result, anyhow};
use naga::back::{pipeline_constants, spv};
use naga::valid::{ValidationFlags, Validator};

/// naga recurses as deep as expressions nest.
const STACK_BYTES: usize = 256 << 20;

pub fn compile(path: &Path, source: &str) -> Result<Vec<u32>> {
    let name = path.display().to_string();
    let words = std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
        let thread = thread.spawn_scoped(scope, || translate(&name, source))?;
        thread.join().map_err(|_| anyhow!("naga crashed"))?
    });
    words.with_context(|| format!("cannot compile {name}"))
}

fn translate(name: &str, source: &str) -> Result<Vec<u32>> {
    let module = naga::front::wgsl::parse_str(source)
        .map_err(|error| anyhow!("\n{}", error.emit_to_string_with_path(source, name)))?;
    let info = Validator::new(ValidationFlags::all(), spv::supported_capabilities())
        .validate(&module)
        .map_err(|error| anyhow!("\n{}", error.emit_to_string_with_path(source, name)))?;
    let (module, info) =
        pipeline_constants::process_overrides(&module, &info, None, &Default::default())
            .map_err(|error| anyhow!("{error}\nGive every `override` a default value."))?;
    let options = spv::Options {
        lang_version: (1, 5),
        flags: spv::WriterFlags::DEBUG,
        // The name is not the file's, so that a shader has one id wherever it lies.
        debug_info: Some(spv::DebugInfo {
            source_code: source,
            file_name: super::glsl::STANDARD_INPUT[0],
            language: spv::SourceLanguage::WGSL,
        }),
        // These guards are the runtime's choice, and not what the source says.
        force_loop_bounding: false,
        ray_query_initialization_tracking: false,
        trace_ray_argument_validation: false,
        ..spv::Options::default()
    };
    Ok(spv::write_vec(&module, &info, &options, None)?)
}
