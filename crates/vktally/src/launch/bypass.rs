//! Finds processes whose Vulkan work bypasses the layer, and the reason.
//!
//! The layer cannot report on a process that has not loaded it, so the launcher polls the libraries
//! that each process has mapped. It may therefore miss a very short-lived process.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::{env, fs};

use vktally_abi::{LAYER_NAME, settings};
use vktally_capture::Device;

use super::descendants::Descendant;
use super::manifest;
use crate::os::processes::{Process, library_name};

pub const LAYER: &str = "libvktally_layer";
const LOADER: &str = "libvulkan";
/// NVIDIA's driver. It serves OpenGL too, so it is a sign of Vulkan only beside the loader.
const NVIDIA: &str = "libGLX_nvidia";

pub const IS_32_BIT: &str = "is a 32-bit program, which cannot load vktally's 64-bit layer. \
    Record a 64-bit build of it";

/// What has been seen of each process that is 32-bit or maps a Vulkan library, by id and name.
#[derive(Default)]
pub struct Bypasses(BTreeMap<(Process, String), Observed>);

#[derive(Default)]
struct Observed {
    /// Which of the loader, the layer and the drivers it has mapped at any time.
    libraries: BTreeSet<String>,
    /// The drivers among them that no ICD manifest on its search path names.
    unlisted: BTreeSet<String>,
    obstacle: Option<Obstacle>,
}

#[derive(Clone, Copy, PartialEq)]
enum Obstacle {
    Is32Bit,
    ClearedEnvironment,
    Sandbox,
}

/// The paths that a process must be able to open for its work to be counted.
pub struct RequiredPaths<'a> {
    pub layer: &'a Path,
    pub capture: &'a Path,
}

impl Bypasses {
    pub fn observe(&mut self, process: Process, descendant: &Descendant, paths: &RequiredPaths) {
        let of_vulkan = |name: &&String| {
            [LAYER, LOADER, NVIDIA].contains(&name.as_str()) || device_keyword(name).is_some()
        };
        let mut libraries = descendant.libraries.iter().filter(of_vulkan).peekable();
        let is_32_bit = process.is_32_bit();
        if libraries.peek().is_none() && !is_32_bit {
            return;
        }
        let observed = (self.0.entry((process, descendant.name.clone()))).or_default();
        let known = observed.libraries.len();
        observed.libraries.extend(libraries.cloned());
        if is_32_bit {
            observed.obstacle = Some(Obstacle::Is32Bit);
        } else if observed.libraries.len() > known {
            let environment = process.environment();
            let found = obstacle(process, environment.as_ref(), paths);
            observed.obstacle = observed.obstacle.or(found);
            let environment = environment.unwrap_or_else(own_environment);
            (observed.unlisted).extend(unlisted_drivers(process, descendant, &environment));
        }
    }

    /// A warning for each cause, and whether the layer was loaded but could not write to the
    /// capture. `devices` are those of the capture.
    pub fn causes(&self, devices: &[Device]) -> BTreeMap<String, bool> {
        let mut causes = BTreeMap::new();
        for ((process, name), observed) in &self.0 {
            let has = |library: &str| observed.libraries.contains(library);
            let has_loader = has(LOADER) || has(LAYER);
            let drivers = || (observed.libraries.iter()).filter(|it| device_keyword(it).is_some());
            // Many programs link the loader, and never call it.
            let uses_loader = has_loader && (has(LAYER) || has(NVIDIA) || drivers().count() > 0);
            let cause = match observed.obstacle {
                Some(Obstacle::Is32Bit) if uses_loader || devices.is_empty() => Some(IS_32_BIT),
                // It was counted after all: it restored the variables, or entered its sandbox
                // only after creating its device.
                _ if has(LAYER) && devices.iter().any(|it| it.process_id() == process.0) => None,
                Some(Obstacle::ClearedEnvironment) if uses_loader => Some(
                    "used Vulkan with a cleared environment, so its work is not counted. Have \
                     whatever starts it pass on the VK_* and VKTALLY_* variables",
                ),
                Some(Obstacle::Sandbox) if uses_loader => Some(
                    "used Vulkan in a sandbox or as another user, out of reach of the layer or the \
                     capture, so its work is not counted. Run vktally inside the sandbox, or as \
                     that user",
                ),
                _ => None,
            };
            if let Some(cause) = cause {
                *causes.entry(format!("{name} {cause}.")).or_default() |=
                    has(LAYER) && observed.obstacle == Some(Obstacle::Sandbox);
            }
            // A program may add a driver to the loader at run time. The capture then has its device.
            let is_direct = |driver: &&String| {
                !has_loader
                    || (observed.unlisted.contains(*driver) && !has_device_in(driver, devices))
            };
            causes.extend(drivers().filter(is_direct).map(|driver| {
                let cause = format!(
                    "{name} opened the driver {driver} without the Vulkan loader, so no layer can \
                     count the work that it runs there. Have it use the loader's drivers instead."
                );
                (cause, false)
            }));
        }
        causes
    }
}

