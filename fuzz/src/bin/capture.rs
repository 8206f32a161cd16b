//! The capture reader, behind its checksums, down to the metrics of each command.

#![no_main]

use std::hint::black_box;

use libfuzzer_sys::{fuzz_mutator, fuzz_target};
use vktally_capture::{Capture, Error};
use vktally_fuzz::{chunks, mutate};

fuzz_mutator!(|data: &mut [u8], size: usize, most: usize, seed: u32| {
    mutate((data, size, most), seed, chunks::change)
});

fuzz_target!(|bytes: &[u8]| {
    if let Err(error) = read(bytes) {
        assert!(!matches!(error, Error::Io(_)), "it read past the end");
    }
});

/// Uses every index that the reader gives out, as its callers do: without a check.
fn read(bytes: &[u8]) -> Result<(), Error> {
    let capture = Capture::from_bytes(bytes.to_vec())?;
    let shaders = capture.shaders();
    let costs = Vec::from_iter(shaders.iter().map(|shader| shader.costs().ok()));
    black_box(shaders.last().map(|shader| shader.module.words()));
    black_box(capture.complete());
    let mut commands = capture.commands();
    while let Some(command) = commands.next_command()? {
        black_box(&capture.devices()[command.device]);
        black_box(command.label.map(|label| capture.label_path(label)));
        black_box(command.pipeline.map(|index| &capture.pipelines()[index]));
        if let Some(map) = command.heat_map.filter(|map| map.has_pixels()) {
            assert_eq!(map.pixels().count() as u32, map.size[0] * map.size[1]);
        }
        for (index, counters) in command.shaders() {
            assert_eq!(counters.len(), shaders[index].map.counters());
            black_box(shaders[index].map.lanes(counters).ok());
            if let (Ok(_), Some(costs)) = (shaders[index].map.derive(counters), &costs[index]) {
                black_box(costs.total(counters));
            }
        }
    }
    assert_eq!(commands.position(), capture.size());
    Ok(())
}
