//! A program that is not ours: Vulkan 1.0, a window, command buffers recorded once, no debug info.

use vktally_tests::{Driver, on_drivers};

on_drivers!(counts_are_sane_and_repeat);

const FRAMES: u64 = 100;
const SIZE: u64 = 200;
/// Six faces of two triangles, with no index buffer.
const VERTICES: u64 = 36;

fn counts_are_sane_and_repeat(driver: &Driver) {
    let (frames, size) = (FRAMES.to_string(), SIZE.to_string());
    let program = driver.external(&[
        "xvfb-run", "-a", "vkcube", "--c", &frames, "--width", &size, "--height", &size,
    ]);
    // Debian 12's vkcube reuses the semaphores of its presents too early.
    let program = program.excusing(&["VUID-vkQueueSubmit-pSignalSemaphores-00067"]);
    let first = program.record();
    let draws = first.report("draw");
    assert_eq!(draws.column("frame"), Vec::from_iter(0..FRAMES));
    assert_eq!(draws.texts("command"), ["vkCmdDraw"; FRAMES as usize]);
    // The fragment shader samples once, and the cube is convex, culled and always in view.
    let pixels = draws.column("texture");
    assert!(
        pixels
            .iter()
            .all(|count| (SIZE * SIZE / 10..SIZE * SIZE).contains(count)),
        "{pixels:?}"
    );
    assert_ne!(pixels[0], pixels[10], "the cube turns");

    let shaders = first.report("shader");
    let fragments = shaders.row("stage", "fragment").number("invocations");
    assert_eq!(fragments, pixels.iter().sum::<u64>());
    let others = shaders.column("invocations").iter().sum::<u64>() - fragments;
    assert_eq!(others, driver.vertices(FRAMES * VERTICES));

    let second = program.summed_up();
    assert_eq!(second.blocks(), first.blocks());
    for part in ["100 frames", "fragment", "vertex", "vkCmdDraw"] {
        assert!(second.log.contains(part), "{}", second.log);
    }
}
