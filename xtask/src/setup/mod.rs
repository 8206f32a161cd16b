//! Set-up: find what is missing, say so, and only then install it.

mod apt;
mod drivers;
mod folder;
mod needs;
mod probe;

use crate::shell::{self, command};
use anyhow::{Context, Result};
use folder::Part;
use needs::Package;
use probe::System;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

pub use drivers::left_out;

/// Installs what the demo needs, and no more.
pub fn for_demo() -> Result<()> {
    Missing {
        packages: absent(&[needs::DEMO]),
        ..Missing::default()
    }
    .install(System::detect())
}

/// Installs what the tests and the benchmark need. Returns the tools folder.
pub fn everything() -> Result<PathBuf> {
    everything_and(&[], &[])
}

/// Installs that and what only the slow real programs need. Returns the tools folder.
pub fn for_all_programs() -> Result<PathBuf> {
    everything_and(&[], &[Part::iree])
}

/// Installs what fuzzing needs, which is that and a fuzzer. Returns the tools folder.
pub fn for_fuzzing() -> Result<PathBuf> {
    everything_and(needs::FUZZING, &[Part::cargo_fuzz])
}

fn everything_and(packages: &'static [Package], more: &[fn(&Path) -> Part]) -> Result<PathBuf> {
    let (system, tools) = (System::detect(), folder::locate()?);
    let lock = fs::create_dir_all(&tools).and_then(|()| File::create(tools.join(".lock")));
    let lock =
        lock.with_context(|| format!("cannot write to {}; set VKTALLY_TOOLS", tools.display()))?;
    lock.lock()?;

    let mut tables = vec![needs::DEMO, needs::TESTS, packages];
    let mut parts = vec![
        Part::venv(&tools),
        Part::spirv_tools(&tools),
        Part::node(&tools),
        Part::perfetto(&tools),
        Part::registry(&tools),
        Part::programs(&tools),
        Part::pygfx(&tools),
        Part::three(&tools),
    ];
    if shell::on_path("micromamba") {
        parts.push(Part::mesa26(&tools));
    }
    if system == System::Bookworm {
        parts.push(Part::mesa(&tools));
    }
    if matches!(system, System::Bookworm | System::Debian) {
        tables.push(needs::CHROMIUM);
    } else if probe::swiftshader().is_none() {
        tables.push(needs::NPM);
        parts.push(Part::swiftshader(&tools));
    }
    parts.extend(more.iter().map(|part| part(&tools)));
    parts.retain(|part| !part.is_current());
    Missing {
        packages: absent(&tables),
        components: absent_components(),
        parts,
    }
    .install(system)?;

    folder::link_programs(&tools)?;
    drivers::select(&tools, system)?;
    Ok(tools)
}

fn absent(tables: &[&'static [Package]]) -> Vec<&'static Package> {
    tables
        .iter()
        .copied()
        .flatten()
        .filter(|Package(_, _, probe)| !probe.found())
        .collect()
}

fn absent_components() -> Vec<&'static str> {
    let works = |name| shell::read(&mut command("cargo", &[name, "--version"])).is_ok();
    needs::COMPONENTS
        .iter()
        .filter(|(_, name)| !works(name))
        .map(|(component, _)| *component)
        .collect()
}

#[derive(Default)]
struct Missing {
    packages: Vec<&'static Package>,
    components: Vec<&'static str>,
    parts: Vec<Part>,
}

impl Missing {
    fn install(&self, system: System) -> Result<()> {
        eprint!("{}", self.notice(system));
        if system != System::Other && !self.packages.is_empty() {
            let names: Vec<_> = self
                .packages
                .iter()
                .map(|Package(name, ..)| *name)
                .collect();
            apt::install(&names)?;
        }
        if !self.components.is_empty() {
            shell::run(command("rustup", &["component", "add"]).args(&self.components))
                .with_context(|| {
                    format!("install {} for your Rust", self.components.join(" and "))
                })?;
        }
        self.parts.iter().try_for_each(Part::make)
    }

    /// What the user reads before anything changes. Empty when nothing is missing.
    fn notice(&self, system: System) -> String {
        let packages = self
            .packages
            .iter()
            .map(|Package(name, why, _)| format!("{name:<24} {why}"));
        let parts = self
            .parts
            .iter()
            .map(|part| format!("{}, into {}", part.recipe, part.folder.display()));
        let how = match system {
            System::Other => "missing; install your system's packages for these Debian ones",
            _ => "missing, and will be installed with apt-get",
        };
        let components = self.components.iter().map(|name| name.to_string());
        section(how, packages)
            + &section("missing, and will be installed with rustup", components)
            + &section("missing, and will be downloaded", parts)
    }
}

fn section(heading: &str, rows: impl Iterator<Item = String>) -> String {
    let rows: String = rows.map(|row| format!("  {row}\n")).collect();
    if rows.is_empty() {
        rows
    } else {
        format!("xtask: {heading}:\n{rows}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use probe::Probe::Program;

    #[test]
    fn the_notice_names_what_is_missing_and_who_installs_it() {
        const TABLE: &[Package] = &[
            Package("dash", "a shell", Program("sh")),
            Package("unicorn", "a rare tool", Program("no-such-program")),
        ];
        let missing = Missing {
            packages: absent(&[TABLE]),
            ..Missing::default()
        };
        let notice = missing.notice(System::Debian);
        assert!(
            notice.contains("will be installed") && notice.contains("unicorn"),
            "{notice}"
        );
        assert!(!notice.contains("dash"), "{notice}");
        assert!(
            missing
                .notice(System::Other)
                .contains("install your system's packages")
        );
        assert_eq!(Missing::default().notice(System::Debian), "");
    }

    #[test]
    fn python_packages_are_pinned() {
        let tables = [
            needs::PIP,
            needs::PIP_FOR_PROGRAMS,
            needs::PYGFX,
            needs::IREE,
        ];
        assert!(tables.concat().iter().all(|package| package.contains("==")));
    }
}
