//! Makes modules with glslang, shaderc and the SPIR-V assembler.

use crate::shared;
use std::fs;
use std::process::Command;
use vktally_spirv::{Module, words};

/// Writes the files into an empty folder, and runs a compiler there on the first.
pub fn compile(command: &str, files: &[(&str, &str)]) -> Module {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        fs::write(folder.path().join(name), text).unwrap();
    }
    let (tool, flags) = command.split_once(' ').unwrap();
    let output = Command::new(tool)
        .args(flags.split(' ').chain([files[0].0, "-o", "out.spv"]))
        .current_dir(&folder)
        .output()
        .unwrap_or_else(|error| panic!("{tool}: {error}; run `cargo xtask setup`"));
    assert!(output.status.success(), "{output:?}");
    let bytes = fs::read(folder.path().join("out.spv")).unwrap();
    Module::parse(words(&bytes).unwrap()).unwrap()
}

pub fn assemble(text: &str) -> Module {
    shared::assemble(6, text)
}

/// A compute shader with the given debug instructions, declarations and body after its first label.
pub fn compute(debug: &str, globals: &str, body: &str) -> Module {
    assemble(&format!(
        "OpCapability Shader
         %info = OpExtInstImport \"NonSemantic.Shader.DebugInfo.100\"
         OpMemoryModel Logical GLSL450
         OpEntryPoint GLCompute %main \"main\"
         OpExecutionMode %main LocalSize 1 1 1
         {debug}
         %void = OpTypeVoid
         %signature = OpTypeFunction %void
         %uint = OpTypeInt 32 0
         %one = OpConstant %uint 1
         {globals}
         %main = OpFunction %void None %signature
         %entry = OpLabel
         {body}
         OpFunctionEnd"
    ))
}

/// The module with some of its bytes replaced by as many others.
pub fn patched(module: &Module, from: &[u8], to: &[u8]) -> Module {
    let mut bytes = shared::bytes(module.words());
    let start = bytes.windows(from.len()).position(|b| b == from).unwrap();
    bytes[start..start + from.len()].copy_from_slice(to);
    Module::parse(words(&bytes).unwrap()).unwrap()
}

/// A file of the `shaders` folder.
pub fn shader(name: &str) -> String {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/analysis/shaders");
    fs::read_to_string(format!("{folder}/{name}")).unwrap()
}
