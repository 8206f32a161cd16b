//! Shares the machine between programs that time themselves by the clock, and cannot take
//! [turns](crate::turns). Each runs for the same part of every second, so a slow spell falls on all.

use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result, ensure};

/// Far shorter than a slow spell, and far longer than it takes to warm the caches.
const SLICE: Duration = Duration::from_millis(30);

/// Runs commands that must succeed, one at a time in slices. Gives their output, which must fit in
/// a pipe.
pub fn share(commands: impl IntoIterator<Item = Command>) -> Result<Vec<String>> {
    let mut running = Vec::new();
    for mut command in commands {
        let piped = (command.stdout(Stdio::piped())).stderr(Stdio::piped());
        let child = piped.stdin(Stdio::null()).process_group(0).spawn();
        let mut child = child.with_context(|| format!("cannot run {command:?}"))?;
        signal(&mut child, libc::SIGSTOP)?;
        running.push((child, command));
    }
    let mut any_runs = true;
    while std::mem::take(&mut any_runs) {
        // One that has ended keeps its slice, so that the others get no more than before.
        for (child, _) in &mut running {
            signal(child, libc::SIGCONT)?;
            thread::sleep(SLICE);
            any_runs |= signal(child, libc::SIGSTOP)?;
        }
    }
    let finish = |(child, command): (Child, Command)| {
        let output = child.wait_with_output()?;
        let errors = String::from_utf8_lossy(&output.stderr);
        ensure!(output.status.success(), "{command:?} failed:\n{errors}");
        Ok(String::from_utf8_lossy(&output.stdout).into())
    };
    running.into_iter().map(finish).collect()
}

/// Signals a child and all that it started, unless it has ended. Says whether it did.
fn signal(child: &mut Child, signal: i32) -> Result<bool> {
    let runs = child.try_wait()?.is_none();
    if runs {
        // SAFETY: the call takes only numbers. The child is not reaped, so the group is still its.
        unsafe { libc::killpg(child.id() as i32, signal) };
    }
    Ok(runs)
}
