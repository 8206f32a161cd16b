//! Every command line of the last release is still accepted.

use clap::Parser;

use crate::commands::Cli;

#[test]
fn every_subcommand_flag_and_value_parses() {
    let lines = include_str!("../tests/fixtures/released/command-lines.txt").lines();
    for line in lines {
        if let Err(error) = Cli::try_parse_from(["vktally"].into_iter().chain(line.split(' '))) {
            panic!("vktally {line}\n{error}");
        }
    }
}
