//! `cargo xtask dist`: the release archive.

use crate::shell::{self, command};
use crate::tasks::{announce, built, cargo, root};
use anyhow::Result;
use std::env::consts;
use std::fs;

/// What the archive takes from the repository as it is.
const COPIED: [&str; 5] = [
    "README.md",
    "LICENSE-APACHE",
    "LICENSE-MIT",
    "docs",
    "include",
];

/// The files that the command prints. With `bin`, they are laid out like `~/.local`.
const PRINTED: [(&str, &[&str]); 4] = [
    ("share/man/man1/vktally.1", &["man"]),
    (
        "share/bash-completion/completions/vktally",
        &["completions", "bash"],
    ),
    ("share/zsh/site-functions/_vktally", &["completions", "zsh"]),
    (
        "share/fish/vendor_completions.d/vktally.fish",
        &["completions", "fish"],
    ),
];

pub fn archive() -> Result<()> {
    announce(cargo(&["build", "--release", "--locked", "-p", "vktally"]).current_dir(root()))?;
    let vktally = built("vktally")?;
    let version = env!("CARGO_PKG_VERSION");
    let name = format!("vktally-{version}-{}-{}", consts::ARCH, consts::OS);
    let dist = built("dist")?;
    let top = dist.join(&name);
    if top.exists() {
        fs::remove_dir_all(&top)?;
    }

    fs::create_dir_all(top.join("bin"))?;
    fs::copy(&vktally, top.join("bin/vktally"))?;
    for (file, args) in PRINTED {
        let file = top.join(file);
        fs::create_dir_all(file.with_file_name(""))?;
        fs::write(file, shell::read(&mut command(&vktally, args))?)?;
    }
    shell::run(
        command("cp", &["-R"])
            .args(COPIED)
            .arg(&top)
            .current_dir(root()),
    )?;

    let archive = dist.join(format!("{name}.tar.gz"));
    let mut tar = command("tar", &["--sort=name", "--owner=0", "--group=0", "-czf"]);
    shell::run(tar.arg(&archive).arg(&name).current_dir(&dist))?;
    println!("{}", archive.display());
    Ok(())
}
