//! `vktally completions` and `vktally man`, both made from the help texts.

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::Result;
use clap::{Args, CommandFactory};
use clap_complete::Shell;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, roman};

use super::Cli;

pub const COMPLETIONS_EXAMPLES: &str = "\
Examples:
  source <(vktally completions bash)
  vktally completions zsh > ~/.zfunc/_vktally
  vktally completions fish > ~/.config/fish/completions/vktally.fish";

pub const MAN_EXAMPLES: &str = "\
Examples:
  vktally man | man -l -
  vktally man > ~/.local/share/man/man1/vktally.1";

const STATUS: &str = "run, record and exec exit with the program's status, or 128 + N for signal \
                      N. Otherwise 0 is success, 1 a failed check, and 2 bad usage or bad input.";

#[derive(Args)]
pub struct Arguments {
    /// The shell to complete in
    shell: Shell,
}

pub fn completions(arguments: &Arguments) -> Result<ExitCode> {
    // The generator panics on a closed pipe, so it writes to memory. It also offers hidden commands.
    let mut script = Vec::new();
    let mut command = clap::Command::new("vktally")
        .version(env!("CARGO_PKG_VERSION"))
        .subcommands(public_commands());
    clap_complete::generate(arguments.shell, &mut command, "vktally", &mut script);
    io::stdout().write_all(&script)?;
    Ok(ExitCode::SUCCESS)
}

/// One page, with a section for each command.
pub fn man() -> Result<ExitCode> {
    let out = &mut io::stdout().lock();
    let top = Cli::command();
    let page = Man::new(top.clone());
    page.render_title(out)?;
    page.render_name_section(out)?;
    page.render_synopsis_section(out)?;

    let mut roff = Roff::new();
    roff.control("SH", ["DESCRIPTION"]);
    verbatim(
        &mut roff,
        &top.get_before_help().unwrap_or_default().to_string(),
    );
    roff.control("SH", ["COMMANDS"]);
    for command in public_commands() {
        let name = format!("vktally {}", command.get_name());
        roff.control("SS", [name.as_str()]);
        let mut command = command
            .bin_name(name)
            .disable_help_flag(true)
            .term_width(72);
        verbatim(&mut roff, &command.render_help().to_string());
    }
    roff.control("SH", ["EXIT STATUS"]).text([roman(STATUS)]);
    roff.to_writer(out)?;
    Ok(ExitCode::SUCCESS)
}

fn public_commands() -> Vec<clap::Command> {
    let mut commands = Vec::from_iter(Cli::command().get_subcommands().cloned());
    commands.retain(|command| !command.is_hide_set());
    commands
}

fn verbatim(roff: &mut Roff, text: &str) {
    roff.control("nf", []);
    for line in text.lines() {
        roff.text([roman(line)]);
    }
    roff.control("fi", []);
}
