//! A scratch directory to run in, and small captures with known counts.

use std::fs;
use std::path::PathBuf;
use std::process::{Command as Process, Output};

use serde_json::Value;
use tempfile::TempDir;
use vktally_capture::{Command, Device, Outcome, Pipeline, Record, Shader, Submit, Writer};
use vktally_spirv::{Mode, Module, Options, Stage};

/// Three blocks. Line 4 costs 4 ops (two loads, a product, a store), line 5 costs 3 (a load, a
/// comparison, a branch), and line 6 costs 3 (a load, a root, a store).
pub const SOURCE: &str = "#version 450
layout(binding = 0) buffer Data { float v[]; };
void main() {
    v[0] = v[1] * v[2];
    if (v[3] > 0.0)
        v[4] = sqrt(v[5]);
}
";

pub struct Scratch(TempDir);

/// What a run of `vktally` gave.
pub struct Ran {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Self {
            status: output.status.code(),
            out: text(&output.stdout),
            err: text(&output.stderr),
        }
    }
}

impl Ran {
    #[track_caller]
    pub fn succeeds(self) -> String {
        assert_eq!(self.status, Some(0), "{}", self.err);
        self.out
    }

    /// Checks the status, and that standard error has each of `phrases`.
    #[track_caller]
    pub fn says(&self, status: i32, phrases: &[&str]) {
        assert_eq!(self.status, Some(status), "{}", self.err);
        has(&self.err, phrases);
    }
}

#[track_caller]
pub fn has(text: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(text.contains(phrase), "no {phrase:?} in:\n{text}");
    }
}

pub fn run(process: &mut Process) -> Ran {
    process.output().unwrap().into()
}

impl Scratch {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(&self.0).unwrap();
        let name = |entry: std::io::Result<fs::DirEntry>| entry.unwrap().file_name();
        let mut names: Vec<_> = entries
            .map(|entry| name(entry).display().to_string())
            .collect();
        names.sort();
        names
    }

    /// `vktally` with the words of `line`, in this directory, which is also its `TMPDIR`.
    pub fn command(&self, line: &str) -> Process {
        let mut process = Process::new(env!("CARGO_BIN_EXE_vktally"));
        process.current_dir(&self.0).env("TMPDIR", self.0.path());
        process.env_remove("CLICOLOR_FORCE").env_remove("NO_COLOR");
        process.args(line.split_whitespace());
        process
    }

    pub fn run(&self, line: &str) -> Ran {
        run(&mut self.command(line))
    }

    pub fn json(&self, arguments: &str) -> Value {
        let out = self
            .run(&format!("report --format json {arguments}"))
            .succeeds();
        serde_json::from_str(&out).unwrap()
    }

    /// Compiles [`SOURCE`] from `src/scale.comp` to `scale.spv`, with these options of glslang.
    pub fn compile(&self, options: &[&str]) -> Module {
        self.compile_source("src/scale.comp", SOURCE, options)
    }

    /// Writes `source` to `file`, and compiles that to `scale.spv`.
    pub fn compile_source(&self, file: &str, source: &str, options: &[&str]) -> Module {
        fs::create_dir_all(self.path(file).parent().unwrap()).unwrap();
        fs::write(self.path(file), source).unwrap();
        let arguments = ["-V", file, "-o", "scale.spv"];
        self.tool("glslangValidator", &[options, &arguments].concat());
        self.module()
    }

    /// A module that has line numbers and a file name, but no text.
    pub fn compile_without_text(&self) -> Module {
        self.compile(&["-g"]);
        let listing = self.tool("spirv-dis", &["scale.spv"]);
        let start = listing.find("OpSource").unwrap();
        let end = start + listing[start..].find("OpName").unwrap();
        fs::write(
            self.path("bare.s"),
            [&listing[..start], &listing[end..]].concat(),
        )
        .unwrap();
        self.tool(
            "spirv-as",
            &["--target-env", "vulkan1.0", "bare.s", "-o", "scale.spv"],
        );
        self.module()
    }

    pub fn module(&self) -> Module {
        let bytes = fs::read(self.path("scale.spv")).unwrap();
        Module::parse(vktally_spirv::words(&bytes).unwrap()).unwrap()
    }

    pub fn tool(&self, name: &str, arguments: &[&str]) -> String {
        run(Process::new(name).args(arguments).current_dir(&self.0)).succeeds()
    }

    pub fn write(&self, name: &str, records: &[Record]) {
        let mut writer = Writer::append(self.path(name)).unwrap();
        for record in records {
            let of_launcher = matches!(record, Record::Run { .. } | Record::Exit { .. });
            writer.write(u64::from(!of_launcher), record);
        }
        writer.flush().unwrap();
    }

    /// A directory whose `vktally.tally` is [`scene`], compiled with these options.
    pub fn with_scene(options: &[&str]) -> Self {
        let scratch = Self::new();
        scratch.write("vktally.tally", &scene(&scratch.compile(options)));
        scratch
    }
}

