//! The programs. A new one is one more row.

use vktally_tests::DRIVERS;

pub struct Row {
    pub name: &'static str,
    /// As [`Driver::real`](vktally_tests::Driver::real) takes it.
    pub command: &'static str,
    /// The text that marks a line of its output as a result, and how many such lines it prints.
    pub results: (&'static str, usize),
    /// Those on which it runs without vktally.
    pub drivers: &'static [&'static str],
    /// Whether CI runs it, on the first of its drivers.
    pub quick: bool,
}

pub const PROGRAMS: &[Row] = &[
    Row {
        name: "vkcube",
        command: "DISPLAY last_picture.py vkcube --c 20",
        results: ("result:", 1),
        drivers: &DRIVERS,
        quick: true,
    },
    Row {
        name: "vkd3d-gears",
        command: "DISPLAY last_picture.py --close FROZEN vkd3d-gears",
        results: ("result:", 1),
        drivers: &["lavapipe22", "lavapipe25"],
        quick: true,
    },
    Row {
        name: "glmark2",
        command: "DISPLAY ZINK glmark2 --validate",
        results: ("Validation: Success", 27),
        drivers: &DRIVERS,
        quick: false,
    },
    Row {
        name: "glmark2-short",
        command: "DISPLAY ZINK glmark2 --validate -b texture -b pulsar -b loop:fragment-steps=5",
        results: ("Validation: Success", 3),
        drivers: &["lavapipe22"],
        quick: true,
    },
    Row {
        name: "wgpu",
        command: "on_wgpu.py",
        results: ("result:", 2),
        drivers: &DRIVERS,
        quick: true,
    },
    Row {
        name: "ncnn",
        command: "on_ncnn.py",
        results: ("result:", 1),
        drivers: &DRIVERS,
        quick: false,
    },
    Row {
        name: "slangpy",
        command: "on_slang.py",
        results: ("result:", 2),
        drivers: &["lavapipe25"],
        quick: false,
    },
];
