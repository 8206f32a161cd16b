//! Every command that reads a capture or a module, on input that is damaged, past a limit, very
//! deep, or names files that it must not touch.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;

use vktally_capture::{Outcome, Record, Submit};
use vktally_spirv::{MAX_ID_BOUND, MAX_WORDS, Module};

use crate::fixture::*;

const CAPTURE: &str = "in.tally";
const MODULE: &str = "scale.spv";
const OUT: &str = "out";

const OF_CAPTURES: [&str; 10] = [
    "annotate in.tally",
    "report in.tally --by line --format json",
    "diff in.tally other.tally",
    "diff other.tally in.tally --format json",
    "html in.tally -o out",
    "export in.tally --format perfetto -o out",
    "export in.tally --format pprof -o out",
    "export in.tally --format lcov -o out",
    "export in.tally --format parquet -o out",
    "inspect in.tally --format json",
];
const OF_MODULES: [&str; 3] = [
    "inspect scale.spv",
    "blocks scale.spv",
    "instrument scale.spv -o out",
];

/// Runs `vktally` with 192 MiB of memory, 512 KiB of stack and 20 seconds of CPU time.
fn capped(scratch: &Scratch, line: &str) -> Ran {
    let script = r#"ulimit -d 196608 && ulimit -s 512 && ulimit -t 20 && exec "$@""#;
    let mut shell = Command::new("sh");
    shell.args(["-c", script, "sh", env!("CARGO_BIN_EXE_vktally")]);
    run(shell.args(line.split(' ')).current_dir(scratch.path("")))
}

/// Assembles a compute shader whose blocks have lines in the file at `path`.
fn assemble(scratch: &Scratch, path: &str, text: Option<&str>, blocks: &str) -> Module {
    let source = text.map_or(String::new(), |text| {
        format!("OpSource GLSL 450 %file {text:?}")
    });
    let debug = format!("%file = OpString {path:?} {source}");
    assemble_with(scratch, &debug, blocks)
}

fn assemble_with(scratch: &Scratch, declarations: &str, blocks: &str) -> Module {
    let assembly = format!(
        "OpCapability Shader OpMemoryModel Logical GLSL450
         OpEntryPoint GLCompute %main \"main\" OpExecutionMode %main LocalSize 1 1 1
         {declarations}
         %void = OpTypeVoid %action = OpTypeFunction %void
         %bool = OpTypeBool %maybe = OpSpecConstantTrue %bool
         %main = OpFunction %void None %action {blocks} OpFunctionEnd"
    );
    fs::write(scratch.path("scale.s"), assembly).unwrap();
    let arguments = ["--target-env", "vulkan1.0", "scale.s", "-o", MODULE];
    scratch.tool("spirv-as", &arguments);
    scratch.module()
}

/// Blocks of `depth` selections, each inside the one before.
fn selections(depth: usize) -> String {
    let down = (0..depth).map(|i| {
        let next = i + 1;
        format!(
            "%h{i} = OpLabel OpLine %file 1 0 OpSelectionMerge %m{i} None
             OpBranchConditional %maybe %h{next} %m{i}\n"
        )
    });
    let up = (1..depth).rev();
    let up = up.map(|i| format!("%m{i} = OpLabel OpBranch %m{}\n", i - 1));
    let (down, up, last) = (String::from_iter(down), String::from_iter(up), depth - 1);
    format!("{down} %h{depth} = OpLabel OpBranch %m{last} {up} %m0 = OpLabel OpReturn")
}

/// Writes the two captures of [`OF_CAPTURES`], in which every block runs once and twice.
fn write_captures(scratch: &Scratch, module: &Module, blocks: usize) {
    for (name, count) in [(CAPTURE, 1), ("other.tally", 2)] {
        let mut records = definitions(module, "", false);
        records.push(Record::Submit(Submit {
            commands: vec![command(None, None, Outcome::Counted)],
            counters: vec![count; blocks],
            ..Submit::default()
        }));
        records.extend(ENDING);
        scratch.write(name, &records);
    }
}

/// A folder with a small module, and captures of it.
fn small(path: impl FnOnce(&Scratch) -> String, text: Option<&str>) -> Scratch {
    let scratch = Scratch::new();
    let module = assemble(&scratch, &path(&scratch), text, &selections(1));
    write_captures(&scratch, &module, 3);
    scratch
}

/// Every file and folder below `folder`, with its content.
fn tree(folder: &Path) -> BTreeMap<PathBuf, Option<Vec<u8>>> {
    let mut all = BTreeMap::new();
    for entry in fs::read_dir(folder).into_iter().flatten() {
        let path = entry.unwrap().path();
        all.extend(tree(&path));
        all.insert(path.clone(), fs::read(path).ok());
    }
    all
}

/// All that a command gives, once it is checked that it changed no file but its output.
fn outcome(scratch: &Scratch, line: &str) -> (String, String, Option<Vec<u8>>) {
    let before = tree(&scratch.path(""));
    let ran = scratch.run(line);
    ran.says(0, &[]);
    let written = fs::read(scratch.path(OUT)).ok();
    let _ = fs::remove_file(scratch.path(OUT));
    assert!(tree(&scratch.path("")) == before, "`{line}` changed a file");
    (ran.out, ran.err, written)
}

