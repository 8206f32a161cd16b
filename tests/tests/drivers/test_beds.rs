//! Each name of a driver stands for the driver that the other tests take it for.

use std::collections::BTreeSet;
use std::fs;

use vktally_capture::Capture;
use vktally_tests::{Driver, IMITATIONS, Setup, on_drivers};

use crate::fixtures::{SIZE, adder, painter};

on_drivers!(is_what_its_name_says);

/// Only the CPU drivers get twins that their own switches change.
fn is_what_its_name_says(driver: &Driver) {
    let program = driver.program(Setup::default(), |gpu| {
        let target = gpu.target("image", SIZE);
        let (adder, painter) = (adder(gpu), painter(gpu, &target));
        gpu.run(|commands| {
            commands
                .bind(&adder)
                .dispatch(1)
                .render(&target, || _ = commands.bind(&painter).draw(3, 0..1));
        });
    });
    let program = program.on_fake_layer("modules");
    let recordings = ["", "cpu", "bundles,shuffles,floats,copies,relay"]
        .map(|switches| program.record_with(&[("VKTALLY_DISABLE", switches)]));
    let [tuned, bare, by_old_names] = recordings.each_ref().map(|recording| {
        // Each file is named after its content.
        let files = fs::read_dir(recording.folder.join("modules")).unwrap();
        BTreeSet::from_iter(files.map(|file| file.unwrap().file_name()))
    });
    assert_eq!(bare, by_old_names);
    assert_eq!(tuned == bare, IMITATIONS.contains(&driver.name));

    let capture = Capture::open(recordings[0].capture()).unwrap();
    let device = &capture.devices()[0];
    let (found, expected) = match driver.name.strip_prefix("lavapipe") {
        Some(version) => (&device.driver, format!("llvmpipe Mesa {version}.")),
        None if driver.name == "swiftshader" => (&device.name, "SwiftShader".into()),
        None => (&device.name, format!("Imitation of {}", driver.name)),
    };
    assert!(found.starts_with(&expected), "{found}");
}
