//! `vktally instrument`: the rewrite alone, of every entry point of a module.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::Args;
use vktally_spirv::{Flush, Module, Options, Route, cpu};

use super::arguments::Mode;
use crate::module_file;
use crate::output_file::OutputFile;

pub const EXAMPLES: &str = "\
Examples:
  vktally instrument blur.spv -o counted.spv && spirv-val --target-env vulkan1.3 counted.spv
  vktally instrument blur.spv -o counted.spv --subgroups --atomics64";

#[derive(Args)]
pub struct Arguments {
    /// A SPIR-V module
    #[arg(value_name = "IN.spv")]
    input: PathBuf,
    /// The module to write
    #[arg(short, long, value_name = "OUT.spv")]
    output: PathBuf,
    /// How the shaders count
    #[arg(long, default_value = "tuned")]
    mode: Mode,
    /// Sum over the subgroup before each atomic, which needs SPIR-V 1.3
    #[arg(long)]
    subgroups: bool,
    /// Use 64-bit atomics, instead of 32-bit ones with carry
    #[arg(long)]
    atomics64: bool,
    /// Add to several counters with one atomic, as on lavapipe
    #[arg(long)]
    bundles: bool,
    /// Where in the push constants the address of the counters is [default: 120]
    #[arg(long, value_name = "BYTES")]
    offset: Option<u32>,
    /// Find the counters in binding 0 of this descriptor set, instead of by address
    #[arg(long, value_name = "N", conflicts_with = "offset")]
    set: Option<u32>,
}

pub fn run(arguments: &Arguments) -> Result<ExitCode> {
    let input = arguments.input.display();
    let module = read(&arguments.input).with_context(|| format!("cannot read {input}"))?;
    let words = vktally_spirv::instrument_all(&module, &options(arguments))
        .with_context(|| format!("cannot instrument {input}"))?;
    let bytes: Vec<u8> = words.iter().flat_map(|word| word.to_le_bytes()).collect();
    OutputFile::write(&arguments.output, &bytes)?;
    Ok(ExitCode::SUCCESS)
}

pub(super) fn read(path: &Path) -> Result<Module> {
    let words = module_file::read(Vec::new(), File::open(path)?)?;
    Ok(Module::parse(words)?)
}

fn options(arguments: &Arguments) -> Options {
    let mut options = Options::default();
    options.mode = match arguments.mode {
        Mode::Tuned => vktally_spirv::Mode::Tuned,
        Mode::Simple => vktally_spirv::Mode::Simple,
    };
    options.subgroups = arguments.subgroups;
    options.atomics64 = arguments.atomics64;
    if arguments.bundles {
        options.flush = Flush::Lavapipe(cpu::Lavapipe::new(8, None));
    }
    options.route = match (arguments.set, arguments.offset) {
        (Some(set), _) => Route::Descriptor { set },
        (None, Some(offset)) => Route::Address { offset },
        (None, None) => Route::default(),
    };
    options
}
