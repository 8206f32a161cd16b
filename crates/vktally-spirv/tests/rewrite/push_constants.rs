//! The slot's address joins the shader's own push constants, or the rewrite says why not.

use crate::tools::*;
use vktally_spirv::{Error, Module, Route, instrument_all};

fn with_members(members: &str) -> Module {
    glsl(
        "comp",
        &format!(
            "
        struct Padded {{ vec4 v; float f; }};
        layout(push_constant) uniform Push {{ float first; {members} }};
        shared float result;
        void main() {{ result = first; }}"
        ),
    )
}

#[test]
fn a_block_may_end_where_the_address_starts() {
    // Each with the first offset that is clear of it, by the std430 rules.
    let cases = [
        ("", 8),
        ("layout(offset = 116) float last;", 120),
        ("layout(offset = 120) float last;", 128),
        ("vec3 v;", 32),
        ("float a[9];", 40),
        ("vec3 a[2][3];", 112),
        ("mat4x2 m;", 40),
        ("layout(row_major) mat4x2 m;", 48),
        ("mat3 m[2];", 112),
        ("Padded p;", 48),
    ];
    for (members, clear) in cases {
        let module = with_members(members);
        let at =
            |offset| instrument_all(&module, &options(|o| o.route = Route::Address { offset }));
        validate(&at(clear).unwrap());
        let offset = clear - 8;
        assert_eq!(
            at(offset),
            Err(Error::PushConstantsFull { offset }),
            "{members}"
        );
    }
}

#[test]
fn a_full_block_leaves_the_descriptor_route() {
    let options = options(|o| o.route = Route::Descriptor { set: 2 });
    let words = instrument_all(&with_members("float rest[31];"), &options).unwrap();
    validate(&words);
    assert!(disassemble(&words).contains("DescriptorSet 2"));
}

#[test]
fn other_uses_of_the_block_and_its_type_survive() {
    let declarations = "
        OpDecorate %Block Block
        OpMemberDecorate %Block 0 Offset 0
        OpMemberDecorate %Block 1 Offset 4
        OpDecorate %uniform DescriptorSet 0
        OpDecorate %uniform Binding 0
        %float = OpTypeFloat 32
        %int = OpTypeInt 32 1
        %one = OpConstant %int 1
        %Block = OpTypeStruct %float %int
        %pushed = OpTypePointer PushConstant %Block
        %pushed_int = OpTypePointer PushConstant %int
        %bound = OpTypePointer Uniform %Block
        %local = OpTypePointer Function %Block
        %push = OpVariable %pushed PushConstant
        %uniform = OpVariable %bound Uniform";
    let blocks = "
        %entry = OpLabel
        %copy = OpVariable %local Function
        %whole = OpLoad %Block %push
        OpStore %copy %whole
        OpCopyMemory %copy %push Aligned 4
        OpCopyMemory %copy %uniform
        %alias = OpCopyObject %pushed %push
        %again = OpAccessChain %pushed %alias
        %member = OpInBoundsAccessChain %pushed_int %again %one
        %i = OpLoad %int %member
        %f = OpCompositeExtract %float %whole 0
        %built = OpCompositeConstruct %Block %f %i
        OpReturn";
    let module = assemble(0, &compute(declarations, blocks));
    validate_twins(&module);
    let text = disassemble(&twin(&module, &best()).words);
    assert_eq!(text.matches("Offset 120").count(), 1);
}

#[test]
fn a_block_that_is_declared_but_unused_needs_no_room() {
    let source = "layout(push_constant) uniform Push { float all[32]; }; void main() {}";
    for minor in [0, 4] {
        validate_twins(&glsl_with("comp", minor, &[], source));
    }
}

#[test]
fn options_that_cannot_be_met() {
    let module = with_members("");
    let bad = [
        options(|o| o.route = Route::Address { offset: 124 }),
        options(|o| o.stride = 0),
        options(|o| o.first = u32::MAX),
    ];
    for options in bad {
        assert!(matches!(
            instrument_all(&module, &options),
            Err(Error::Options(_))
        ));
    }
}
