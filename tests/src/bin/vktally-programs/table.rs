//! The programs. A new one is one more row.

use vktally_tests::{DRIVERS, Recording};

use crate::counts;

pub struct Row {
    pub name: &'static str,
    /// As [`real_command`](vktally_tests::real_command) takes it.
    pub command: &'static str,
    /// A command that runs first, without vktally, and the file that it writes. That file is the
    /// last argument of `command`.
    pub input: Option<(&'static str, &'static str)>,
    /// The text that marks a line of its output as a result, and how many such lines it prints.
    pub results: (&'static str, usize),
    /// Checks the counts that are known without vktally.
    pub known_counts: Option<fn(&Recording)>,
    /// Validation messages that it draws by itself, but only in some runs.
    pub excused: &'static [&'static str],
    /// Those on which it runs without vktally.
    pub drivers: &'static [&'static str],
    /// Whether CI runs it, on the first of its drivers.
    pub quick: bool,
}

const LAVAPIPES: &[&str] = &["lavapipe22", "lavapipe25", "lavapipe26"];

/// What a row has unless it says otherwise.
const USUAL: Row = Row {
    name: "",
    command: "",
    input: None,
    results: ("result:", 1),
    known_counts: None,
    excused: &[],
    drivers: &DRIVERS,
    quick: false,
};

pub const PROGRAMS: &[Row] = &[
    Row {
        name: "vkcube",
        command: "DISPLAY last_picture.py vkcube --c 20",
        known_counts: Some(counts::cube),
        quick: true,
        ..USUAL
    },
    Row {
        name: "vkd3d-gears",
        command: "DISPLAY last_picture.py --close FROZEN vkd3d-gears",
        drivers: LAVAPIPES,
        quick: true,
        ..USUAL
    },
    Row {
        name: "glmark2",
        command: "DISPLAY ZINK glmark2 --validate",
        results: ("Validation: Success", 27),
        ..USUAL
    },
    Row {
        name: "glmark2-short",
        command: "DISPLAY ZINK glmark2 --validate -b texture -b pulsar -b loop:fragment-steps=5",
        results: ("Validation: Success", 3),
        drivers: &["lavapipe22"],
        quick: true,
        ..USUAL
    },
    Row {
        name: "wgpu",
        command: "on_wgpu.py",
        results: ("result:", 2),
        quick: true,
        ..USUAL
    },
    Row {
        name: "ncnn",
        command: "on_ncnn.py",
        ..USUAL
    },
    Row {
        name: "slangpy",
        command: "on_slang.py",
        results: ("result:", 2),
        drivers: &["lavapipe25", "lavapipe26"],
        ..USUAL
    },
    Row {
        name: "mpv",
        command: "DISPLAY last_picture.py on_mpv.py",
        known_counts: Some(counts::user_shader),
        // It destroys a semaphore that may still be in use. The rule has had two ids.
        excused: &[
            "VUID-vkDestroySemaphore-semaphore-01137",
            "VUID-vkDestroySemaphore-semaphore-05149",
        ],
        drivers: LAVAPIPES,
        quick: true,
        ..USUAL
    },
    Row {
        name: "three.js",
        command: "DISPLAY on_three.py TOOLS",
        known_counts: Some(counts::ball),
        drivers: &["lavapipe26", "swiftshader"],
        quick: true,
        ..USUAL
    },
    Row {
        name: "pygfx",
        command: "PYGFX on_pygfx.py",
        known_counts: Some(counts::ball),
        quick: true,
        ..USUAL
    },
    Row {
        name: "iree",
        command: "IREE on_iree.py",
        known_counts: Some(counts::matrix_product),
        ..USUAL
    },
    Row {
        name: "gfxreconstruct",
        input: Some((
            "DISPLAY env VK_INSTANCE_LAYERS=VK_LAYER_LUNARG_gfxreconstruct \
             GFXRECON_CAPTURE_FILE=vkcube.gfxr GFXRECON_CAPTURE_FILE_TIMESTAMP=false vkcube --c 20",
            "vkcube.gfxr",
        )),
        command: "DISPLAY last_picture.py gfxrecon-replay",
        known_counts: Some(counts::cube),
        quick: true,
        ..USUAL
    },
];
