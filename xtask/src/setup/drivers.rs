//! Writing `drivers/NAME.env`: the environment that selects each of the tests' drivers.

use super::probe::{self, SWIFTSHADER, System};
use crate::shell;
use anyhow::{Context, Result};
use std::env::consts::ARCH;
use std::fs;
use std::path::{Path, PathBuf};

pub fn select(tools: &Path, system: System) -> Result<()> {
    let (newer_root, libraries) = if system == System::Bookworm {
        let root = tools.join("mesa25");
        let libraries = root.join(format!("usr/lib/{ARCH}-linux-gnu"));
        (root, format!("LD_LIBRARY_PATH={}\n", libraries.display()))
    } else {
        shell::say("this is not Debian 12, so the system's Mesa stands in for both 22 and 25");
        ("/".into(), String::new())
    };
    let installed = environment(&manifest(Path::new("/"), "lvp")?);
    let newer = |driver| anyhow::Ok(environment(&manifest(&newer_root, driver)?) + &libraries);
    let swiftshader = probe::swiftshader().unwrap_or(tools.join("swiftshader").join(SWIFTSHADER));

    fs::create_dir_all(tools.join("drivers"))?;
    for (name, text) in [
        ("lavapipe22", installed),
        ("lavapipe25", newer("lvp")?),
        // The null device compiles for this GPU and runs nothing.
        ("radv", newer("radeon")? + "RADV_FORCE_FAMILY=navi21\n"),
        ("swiftshader", environment(&swiftshader)),
    ] {
        // Another checkout's tests may be reading the file.
        let path = tools.join(format!("drivers/{name}.env"));
        if fs::read_to_string(&path).ok().as_ref() != Some(&text) {
            fs::write(path, text)?;
        }
    }
    Ok(())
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