fn obstacle(
    process: Process,
    environment: Option<&HashMap<String, String>>,
    paths: &RequiredPaths,
) -> Option<Obstacle> {
    let is_cleared = |environment: &HashMap<String, String>| {
        let layers = environment.get("VK_INSTANCE_LAYERS");
        !environment.contains_key(settings::CAPTURE.variable)
            || layers.is_none_or(|layers| !layers.contains(LAYER_NAME))
    };
    if process.lacks(&paths.layer.join(manifest::FOLDER))
        || process.lacks(paths.capture)
        || process.is_shut_out_of(paths.layer)
    {
        return Some(Obstacle::Sandbox);
    }
    (environment.is_some_and(is_cleared)).then_some(Obstacle::ClearedEnvironment)
}

/// If the library is a Vulkan driver, a word that its devices have in their description.
fn device_keyword(library: &str) -> Option<&str> {
    match library {
        "libvk_swiftshader" => Some("swiftshader"),
        "libvulkan_lvp" => Some("llvmpipe"),
        "libvulkan_radeon" => Some("radv"),
        "libvulkan_freedreno" => Some("turnip"),
        "amdvlk64" => Some("amd"),
        _ => library.strip_prefix("libvulkan_"),
    }
}

fn has_device_in(driver: &str, devices: &[Device]) -> bool {
    let describe = |it: &Device| format!("{} {}", it.name, it.driver).to_lowercase();
    device_keyword(driver).is_some_and(|word| devices.iter().any(|it| describe(it).contains(word)))
}

/// The drivers that a process has loaded, and that no manifest names to its loader.
fn unlisted_drivers(
    process: Process,
    descendant: &Descendant,
    environment: &HashMap<String, String>,
) -> Vec<String> {
    let library = |manifest: PathBuf| {
        let text = manifest.is_file().then(|| fs::read(manifest).ok())??;
        let manifest: serde_json::Value = serde_json::from_slice(&text).ok()?;
        library_name(manifest["ICD"]["library_path"].as_str()?).map(String::from)
    };
    let files = |path: PathBuf| match fs::read_dir(&path) {
        Ok(entries) => entries.flatten().map(|entry| entry.path()).collect(),
        Err(_) => vec![path],
    };
    let paths = driver_search_paths(environment).into_iter();
    let manifests = paths.flat_map(|path| files(process.resolve(&path)));
    let listed: BTreeSet<_> = manifests.filter_map(library).collect();
    // A listed driver that we do not know may be a wrapper, which loads another.
    let is_unknown = |name: &String| name != NVIDIA && device_keyword(name).is_none();
    if listed.intersection(&descendant.libraries).any(is_unknown) {
        return Vec::new();
    }
    let unlisted = descendant.libraries.difference(&listed);
    (unlisted
        .filter(|name| device_keyword(name).is_some())
        .cloned())
    .collect()
}

/// The files and directories where the loader finds drivers.
fn driver_search_paths(environment: &HashMap<String, String>) -> Vec<PathBuf> {
    let get = |name: &str| environment.get(name).filter(|value| !value.is_empty());
    if let Some(only) = get("VK_DRIVER_FILES").or(get("VK_ICD_FILENAMES")) {
        return env::split_paths(only).collect();
    }
    let home = get("HOME").map_or("", String::as_str);
    let roots = [
        ("XDG_CONFIG_HOME", format!("{home}/.config")),
        ("XDG_CONFIG_DIRS", "/etc/xdg".into()),
        ("XDG_DATA_HOME", format!("{home}/.local/share")),
        ("XDG_DATA_DIRS", "/usr/local/share:/usr/share".into()),
    ];
    let roots = roots.map(|(name, default)| get(name).cloned().unwrap_or(default));
    let roots = (roots.iter().flat_map(env::split_paths)).chain(["/etc".into()]);
    let added = get("VK_ADD_DRIVER_FILES").into_iter();
    (roots.map(|root| root.join("vulkan/icd.d")))
        .chain(added.flat_map(env::split_paths))
        .collect()
}

fn own_environment() -> HashMap<String, String> {
    let variables = env::vars_os();
    let as_text = variables.map(|(name, value)| (name.into_string(), value.into_string()));
    (as_text.filter_map(|(name, value)| name.ok().zip(value.ok()))).collect()
}
