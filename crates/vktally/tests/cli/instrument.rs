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
