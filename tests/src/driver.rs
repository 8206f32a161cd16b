//! One test on one driver, and the macro that makes a `#[test]` of each such pair.

use std::fmt::Debug;
use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

use crate::paths;

/// In a child process, the position of the case that it runs.
const CASE: &str = "VKTALLY_TEST_CASE";

/// Makes the tests `name::lavapipe22`, `name::lavapipe25` and `name::swiftshader` of each
/// `fn name(driver: &Driver)`. `on_drivers!([lavapipe25]: name)` names the drivers.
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
        $crate::on_drivers!([lavapipe22, lavapipe25, swiftshader]: $($test),+);
    };
    ($drivers:tt: $($test:ident),+ $(,)?) => {
        $($crate::on_drivers!(@test $test $drivers);)+
    };
}

/// The drivers that `cargo xtask setup` provides.
pub const DRIVERS: [&str; 3] = ["lavapipe22", "lavapipe25", "swiftshader"];

/// The environment variables that select one of [`DRIVERS`].
pub fn driver_environment(name: &str) -> Vec<(String, String)> {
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
    /// One of [`DRIVERS`].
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
