//! Runs a test's Vulkan program in child processes, with and without vktally.
//!
//! The child is the test binary again, told to run the same test. When it reaches
//! [`Driver::program`] it runs the closure, saves its outputs and exits.

use std::cell::{Cell, OnceCell};
use std::ffi::OsString;
use std::{env, fs, process};

use crate::recording::{CAPTURE, OUTPUTS};
use crate::{Driver, Gpu, Recording, Run, Setup, paths};

/// Set in a child process.
const CHILD: &str = "VKTALLY_TEST_CHILD";

/// A Vulkan program that can be run any number of times.
pub struct Program {
    driver: Driver,
    command: Vec<OsString>,
    ours: bool,
    status: i32,
    excused: Vec<&'static str>,
    variables: Vec<(String, String)>,
    plain: OnceCell<Run>,
    recordings: Cell<u32>,
}

impl Driver {
    /// The program `body`, under the validation layer. What the test does before this call, each
    /// child does too.
    pub fn program(&self, setup: Setup, body: impl FnOnce(&Gpu)) -> Program {
        self.bare_program(|| {
            let gpu = Gpu::new(setup.validated());
            body(&gpu);
            gpu.wait();
            save_outputs(&gpu);
        })
    }

    /// The program `body`, which opens its own devices.
    pub fn bare_program(&self, body: impl FnOnce()) -> Program {
        if env::var_os(CHILD).is_some() {
            fs::write(OUTPUTS, "{}").unwrap();
            body();
            process::exit(0);
        }
        let binary = env::current_exe().unwrap();
        let binary = binary.to_str().expect("a UTF-8 path");
        let command = [
            binary,
            &self.test,
            "--exact",
            "--nocapture",
            "--include-ignored",
        ];
        Program {
            ours: true,
            ..self.external(&command)
        }
    }

    /// A program that is not ours, as its command line. It too runs under the validation layer.
    pub fn external(&self, command: &[&str]) -> Program {
        Program {
            driver: self.clone(),
            command: command.iter().map(OsString::from).collect(),
            ours: false,
            status: 0,
            excused: Vec::new(),
            variables: Vec::new(),
            plain: OnceCell::new(),
            recordings: Cell::new(0),
        }
    }
}

impl Gpu {
    /// Ends a program at once, with its outputs saved but nothing waited for or destroyed.
    pub fn exit_without_clean_up(&self) -> ! {
        save_outputs(self);
        process::exit(0)
    }
}

fn save_outputs(gpu: &Gpu) {
    fs::write(OUTPUTS, serde_json::to_vec(&gpu.outputs()).unwrap()).unwrap();
}

impl Program {
    /// Puts the fake layer under every run, with these rules to start with.
    pub fn on_fake_layer(self, rules: &str) -> Self {
        Self {
            variables: crate::fake::environment(rules),
            ..self
        }
    }

    /// Has every run start the program through these words, such as a shell and its script.
    pub fn through(mut self, wrapper: &[&str]) -> Self {
        self.command.splice(..0, wrapper.iter().map(OsString::from));
        self
    }

    /// Expects every run to end with this status.
    pub fn ending_with(self, status: i32) -> Self {
        Self { status, ..self }
    }

