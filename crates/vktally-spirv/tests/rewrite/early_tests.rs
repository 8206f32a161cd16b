//! `EarlyFragmentTests` is added exactly when nobody can tell.

use crate::tools::*;
use spirv::Op;
use vktally_spirv::{Module, Options};

fn fragment(declarations: &str, body: &str) -> Module {
    glsl(
        "frag",
        &format!(
            "
        #extension GL_ARB_shader_stencil_export : require
        #extension GL_EXT_buffer_reference : require
        #extension GL_EXT_demote_to_helper_invocation : require
        #extension GL_EXT_terminate_invocation : require
        layout(binding = 0) buffer Data {{ int i; float f; }};
        layout(binding = 1, r32i) uniform iimage2D image;
        layout(location = 0) out vec4 color;
        {declarations}
        void called() {{ {body} }}
        void main() {{ color = vec4(1); called(); }}"
        ),
    )
}

/// Whether the twin has early tests, and whether it says that it counts hidden fragments.
fn outcome(module: &Module, options: &Options) -> (bool, bool) {
    let twin = twin(module, options);
    validate(&twin.words);
    let declared = disassemble(&twin.words)
        .matches("EarlyFragmentTests")
        .count();
    assert!(declared <= 1);
    (declared == 1, twin.hidden_fragments)
}

#[test]
fn added_where_the_shader_only_reads() {
    let bodies = [
        "",
        "color.x = i + imageLoad(image, ivec2(0)).x;",
        "color.x = gl_SampleMaskIn[0] + gl_FragCoord.z;",
        "float whole; color.x = modf(f, whole);",
    ];
    for body in bodies {
        assert_eq!(
            outcome(&fragment("", body), &best()),
            (true, false),
            "{body}"
        );
    }
}

#[test]
fn not_added_where_the_shader_has_a_say_in_the_tests() {
    let bodies = [
        "if (i > 0) discard;",
        "if (i > 0) demote;",
        "if (i > 0) terminateInvocation;",
        "gl_FragDepth = f;",
        "gl_SampleMask[0] = i;",
        "gl_FragStencilRefARB = i;",
    ];
    for body in bodies {
        assert_eq!(
            outcome(&fragment("", body), &best()),
            (false, true),
            "{body}"
        );
    }
}

#[test]
fn a_shader_that_writes_memory_had_late_tests_without_us() {
    let reference =
        "layout(buffer_reference) buffer R { int x; }; layout(push_constant) uniform P { R r; };";
    let bodies = [
        "i = 1;",
        "r.x = 1;",
        "atomicMax(i, 1);",
        "imageStore(image, ivec2(0), ivec4(1));",
        "imageAtomicAdd(image, ivec2(0), 1);",
        "color.x = modf(color.y, f);",
    ];
    for body in bodies {
        assert_eq!(
            outcome(&fragment(reference, body), &best()),
            (false, false),
            "{body}"
        );
    }
}

#[test]
fn the_shaders_own_declaration_stays() {
    let module = fragment("layout(early_fragment_tests) in;", "if (i > 0) discard;");
    assert_eq!(outcome(&module, &best()), (true, false));
    assert_eq!(outcome(&module, &Options::default()), (true, false));
}

#[test]
fn the_pipeline_can_forbid_them() {
    assert_eq!(
        outcome(&fragment("", ""), &Options::default()),
        (false, true)
    );
}

#[test]
fn an_unknown_opcode_could_do_anything() {
    let module = with_opcode(&fragment("", "color.x = f * f;"), Op::FMul, UNKNOWN_OPCODE);
    assert!(twin(&module, &best()).hidden_fragments);
}
