//! On a discrete card, shaders count in its own memory, and the host reads copies through its cache.

use std::collections::BTreeSet;

use vktally_capture::Capture;
use vktally_tests::{Driver, Gpu, Recording, Setup, on_drivers};

use crate::fixtures::{GROUP, PIXELS, SIZE, adder, painter};

on_drivers!([discrete]: slots, heat_maps, a_refused_submit_leaves_slots_to_be_zeroed);
on_drivers!([lavapipe22]: mapped_memory_that_a_layer_guards);

/// The imitation's memory types. The kit's buffers are of type 1, and its images of type 0.
const DEVICE: u32 = 0;
const SMALL_HEAP: u32 = 2;
const CACHED: u32 = 3;

/// The types that were allocated, and those that were mapped, between the program's two marks.
fn types(recording: &Recording) -> [Vec<u32>; 2] {
    let marked = recording.log.split("mark\n").nth(1).unwrap();
    ["fake: memory of type ", "fake: mapped type "].map(|start| {
        let numbers = marked.lines().filter_map(|line| line.strip_prefix(start));
        let types: BTreeSet<u32> = numbers.map(|number| number.parse().unwrap()).collect();
        types.into_iter().collect()
    })
}

/// The program allocates nothing in `body`.
fn marked(body: impl FnOnce()) {
    eprintln!("mark");
    body();
    eprintln!("mark");
}

/// A secondary's slots, those that its counts move to and a primary's all start as garbage.
fn slots(driver: &Driver) {
    let program = driver.program(Setup::default(), |gpu| {
        let pipeline = adder(gpu);
        marked(|| {
            let secondary = gpu.secondary(None, |commands| {
                commands.bind(&pipeline).dispatch(2).barrier();
            });
            let primary = gpu.record(|commands| {
                commands.execute(&[secondary, secondary]).bind(&pipeline);
                // More than the smallest chunk holds, so that the layer needs another buffer.
                (0..600).for_each(|_| _ = commands.dispatch(1).barrier());
            });
            (0..2).for_each(|_| gpu.submit_and_wait(&[primary]));
        });
    });
    let once = [&[2 * GROUP; 2][..], &[GROUP; 600]].concat();
    let rules = [
        ("memory", [vec![DEVICE, CACHED], vec![CACHED]]),
        ("memory; full-device-memory", [vec![CACHED], vec![CACHED]]),
    ];
    for (rules, expected) in rules {
        let recording = program.record_with(&[("VKTALLY_FAKE", rules)]);
        assert_eq!(types(&recording), expected, "{rules}");
        assert_eq!(
            recording.report("draw").column("invocations"),
            once.repeat(2)
        );
    }
}

fn heat_maps(driver: &Driver) {
    let program = driver.program(Setup::default(), |gpu| {
        let target = gpu.target("image", SIZE);
        let pipeline = painter(gpu, &target);
        let buffer = gpu.record(|commands| {
            commands.render(&target, || _ = commands.bind(&pipeline).draw(3, 0..1));
        });
        marked(|| gpu.submit_and_wait(&[buffer]));
    });
    let recording = program.record_checked(&["--heatmap"], &[("VKTALLY_FAKE", "memory")]);
    assert_eq!(types(&recording), [vec![DEVICE, CACHED], vec![CACHED]]);
    // A slot holds the address of its map, so the host zeroes it.
    assert!(recording.log.contains(&format!("mapped type {SMALL_HEAP}")));
    let capture = Capture::open(recording.capture()).unwrap();
    let mut commands = capture.commands();
    let map = commands.next_command().unwrap().unwrap().heat_map.unwrap();
    let fragments = Vec::from_iter(map.pixels().map(|pixel| pixel.fragments));
    assert_eq!(fragments, [1; PIXELS as usize]);
}

fn a_refused_submit_leaves_slots_to_be_zeroed(driver: &Driver) {
    let program = driver.program(Setup::default(), |gpu| {
        let pipeline = adder(gpu);
        let buffer = gpu.record(|commands| _ = commands.bind(&pipeline).dispatch(3));
        gpu.fake_rules("fail vkQueueSubmit -2 0 2");
        assert!(gpu.try_submit(&[buffer]).is_err());
        // A command buffer that ran without our commands is of no use, but a new one is.
        gpu.record_again(buffer, |commands| _ = commands.bind(&pipeline).dispatch(2));
        gpu.fake_rules("fail vkQueueSubmit -13 0 1");
        assert!(gpu.try_submit(&[buffer]).is_err());
        gpu.submit(&[buffer]);
    });
    let recording = program.on_fake_layer("").record_unchecked(&[]);
    recording.assert_all_counted();
    assert_eq!(recording.report("draw").column("invocations"), [2 * GROUP]);
}

/// gfxreconstruct's capture layer shadows mapped memory. It needs SIGSEGV in each thread that reads
/// it, and shows a page as it was at the first read since the last submit.
fn mapped_memory_that_a_layer_guards(driver: &Driver) {
    let program = driver.bare_program(|| {
        let timelines = crate::submits::timelines();
        let gpu = Gpu::new(timelines);
        let (pipeline, gate) = (adder(&gpu), gpu.timeline());
        for round in 1..=3 {
            let buffer = gpu.record(|commands| _ = commands.bind(&pipeline).dispatch(round));
            gpu.submit_after(gate, round.into(), &[buffer]);
            // Long enough for the layer's thread to look at the unfinished work.
            std::thread::sleep(std::time::Duration::from_millis(150));
            gpu.signal(gate, round.into());
            gpu.wait();
        }
    });
    let below = [
        ("VK_INSTANCE_LAYERS", "VK_LAYER_LUNARG_gfxreconstruct"),
        ("GFXRECON_CAPTURE_FILE", "trace.gfxr"),
    ];
    let recording = program.record_unchecked(&below);
    assert!(recording.log.contains("[gfxrecon]"), "{}", recording.log);
    recording.assert_all_counted();
    assert_eq!(
        recording.report("draw").column("invocations"),
        [1, 2, 3].map(|groups| groups * GROUP)
    );
}
