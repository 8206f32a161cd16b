//! One test on one driver, and the macro that makes a `#[test]` of each such pair.

use std::fmt::Debug;
use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

use crate::paths;

/// In a child process, the position of the case that it runs.
const CASE: &str = "VKTALLY_TEST_CASE";

/// Makes a test `name::DRIVER` of each `fn name(driver: &Driver)`, for each of [`DRIVERS`] and
/// [`IMITATIONS`]. `on_drivers!([lavapipe25, lavapipe26]: name)` names the drivers instead.
/// `[lavapipe26..]` stands for that driver and its imitations, and `[lavapipe25..]` and
/// `[lavapipe22..]` add the older ones.
#[macro_export]
macro_rules! on_drivers {
    (@test $test:ident [$($driver:ident),+]) => {
        mod $test {
            $(#[test]
            fn $driver() {
                super::$test(&$crate::Driver::new(stringify!($driver), module_path!()));
            })+
        }
    };
    ($($test:ident),+ $(,)?) => {
        $crate::on_drivers!([swiftshader, lavapipe22..]: $($test),+);
    };
    ([swiftshader, lavapipe22..]: $($tests:tt)+) => {
        $crate::on_drivers!(@newest [swiftshader, lavapipe22, lavapipe25] $($tests)+);
    };
    ([swiftshader, lavapipe25..]: $($tests:tt)+) => {
        $crate::on_drivers!(@newest [swiftshader, lavapipe25] $($tests)+);
    };
    ([lavapipe22..]: $($tests:tt)+) => {
        $crate::on_drivers!(@newest [lavapipe22, lavapipe25] $($tests)+);
    };
    ([lavapipe25..]: $($tests:tt)+) => {
        $crate::on_drivers!(@newest [lavapipe25] $($tests)+);
    };
    ([lavapipe26..]: $($tests:tt)+) => {
        $crate::on_drivers!(@newest [] $($tests)+);
    };
    (@newest [$($older:ident),*] $($tests:tt)+) => {
        $crate::on_drivers!([$($older,)* lavapipe26, mali, apple, adreno, discrete]: $($tests)+);
    };
    ($drivers:tt: $($test:ident),+ $(,)?) => {
        $($crate::on_drivers!(@test $test $drivers);)+
    };
}

/// The drivers that `cargo xtask setup` provides.
pub const DRIVERS: [&str; 4] = ["lavapipe22", "lavapipe25", "lavapipe26", "swiftshader"];

/// The GPUs that the fake layer imitates over lavapipe 26. Each gets the twins that a GPU gets.
pub const IMITATIONS: [&str; 4] = ["mali", "apple", "adreno", "discrete"];

const WITHOUT_VERTEX_STORES: [&str; 2] = ["mali", "apple"];

/// [`Driver::has_vertex_stores`], for code that runs in a test's program.
pub fn program_has_vertex_stores() -> bool {
    !env::var("VKTALLY_FAKE_GPU").is_ok_and(|gpu| WITHOUT_VERTEX_STORES.contains(&&*gpu))
}

/// The environment variables that select the oldest lavapipe that the machine has, for a test
/// that any will do for.
pub fn any_lavapipe() -> Vec<(String, String)> {
    let present = |name: &&str| paths::tools().join(format!("drivers/{name}.env")).exists();
    driver_environment(
        DRIVERS[..3]
            .iter()
            .copied()
            .find(present)
            .unwrap_or(DRIVERS[2]),
    )
}

/// The environment variables that select one of [`DRIVERS`] or [`IMITATIONS`].
pub fn driver_environment(name: &str) -> Vec<(String, String)> {
    if IMITATIONS.contains(&name) {
        return crate::fake::imitation(name, driver_environment("lavapipe26"));
    }
    let path = paths::tools().join(format!("drivers/{name}.env"));
    fs::read_to_string(&path)
        .unwrap_or_else(|error| panic!("{}: {error}; run `cargo xtask setup`", path.display()))
        .lines()
        .filter_map(|line| line.split_once('='))
        .map(|(key, value)| (key.into(), value.into()))
        .collect()
}

/// The driver that a test runs on.
#[derive(Clone)]
pub struct Driver {
    /// One of [`DRIVERS`] or [`IMITATIONS`].
    pub name: &'static str,
    pub(crate) test: String,
    case: usize,
}

impl Driver {
    /// For [`on_drivers`]: `module` is the path of the module that holds the test.
    #[doc(hidden)]
    pub fn new(name: &'static str, module: &str) -> Self {
        let (_crate, module) = module.split_once("::").expect("a module inside the crate");
        Self {
            name,
            test: format!("{module}::{name}"),
            case: 0,
        }
    }

    /// Whether shaders before the rasterizer can write memory, as counting them takes.
    pub fn has_vertex_stores(&self) -> bool {
        !WITHOUT_VERTEX_STORES.contains(&self.name)
    }

    /// What a report shows of so many invocations of such shaders.
    pub fn vertices(&self, invocations: u64) -> u64 {
        invocations * u64::from(self.has_vertex_stores())
    }

    /// Runs `test` for each case. A test or case has one program, so this is how to have several.
    pub fn cases<T: Debug>(&self, cases: impl IntoIterator<Item = T>, test: impl Fn(&Self, T)) {
        let only = env::var(CASE).ok();
        for (index, case) in cases.into_iter().enumerate() {
            if only.as_ref().is_none_or(|only| *only == index.to_string()) {
                println!("case {index}: {case:?}");
                test(
                    &Self {
                        case: index,
                        ..self.clone()
                    },
                    case,
                );
            }
        }
    }

    /// The variables that validate a program that does not ask for it, with synchronization
    /// validation. `vktally record` puts its layer above these.
    pub(crate) fn validation(&self) -> [(&str, &str); 2] {
        let synchronization = match self.name {
            "lavapipe22" | "lavapipe25" | "swiftshader" => (
                "VK_LAYER_ENABLES",
                "VK_VALIDATION_FEATURE_ENABLE_SYNCHRONIZATION_VALIDATION_EXT",
            ),
            _ => ("VK_KHRONOS_VALIDATION_VALIDATE_SYNC", "1"),
        };
        let layer = ("VK_INSTANCE_LAYERS", "VK_LAYER_KHRONOS_validation");
        [layer, synchronization]
    }

    /// A command that sees this driver alone, and is ended with its children if it hangs.
    pub(crate) fn command(&self) -> Command {
        let mut command = Command::new("timeout");
        command.args(["--verbose", "--kill-after=5", "180"]);
        command.envs(driver_environment(self.name));
        command.env(CASE, self.case.to_string());
        command
    }

    /// An empty folder for one run of this test.
    pub(crate) fn folder(&self, run: &str) -> PathBuf {
        let test = paths::profile()
            .join("test-runs")
            .join(self.test.replace("::", "/"));
        let folder = test.join(format!("{}-{run}", self.case));
        if folder.exists() {
            fs::remove_dir_all(&folder).unwrap();
        }
        fs::create_dir_all(&folder).unwrap();
        folder
    }
}
