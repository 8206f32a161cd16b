//! Runs real programs with and without vktally, and prints the table of `docs/programs.md`.
//!
//! Each check is an assertion, so a row that fails says why on standard error.

mod modules;
mod table;

use std::collections::BTreeSet;
use std::process::ExitCode;
use std::{env, panic};

use table::{PROGRAMS, Row};
use vktally_tests::{DRIVERS, Driver, Run};

const HEADING: &str = "\
| program | driver | equal results | shaders counted | valid modules | validation messages of its own |
|---|---|--:|--:|--:|--:|";

fn main() -> ExitCode {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let names = Vec::from_iter(PROGRAMS.iter().map(|row| row.name));
    let known = |word: &str| word == "--quick" || names.contains(&word) || DRIVERS.contains(&word);
    if !arguments.iter().all(|word| known(word)) {
        eprintln!("Usage: cargo xtask programs [--quick] [PROGRAM…] [DRIVER…]\n");
        eprintln!("Programs: {}", names.join(" "));
        eprintln!("Drivers:  {}", DRIVERS.join(" "));
        return ExitCode::from(2);
    }
    let given = |word: &str| arguments.iter().any(|argument| argument == word);
    let chosen = |word, among: &[&str]| given(word) || !among.iter().any(|word| given(word));
    let in_ci = |row: &Row, driver| row.quick && driver == row.drivers[0];
    let runs: Vec<_> = (PROGRAMS.iter())
        .flat_map(|row| row.drivers.iter().map(move |&driver| (row, driver)))
        .filter(|(row, driver)| chosen(row.name, &names) && chosen(driver, &DRIVERS))
        .filter(|(row, driver)| !given("--quick") || in_ci(row, *driver))
        .collect();
    if runs.is_empty() {
        eprintln!("No row fits all of these; docs/programs.md has the table.");
        return ExitCode::from(2);
    }

    println!("{HEADING}");
    let mut status = ExitCode::SUCCESS;
    for (row, driver) in runs {
        let cells = panic::catch_unwind(|| check(row, driver)).unwrap_or_else(|_| {
            status = ExitCode::FAILURE;
            "failed | | |".into()
        });
        println!("| {} | {driver} | {cells} |", row.name);
    }
    status
}

/// Runs one program on one driver, and gives its cells of the table.
fn check(row: &Row, driver: &'static str) -> String {
    let driver = Driver::new(driver, &format!("crate::programs::{}", row.name));
    let program = driver.real(row.command).under_fake_layer("modules; linger");
    let (plain, recording) = (program.plain(), program.record_unchecked(&[]));
    let folder = recording.folder.display();

    let (mark, count) = row.results;
    assert_eq!(results(plain, mark).len(), count, "{}", plain.log);
    assert_eq!(results(&recording, mark), results(plain, mark), "{folder}");

    recording.assert_all_counted();
    let ops = recording.report("shader").column("ops");
    assert!(ops.iter().sum::<u64>() > 0, "no counts in {folder}");

    // Kinds, not counts: what the layer says of a pipeline, it says again of the twin.
    let own = BTreeSet::from_iter(plain.validation().into_keys());
    let mut new = recording.validation();
    new.retain(|id, _| !own.contains(id));
    assert!(new.is_empty(), "new in {folder}/log: {new:?}");

    let (valid, created) = modules::check(&recording);
    let (shaders, own) = (ops.len(), own.len());
    format!("{count} | {shaders} | {valid} of {created} | {own}")
}

fn results<'a>(run: &'a Run, mark: &str) -> Vec<&'a str> {
    run.log.lines().filter(|line| line.contains(mark)).collect()
}
