//! Help, the manual page and completions.

use std::{fs, io};

use crate::fixture::*;

fn commands(scratch: &Scratch) -> Vec<String> {
    let help = scratch.run("-h").succeeds();
    let (_, list) = help.split_once("Commands:\n").unwrap();
    let lines = list.lines().take_while(|line| !line.is_empty());
    let names = lines.filter_map(|line| line.split_whitespace().next());
    names
        .filter(|&name| name != "help")
        .map(Into::into)
        .collect()
}

#[test]
fn every_help_opens_with_examples_and_is_in_the_manual() {
    let scratch = Scratch::new();
    fs::write(scratch.path("vktally.1"), scratch.run("man").succeeds()).unwrap();
    let page = scratch.tool("mandoc", &["-Tascii", "-Werror,stop", "vktally.1"]);
    let docs = include_str!("../../../../docs/commands.md");
    for command in commands(&scratch) {
        let help = scratch.run(&format!("{command} --help")).succeeds();
        assert!(help.starts_with("Examples:\n"), "{help}");
        has(&page, &[&format!("Usage: vktally {command}")]);
        has(docs, &[&format!("`vktally {command}")]);
    }
}

#[test]
fn bash_completes_commands_and_values() {
    let scratch = Scratch::new();
    fs::write(
        scratch.path("script"),
        scratch.run("completions bash").succeeds(),
    )
    .unwrap();
    let complete = |words: &str, last: usize| {
        let script = format!(
            "source ./script; COMP_WORDS=({words}); COMP_CWORD={last}
             _vktally vktally ${{COMP_WORDS[{last}]}} ${{COMP_WORDS[{last} - 1]}}; echo ${{COMPREPLY[@]}}"
        );
        scratch.tool("bash", &["-c", &script])
    };
    assert_eq!(complete("vktally re", 1), "record report\n");
    assert_eq!(complete("vktally report --by sh", 3), "shader\n");
    assert_eq!(complete("vktally pr", 1), "\n");
}

#[test]
fn a_closed_pipe_is_no_error() {
    let scratch = Scratch::new();
    for line in ["--help", "man", "completions zsh", "doctor"] {
        let (reader, writer) = io::pipe().unwrap();
        drop(reader);
        let ran = run(scratch.command(line).stdout(writer));
        assert_eq!((ran.status, &*ran.err), (Some(0), ""), "{line}");
    }
}
