//! Writes the fuzzers' first inputs into a folder, with a folder in it for each target.
//!
//! They all come from this project: its shader files, captures of its programs, and the captures
//! that its tests last left behind.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use vktally_capture::Capture;
use vktally_tests::{Driver, demo, vktally};

/// Larger inputs slow a fuzzer down more than they add.
const MAX_BYTES: usize = 32 << 10;
/// The most captures that are taken from one file of tests.
const PER_TEST_FILE: usize = 8;

const SHADER_FOLDERS: [&str; 2] = [
    "demo/shaders",
    "crates/vktally-spirv/tests/analysis/shaders",
];
const ASSEMBLERS: &[&str] = &["spirv-as --target-env vulkan1.3"];
const COMPILERS: &[&str] = &[
    "glslangValidator --target-env vulkan1.2 -g",
    "glslangValidator --target-env vulkan1.3 -gVS",
    "glslc --target-env=vulkan1.2 -O",
];

fn main() {
    let corpus = PathBuf::from(env::args_os().nth(1).expect("a folder for the seeds"));
    let modules = shader_files().flat_map(|file| compile(&file));
    let mut modules = Vec::from_iter(modules);
    for capture in own_captures().into_iter().chain(test_captures()) {
        keep(&corpus.join("capture"), &fs::read(&capture).unwrap());
        for shader in Capture::open(capture).unwrap().shaders() {
            let words = shader.module.words().iter();
            modules.push(words.flat_map(|word| word.to_le_bytes()).collect());
        }
    }
    for module in &modules {
        keep(&corpus.join("read"), module);
        keep(&corpus.join("rewrite"), module);
    }
}

fn keep(folder: &Path, seed: &[u8]) {
    if seed.len() <= MAX_BYTES {
        let mut hasher = DefaultHasher::new();
        seed.hash(&mut hasher);
        fs::create_dir_all(folder).unwrap();
        fs::write(folder.join(format!("seed-{:016x}", hasher.finish())), seed).unwrap();
    }
}

/// Every file below `path`.
fn files(path: PathBuf) -> Vec<PathBuf> {
    match fs::read_dir(&path) {
        Ok(entries) => (entries.flatten().map(|entry| entry.path()))
            .flat_map(files)
            .collect(),
        Err(_) => vec![path],
    }
}

fn shader_files() -> impl Iterator<Item = PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("");
    SHADER_FOLDERS
        .into_iter()
        .flat_map(move |folder| files(root.join(folder)))
}

fn compile(file: &Path) -> Vec<Vec<u8>> {
    let lines = match file.extension().and_then(|extension| extension.to_str()) {
        Some("spvasm") => ASSEMBLERS,
        Some("glsl") => &[],
        _ => COMPILERS,
    };
    let output = tempfile::NamedTempFile::new().unwrap();
    let run = |line: &&str| {
        let (tool, options) = line.split_once(' ').unwrap();
        let mut command = Command::new(tool);
        command.args(options.split(' ')).arg(file);
        let ran = command.arg("-o").arg(output.path()).output().unwrap();
        assert!(ran.status.success(), "{command:?}: {ran:?}");
        fs::read(&output).unwrap()
    };
    lines.iter().map(run).collect()
}

/// Of the demo, and of our shaders as naga and Slang compile them.
fn own_captures() -> [PathBuf; 4] {
    let driver = |name| Driver::new("lavapipe25", &format!("crate::seeds::{name}"));
    let demo = driver("demo").external(&[&demo(), "--frames", "2"]);
    let wgpu = driver("wgpu").real("on_wgpu.py --debug");
    let slang = driver("slang").real("on_slang.py --collatz --debug 2");
    let recordings = [
        demo.record_as(&[], &[]),
        demo.record_as(&["--time"], &[]),
        wgpu.record_as(&["--heatmap"], &[]),
        slang.record_as(&["--divergence"], &[]),
    ];
    recordings.map(|recording| recording.capture())
}

/// Of tests that are their own program.
fn test_captures() -> Vec<PathBuf> {
    let (runs, binaries) = (
        vktally().with_file_name("test-runs"),
        vktally().with_file_name("deps"),
    );
    let is_ours = |path: &PathBuf| {
        let capture = Capture::open(path).ok();
        let program = capture.and_then(|capture| capture.runs().first()?.command.first().cloned());
        program.is_some_and(|program| Path::new(&program).starts_with(&binaries))
    };
    let mut by_file = BTreeMap::<_, Vec<_>>::new();
    for path in files(runs.clone()).into_iter().filter(is_ours) {
        let file = path.strip_prefix(&runs).unwrap().iter().next();
        by_file
            .entry(file.map(PathBuf::from))
            .or_default()
            .push(path);
    }
    let some = |paths: Vec<_>| paths.into_iter().take(PER_TEST_FILE);
    by_file.into_values().flat_map(some).collect()
}
