//! Shaders that count some of their own lines with atomics, and so judge our counts even where the
//! specification leaves them to the driver.

use vktally_tests::{
    Bindings, Buffer, Driver, Glsl, Gpu, Recording, Resource, Spirv, program_has_vertex_stores,
};

/// The width and height of targets: odd, so that quads at the edge have helper invocations.
pub const SIZE: u32 = 9;
pub const PIXELS: u64 = (SIZE * SIZE) as u64;
/// The invocations in a workgroup of [`COMPUTE`].
pub const GROUP: u64 = 5;

/// The counted invocations of a draw of one triangle over the whole target.
pub fn triangle(driver: &Driver) -> u64 {
    driver.vertices(3) + PIXELS
}

const PRELUDE: &str = "#version 460
#define count(n) atomicAdd(tally[n], 1u)
layout(binding = 0) buffer Tally { uint tally[]; };
";

/// A file's name and its GLSL. A line `count(N);` adds one to word N of the output `tally`. Words
/// below 6 belong to the shaders in this file.
pub struct Witness(pub &'static str, pub &'static str);

pub const COMPUTE: Witness = Witness(
    "witness.comp",
    "layout(local_size_x = 5) in;
void main() {
    count(0);
    for (uint i = 0u; i < gl_LocalInvocationIndex; i++)
        count(1);
}",
);

/// Every three vertices cover the target.
pub const VERTEX: Witness = Witness(
    "witness.vert",
    "void main() {
    count(2);
    int corner = gl_VertexIndex % 3;
    for (int i = 0; i < corner; i++)
        count(3);
    gl_Position = vec4(vec2(corner & 1, corner >> 1) * 4.0 - 1.0, 0.5, 1.0);
}",
);

pub const FRAGMENT: Witness = Witness(
    "witness.frag",
    "layout(location = 0) out vec4 colour;
void main() {
    count(4);
    for (int i = 0; i < int(gl_FragCoord.x) % 3; i++)
        count(5);
    colour = vec4(gl_FragCoord.xy / 16.0, 0.0, 1.0);
}",
);

impl Witness {
    fn source(&self) -> String {
        format!("{PRELUDE}{}\n", self.1)
    }

    /// On a GPU without vertex stores, such a shader counts nothing, and neither can we.
    fn needs_vertex_stores(&self) -> bool {
        [".vert", ".tesc", ".tese", ".geom"]
            .iter()
            .any(|end| self.0.ends_with(end))
    }

    pub fn compile(&self) -> Spirv {
        self.glsl().compile()
    }

    pub fn glsl(&self) -> Glsl {
        let mut source = self.source();
        if self.needs_vertex_stores() && !program_has_vertex_stores() {
            source = source
                .replace("atomicAdd(tally[n], 1u)", "")
                .replace("buffer Tally", "readonly buffer Tally");
        }
        // Mesh and ray shaders need SPIR-V 1.4.
        let minor = if self.1.contains("#extension") { 4 } else { 0 };
        Glsl::new(self.0, &source).spirv(minor)
    }
}

pub fn tally_buffer(gpu: &Gpu) -> Buffer {
    gpu.buffer("tally", &[0; 32])
}

/// Set 0 of every witness.
pub fn tally(gpu: &Gpu) -> Bindings {
    gpu.bindings(&[Resource::Storage(&tally_buffer(gpu))])
}

/// Each counting line of `witnesses` ran, and as often as we say.
#[track_caller]
pub fn judge(recording: &Recording, witnesses: &[&Witness]) {
    let (report, tally) = (recording.report("line"), recording.output("tally"));
    let counts =
        |witness: &&&Witness| recording.has_vertex_stores || !witness.needs_vertex_stores();
    for witness in witnesses.iter().filter(counts) {
        for (line, text) in (1..).zip(witness.source().lines()) {
            let word = text.trim().strip_prefix("count(");
            let Some(word) = word.and_then(|rest| rest.strip_suffix(");")) else {
                continue;
            };
            let theirs = u64::from(tally[word.parse::<usize>().unwrap()]);
            let ours: u64 = (report.rows.iter())
                .filter(|row| row.0["file"] == witness.0 && row.0["line"] == line)
                .map(|row| row.number("executions"))
                .sum();
            assert_ne!(theirs, 0, "count({word}) of {} never ran", witness.0);
            assert_eq!(ours, theirs, "count({word}) of {}", witness.0);
        }
    }
}

/// Like [`judge`], and each executed command has these invocations.
#[track_caller]
pub fn judge_commands(recording: &Recording, witnesses: &[&Witness], invocations: &[u64]) {
    judge(recording, witnesses);
    assert_eq!(recording.report("draw").column("invocations"), invocations);
}
