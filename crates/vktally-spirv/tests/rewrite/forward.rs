//! A vertex twin forwards the address to the fragment twin, at a location that neither uses.

use crate::tools::*;
use vktally_spirv::{Flush, Module, Specialization, cpu, free_location};

fn free(module: &Module, constants: &[(u32, u64)]) -> Option<u32> {
    let constants = Specialization(constants.into());
    free_location(module, &module.entry_points()[0], &constants)
}

#[test]
fn the_free_location_follows_all_that_the_stages_share() {
    let cases = [
        ("vert", "layout(location = 9) in vec4 a;", 0),
        ("vert", "layout(location = 1) out mat3 a;", 4),
        ("vert", "layout(location = 2) out dvec4 a[2];", 6),
        (
            "vert",
            "out Block { layout(location = 7) vec2 a; layout(location = 1) vec2 b; };",
            8,
        ),
        ("frag", "layout(location = 5) out vec4 a;", 0),
        ("frag", "layout(location = 3, component = 2) in float a;", 4),
    ];
    for (stage, declaration, location) in cases {
        let module = glsl(stage, &format!("{declaration} void main() {{ a; }}"));
        assert_eq!(free(&module, &[]), Some(location), "{declaration}");
    }
}

#[test]
fn constants_move_the_free_location() {
    let source = "layout(constant_id = 0) const int N = 2;
        layout(location = 0) out vec4 a[N];
        void main() { a[0] = gl_Position = vec4(1); }";
    let module = glsl("vert", source);
    assert_eq!(free(&module, &[]), Some(2));
    assert_eq!(free(&module, &[(0, 5)]), Some(5));
}

#[test]
fn only_the_vertex_twin_reads_push_constants() {
    let mut lavapipe = cpu::Lavapipe::new(8, None);
    lavapipe.forward_location = Some(6);
    for (stage, pushed) in [("vert", true), ("frag", false)] {
        let twin = twin(
            &glsl(stage, "void main() {}"),
            &options(|o| o.flush = Flush::Lavapipe(lavapipe)),
        );
        validate(&twin.words);
        assert_eq!(disassemble(&twin.words).contains("PushConstant"), pushed);
        assert_eq!(free(&Module::parse(twin.words).unwrap(), &[]), Some(7));
    }
}
