//! `vktally exec`: offers the layer's extensions to a program, and captures nothing.

use std::ffi::OsString;
use std::process::ExitCode;

use anyhow::Result;
use clap::Args;
use vktally_abi::settings;

use crate::launch::{self, layer::Layer};
use crate::os::SignalRelay;

pub const EXAMPLES: &str = "\
Examples:
  vktally exec -- ./my-benchmark      a program that uses VK_KHR_performance_query
  vktally exec -- qrenderdoc          RenderDoc, with vktally's counters in its counter viewer
  vktally exec --emulate -- ./game    vktally's counters, even if the driver has its own";

#[derive(Args)]
pub struct Arguments {
    /// Stand in for extensions even where the driver has them, as VKTALLY_EMULATE=1 does
    #[arg(long)]
    emulate: bool,
    /// The program and its arguments
    #[arg(value_name = "PROGRAM", required = true, trailing_var_arg = true)]
    program: Vec<OsString>,
}

pub fn run(arguments: &Arguments) -> Result<ExitCode> {
    // First in and last out, so that no signal leaves the manifest behind.
    let signals = SignalRelay::install();
    let layer = Layer::prepare()?;
    let mut command = launch::command(&layer, &arguments.program)?;
    if arguments.emulate {
        command.env(settings::EMULATE.variable, "1");
    }
    let ending = launch::run(&mut command, &layer, None, &signals, |_| None)?;
    Ok(ending.status.into())
}
