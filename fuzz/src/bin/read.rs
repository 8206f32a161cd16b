//! The SPIR-V reader, with every analysis and the disassembler.

#![no_main]

use std::hint::black_box;

use fastrand::Rng;
use libfuzzer_sys::{fuzz_mutator, fuzz_target};
use vktally_fuzz::{instructions, module, mutate, read_text};
use vktally_spirv::{
    ControlFlow, Costs, EntryPoint, Interface, Lanes, Mode, Module, Options, Outline,
    RegisterEstimate, Route, Specialization, Workgroup, blame_branches, instrument,
};

fuzz_mutator!(|data: &mut [u8], size: usize, most: usize, seed: u32| {
    mutate((data, size, most), seed, instructions::change)
});

fuzz_target!(|bytes: &[u8]| {
    if let Some(module) = module(bytes) {
        read_text(&module);
        for entry in module.entry_points() {
            analyse(&module, entry);
        }
    }
});

fn analyse(module: &Module, entry: &EntryPoint) {
    // From the schema word, which means nothing else to us.
    let value = u64::from(module.words()[4]);
    let specialization = Specialization(vec![(0, value), (1, !value)]);
    black_box(Workgroup::new(module, entry, &specialization));
    black_box(RegisterEstimate::new(module, entry, &specialization).ok());
    black_box(Outline::new(module, entry, &specialization).ok());
    if let Ok(interface) = Interface::new(module, entry, &specialization) {
        for companion in interface.companions() {
            Module::parse(companion.words).expect("a companion can be read");
        }
    }

    let mut options = Options::default();
    (options.mode, options.route) = (Mode::Simple, Route::Descriptor { set: 7 });
    let Ok(twin) = instrument(module, entry, &options) else {
        return;
    };
    let costs = Costs::new(module, entry, &twin.map, &specialization).expect("its own map fits");
    let flow = ControlFlow::new(module, entry).expect("what is counted has a flow graph");
    assert_eq!(flow.segments(), twin.map.segments().len());
    let once = vec![1; flow.segments()];
    black_box((costs.total(&once), flow.edge_counts(&once)));
    let mut rng = Rng::with_seed(module.hash());
    let lanes = Vec::from_iter(once.iter().map(|_| {
        let present = 8 * rng.u64(..4);
        let active = rng.u64(..=present);
        Lanes { active, present }
    }));
    blame_branches(module, entry, &twin.map, &costs, &lanes).expect("its own map fits");
}
