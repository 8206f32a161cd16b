//! The size of a capture whose shaders share their source, and the memory of each reader.

use std::fmt::Write;
use std::path::Path;

use anyhow::{Context, Result};
use vktally_capture::{self as capture, Outcome, Record, Writer};
use vktally_spirv::{Module, Options};
use vktally_tests::{DebugInfo, Glsl};

use super::report::seconds_and_megabytes;

const PERMUTATIONS: u32 = 1000;
const SOURCE_BYTES: usize = 500_000;
/// The shader calls this many of the source's functions, and the preprocessor removes the rest.
const CALLED_FUNCTIONS: usize = 16;
/// Stands for the number of the permutation, in the source and in the code.
const PLACEHOLDER: u32 = 1_234_567_890;

const KINDS: [(&str, DebugInfo); 2] = [
    ("OpSource", DebugInfo::Lines),
    ("DebugSource", DebugInfo::NonSemantic),
];
const READERS: [&str; 15] = [
    "report a --by shader",
    "report a --by line",
    "report a --by block",
    "report a --by draw",
    "report a --by draw-group",
    "report a --by pass",
    "report a --by label",
    "report a --by frame",
    "annotate a",
    "diff a b",
    "html a -o out",
    "export a --format lcov -o out",
    "export a --format parquet -o out",
    "export a --format perfetto -o out",
    "export a --format pprof -o out",
];

pub fn measure() -> Result<()> {
    println!("1,000 permutations of 500 kB of source (target: 25 MB of file, 300 MB of memory)");
    let folders = [tempfile::tempdir()?, tempfile::tempdir()?];
    for ((_, debug_info), folder) in KINDS.into_iter().zip(&folders) {
        let glsl = Glsl::new("material.comp", &source()).debug_info(debug_info);
        // Older versions of glslang cannot continue a `DebugSource` past 256 kB.
        let words = glsl.newest_compiler().compile().words;
        write_capture(&folder.path().join("a"), &words, 0)?;
        write_capture(&folder.path().join("b"), &words, PERMUTATIONS)?;
    }
    println!("{:<36} {:>12} {:>12}", "MB", KINDS[0].0, KINDS[1].0);
    let row = |name: &str, megabytes: &dyn Fn(&Path) -> Result<f64>| {
        let [first, second] = folders.each_ref().map(|folder| megabytes(folder.path()));
        println!("{name:<36} {:>12.0} {:>12.0}", first?, second?);
        anyhow::Ok(())
    };
    row("the file", &|folder| {
        Ok(folder.join("a").metadata()?.len() as f64 / 1e6)
    })?;
    for line in READERS {
        let arguments = Vec::from_iter(line.split(' '));
        row(line.trim_end_matches(" -o out"), &|folder| {
            Ok(seconds_and_megabytes(folder, &arguments)?.1)
        })?;
    }
    Ok(())
}

/// A library of functions that all differ, of which a permutation uses a few.
fn source() -> String {
    let mut random = fastrand::Rng::with_seed(1);
    let mut text = format!(
        "#version 450\n#define PERMUTATION {PLACEHOLDER}u\n\
         layout(binding = 0) buffer Data {{ uint values[]; }};\n"
    );
    for function in 0.. {
        if text.len() > SOURCE_BYTES {
            break;
        }
        if function == CALLED_FUNCTIONS {
            text += "#ifdef OTHER_FEATURES\n";
        }
        let [a, b, c] = [(); 3].map(|()| random.u32(..1 << 30));
        let _ = write!(
            text,
            "// Mixes a value with the constants of feature {function}.\n\
             uint feature{function}(uint value) {{\n    \
                 uint mixed = value * {a}u + values[{function}];\n    \
                 if (mixed > {b}u)\n        \
                     mixed ^= value >> 3;\n    \
                 return mixed + {c}u;\n}}\n\n"
        );
    }
    text += "#endif\nvoid main() {\n    uint value = PERMUTATION;\n";
    text.extend((0..CALLED_FUNCTIONS).map(|it| format!("    value = feature{it}(value);\n")));
    text + "    values[0] = value;\n}\n"
}

/// The module as if it were compiled with `number` for the placeholder. Numbers differ in length,
/// so the rest of the source moves too.
fn permutation(words: &[u32], number: u32) -> Result<Vec<u32>> {
    let (header, mut rest) = words.split_at(5);
    let mut changed = header.to_vec();
    let placeholder = PLACEHOLDER.to_string();
    while let Some(&first) = rest.first() {
        let instruction = rest.split_off(..(first >> 16) as usize);
        let mut bytes: Vec<u8> = bytemuck::cast_slice(instruction.context("it is cut")?).into();
        let mut start = bytes.windows(placeholder.len()).take(1000);
        if let Some(at) = start.position(|text| text == placeholder.as_bytes()) {
            bytes.splice(at..at + placeholder.len(), number.to_string().bytes());
            while bytes.pop_if(|byte| *byte == 0).is_some() {}
            bytes.resize((bytes.len() + 1).next_multiple_of(4), 0);
        }
        let mut instruction: Vec<u32> = bytemuck::pod_collect_to_vec(&bytes);
        instruction[0] = (instruction.len() as u32) << 16 | first & 0xffff;
        if let [_, _, _, value @ PLACEHOLDER] = &mut instruction[..] {
            *value = number;
        }
        changed.extend(instruction);
    }
    Ok(changed)
}

/// One frame with a dispatch of each permutation from `first` on. Every block runs.
fn write_capture(path: &Path, words: &[u32], first: u32) -> Result<()> {
    let module = Module::parse(words.to_vec())?;
    let entry = &module.entry_points()[0];
    let map = vktally_spirv::instrument(&module, entry, &Options::default())?.map;
    let mut writer = Writer::append(path)?;
    let mut write = |record| writer.write(1, &record);
    write(Record::Begin(capture::Device::default()));
    write(Record::Text("vkCmdDispatch".into()));
    let mut submit = capture::Submit::default();
    for index in 0..PERMUTATIONS {
        write(Record::Module(permutation(words, first + index)?));
        write(Record::Shader(capture::Shader {
            module: index,
            entry: entry.name.clone(),
            stage: entry.stage,
            name: None,
            specialization: Default::default(),
            map: map.clone(),
            hidden_fragments: false,
        }));
        write(Record::Pipeline(capture::Pipeline {
            name: Some(format!("material {index}")),
            shaders: vec![index],
        }));
        submit.commands.push(capture::Command {
            name: 0,
            pipeline: Some(index),
            label: None,
            pass: None,
            outcome: Outcome::Counted,
        });
        let invocations = u64::from(first + index) + 1;
        submit.counters.extend(vec![invocations; map.counters()]);
    }
    write(Record::Submit(submit));
    write(Record::End);
    Ok(writer.flush()?)
}
