//! `EarlyFragmentTests` is added exactly when nobody can tell.

use crate::tools::*;
use spirv::Op;
use vktally_spirv::{DepthInputs, Module, Options, Specialization};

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

const CONSTANTS: &str = "
    layout(constant_id = 0) const bool ON = true;
    layout(constant_id = 1) const int MODE = 2;
    layout(constant_id = 2) const float CUTOFF = 0.5;
    bool is_on() { return ON; }
    void set(out bool flag, bool value) { flag = value; }
    bool wanted;";

/// Statements that run `EFFECT` only as long as the constants have their defaults.
const GUARDS: [&str; 11] = [
    "if (ON) EFFECT;",
    "if (ON && f > 0.5) EFFECT;",
    "if (f > 0.5 && ON) EFFECT;",
    "if (!ON) return; EFFECT;",
    "switch (MODE * 2) { case 4: EFFECT; }",
    "if (CUTOFF > 0.0 && color.a < CUTOFF) EFFECT;",
    "if (is_on()) EFFECT;",
    "if (f > 0.5 && is_on()) EFFECT;",
    "bool flag; set(flag, ON); if (flag) EFFECT;",
    "wanted = MODE > 1; for (int n = 0; n < 3; n++) if (wanted) EFFECT;",
    "if (ON ? f > 0.5 : false) EFFECT;",
];

fn specialized(values: &[(u32, u64)]) -> Options {
    let mut options = best();
    options.specialization = Some(Specialization(values.to_vec()));
    options
}

#[test]
fn code_that_constants_remove_does_not_matter() {
    let off = specialized(&[(0, 0), (1, 0), (2, 0)]);
    for (effect, hides) in [("i = 1", false), ("discard", true)] {
        for guard in GUARDS {
            let module = fragment(CONSTANTS, &guard.replace("EFFECT", effect));
            for module in [optimise(&module), module] {
                assert_eq!(outcome(&module, &off), (true, false), "{guard} {effect}");
                assert_eq!(
                    outcome(&module, &specialized(&[])),
                    (false, hides),
                    "{guard} {effect}"
                );
                // With no constants to go by, either may hold.
                assert_eq!(outcome(&module, &best()), (false, true), "{guard} {effect}");
            }
        }
    }
}

#[test]
fn a_store_that_can_still_run_is_never_overlooked() {
    let bodies = [
        "bool flag = ON; if (f > 0.5) flag = true; if (flag) i = 1;",
        "bool flag = ON; set(flag, f > 0.5); if (flag) i = 1;",
        "for (int n = MODE; n < 3; n++) if (n == 2) i = 1;",
        "bool flags[2] = bool[](ON, ON); flags[i] = true; if (flags[0]) i = 1;",
        "float whole = CUTOFF; modf(f, whole); if (whole > 0.0) i = 1;",
        "bool never_set; if (never_set || f > 0.5) i = 1;",
    ];
    for body in bodies {
        let off = specialized(&[(0, 0), (1, 0), (2, 0)]);
        assert!(!outcome(&fragment(CONSTANTS, body), &off).0, "{body}");
    }
}

#[test]
fn a_store_that_only_a_driver_can_rule_out_is_mentioned() {
    let module = fragment(CONSTANTS, "if (sqrt(CUTOFF) > 0.9) i = 1;");
    assert_eq!(outcome(&module, &specialized(&[])), (false, true));
}

/// The judge is the same logic on the CPU: whatever the input, a store that runs is not dead.
#[test]
fn random_conditions_never_hide_a_store_that_runs() {
    /// An expression over two constants and an input, and its value for each of their 8 settings.
    fn condition(random: &mut fastrand::Rng, depth: u32) -> (String, u8) {
        let leaves = [
            ("A", 0b1010_1010),
            ("B", 0b1100_1100),
            ("(f > 0.5)", 0b1111_0000),
        ];
        if depth == 0 {
            let (text, truth) = leaves[random.usize(..3)];
            return (text.into(), truth);
        }
        let [(a, x), (b, y), (c, z)] = [(); 3].map(|()| {
            let depth = random.u32(..depth);
            condition(random, depth)
        });
        match random.u8(..5) {
            0 => (format!("({a} && {b})"), x & y),
            1 => (format!("({a} || {b})"), x | y),
            2 => (format!("({a} != {b})"), x ^ y),
            3 => (format!("negate({a})"), !x),
            _ => (format!("({a} ? {b} : {c})"), x & y | !x & z),
        }
    }
    let declarations = "layout(constant_id = 0) const bool A = false;
        layout(constant_id = 1) const bool B = false;
        bool negate(bool x) { return !x; }";
    let (mut random, mut removed) = (fastrand::Rng::with_seed(12), 0);
    for _ in 0..16 {
        let (text, truth) = condition(&mut random, 3);
        let module = fragment(declarations, &format!("bool c = {text}; if (c) i = 1;"));
        for setting in 0..4 {
            let twin = twin(
                &module,
                &specialized(&[(0, setting & 1), (1, setting >> 1)]),
            );
            let is_early = disassemble(&twin.words).contains("EarlyFragmentTests");
            assert!(
                !is_early || truth >> setting & 0b1_0001 == 0,
                "{text} with {setting}"
            );
            removed += u32::from(is_early);
        }
    }
    assert!(removed > 8, "{removed}");
}

#[test]
fn not_added_where_an_input_attachment_may_be_depth() {
    let declarations = "layout(input_attachment_index = 2, binding = 2) uniform subpassInput one;
        layout(input_attachment_index = 4, binding = 3) uniform subpassInput two[2];";
    let cases = [
        ("one", DepthInputs::Any, false),
        ("one", DepthInputs::Only(vec![Some(2)]), false),
        ("one", DepthInputs::Only(vec![None, Some(3)]), true),
        ("one", DepthInputs::Only(vec![]), true),
        ("two[1]", DepthInputs::Only(vec![Some(5)]), false),
        ("two[1]", DepthInputs::Only(vec![Some(3)]), true),
    ];
    for (input, depth_inputs, early) in cases {
        let module = fragment(declarations, &format!("color = subpassLoad({input});"));
        let mut options = best();
        options.depth_inputs = depth_inputs;
        assert_eq!(outcome(&module, &options), (early, !early), "{options:?}");
    }
}
