//! The tuned mode is cheap: few counters, few registers and reductions, no atomics in loops.

use crate::tools::*;
use spirv::Op;
use vktally_spirv::{Mode, Module};

fn shader(functions: &str, body: &str) -> Module {
    glsl(
        "comp",
        &format!(
            "
        layout(binding = 0) buffer Data {{ int x; }};
        {functions}
        void main() {{ {body} }}"
        ),
    )
}

#[test]
fn one_counter_for_the_entry_and_one_for_each_decision() {
    let cases = [
        ("", "", 1),
        ("", "if (x > 0) x++; else x--;", 2),
        ("", "for (int i = 0; i < x; i++) {}", 2),
        ("", "while (x > 0) { if (x == 5) return; x--; }", 3),
        (
            "",
            "switch (x) { case 0: x++; break; case 1: x--; break; default: x = 0; }",
            3,
        ),
        (
            "void f() { x++; } void g() { f(); f(); }",
            "g(); if (x > 0) g();",
            2,
        ),
        ("void f() { if (x > 0) x++; }", "f(); f();", 2),
    ];
    for (functions, body, counters) in cases {
        assert_eq!(
            twin(&shader(functions, body), &best()).map.counters(),
            counters,
            "{body}"
        );
    }
}

#[test]
fn the_simple_mode_counts_every_segment_itself() {
    let module = shader("", "for (int i = 0; i < x; i++) {}");
    let map = twin(&module, &options(|o| o.mode = Mode::Simple)).map;
    assert_eq!(map.derive(&[3, 1, 4, 1, 5, 9]).unwrap(), [3, 1, 4, 1, 5, 9]);
}

#[test]
fn a_loop_holds_one_addition_and_no_atomic() {
    let module = shader("", "for (int i = 0; i < x; i++) {}");
    let body = |words: &[u32]| -> Vec<u32> {
        let from_loop = opcodes(words)
            .into_iter()
            .skip_while(|&op| op != Op::LoopMerge as u32);
        let mut opcodes: Vec<_> = from_loop
            .take_while(|&op| op != Op::Return as u32)
            .collect();
        let exit = opcodes
            .iter()
            .rposition(|&op| op == Op::Label as u32)
            .unwrap();
        opcodes.truncate(exit);
        opcodes.sort_unstable();
        opcodes
    };
    let mut expected = body(module.words());
    expected.extend([Op::Load, Op::IAdd, Op::Store].map(|op| op as u32));
    expected.sort_unstable();
    assert_eq!(body(&twin(&module, &best()).words), expected);
}

/// The number of counters, registers and reductions.
fn cost(module: &Module) -> (usize, usize, usize) {
    let twin = twin(module, &best());
    validate(&twin.words);
    let registers = disassemble(&twin.words)
        .matches("OpVariable %_ptr_Private_uint")
        .count();
    (
        twin.map.counters(),
        registers,
        occurrences(&twin.words, Op::GroupNonUniformIAdd),
    )
}

#[test]
fn blocks_that_run_once_take_a_bit_and_a_quarter_of_a_reduction() {
    assert_eq!(
        cost(&shader("", &"if (x > 0) x--;".repeat(255))),
        (256, 8, 64)
    );
}

#[test]
fn blocks_that_run_a_few_times_take_a_byte_and_half_a_reduction() {
    let function = format!("void f() {{ {} }}", "if (x > 0) x--;".repeat(8));
    assert_eq!(
        cost(&shader(&function, &"f();".repeat(255))),
        (9, 1 + 2, 1 + 4)
    );
    assert_eq!(
        cost(&shader(&function, &"f();".repeat(256))),
        (9, 1 + 8, 1 + 8)
    );
}

#[test]
fn counter_i_is_at_first_plus_i_strides() {
    let module = shader("", "if (x > 0) x--;");
    for (atomics64, elements) in [(true, [1000, 1007]), (false, [2000, 2014])] {
        let options = options(|o| (o.first, o.stride, o.atomics64) = (1000, 7, atomics64));
        let text = disassemble(&twin(&module, &options).words);
        for element in elements {
            let operand = format!(" %uint_{element} ");
            assert!(
                text.lines()
                    .any(|l| l.contains("OpFunctionCall") && l.contains(&operand))
            );
        }
    }
}

#[test]
fn without_device_scope_only_the_vulkan_memory_model_can_count() {
    let options = options(|o| o.device_scope = false);
    let older = glsl("comp", "void main() {}");
    let refusal =
        vktally_spirv::instrument(&older, &older.entry_points()[0], &options).unwrap_err();
    assert!(refusal.to_string().contains("vulkanMemoryModelDeviceScope"));
    let source = "#extension GL_KHR_memory_scope_semantics : require
        #pragma use_vulkan_memory_model
        void main() {}";
    validate(&twin(&glsl("comp", source), &options).words);
}

#[test]
fn only_a_shader_with_a_loop_checks_the_drivers_limit() {
    for mut options in all_options() {
        options.limited_loops = true;
        for (body, loops) in [("n++;", false), ("while (n > 1) n /= 2;", true)] {
            let source =
                format!("layout(binding = 0) buffer B {{ int n; }}; void main() {{ {body} }}");
            let twin = twin(&glsl("comp", &source), &options);
            validate(&twin.words);
            assert_eq!(twin.cut_word, loops.then_some(twin.slot_map.words() as u32));
        }
    }
}