/// Outputs may be compressed, so the judge is whether they depend on the file at all.
#[test]
fn a_path_in_debug_info_is_read_only_in_a_named_folder() {
    let paths: [fn(&Scratch) -> String; 3] = [
        |scratch| scratch.path("own/notes.txt").display().to_string(),
        |_| "own/notes.txt".into(),
        |_| "../own/notes.txt".into(),
    ];
    for path in paths {
        let scratch = small(path, None);
        for folder in ["own", "named"] {
            fs::create_dir(scratch.path(folder)).unwrap();
        }
        let depends_on_notes = |line: &str| {
            let [first, second] = ["first", "second"].map(|text| {
                fs::write(scratch.path("own/notes.txt"), text).unwrap();
                outcome(&scratch, line)
            });
            first != second
        };
        for line in OF_CAPTURES.iter().chain(&OF_MODULES) {
            assert!(!depends_on_notes(line), "{line}");
        }
        for line in ["annotate in.tally", "html in.tally -o out"] {
            assert!(!depends_on_notes(&format!("{line} --source-dir named")));
            assert!(depends_on_notes(&format!("{line} --source-dir own")));
        }
    }
}

#[test]
fn embedded_source_is_never_written_to_its_path() {
    for file in ["new/a.comp", "kept.txt"] {
        let path = |scratch: &Scratch| scratch.path(file).display().to_string();
        let scratch = small(path, Some("void main() {}"));
        fs::write(scratch.path("kept.txt"), "kept").unwrap();
        for line in OF_CAPTURES.iter().chain(&OF_MODULES) {
            outcome(&scratch, line);
        }
        has(&outcome(&scratch, OF_CAPTURES[0]).0, &["void main() {}"]);
    }
}

#[test]
fn ten_thousand_nested_blocks_fit_a_small_stack() {
    const DEPTH: usize = 5_000;
    let scratch = Scratch::new();
    let module = assemble(&scratch, "a.comp", Some("if"), &selections(DEPTH));
    write_captures(&scratch, &module, 2 * DEPTH + 1);
    // The others do not follow branches.
    for line in [
        "html in.tally -o out",
        "export in.tally --format lcov -o out",
    ] {
        capped(&scratch, line).says(0, &[]);
    }
    let inspected = capped(&scratch, "inspect in.tally --format json").succeeds();
    let inspected: serde_json::Value = serde_json::from_str(&inspected).unwrap();
    assert_eq!(inspected["shaders"][0]["longest_path"]["branch"], DEPTH);
}

/// Changes the start of a file, and gives it a size without taking up the disk.
fn patch(path: &Path, offset: usize, patch: &[u8], size: u64) {
    let mut bytes = fs::read(path).unwrap();
    bytes[offset..][..patch.len()].copy_from_slice(patch);
    fs::write(path, bytes).unwrap();
    let file = File::options().write(true).open(path).unwrap();
    file.set_len(size).unwrap();
}

#[test]
fn a_module_past_a_limit_is_refused_within_the_caps() {
    let too_large = (MAX_WORDS as u64 + 1) * 4;
    for (word, value, size, cause) in [
        (4, 0, Some(too_large), "size in words is 67108865"),
        (0, 0, Some(too_large), "not SPIR-V"),
        (3, MAX_ID_BOUND + 1, None, "id bound is 4194304"),
        (3, u32::MAX, None, "id bound is 4294967295"),
    ] {
        let scratch = small(|_| String::new(), None);
        let path = scratch.path(MODULE);
        let size = size.unwrap_or(path.metadata().unwrap().len());
        patch(&path, 4 * word, &value.to_le_bytes(), size);
        for line in OF_MODULES {
            capped(&scratch, line).says(2, &[MODULE, cause]);
        }
    }
    let endless = "instrument /dev/zero -o out";
    capped(&Scratch::new(), endless).says(2, &["not SPIR-V"]);
}

/// A few words can name a million components, and the estimate of registers tracks each.
#[test]
fn huge_values_take_little_memory() {
    const MANY: usize = 30_000;
    let types = "%uint = OpTypeInt 32 0 %length = OpConstant %uint 1024
        %row = OpTypeArray %uint %length %zeros = OpConstantNull %row
        %many = OpConstant %uint 30000 %rows = OpTypeArray %row %many
        %private = OpTypePointer Private %row";
    let variables = (0..MANY).map(|i| format!("%v{i} = OpVariable %private Private\n"));
    let construct = format!(
        "%all = OpCompositeConstruct %rows {}",
        "%zeros ".repeat(MANY)
    );
    for (globals, body) in [
        (String::from_iter(variables), ""),
        (String::new(), &construct),
    ] {
        let scratch = Scratch::new();
        let blocks = format!("%entry = OpLabel {body} OpReturn");
        assemble_with(&scratch, &format!("{types} {globals}"), &blocks);
        has(&capped(&scratch, OF_MODULES[0]).succeeds(), &["compute"]);
    }
}

#[test]
fn a_damaged_later_or_oversized_capture_is_refused_within_the_caps() {
    const VERSION: usize = 8;
    const FIRST_CHUNK: usize = 12;
    let fields = [&(1_u32 << 30).to_le_bytes()[..], &[1], &[0; 12]].concat();
    let oversized = [&fields[..], &crc32fast::hash(&fields).to_le_bytes()].concat();
    for (offset, bytes, cause) in [
        (VERSION, &[99][..], "upgrade vktally"),
        (FIRST_CHUNK + 23, b"?", "fails its checksum"),
        (FIRST_CHUNK, &oversized, "limit of 256 MiB"),
    ] {
        let scratch = small(|_| String::new(), None);
        patch(&scratch.path(CAPTURE), offset, bytes, 2 << 30);
        for line in OF_CAPTURES {
            capped(&scratch, line).says(2, &[CAPTURE, cause]);
            assert!(!scratch.path(OUT).exists(), "{line}");
        }
    }
}
