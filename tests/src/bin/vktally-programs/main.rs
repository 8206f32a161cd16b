//! Runs real programs with and without vktally, and prints the table of `docs/programs.md`.
//!
//! Each check is an assertion, so a row that fails says why on standard error.

mod counts;
mod modules;
mod table;

use std::collections::BTreeSet;
use std::process::ExitCode;
use std::{env, panic};

use table::{PROGRAMS, Row};
use vktally_tests::{DRIVERS, Driver, Program, Run, real_command, tools};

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

    // Set-up has said why it left a driver out. With no driver at all, each row fails and says so.
    let present = |driver| tools().join(format!("drivers/{driver}.env")).exists();
    let any_present = runs.iter().any(|&(_, driver)| present(driver));

    println!("{HEADING}");
    let mut status = ExitCode::SUCCESS;
    for (row, driver) in runs {
        if any_present && !present(driver) && !given(driver) {
            println!(
                "| {} | {driver} | left out: no such driver here | | | |",
                row.name
            );
            continue;
        }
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
    let program = program(row, driver).excusing(row.excused);
    let program = program.under_fake_layer("modules; linger");
    let (plain, recording) = (program.plain(), program.record_unchecked(&[]));
    let folder = recording.folder.display();

    let (mark, count) = row.results;
    assert_eq!(results(plain, mark).len(), count, "{}", plain.log);
    assert_eq!(results(&recording, mark), results(plain, mark), "{folder}");

    recording.assert_all_counted();
    let ops = recording.report("shader").column("ops");
    assert!(ops.iter().sum::<u64>() > 0, "no counts in {folder}");
    if let Some(check) = row.known_counts {
        check(&recording);
    }

    // Kinds, not counts: what the layer says of a pipeline, it says again of the twin.
    let own = BTreeSet::from_iter(plain.validation().into_keys());
    let mut new = recording.validation();
    new.retain(|id, _| !own.contains(id));
    assert!(new.is_empty(), "new in {folder}/log: {new:?}");

    let (valid, created) = modules::check(&recording);
    let (shaders, own) = (ops.len(), own.len());
    format!("{count} | {shaders} | {valid} of {created} | {own}")
}

/// Makes the row's input, if it has one, and gives its program.
fn program(row: &Row, driver: &'static str) -> Program {
    let driver = |suffix| Driver::new(driver, &format!("crate::programs::{}{suffix}", row.name));
    let mut words = real_command(row.command);
    if let Some((command, file)) = row.input {
        let path = driver("-input").real(command).plain().folder.join(file);
        words.push(path.display().to_string());
    }
    driver("").external(&Vec::from_iter(words.iter().map(String::as_str)))
}

fn results<'a>(run: &'a Run, mark: &str) -> Vec<&'a str> {
    run.log.lines().filter(|line| line.contains(mark)).collect()
}
