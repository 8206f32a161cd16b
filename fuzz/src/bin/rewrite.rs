//! The rewriter, with every option.

#![no_main]

use fastrand::Rng;
use libfuzzer_sys::{fuzz_mutator, fuzz_target};
use vktally_fuzz::{instructions, module, mutate};
use vktally_spirv::cpu::{FloatAtomics, Lavapipe, SwiftShader};
use vktally_spirv::{
    EntryPoint, Flush, Heat, Mode, Module, Options, Route, Specialization, free_location,
    instrument, instrument_all,
};

fuzz_mutator!(|data: &mut [u8], size: usize, most: usize, seed: u32| {
    mutate((data, size, most), seed, instructions::change)
});

fuzz_target!(|bytes: &[u8]| {
    let Some(module) = module(bytes) else {
        return;
    };
    let options = options(&mut Rng::with_seed(module.hash()));
    for entry in module.entry_points() {
        free_location(&module, entry, &Specialization::default());
        check_twin(&module, entry, &options);
    }
    if let Ok(words) = instrument_all(&module, &options) {
        let all = Module::parse(words).expect("a twin can be read");
        assert_eq!(all.entry_points().len(), module.entry_points().len());
    }
});

fn options(rng: &mut Rng) -> Options {
    let mut options = Options::default();
    if rng.u8(..4) == 0 {
        options.mode = Mode::Simple;
    }
    let (set, offset) = (rng.u32(..8), 8 * rng.u32(..32));
    options.route = match rng.bool() {
        true => Route::Address { offset },
        false => Route::Descriptor { set },
    };
    (options.first, options.stride) = (rng.u32(..4), rng.u32(1..4));
    [options.subgroups, options.atomics64, options.early_tests] = [(); 3].map(|()| rng.bool());
    options.divergence = rng.bool();
    let size = 1 << rng.u32(..8);
    let floats = [
        None,
        Some(FloatAtomics::CarryInLoop),
        Some(FloatAtomics::CarryInBranch),
    ];
    let mut lavapipe = Lavapipe::new(size, floats[rng.usize(..3)]);
    lavapipe.forward_location = rng.bool().then(|| rng.u32(..32));
    let swiftshader = SwiftShader::new(size);
    options.flush = [
        Flush::Gpu,
        Flush::SwiftShader(swiftshader),
        Flush::Lavapipe(lavapipe),
    ][rng.usize(..3)];
    let constant = (rng.u32(..4), rng.u64(..4));
    options.specialization = rng.bool().then(|| Specialization(vec![constant]));
    options.heat = rng.bool().then(|| Heat {
        specialization: Specialization::default(),
        subgroup_size: 32,
    });
    options
}

fn check_twin(module: &Module, entry: &EntryPoint, options: &Options) {
    let Ok(twin) = instrument(module, entry, options) else {
        return;
    };
    let never = twin
        .map
        .derive(&Vec::from_iter(twin.slot_map.counters(|_| 0)));
    assert_eq!(never, Ok(vec![0; twin.map.segments().len()]));
    let twin = Module::parse(twin.words).expect("a twin can be read");
    let [only] = twin.entry_points() else {
        panic!("a twin has one entry point");
    };
    assert_eq!((&only.name, only.stage), (&entry.name, entry.stage));
}
