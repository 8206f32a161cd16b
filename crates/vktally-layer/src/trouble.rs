//! Keeps our failures away from the program, and tells the user of each one once.

use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind, set_hook};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Distinct warnings past this many are dropped, so that a failure in a loop cannot flood.
const MOST_WARNINGS: usize = 64;

static WARNINGS: Mutex<Vec<String>> = Mutex::new(Vec::new());
static LAST_PANIC: Mutex<String> = Mutex::new(String::new());

/// Tells the user, unless they were told the same before.
pub fn warn(message: impl Into<String>) {
    let message = message.into();
    let mut warnings = lock(&WARNINGS);
    if warnings.len() < MOST_WARNINGS && !warnings.contains(&message) {
        let text = message.replace(char::is_control, " ");
        // The program may have closed its standard error.
        let _ = crate::os::write_quietly(|| writeln!(std::io::stderr(), "vktally: {text}"));
        warnings.push(message);
    }
}

/// The warnings given so far, without the first `skip`.
pub fn warnings(skip: usize) -> Vec<String> {
    lock(&WARNINGS).iter().skip(skip).cloned().collect()
}

/// Runs `work`, and turns a panic into a warning and `None`. `doing` completes "failed while".
#[inline]
pub fn guard<R>(doing: &str, work: impl FnOnce() -> R) -> Option<R> {
    let tell = |_: &_| {
        let panic = lock(&LAST_PANIC).clone();
        warn(format!(
            "vktally failed while {doing}, and that work goes uncounted. Please report this bug: {panic}"
        ));
    };
    catch_unwind(AssertUnwindSafe(work)).inspect_err(tell).ok()
}

/// Keeps a panic's message for [`guard`] to report, in place of printing it.
/// The hook is that of our own copy of the standard
/// library, so a program in Rust keeps its own.
pub fn quiet_panics() {
    set_hook(Box::new(|panic| *lock(&LAST_PANIC) = panic.to_string()));
}

/// Locks a mutex even if a panic poisoned it: [`guard`]'s callers deal with the consequences.
#[inline]
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