/// The start of a capture: one pipeline, text 0 as a command's name, and two nested labels.
pub fn definitions(module: &Module, inner_label: &str, hidden_fragments: bool) -> Vec<Record> {
    let mut options = Options::default();
    options.mode = Mode::Simple;
    let entry = &module.entry_points()[0];
    let map = vktally_spirv::instrument(module, entry, &options)
        .unwrap()
        .map;
    vec![
        Record::Run {
            command: vec!["game".into()],
            started: 0,
            version: "0".into(),
        },
        Record::Begin(Device {
            program: "game".into(),
            name: "GPU".into(),
            ..Device::default()
        }),
        Record::Module(module.words().to_vec()),
        Record::Shader(Shader {
            module: 0,
            entry: "main".into(),
            stage: Stage::Compute,
            name: None,
            specialization: Default::default(),
            map,
            hidden_fragments,
        }),
        Record::Pipeline(Pipeline {
            name: Some("scale".into()),
            shaders: vec![0],
        }),
        Record::Text("vkCmdDispatch".into()),
        Record::Text("world".into()),
        Record::Text(inner_label.into()),
        Record::Label {
            parent: None,
            text: 1,
        },
        Record::Label {
            parent: Some(0),
            text: 2,
        },
    ]
}

/// A command, with its invocations and how many of them take the branch.
pub struct Dispatch(pub Command, pub u64, pub u64);

pub fn command(label: Option<u32>, pass: Option<u32>, outcome: Outcome) -> Command {
    Command {
        name: 0,
        pipeline: Some(0),
        label,
        pass,
        outcome,
    }
}

pub fn submit(index: u64, dispatches: &[Dispatch]) -> Record {
    let counted = |it: &&Dispatch| matches!(it.0.outcome, Outcome::Counted | Outcome::Merged);
    let counters = dispatches.iter().filter(counted);
    Record::Submit(Submit {
        index,
        commands: dispatches.iter().map(|it| it.0).collect(),
        counters: counters
            .flat_map(|&Dispatch(_, all, taken)| [all, taken, all])
            .collect(),
        ..Submit::default()
    })
}

pub const ENDING: [Record; 2] = [Record::End, Record::Exit { status: 0 }];

/// Four commands in two frames, of 70, 1,000, 200 and 850 ops: 7 for each of 230 invocations,
/// and 3 more for the 170 that take the branch.
pub fn scene(module: &Module) -> Vec<Record> {
    let outside = command(None, None, Outcome::Counted);
    let outer = command(Some(0), Some(0), Outcome::Counted);
    let inner = command(Some(1), Some(0), Outcome::Counted);
    let mut records = definitions(module, "trees", false);
    records.push(submit(
        0,
        &[Dispatch(outside, 10, 0), Dispatch(inner, 100, 100)],
    ));
    records.push(submit(
        1,
        &[Dispatch(outer, 20, 20), Dispatch(inner, 100, 50)],
    ));
    records.extend(ENDING);
    records
}
