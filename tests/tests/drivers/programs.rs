//! The quick rows of `cargo xtask programs`.

use std::io::{self, Write};
use std::process::Command;

#[test]
fn real_programs_are_counted_and_unharmed() {
    let mut programs = Command::new(env!("CARGO_BIN_EXE_vktally-programs"));
    let output = programs.arg("--quick").output().unwrap();
    let log = [output.stdout, output.stderr].concat();
    let log = String::from_utf8_lossy(&log);
    assert!(output.status.success(), "{log}");
    // Unlike `eprintln!`, this is shown when the test passes.
    for row in log.lines().filter(|line| line.contains("| left out")) {
        writeln!(io::stderr(), "{row}").unwrap();
    }
}
