//! Files, lines and function names, from both kinds of debug information.

use crate::tools::{compile, compute, patched};
use vktally_spirv::{File, Module, Source, disassemble};

/// `file:line: text` for each instruction with this opcode, or `-`.
fn places(module: &Module, opcode: &str) -> Vec<String> {
    let source = Source::new(module);
    let describe = |index| {
        let line = source.line(index)?;
        let file = &source.files()[line.file];
        let text = file.line_text(line.line).unwrap_or("?");
        Some(format!("{}:{}: {text}", file.name, line.line))
    };
    let places = indices(module, opcode).map(describe);
    places.map(|place| place.unwrap_or("-".into())).collect()
}

fn indices(module: &Module, opcode: &str) -> impl Iterator<Item = u32> {
    let matching = move |(_, text): &(_, String)| text.split(' ').any(|word| word == opcode);
    (0..)
        .zip(disassemble(module))
        .filter(matching)
        .map(|(index, _)| index)
}

const COMPILERS: [&str; 5] = [
    "glslangValidator -V -g",
    "glslangValidator -V -g --target-env vulkan1.3",
    "glslangValidator -V -gVS",
    "glslc -g",
    "glslc -g -O",
];

const START: &str = "#version 450\nlayout(binding = 0) buffer B { float v[]; };\n";

#[test]
fn every_compiler_gives_the_line_and_its_text() {
    let text = format!("{START}void main() {{\n  v[0] *= v[1];\n}}\n");
    for command in COMPILERS {
        let module = compile(command, &[("a.comp", &text)]);
        assert_eq!(
            places(&module, "OpFMul"),
            ["a.comp:4:   v[0] *= v[1];"],
            "{command}"
        );
        // No preamble is left, in either view of the text.
        let source = Source::new(&module);
        assert_eq!(source.files()[0].text.as_ref(), Some(&text), "{command}");
        assert!(source.files()[0].lines().eq((1..).zip(text.lines())));
    }
}

#[test]
fn includes_have_their_own_text() {
    let main = format!("{START}#include \"twice.h\"\nvoid main() {{ v[0] *= twice(v[1]); }}\n");
    let header = "float twice(float x) {\n  return x * v[2];\n}\n";
    let module = compile("glslc -g", &[("a.comp", &main), ("twice.h", header)]);
    let expected = [
        "a.comp:4: void main() { v[0] *= twice(v[1]); }",
        "twice.h:2:   return x * v[2];",
    ];
    assert_eq!(places(&module, "OpFMul"), expected);
}

#[test]
fn line_directives_renumber_and_rename() {
    let text = format!(
        "{START}void main() {{
/*
#line 900
*/
v[0] *= 2.0;
#line 100
v[1] *= 3.0;
 #  line 7 \"pasted.glsl\"
v[2] *= 4.0;
#line 50 \"a.comp\"
v[3] *= 5.0;
}}"
    );
    let expected = [
        "a.comp:7: v[0] *= 2.0;",
        "a.comp:100: v[1] *= 3.0;",
        "pasted.glsl:7: v[2] *= 4.0;",
        "a.comp:50: v[3] *= 5.0;",
    ];
    assert_eq!(
        places(&compile("glslc -g", &[("a.comp", &text)]), "OpFMul"),
        expected
    );
}

#[test]
fn a_number_given_twice_shows_the_later_line() {
    let file = File::new(
        "a",
        Some("#version 450\n#define A\n#line 1\nfirst\n".into()),
    );
    assert_eq!(
        Vec::from_iter(file.lines()),
        [(1, "first"), (2, "#define A")]
    );
}

#[test]
fn byte_order_marks_and_carriage_returns_are_not_text() {
    for preamble in ["", "// OpModuleProcessed client vulkan100\n#line 1\n"] {
        let file = File::new(
            "a",
            Some(format!("{preamble}\u{feff}one\r\n#line 9\r\ntwo\r\n")),
        );
        assert_eq!(Vec::from_iter(file.lines()), [(1, "one"), (9, "two")]);
    }
}

#[test]
fn a_statement_keeps_its_line_across_glslangs_blocks() {
    let text = format!(
        "{START}void main() {{\nif (v[0] > 0.0 &&\nv[1] > 0.0)\nv[2] = v[3] > 0.0 ? v[4] : v[5];\n}}"
    );
    for command in &COMPILERS[..4] {
        let module = compile(command, &[("a.comp", &text)]);
        let lines =
            |opcode| Vec::from_iter(places(&module, opcode).iter().map(|p| p[7..8].to_owned()));
        assert_eq!(lines("OpBranchConditional"), ["4", "4", "6"], "{command}");
        assert_eq!(lines("OpStore"), ["6"; 3], "{command}");
    }
}

const FILE: &str = "%file = OpString \"a\" \n OpSource GLSL 450 %file \"one\ntwo\nthree\"";

