//! Writing `drivers/NAME.env`: the environment that selects each of the tests' drivers.

use super::folder::Part;
use super::probe::{self, SWIFTSHADER, System};
use crate::shell::{self, command};
use anyhow::{Context, Result};
use std::env::consts::ARCH;
use std::fs;
use std::path::{Path, PathBuf};

/// The drivers that a machine may lack: each one's name, the names under which tests run on it,
/// and how to get it.
const OPTIONAL: [(&str, &[&str], &str); 3] = [
    ("lavapipe22", &["lavapipe22"], "it needs Debian 12"),
    (
        "lavapipe25",
        &["lavapipe25"],
        "it needs Debian 12, or a system with Mesa 25",
    ),
    (
        "lavapipe26",
        &["lavapipe26", "mali", "apple", "adreno", "discrete"],
        "install micromamba to get it from conda-forge",
    ),
];

/// Writes a file for each driver that the machine has. No driver stands in for another.
pub fn select(tools: &Path, system: System) -> Result<()> {
    let installed = manifest(Path::new("/"), "lvp")?;
    let swiftshader = probe::swiftshader().unwrap_or(tools.join("swiftshader").join(SWIFTSHADER));
    let mut drivers = vec![("swiftshader".to_owned(), environment(&swiftshader))];
    let (newer_root, libraries) = if system == System::Bookworm {
        let root = tools.join("mesa25");
        let libraries = root.join(format!("usr/lib/{ARCH}-linux-gnu"));
        let libraries = format!("LD_LIBRARY_PATH={}\n", libraries.display());
        let newer = environment(&manifest(&root, "lvp")?) + &libraries;
        drivers.push(("lavapipe22".into(), environment(&installed)));
        drivers.push(("lavapipe25".into(), newer));
        (root, libraries)
    } else {
        if let Some(major @ (22 | 25)) = mesa_version(&installed) {
            drivers.push((format!("lavapipe{major}"), environment(&installed)));
        }
        ("/".into(), String::new())
    };
    // The null device compiles for this GPU and runs nothing.
    let radv = environment(&manifest(&newer_root, "radeon")?) + &libraries;
    drivers.push(("radv".into(), radv + "RADV_FORCE_FAMILY=navi21\n"));
    let mesa26 = Part::mesa26(tools);
    if mesa26.is_current() {
        drivers.push(("lavapipe26".into(), conda_environment(&mesa26.folder)));
    }

    fs::create_dir_all(tools.join("drivers"))?;
    for (name, text) in &drivers {
        // Another checkout's tests may be reading the file.
        if fs::read_to_string(file(tools, name)).ok().as_ref() != Some(text) {
            fs::write(file(tools, name), text)?;
        }
    }
    for (name, tests, fix) in OPTIONAL {
        if !drivers.iter().any(|(present, _)| present == name) {
            let _ = fs::remove_file(file(tools, name));
            let tests = tests.join(", ");
            shell::say(format_args!(
                "left out: {name}, and so the tests on {tests}; {fix}"
            ));
        }
    }
    Ok(())
}

/// The names under which tests run on the drivers that this machine lacks.
pub fn left_out(tools: &Path) -> impl Iterator<Item = &'static str> {
    let lacking = OPTIONAL
        .iter()
        .filter(|(name, ..)| !file(tools, name).exists());
    lacking.flat_map(|(_, tests, _)| tests.iter().copied())
}

fn file(tools: &Path, name: &str) -> PathBuf {
    tools.join(format!("drivers/{name}.env"))
}

/// The loader finds the prefix's validation layer first, and the system's other layers after it.
fn conda_environment(folder: &Path) -> String {
    let prefix = folder.join("conda");
    let driver = environment(&prefix.join(format!("share/vulkan/icd.d/lvp_icd.{ARCH}.json")));
    let prefix = prefix.display();
    format!(
        "{driver}LD_LIBRARY_PATH={prefix}/lib\n\
         XDG_DATA_DIRS={prefix}/share:/usr/local/share:/usr/share\n"
    )
}

/// The major version of the Mesa that a driver is part of.
fn mesa_version(manifest: &Path) -> Option<u32> {
    let mut summary = command("vulkaninfo", &["--summary"]);
    let summary = shell::read(summary.env("VK_DRIVER_FILES", manifest)).ok()?;
    let (_, version) = summary.split_once("= Mesa ")?;
    version.split('.').next()?.parse().ok()
}

fn environment(manifest: &Path) -> String {
    format!("VK_DRIVER_FILES={}\n", manifest.display())
}

/// The manifest of one of Mesa's drivers. Some packages put the architecture in its name.
fn manifest(root: &Path, driver: &str) -> Result<PathBuf> {
    let folder = root.join("usr/share/vulkan/icd.d");
    let names = [
        format!("{driver}_icd.{ARCH}.json"),
        format!("{driver}_icd.json"),
    ];
    let found = names
        .iter()
        .map(|name| folder.join(name))
        .find(|path| path.exists());
    found.with_context(|| {
        format!(
            "no {driver} driver in {}; it is one of Mesa's Vulkan drivers",
            folder.display()
        )
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_missing_driver_leaves_out_its_imitations_too() {
        let tools = tempfile::tempdir().unwrap();
        fs::create_dir(tools.path().join("drivers")).unwrap();
        for name in ["lavapipe22", "lavapipe25"] {
            fs::write(file(tools.path(), name), "").unwrap();
        }
        assert_eq!(
            Vec::from_iter(left_out(tools.path())),
            ["lavapipe26", "mali", "apple", "adreno", "discrete"]
        );
    }
}
