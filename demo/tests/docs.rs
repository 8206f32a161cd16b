//! The manual is true: its links lead somewhere, and the output that it shows is real.
//!
//! In a `console` block, the lines that start with `$` are run, and the others must be among what
//! they print, in order. `⋮` marks a cut. A `text` block is for timings, which no test can repeat,
//! and follows a comment `<!-- measured: COMMAND -->`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use vktally_tests::{Driver, driver_environment, on_drivers, vktally};

on_drivers!([lavapipe22]: shown_output_is_real);

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("")
}

/// Each page, and its text.
fn pages() -> Vec<(PathBuf, String)> {
    let docs = fs::read_dir(root().join("docs")).unwrap();
    let paths = docs.map(|entry| entry.unwrap().path());
    let paths = paths.filter(|path| path.extension().is_some_and(|end| end == "md"));
    let read = |path: PathBuf| (path.clone(), fs::read_to_string(path).unwrap());
    paths.chain([root().join("README.md")]).map(read).collect()
}

fn shown_output_is_real(driver: &Driver) {
    let folder = tempfile::tempdir().unwrap();
    for name in ["demo", "examples"] {
        std::os::unix::fs::symlink(root().join(name), folder.path().join(name)).unwrap();
    }
    let built = vktally().with_file_name("");
    let path = format!("{}:{}", built.display(), std::env::var("PATH").unwrap());
    let run = |script: &str| {
        let driver = if script.contains("--target") {
            "radv"
        } else {
            driver.name
        };
        let mut shell = Command::new("sh");
        shell.args(["-ec", &format!("exec 2>&1\n{script}")]);
        shell.envs(driver_environment(driver)).env("PATH", &path);
        let output = shell.current_dir(&folder).output().unwrap();
        let printed = String::from_utf8(output.stdout).unwrap();
        assert!(output.status.success(), "{script}\n{printed}");
        printed
    };
    run("vktally record -o demo.tally -- vktally-demo");

    let mut checked = 0;
    for (page, text) in pages() {
        for (at, _) in text.match_indices("```text\n") {
            let before = text[..at].lines().last().unwrap();
            assert!(
                before.starts_with("<!-- measured: "),
                "{page:?} has unchecked output"
            );
        }
        for block in text.split("```console\n").skip(1) {
            let lines = block.lines().take_while(|&line| line != "```");
            let (commands, shown): (Vec<_>, Vec<_>) =
                lines.partition(|line| line.starts_with("$ "));
            let script = commands.join("\n").replace("$ ", "");
            let real = run(&script);
            let mut real_lines = real.lines();
            for shown in shown
                .iter()
                .filter(|line| !["", "⋮"].contains(&line.trim()))
            {
                let found = real_lines.any(|real| alike(shown, real));
                assert!(
                    found,
                    "{page:?} shows\n{shown}\nbut `{script}` prints\n{real}"
                );
            }
            checked += 1;
        }
    }
    assert!(checked > 1);
}

/// Hashes follow the compiler's version, and the last digits of a count the processor's rounding.
fn alike(shown: &str, real: &str) -> bool {
    let words = |line| str::split(line, [' ', '(', ')', '%']).filter(|word| !word.is_empty());
    let is_hash = |word: &str| word.len() >= 8 && word.bytes().all(|byte| byte.is_ascii_hexdigit());
    let number = |word: &str| word.replace(',', "").parse::<f64>().ok();
    let same = |(shown, real): (&str, &str)| match (number(shown), number(real)) {
        _ if is_hash(shown) => is_hash(real),
        (Some(shown), Some(real)) => (shown - real).abs() <= 0.11 + shown.abs() / 1000.0,
        _ => shown == real,
    };
    words(shown).count() == words(real).count() && words(shown).zip(words(real)).all(same)
}

#[test]
fn links_lead_to_files_and_headings() {
    let anchor = |heading: &str| {
        let kept = |letter: &char| letter.is_alphanumeric() || " -_".contains(*letter);
        let words = heading.trim_start_matches('#').trim().to_lowercase();
        String::from_iter(words.chars().filter(kept)).replace(' ', "-")
    };
    for (page, text) in pages() {
        let links = text
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.starts_with("http")) {
            let (file, wanted) = link.split_once('#').unwrap_or((link, ""));
            let file = if file.is_empty() {
                page.clone()
            } else {
                page.with_file_name(file)
            };
            assert!(file.exists(), "{page:?} links to {link}");
            if !wanted.is_empty() {
                let target = fs::read_to_string(file).unwrap();
                let mut headings = target.lines().filter(|line| line.starts_with('#'));
                assert!(
                    headings.any(|it| anchor(it) == wanted),
                    "{page:?} links to {link}"
                );
            }
        }
    }
}
