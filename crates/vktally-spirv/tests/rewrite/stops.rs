//! Instructions that end an invocation: the twin flushes first, and charges nothing that follows.

use crate::tools::*;
use spirv::Op;
use vktally_spirv::{Mode, Module, Twin};

/// Each with its stage, and the extension that it needs.
#[rustfmt::skip]
const STOPS: [(Op, &str, &str, &str); 7] = [
    (Op::Kill, "frag", "GL_EXT_terminate_invocation", "discard"),
    (Op::TerminateInvocation, "frag", "GL_EXT_terminate_invocation", "terminateInvocation"),
    (Op::DemoteToHelperInvocation, "frag", "GL_EXT_demote_to_helper_invocation", "demote"),
    (Op::IgnoreIntersectionKHR, "rahit", "GL_EXT_ray_tracing", "ignoreIntersectionEXT"),
    (Op::TerminateRayKHR, "rahit", "GL_EXT_ray_tracing", "terminateRayEXT"),
    (Op::ReportIntersectionKHR, "rint", "GL_EXT_ray_tracing", "reportIntersectionEXT(0, 0)"),
    (Op::EmitMeshTasksEXT, "task", "GL_EXT_mesh_shader", "EmitMeshTasksEXT(1, 1, 1)"),
];

fn stopping_two_calls_deep(stage: &str, extension: &str, statement: &str) -> Module {
    glsl(
        stage,
        &format!(
            "
        #extension {extension} : require
        layout(push_constant) uniform Push {{ int n; }};
        void inner() {{ if (n > 0) {statement}; }}
        void outer() {{ inner(); }}
        void main() {{ outer(); }}"
        ),
    )
}

/// Whether some small values of the counters give the first segments these counts.
fn can_count(twin: &Twin, counts: &[u64]) -> bool {
    let counters = twin.map.counters();
    (0..1_u32 << counters).any(|bits| {
        let values: Vec<_> = (0..counters).map(|i| u64::from(bits >> i & 1)).collect();
        twin.map
            .derive(&values)
            .is_ok_and(|derived| derived.starts_with(counts))
    })
}

#[test]
fn a_flush_comes_first() {
    for (op, stage, extension, statement) in STOPS {
        let module = stopping_two_calls_deep(stage, extension, statement);
        validate_twins(&module);
        let words = twin(&module, &best()).words;
        let mut opcodes = opcodes(&words);
        opcodes.retain(|&opcode| opcode != Op::Store as u32);
        let expected = [Op::FunctionCall as u32, op as u32];
        assert!(opcodes.windows(2).any(|pair| pair == expected), "{op:?}");
    }
}

#[test]
fn a_caller_is_not_charged_for_what_follows_the_call() {
    for (op, stage, extension, statement) in STOPS {
        let twin = twin(
            &stopping_two_calls_deep(stage, extension, statement),
            &best(),
        );
        let blocks: Vec<_> = twin.map.segments().iter().map(|s| s.block).collect();
        assert_eq!(blocks[..3], [0, 0, 1], "{op:?} cuts main in two");
        assert!(
            can_count(&twin, &[1, 0]) && can_count(&twin, &[1, 1]),
            "{op:?}"
        );
    }
}

#[test]
fn nothing_counts_after_a_demote() {
    let source = "
        #extension GL_EXT_demote_to_helper_invocation : require
        void main() { demote; for (int i = 0; i < 9; i++) {} }";
    for minor in [0, 6] {
        let module = glsl_with("frag", minor, &[], source);
        validate_twins(&module);
        assert_eq!(
            twin(&module, &best()).map.derive(&[5]).unwrap(),
            [5, 0, 0, 0, 0, 0, 0]
        );
    }
}

#[test]
fn a_function_with_an_unknown_terminator_is_counted_directly() {
    let known = stopping_two_calls_deep("frag", "GL_EXT_terminate_invocation", "discard");
    let module = with_opcode(&known, Op::Kill, UNKNOWN_OPCODE);
    let tuned = twin(&module, &best());
    let simple = twin(&module, &options(|o| o.mode = Mode::Simple));
    assert_eq!(tuned.map.segments(), simple.map.segments());

    // Two counters for `main`, and one for each block of `inner` but the first, which is its call.
    // `outer` adds one for the part after its call.
    assert_eq!(tuned.map.counters(), 5);
    assert_eq!(twin(&known, &best()).map.counters(), 4);
    let opcodes = opcodes(&tuned.words);
    let flushed = [Op::FunctionCall as u32, UNKNOWN_OPCODE];
    assert!(opcodes.windows(2).any(|pair| pair == flushed));
}
