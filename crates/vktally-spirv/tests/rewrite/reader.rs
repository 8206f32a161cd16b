//! Reading modules, and refusing what is not one.

use crate::tools::*;
use crate::validity::fragment;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use vktally_spirv::{Error, Module, Stage, instrument_all, words};

fn empty() -> Module {
    glsl("comp", "void main() {}")
}

#[test]
fn either_byte_order() {
    let module = empty();
    let big: Vec<u8> = module
        .words()
        .iter()
        .flat_map(|word| word.to_be_bytes())
        .collect();
    assert_eq!(words(&big).unwrap(), module.words());
}

#[test]
fn other_files_are_not_spirv() {
    let mut ragged = bytes(empty().words());
    ragged.pop();
    for file in [&b""[..], b"#version 450\nvoid main() {}\n", &ragged] {
        assert!(matches!(words(file), Err(Error::NotSpirv(_))));
    }
}

#[test]
fn a_module_that_is_cut_short_anywhere_is_refused() {
    let module = empty();
    for length in 0..module.words().len() {
        let parsed = Module::parse(module.words()[..length].to_vec());
        assert!(
            parsed.and_then(|m| instrument_all(&m, &best())).is_err(),
            "{length}"
        );
    }
}

/// The twin's interface would become part of the name.
#[test]
fn an_entry_point_whose_name_has_no_end_is_refused() {
    let mut words = empty().words().to_vec();
    let main = u32::from_le_bytes(*b"main");
    let name = words.iter().position(|&word| word == main).unwrap();
    words[name + 1] = main;
    let error = Module::parse(words).unwrap_err();
    assert!(error.to_string().contains("name has no end"), "{error}");
}

#[test]
fn a_missing_entry_point_lists_the_others() {
    let message = empty()
        .entry_point("main", Stage::Vertex)
        .unwrap_err()
        .to_string();
    let expected = r#"the module has no vertex entry point named "main"; it has "main" (compute)"#;
    assert_eq!(message, expected);
}

#[test]
fn a_shader_id_follows_the_content() {
    let id = |module: Module| module.shader_id(&module.entry_points()[0]);
    assert_eq!(id(empty()), id(empty()));
    assert_ne!(id(empty()), id(glsl("comp", "void main() { barrier(); }")));
    assert_eq!(
        vktally_spirv::ShaderId(0xab).to_string(),
        "00000000000000ab"
    );
}

#[test]
fn recursion_and_wild_branches_are_invalid() {
    let recursive = "
        %entry = OpLabel
        %1 = OpFunctionCall %void %f
        OpReturn
        OpFunctionEnd
        %f = OpFunction %void None %action
        %body = OpLabel
        %2 = OpFunctionCall %void %f
        OpReturn";
    let others = ["OpBranch %entry", "OpBranch %void", "OpNop", ""];
    let others = others.map(|end| format!("%entry = OpLabel\n{end}"));
    for blocks in others.iter().map(String::as_str).chain([recursive]) {
        let result = instrument_all(&assemble(0, &compute("", blocks)), &best());
        assert!(matches!(result, Err(Error::Invalid(_))), "{blocks}");
    }
}

#[test]
fn damaged_words_give_an_error_or_a_readable_twin() {
    let module = fragment(4, &[], "");
    let word = prop_oneof![
        0..200_u32,
        any::<u32>(),
        (1..6_u32, 0..400_u32).prop_map(|(n, op)| n << 16 | op)
    ];
    let damage = prop::collection::vec((0..module.words().len(), word), 1..4);
    let config = Config {
        cases: 3000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    };
    let test = |(damage, options): (Vec<(usize, u32)>, usize)| {
        let mut words = module.words().to_vec();
        for (at, word) in damage {
            words[at] = word;
        }
        let twin = Module::parse(words).and_then(|m| instrument_all(&m, &all_options()[options]));
        if let Ok(twin) = twin {
            prop_assert_eq!(Module::parse(twin).err(), None);
        }
        Ok(())
    };
    TestRunner::new(config)
        .run(&(damage, 0..all_options().len()), test)
        .unwrap();
}
