//! Checks that the rewrite keeps every module of a program valid, whether or not it ran.

use std::collections::BTreeSet;
use std::fs;

use vktally_capture::Capture;
use vktally_spirv::cpu::{FloatAtomics, Lavapipe};
use vktally_spirv::{Flush, Heat, Mode, Module, Options, Route, instrument};
use vktally_tests::{Recording, Spirv, vk};

/// Options of `spirv-val`, the strictest first. A twin may need no more than its module does.
const RULES: [&[&str]; 3] = [
    &[],
    &["--uniform-buffer-standard-layout"],
    &["--scalar-block-layout"],
];

/// For a module that breaks a rule of Vulkan's, as some of naga's do: SPIR-V's own rules.
const WITHOUT_VULKAN: &[&str] = &["--target-env", "spv1.6"];

/// How many of the program's modules are valid for Vulkan, before and so after, and how many it created.
pub fn check(recording: &Recording) -> (usize, usize) {
    let modules = created(recording);
    let mut valid = 0;
    for words in &modules {
        let mut all_rules = RULES.into_iter().chain([WITHOUT_VULKAN]);
        if let Some(rules) = all_rules.find(|rules| validate(words, rules).is_ok()) {
            check_twins(&Module::parse(words.clone()).unwrap(), rules);
            valid += usize::from(rules != WITHOUT_VULKAN);
        }
    }
    assert!(valid > 0, "no module is valid to begin with");
    (valid, modules.len())
}

fn check_twins(module: &Module, rules: &[&str]) {
    for entry in module.entry_points() {
        for options in ways() {
            let twin = instrument(module, entry, &options).map_err(|error| error.to_string());
            if let Err(complaint) = twin.and_then(|twin| validate(&twin.words, rules)) {
                let (hash, name) = (module.hash(), &entry.name);
                panic!("{name} of module {hash:016x}, {options:?}: {complaint}");
            }
        }
    }
}

/// Those that the fake layer saved, and those of the capture, which has inline ones too.
fn created(recording: &Recording) -> BTreeSet<Vec<u32>> {
    let saved = fs::read_dir(recording.folder.join("modules")).into_iter();
    let saved = saved.flatten().map(|file| {
        let bytes = fs::read(file.unwrap().path()).unwrap();
        vktally_spirv::words(&bytes).unwrap()
    });
    let capture = Capture::open(recording.capture()).unwrap();
    let captured = capture.shaders().iter();
    saved
        .chain(captured.map(|shader| shader.module.words().to_vec()))
        .collect()
}

/// Between them, these take each side of every option.
fn ways() -> [Options; 4] {
    let mut ways = [(); 4].map(|()| Options::default());
    let [best, analyses, spare_set, simple] = &mut ways;
    best.route = Route::Address { offset: 248 };
    (best.subgroups, best.atomics64, best.early_tests) = (true, true, true);
    *analyses = best.clone();
    (analyses.divergence, analyses.first) = (true, 1);
    let subgroup_size = 8;
    analyses.heat = Some(Heat {
        specialization: Default::default(),
        subgroup_size,
    });
    best.flush = Flush::Lavapipe(Lavapipe::new(
        subgroup_size,
        Some(FloatAtomics::CarryInBranch),
    ));
    best.specialization = Some(Default::default());
    spare_set.route = Route::Descriptor { set: 7 };
    (simple.route, simple.mode) = (Route::Address { offset: 248 }, Mode::Simple);
    ways
}

fn validate(words: &[u32], rules: &[&str]) -> Result<(), String> {
    let (stage, words) = (vk::ShaderStageFlags::ALL, words.to_vec());
    Spirv { stage, words }.validate_with(rules)
}
