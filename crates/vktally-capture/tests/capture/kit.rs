//! Builds small captures, and reads them into values that can be compared.

use std::fs;
use std::path::PathBuf;

use proptest::test_runner::{Config as ProptestConfig, RngSeed};
use tempfile::TempDir;
use vktally_capture::{
    Capture, Command, Device, Error, Executed, Outcome, Pipeline, Record, Shader, Submit, Writer,
};
use vktally_spirv::{Module, Options, Specialization, Stage, instrument};

/// A compute shader of one block, so one counter.
#[rustfmt::skip]
pub const MODULE: &[u32] = &[
    0x0723_0203, 0x0001_0300, 0, 5, 0,
    2 << 16 | 17, 1,                                    // OpCapability Shader
    3 << 16 | 14, 0, 1,                                 // OpMemoryModel Logical GLSL450
    5 << 16 | 15, 5, 3, u32::from_le_bytes(*b"main"), 0, // OpEntryPoint GLCompute %3 "main"
    6 << 16 | 16, 3, 17, 1, 1, 1,                       // OpExecutionMode %3 LocalSize 1 1 1
    2 << 16 | 19, 1,                                    // %1 = OpTypeVoid
    3 << 16 | 33, 2, 1,                                 // %2 = OpTypeFunction %1
    5 << 16 | 54, 1, 3, 0, 2,                           // %3 = OpFunction %1 None %2
    2 << 16 | 248, 4,                                   // %4 = OpLabel
    1 << 16 | 253,                                      // OpReturn
    1 << 16 | 56,                                       // OpFunctionEnd
];

pub fn shader() -> Shader {
    let module = Module::parse(MODULE.to_vec()).unwrap();
    let twin = instrument(&module, &module.entry_points()[0], &Options::default()).unwrap();
    assert_eq!(twin.map.counters(), 1);
    Shader {
        module: 0,
        entry: "main".into(),
        stage: Stage::Compute,
        name: None,
        specialization: Specialization::default(),
        map: twin.map,
        hidden_fragments: false,
    }
}

/// Begins a stream with two shaders, a pipeline of both, two texts and two nested labels.
pub fn prelude(process: u64) -> Vec<Record> {
    let label = |parent, text| Record::Label { parent, text };
    vec![
        Record::Begin(Device {
            process,
            ..Device::default()
        }),
        Record::Module(MODULE.to_vec()),
        Record::Shader(shader()),
        Record::Shader(shader()),
        Record::Pipeline(Pipeline {
            name: None,
            shaders: vec![0, 1],
        }),
        Record::Text("vkCmdDraw".into()),
        Record::Text(format!("process {process}")),
        label(None, 1),
        label(Some(0), 0),
    ]
}

pub const DRAW: Command = Command {
    name: 0,
    pipeline: Some(0),
    label: Some(1),
    pass: Some(0),
    outcome: Outcome::Counted,
};

/// A submit with a [`DRAW`] for each pair of counters.
pub fn draws(index: u64, counters: &[u64]) -> Submit {
    Submit {
        index,
        commands: vec![DRAW; counters.len() / 2],
        counters: counters.to_vec(),
        ..Submit::default()
    }
}

pub fn run() -> Record {
    Record::Run {
        command: vec!["vkcube".into()],
        started: 1,
        version: "0.1.0".into(),
    }
}

/// A capture in a temporary folder.
pub struct Scratch {
    pub path: PathBuf,
    _folder: TempDir,
}

impl Scratch {
    pub fn new() -> Self {
        let _folder = TempDir::new().unwrap();
        let path = _folder.path().join("test.tally");
        Self { path, _folder }
    }

    /// Appends as a process of its own would.
    pub fn append(&self, stream: u64, records: impl IntoIterator<Item = Record>) -> &Self {
        let mut writer = Writer::append(&self.path).unwrap();
        for record in records {
            writer.write(stream, &record);
        }
        writer.flush().unwrap();
        self
    }

    pub fn bytes(&self) -> Vec<u8> {
        fs::read(&self.path).unwrap()
    }

    pub fn open(&self) -> Capture {
        Capture::open(&self.path).unwrap()
    }
}

/// A whole recording, with a chunk for each list of counters.
pub fn recording(submits: &[Vec<u64>]) -> Scratch {
    let file = Scratch::new();
    file.append(0, [run()]).append(1, prelude(1));
    for (index, counters) in (0..).zip(submits) {
        file.append(1, [Record::Submit(draws(index, counters))]);
    }
    file.append(1, [Record::End]);
    file.append(0, [Record::Exit { status: 0 }]);
    file
}

/// Whether the capture is complete, and all its counters.
pub fn read(bytes: &[u8]) -> Result<(bool, Vec<u64>), Error> {
    let capture = Capture::from_bytes(bytes.to_vec())?;
    let mut commands = capture.commands();
    let mut all = Vec::new();
    while let Some(command) = commands.next_command()? {
        all.extend(command.shaders().flat_map(|(_, counters)| counters));
    }
    Ok((capture.complete(), all))
}

pub fn refusal(bytes: &[u8]) -> String {
    read(bytes).unwrap_err().to_string()
}

pub const FILE_HEADER: usize = 12;
pub const CHUNK_HEADER: usize = 21;

/// A chunk of stream 1 with sound checksums, built from docs/capture-format.md.
pub fn forged(kind: u8, length: u32, payload: &[u8]) -> Vec<u8> {
    let checksum = |bytes| crc32fast::hash(bytes).to_le_bytes();
    let fields = [
        &length.to_le_bytes()[..],
        &[kind],
        &1_u64.to_le_bytes(),
        &checksum(payload),
    ];
    let header = fields.concat();
    [&header, &checksum(&header)[..], payload].concat()
}

pub fn after_prelude(chunk: Vec<u8>) -> Vec<u8> {
    [Scratch::new().append(1, prelude(1)).bytes(), chunk].concat()
}

pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

pub fn each<T>(capture: &Capture, view: impl Fn(Executed) -> T) -> Vec<T> {
    let mut commands = capture.commands();
    let mut all = Vec::new();
    while let Some(command) = commands.next_command().unwrap() {
        all.push(view(command));
    }
    assert_eq!(commands.position(), capture.size());
    all
}
