//! `vktally instrument`.

use std::fs;

use crate::fixture::*;

#[test]
fn the_output_is_valid_and_follows_the_options() {
    let scratch = Scratch::new();
    scratch.compile(&["-g"]);
    for (options, sign) in [
        ("", "PhysicalStorageBuffer"),
        ("--mode simple --offset 248", "Offset 248"),
        ("--subgroups", "OpGroupNonUniform"),
        ("--atomics64", "Int64Atomics"),
        ("--bundles --subgroups", "OpGroupNonUniformShuffle"),
        ("--flush lavapipe25 --offset 256", "OpAtomicFAddEXT"),
        (
            "--entry main --stage compute --specialize=0=0x10,1=2",
            "Offset 120",
        ),
        ("--early-tests --depth-inputs=0,unindexed", "Offset 120"),
        ("--set 3", "DescriptorSet 3"),
    ] {
        scratch
            .run(&format!("instrument scale.spv -o out.spv {options}"))
            .succeeds();
        scratch.tool("spirv-val", &["--target-env", "vulkan1.2", "out.spv"]);
        has(
            &scratch.tool("spirv-dis", &["out.spv"]),
            &["OpAtomicIAdd", sign],
        );
    }
}

#[test]
fn a_file_that_is_not_spirv_exits_2_and_leaves_the_output() {
    let scratch = Scratch::new();
    fs::write(scratch.path("a.comp"), SOURCE).unwrap();
    fs::write(scratch.path("out.spv"), "earlier").unwrap();
    scratch
        .run("instrument a.comp -o out.spv")
        .says(2, &["a.comp", "not SPIR-V"]);
    assert_eq!(fs::read(scratch.path("out.spv")).unwrap(), b"earlier");
}

#[test]
fn options_that_cannot_be_met_exit_2() {
    let scratch = Scratch::new();
    scratch.compile(&["-g"]);
    for (options, cause) in [
        ("--entry other", "it has [\"main\"]"),
        ("--entry main --stage vertex", "no vertex entry point"),
        ("--forward 0", "--flush lavapipe25"),
        ("--specialize=0=1.5", "the bits of its value"),
        ("--stride 0", "stride must be at least 1"),
        ("--no-device-scope", "vulkanMemoryModelDeviceScope"),
    ] {
        (scratch.run(&format!("instrument scale.spv -o out.spv {options}"))).says(2, &[cause]);
    }
}