    /// Ignores the validation messages with these ids, which the program draws by itself.
    pub fn excusing(mut self, ids: &[&'static str]) -> Self {
        self.excused.extend(ids);
        self
    }

    /// Puts the fake layer above vktally in every run, with these rules.
    pub fn under_fake_layer(self, rules: &str) -> Self {
        Self {
            variables: crate::fake::environment_above(rules),
            ..self
        }
    }

    /// The run without vktally, which happens once.
    pub fn plain(&self) -> &Run {
        self.plain.get_or_init(|| self.run("plain", &[], &[]))
    }

    /// Records the program. It must be valid, behave as it does plainly, and be counted in full.
    #[track_caller]
    pub fn record(&self) -> Recording {
        self.record_with(&[])
    }

    /// Like [`Program::record`], with more environment variables, such as `VKTALLY_MODE`.
    #[track_caller]
    pub fn record_with(&self, variables: &[(&str, &str)]) -> Recording {
        self.record_checked(&[], variables)
    }

    /// Like [`Program::record_with`], with options for `vktally record`.
    #[track_caller]
    pub fn record_checked(&self, options: &[&str], variables: &[(&str, &str)]) -> Recording {
        self.plain().assert_valid();
        let recording = self.record_as(options, variables);
        recording.assert_same_as(self.plain());
        recording.assert_all_counted();
        recording
    }

    /// Records the program, and checks only that it exits with success.
    #[track_caller]
    pub fn record_unchecked(&self, variables: &[(&str, &str)]) -> Recording {
        self.record_as(&[], variables)
    }

    /// Like [`Program::record_unchecked`], with options for `vktally record`.
    #[track_caller]
    pub fn record_as(&self, options: &[&str], variables: &[(&str, &str)]) -> Recording {
        self.launch("record", options, variables)
    }

    /// Like [`Program::record_unchecked`], under `vktally run`.
    #[track_caller]
    pub fn summed_up(&self) -> Recording {
        self.launch("run", &[], &[])
    }

    #[track_caller]
    fn launch(&self, command: &str, options: &[&str], variables: &[(&str, &str)]) -> Recording {
        let name = format!(
            "recorded-{}",
            self.recordings.replace(self.recordings.get() + 1)
        );
        let vktally = paths::vktally();
        let record = [
            vktally.to_str().expect("a UTF-8 path"),
            command,
            "-o",
            CAPTURE,
        ];
        Recording(self.run(&name, &[&record, options, &["--"]].concat(), variables))
    }

    /// Runs the program with no launcher. Its settings have to name the capture `test.tally`.
    #[track_caller]
    pub fn record_by_hand(&self, variables: &[(&str, &str)]) -> Recording {
        let recording = Recording(self.run("by-hand", &[], variables));
        recording.assert_same_as(self.plain());
        recording
    }

    /// Runs the program under `vktally exec`. It must be valid, by our messages too.
    #[track_caller]
    pub fn exec(&self) -> Run {
        let run = self.exec_unchecked(&[]);
        run.assert_valid();
        run
    }

    /// Like [`Program::exec`], with more environment variables, and checks only its status.
    #[track_caller]
    pub fn exec_unchecked(&self, variables: &[(&str, &str)]) -> Run {
        let name = format!(
            "exec-{}",
            self.recordings.replace(self.recordings.get() + 1)
        );
        let vktally = paths::vktally();
        let exec = [vktally.to_str().expect("a UTF-8 path"), "exec", "--"];
        self.run(&name, &exec, variables)
    }

    #[track_caller]
    fn run(&self, name: &str, launcher: &[&str], variables: &[(&str, &str)]) -> Run {
        let folder = self.driver.folder(name);
        let mut command = self.driver.command();
        command
            .args(launcher)
            .args(&self.command)
            .current_dir(&folder);
        if self.ours {
            command.env(CHILD, "1");
        } else {
            command.envs(self.driver.validation());
        }
        command.envs(self.variables.iter().cloned());
        command.envs(variables.iter().copied());
        let script = folder.join("again.sh");
        fs::write(&script, format!("{command:?}\n")).unwrap();
        let output = command.output().expect("`timeout` is installed");
        let log = [output.stdout, output.stderr].concat();
        let log = String::from_utf8_lossy(&log).into_owned();
        fs::write(folder.join("log"), &log).unwrap();
        eprintln!("ran {}", script.display());
        assert!(
            output.status.code() == Some(self.status),
            "the {name} run ended with {}:\n{log}",
            output.status
        );
        let run = Run::load(folder, log, &self.driver, self.excused.clone());
        assert!(
            !self.ours || run.folder.join(OUTPUTS).exists(),
            "the child never reached its program"
        );
        run
    }
}
