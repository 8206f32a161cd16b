//! After `vktally install`, a program runs under the layer by name, and is set up by settings.

use std::fs;
use std::process::Command;

use tempfile::TempDir;
use vktally_tests::{Driver, Glsl, Gpu, Setup, Spirv, on_drivers, vktally};

use crate::fixtures::{GROUP, adder};

on_drivers!([lavapipe22]: the_environment_beats_the_file_beats_the_program, source_is_stored);

const BY_NAME: (&str, &str) = ("VK_INSTANCE_LAYERS", "VK_LAYER_VKTALLY_profiler");

/// A data directory with the layer in it.
fn install() -> TempDir {
    let home = TempDir::new().unwrap();
    let mut install = Command::new(vktally());
    install.arg("install").env("XDG_DATA_HOME", home.path());
    assert!(install.output().unwrap().status.success());
    home
}

/// Frame `n` dispatches `n` groups.
fn four_frames(gpu: &Gpu) {
    let adder = adder(gpu);
    for groups in 0..4 {
        gpu.run(|commands| _ = commands.bind(&adder).dispatch(groups));
    }
}

fn the_environment_beats_the_file_beats_the_program(driver: &Driver) {
    let setup = Setup::default()
        .layer_setting(c"capture", c"test.tally")
        .layer_setting(c"frames", c"1")
        .layer_setting(c"frames", c"0");
    let program = driver.program(setup, four_frames);
    let home = install();
    let data = ("XDG_DATA_HOME", home.path().to_str().unwrap());
    let invocations = |more: &[(&str, &str)]| {
        let recording = program.record_by_hand(&[&[data, BY_NAME], more].concat());
        recording.assert_all_counted();
        recording.report("draw").column("invocations")
    };
    assert_eq!(invocations(&[]), [GROUP]);

    let vkconfig = home.path().join("vulkan/settings.d");
    fs::create_dir(&vkconfig).unwrap();
    let lines = "vktally_profiler.frames = 2\nvktally_profiler.capture =\n";
    fs::write(vkconfig.join("vk_layer_settings.txt"), lines).unwrap();
    assert_eq!(invocations(&[]), [2 * GROUP]);
    assert_eq!(invocations(&[("VKTALLY_FRAMES", "3")]), [3 * GROUP]);

    // With two manifests of one name in sight, the layer still runs once.
    let recorded = program.record_as(&["--frames", "1.."], &[data]);
    recorded.assert_all_counted();
    let counted = recorded.report("draw").column("invocations");
    assert_eq!(counted, [GROUP, 2 * GROUP, 3 * GROUP]);
}

fn source_is_stored(driver: &Driver) {
    let text = "#version 450\nshared int x;\nvoid main() { x = 1; /* kept on disk */ }\n";
    let program = driver.program(Setup::default(), |gpu| {
        let shader = without_text(Glsl::new("disk.comp", text).compile());
        let pipeline = gpu.compute(&gpu.layout(&[]), &shader);
        gpu.run(|commands| _ = commands.bind(&pipeline).dispatch(1));
    });
    let home = install();
    fs::write(home.path().join("disk.comp"), text).unwrap();
    let folder = home.path().to_str().unwrap();
    let recording = program.record_by_hand(&[
        BY_NAME,
        ("XDG_DATA_HOME", folder),
        ("VKTALLY_CAPTURE", "test.tally"),
        ("VKTALLY_SOURCE_DIR", &format!("/usr/share:{folder}")),
    ]);
    drop(home);
    assert!(recording.vktally("annotate", &[]).contains("kept on disk"));
}

/// Drops `OpSource`, which holds the text.
fn without_text(mut shader: Spirv) -> Spirv {
    const OP_SOURCE: u32 = 3;
    let mut at = 5;
    while shader.words[at] & 0xffff != OP_SOURCE {
        at += shader.words[at] as usize >> 16;
    }
    shader
        .words
        .drain(at..at + (shader.words[at] as usize >> 16));
    shader
}
