//! `vktally blocks`. The drivers' tests check that its indices are the layer's.

use serde_json::{Value, json};

use crate::fixture::*;

#[test]
fn labels_are_those_of_spirv_dis_and_lines_those_of_the_source() {
    let scratch = Scratch::new();
    for debug_info in ["-g", "-gVS"] {
        scratch.compile(&[debug_info]);
        let listing = scratch.tool("spirv-dis", &["--raw-id", "scale.spv"]);
        let label = |line: &str| line.trim().strip_suffix(" = OpLabel")?[1..].parse().ok();
        let labels: Vec<u64> = listing.lines().filter_map(label).collect();

        let out = scratch.run("blocks scale.spv --format json").succeeds();
        let out: Value = serde_json::from_str(&out).unwrap();
        let blocks = out["blocks"].as_array().unwrap();
        assert_eq!(
            Vec::from_iter(blocks.iter().map(|block| &block["label"])),
            Vec::from_iter(&labels)
        );
        let line =
            json!({"file": "src/scale.comp", "line": 6, "text": "        v[4] = sqrt(v[5]);"});
        assert_eq!(
            [&blocks[1]["index"], &blocks[1]["lines"]],
            [&json!(1), &json!([line])]
        );

        let heading = format!("block 1 (%{} in main)", labels[1]);
        assert_eq!(
            scratch.run("blocks scale.spv 1").succeeds(),
            format!("{heading}\n  src/scale.comp:6  v[4] = sqrt(v[5]);\n")
        );
    }
}

#[test]
fn instructions_come_on_request_or_for_want_of_source() {
    let scratch = Scratch::new();
    for (options, flag) in [(&["-g"][..], "--spirv"), (&[], "")] {
        scratch.compile(options);
        let out = scratch
            .run(&format!("blocks scale.spv 1 {flag}"))
            .succeeds();
        has(&out, &["OpLabel", "Sqrt"]);
        assert!(!out.contains("OpFMul"), "{out}");
    }
}

#[test]
fn bad_input_exits_2() {
    let scratch = Scratch::new();
    scratch.compile(&[]);
    (scratch.run("blocks scale.spv 0 3")).says(2, &["no block 3", "has 3"]);
    (scratch.run("blocks src/scale.comp")).says(2, &["not SPIR-V"]);
}
