//! The quick rows of `cargo xtask programs`.

use std::process::Command;

#[test]
fn real_programs_are_counted_and_unharmed() {
    let mut programs = Command::new(env!("CARGO_BIN_EXE_vktally-programs"));
    let output = programs.arg("--quick").output().unwrap();
    let log = [output.stdout, output.stderr].concat();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&log));
}
