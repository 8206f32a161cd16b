//! The disassembler, judged by the assembler.

use crate::shared;
use crate::tools::{assemble, compile, compute, shader};
use vktally_spirv::{Module, disassemble};

fn assert_lines(module: &Module, expected: &[&str]) {
    let lines = disassemble(module);
    for line in expected {
        assert!(
            lines.iter().any(|l| l == line),
            "{line} is not in {lines:#?}"
        );
    }
}

/// The assembler numbers ids by first use, so both sides go through it.
#[test]
fn the_assembler_reads_it_back_as_the_same_module() {
    for name in [
        "arithmetic.comp",
        "memory.comp",
        "stage.frag",
        "trace.rchit",
        "lighting.frag",
    ] {
        // The assembler knows only the number of this instruction, not its name.
        let text = shader(name).replace("debugPrintfEXT", "//");
        let module = compile(
            "glslangValidator -V --target-env vulkan1.2",
            &[(name, &text)],
        );
        let ours = assemble(&disassemble(&module).join("\n"));
        assert_eq!(
            ours.words()[5..],
            assemble(&shared::disassemble(module.words())).words()[5..],
            "{name}"
        );
    }
    for name in ["cooperative.spvasm", "specialized.spvasm"] {
        let module = assemble(&shader(name));
        // This opcode has two names, and the assembler knows the older.
        let text = disassemble(&module)
            .join("\n")
            .replace("VectorIdEXT", "CooperativeVectorNV");
        assert_eq!(assemble(&text).words(), module.words());
    }
}

#[test]
fn ids_are_named_after_what_they_are() {
    let globals = "%float = OpTypeFloat 32 \n %half = OpTypeFloat 16 \n %long = OpTypeInt 64 1
        %vector = OpTypeVector %float 4 \n %pointer = OpTypePointer Input %vector
        %a = OpConstant %float -0.5 \n %b = OpConstant %half 1.5 \n %c = OpConstant %long -5000000000
        %d = OpVariable %pointer Input \n %e = OpVariable %pointer Input";
    let debug = "OpName %d \"uv\" \n OpDecorate %e BuiltIn FragCoord";
    let expected = [
        "%float_n0_5 = OpConstant %float -0.5",
        "%half_1_5 = OpConstant %half 1.5",
        "%int64_n5000000000 = OpConstant %int64 -5000000000",
        "%uv = OpVariable %ptr_Input_v4float Input",
        "OpDecorate %FragCoord BuiltIn FragCoord",
        "OpExecutionMode %main LocalSize 1 1 1",
    ];
    assert_lines(&compute(debug, globals, "OpReturn"), &expected);
}

#[test]
fn unknown_opcodes_and_enumerants_survive_as_numbers() {
    let body = "!0x0003fff0 !7 !8 \n OpNop \n !0x00020011 !99999 \n OpReturn";
    let expected = ["OpUnknown(65520) 7 8", "OpCapability 99999", "OpReturn"];
    assert_lines(&compute("", "", body), &expected);
}

#[test]
fn strings_and_names_stay_on_one_plain_line() {
    let debug = format!(
        "OpName %one \"\x1b[2J\n\" \n OpSourceExtension \"{}\"",
        "x".repeat(500)
    );
    let cut = format!("OpSourceExtension \"{}\"...", "x".repeat(80));
    assert_lines(
        &compute(&debug, "", "OpReturn"),
        &["OpName %__2J_ \"\\u{1b}[2J\\n\"", &cut],
    );
}
