//! The project's own commands, such as `cargo xtask test`.

mod dist;
mod fuzz;
mod setup;
mod shell;
mod tasks;
mod wgpu;

use std::process::ExitCode;

const USAGE: &str = "\
Usage: cargo xtask COMMAND

  demo [ARG…]    profile the demo program down to annotated source; ARGs go to the demo
  test [ARG…]    check formatting, lints and docs, and run every test; ARGs go to `cargo test`
  bench [ARG…]   measure what counting costs; try `bench --help`
  programs       run real programs with and without vktally; try `programs --help`
  dist           build the release archive
  fuzz TARGET    fuzz `read`, `rewrite` or `capture` for ten minutes
  setup          only install what the tests need

Each command first names what it is missing, and installs it.
";

fn main() -> ExitCode {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let result = match args.split_first().map(|(name, rest)| (name.as_str(), rest)) {
        Some(("demo", rest)) => tasks::demo(rest),
        Some(("test", rest)) => tasks::test(rest),
        Some(("programs", rest)) => tasks::programs(rest),
        Some(("bench", rest)) => tasks::bench(rest),
        Some(("dist", [])) => dist::archive(),
        Some(("fuzz", rest)) => fuzz::run(rest),
        Some(("setup", [])) => setup::everything().map(|tools| {
            shell::say(format_args!("ready; tools are in {}", tools.display()));
        }),
        Some(("help" | "--help" | "-h", _)) => {
            print!("{USAGE}");
            Ok(())
        }
        _ => {
            eprint!("{USAGE}");
            return ExitCode::from(2);
        }
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            shell::say(format_args!("error: {error:#}"));
            ExitCode::FAILURE
        }
    }
}
