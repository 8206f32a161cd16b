//! Installing Debian packages, and unpacking newer ones beside them.

use crate::shell::{self, command};
use anyhow::{Context, Result, ensure};
use std::fs;
use std::path::Path;
use std::process::Command;

const KEYRING: &str = "/usr/share/keyrings/debian-archive-keyring.gpg";

/// Installs packages, through sudo unless we are root.
pub fn install(packages: &[&str]) -> Result<()> {
    let root = shell::read(&mut command("id", &["-u"]))?.trim() == "0";
    ensure!(
        root || shell::on_path("sudo"),
        "there is no sudo here; as root, run: apt-get update && apt-get install {}",
        packages.join(" ")
    );
    let apt_get = |args| {
        let mut apt = if root {
            command("env", &[])
        } else {
            command("sudo", &["env"])
        };
        apt.args(["DEBIAN_FRONTEND=noninteractive", "apt-get", "-q"]);
        apt.args(["-o", "DPkg::Lock::Timeout=300"])
            .args::<&[&str], _>(args);
        apt
    };
    // One broken third-party source fails the update, and rarely the install.
    if let Err(error) = shell::run(&mut apt_get(&["update"])) {
        shell::say(format_args!(
            "{error}; trying with the package lists that we have"
        ));
    }
    shell::run(apt_get(&["install", "--yes", "--no-install-recommends"]).args(packages))
}

/// Unpacks packages of bookworm-backports into `into`. apt keeps its state in `scratch`, so the
/// system's sources and packages stay as they are.
pub fn unpack_backports(packages: &[&str], scratch: &Path, into: &Path) -> Result<()> {
    let format = [
        "indextargets",
        "--no-release-info",
        "--format",
        "$(RELEASE) $(REPO_URI)",
    ];
    let sources = shell::read(&mut command("apt-get", &format))?;
    let mirrors = mirrors(&sources);
    let mut outcome = None;
    for mirror in mirrors {
        let result = download(mirror, packages, scratch);
        if outcome.insert(result).is_ok() {
            break;
        }
    }
    outcome.context("apt has no source for Debian 12; add one to /etc/apt/sources.list")??;
    for entry in fs::read_dir(scratch)? {
        let path = entry?.path();
        if path.extension().is_some_and(|extension| extension == "deb") {
            shell::run(command("dpkg-deb", &["--extract"]).arg(path).arg(into))?;
        }
    }
    Ok(())
}

/// The machine's sources that may be Debian mirrors, likeliest first. Third parties also call
/// their suites `bookworm`, but Debian's signature tells them apart in the end.
fn mirrors(sources: &str) -> Vec<&str> {
    let mut mirrors = Vec::new();
    for suite in [
        "bookworm-backports",
        "bookworm-updates",
        "bookworm",
        "oldstable",
        "stable",
    ] {
        for (release, uri) in sources.lines().filter_map(|line| line.split_once(' ')) {
            if release == suite && !mirrors.contains(&uri) {
                mirrors.push(uri);
            }
        }
    }
    mirrors
}

fn download(mirror: &str, packages: &[&str], scratch: &Path) -> Result<()> {
    fs::create_dir_all(scratch.join("lists/partial"))?;
    fs::create_dir_all(scratch.join("cache/archives/partial"))?;
    let source = format!("deb [signed-by={KEYRING}] {mirror} bookworm-backports main\n");
    fs::write(scratch.join("sources.list"), source)?;
    shell::read(private_apt(scratch).args(["update", "--error-on=any"]))?;
    let wanted = packages
        .iter()
        .map(|name| format!("{name}/bookworm-backports"));
    shell::read(private_apt(scratch).arg("download").args(wanted)).map(drop)
}

fn private_apt(scratch: &Path) -> Command {
    let mut apt = command("apt-get", &["-q"]);
    for (option, path) in [
        ("Dir::Etc::SourceList", "sources.list"),
        ("Dir::Etc::SourceParts", "none"),
        ("Dir::State::Lists", "lists"),
        ("Dir::Cache", "cache"),
    ] {
        apt.arg("-o")
            .arg(format!("{option}={}", scratch.join(path).display()));
    }
    apt.current_dir(scratch);
    apt
}

#[cfg(test)]
mod tests {
    #[test]
    fn debians_own_mirror_comes_before_third_parties() {
        let sources = "bookworm file:/vendor/\nbookworm file:/debian/\n\
                       bookworm-security file:/security/\nbookworm-updates file:/debian/\n";
        assert_eq!(super::mirrors(sources), ["file:/debian/", "file:/vendor/"]);
    }
}