#[test]
fn a_line_ends_at_no_line_and_with_its_block() {
    let body = "%a = OpIAdd %uint %one %one
        OpLine %file 2 0 \n %b = OpIAdd %uint %one %one
        OpNoLine \n %c = OpIAdd %uint %one %one
        OpLine %file 0 0 \n %d = OpIAdd %uint %one %one
        OpLine %file 3 0 \n OpBranch %next
        %next = OpLabel \n %e = OpIAdd %uint %one %one \n OpReturn";
    // The first line stands before the function.
    let module = compute(FILE, "OpLine %file 1 0", body);
    assert_eq!(
        places(&module, "OpIAdd"),
        ["a:1: one", "a:2: two", "-", "-", "-"]
    );
    assert_eq!(places(&module, "OpLabel"), ["a:1: one", "-"]);
}

#[test]
fn lines_stand_among_phis_but_do_not_leak_from_globals() {
    let body = "OpBranch %next \n %next = OpLabel
        %a = OpPhi %uint %one %entry \n OpLine %file 2 0
        %b = OpPhi %uint %one %entry \n %c = OpIAdd %uint %a %b \n OpReturn";
    let module = compute(FILE, "OpLine %file 1 0 \n %two = OpConstant %uint 2", body);
    assert_eq!(places(&module, "OpBranch"), ["-"]);
    assert_eq!(places(&module, "OpPhi"), ["-", "a:2: two"]);
    assert_eq!(places(&module, "OpIAdd"), ["a:2: two"]);
}

const ADD_ON_LINE_1: &str = "OpLine %file 1 0 \n %a = OpIAdd %uint %one %one \n OpReturn";

#[test]
fn a_file_may_have_an_empty_name() {
    let module = compute(
        "%file = OpString \"\" \n OpSource WGSL 0 %file \"a + b\"",
        "",
        ADD_ON_LINE_1,
    );
    assert_eq!(places(&module, "OpIAdd"), ["<unnamed>:1: a + b"]);
}

#[test]
fn a_continuation_may_split_a_character() {
    let debug =
        "%file = OpString \"a\" \n OpSource GLSL 450 %file \"caf<\" \n OpSourceContinued \">!!\"";
    let module = patched(&compute(debug, "", ADD_ON_LINE_1), b"caf<", b"caf\xc3");
    assert_eq!(
        places(&patched(&module, b">!!", b"\xa9!!"), "OpIAdd"),
        ["a:1: café!!"]
    );
}

#[test]
fn a_name_is_never_opened() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/Cargo.toml");
    let module = compute(&format!("%file = OpString {path:?}"), "", ADD_ON_LINE_1);
    assert_eq!(places(&module, "OpIAdd"), [format!("{path}:1: ?")]);
}

#[test]
fn non_semantic_lines_in_this_and_later_versions() {
    let debug = "%name = OpString \"a\" \n %start = OpString \"o\" \n %rest = OpString \"ne\"";
    let globals = "%file = OpExtInst %void %info DebugSource %name %start
        %more = OpExtInst %void %info DebugSourceContinued %rest";
    let line = "OpExtInst %void %info DebugLine %file %one %one %one %one";
    let body = format!(
        "%l1 = {line} \n %a = OpIAdd %uint %one %one
         %none = OpExtInst %void %info DebugNoLine \n %b = OpIAdd %uint %one %one
         %l2 = {line} \n OpBranch %next
         %next = OpLabel \n %c = OpIAdd %uint %one %one \n OpReturn"
    );
    let module = compute(debug, globals, &body);
    for version in [b"Info.100", b"Info.101"] {
        let module = patched(&module, b"Info.100", version);
        assert_eq!(places(&module, "OpIAdd"), ["a:1: one", "-", "-"]);
    }
}

#[test]
fn a_repeated_string_cannot_blow_the_text_up() {
    let debug = format!("%long = OpString \"{}\"", "x".repeat(50_000));
    let mut globals = String::from("%file = OpExtInst %void %info DebugSource %long\n");
    for id in 0..2000 {
        globals += &format!("%c{id} = OpExtInst %void %info DebugSourceContinued %long\n");
    }
    let module = compute(&debug, &globals, "OpReturn");
    let length = Source::new(&module).files()[0].text.as_ref().unwrap().len();
    assert!(length <= 2 * size_of_val(module.words()));
}

#[test]
fn functions_have_plain_names() {
    let text = format!(
        "{START}float twice(float x) {{ return x * 2.0; }}\nvoid main() {{ v[0] += twice(v[1]); }}"
    );
    for command in &COMPILERS[..4] {
        let module = compile(command, &[("a.comp", &text)]);
        let source = Source::new(&module);
        let function = |opcode| source.function_name(indices(&module, opcode).next().unwrap());
        let found = ["OpCapability", "OpFAdd", "OpFMul"].map(function);
        assert_eq!(found, [None, Some("main"), Some("twice")], "{command}");
    }
}

#[test]
fn without_lines_the_compiler_and_its_flag_are_known() {
    for (command, name) in [
        ("glslc -O", "glslc"),
        ("glslangValidator -V", "glslangValidator"),
    ] {
        let module = compile(command, &[("a.comp", "#version 450\nvoid main() {}")]);
        let source = Source::new(&module);
        assert_eq!(
            (source.compiler().name, source.compiler().flag),
            (name, Some("-g"))
        );
        assert_eq!(source.files(), []);
    }
}
