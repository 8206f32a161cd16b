//! Running other programs, with errors that name the command.

use anyhow::{Context, Result, ensure};
use std::env;
use std::ffi::OsStr;
use std::fmt::Display;
use std::process::{Command, Stdio};

/// Tells the user what is going on.
pub fn say(message: impl Display) {
    eprintln!("xtask: {message}");
}

/// A command and its first arguments.
pub fn command(program: impl AsRef<OsStr>, args: &[&str]) -> Command {
    let mut command = Command::new(program);
    command.args(args);
    command
}

/// Runs a command to its end, on our own standard streams.
pub fn run(command: &mut Command) -> Result<()> {
    let status = command.status().with_context(|| cannot_start(command))?;
    ensure!(status.success(), "`{}` failed ({status})", line(command));
    Ok(())
}

/// Runs a command and returns what it printed. Its complaints go into the error.
pub fn read(command: &mut Command) -> Result<String> {
    let output = command.stdin(Stdio::null()).output();
    let output = output.with_context(|| cannot_start(command))?;
    let complaints = String::from_utf8_lossy(&output.stderr);
    ensure!(
        output.status.success(),
        "`{}` failed:\n{}",
        line(command),
        complaints.trim()
    );
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// Whether `PATH` has a program of this name.
pub fn on_path(program: &str) -> bool {
    let path = env::var_os("PATH").unwrap_or_default();
    env::split_paths(&path).any(|folder| folder.join(program).is_file())
}

/// The command as a person would type it.
pub fn line(command: &Command) -> String {
    let words = [command.get_program()]
        .into_iter()
        .chain(command.get_args());
    words
        .map(OsStr::to_string_lossy)
        .collect::<Vec<_>>()
        .join(" ")
}

fn cannot_start(command: &Command) -> String {
    format!("cannot start `{}`", command.get_program().display())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failure_names_the_command_and_its_complaint() {
        let error = read(&mut command(
            "sh",
            &["-c", "printf 'no %s' luck >&2; exit 3"],
        ))
        .unwrap_err();
        assert!(error.to_string().starts_with("`sh -c "), "{error}");
        assert!(error.to_string().ends_with("no luck"), "{error}");
    }

    #[test]
    fn a_missing_program_is_named() {
        assert!(on_path("sh") && !on_path("no-such-program"));
        let error = run(&mut command("no-such-program", &[])).unwrap_err();
        assert_eq!(error.to_string(), "cannot start `no-such-program`");
    }
}
