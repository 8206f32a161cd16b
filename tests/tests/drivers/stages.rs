//! Vertex, tessellation and geometry shaders. How often they run is up to the driver, so each
//! shader also counts itself, and that is the judge. On a GPU where they cannot, each is named as
//! missing.

use vktally_tests::{Driver, Glsl, Graphics, Setup, on_drivers, program_has_vertex_stores, vk};

use crate::fixtures::{SIZE, gradient, storage};

on_drivers!(vertex);
on_drivers!([lavapipe22..]: tessellation, geometry, all_five_stages);

struct Shader {
    stage: &'static str,
    file: &'static str,
    /// Calls `tally` once, with a number that differs between invocations.
    body: &'static str,
}

const VERTEX: Shader = Shader {
    stage: "vertex",
    file: "stage.vert",
    body: "void main() {
    tally(gl_VertexIndex);
    gl_Position = vec4(gl_VertexIndex % 3 - 1, (gl_VertexIndex * gl_VertexIndex) % 5 * 0.4 - 0.8, 0.5, 1.0);
}",
};

const CONTROL: Shader = Shader {
    stage: "tessellation_control",
    file: "stage.tesc",
    body: "layout(vertices = 3) out;
void main() {
    tally(gl_InvocationID + gl_PrimitiveID);
    gl_out[gl_InvocationID].gl_Position = gl_in[gl_InvocationID].gl_Position;
    gl_TessLevelOuter[gl_InvocationID] = 3.0;
    barrier();
    if (gl_InvocationID == 0) {
        gl_TessLevelInner[0] = 2.0;
    }
}",
};

const EVALUATION: Shader = Shader {
    stage: "tessellation_evaluation",
    file: "stage.tese",
    body: "layout(triangles) in;
void main() {
    tally(int(gl_TessCoord.x * 3.5));
    gl_Position = mat3x4(gl_in[0].gl_Position, gl_in[1].gl_Position, gl_in[2].gl_Position) * gl_TessCoord;
}",
};

const GEOMETRY: Shader = Shader {
    stage: "geometry",
    file: "stage.geom",
    body: "layout(triangles, invocations = 2) in;
layout(triangle_strip, max_vertices = 3) out;
void main() {
    tally(gl_InvocationID + gl_PrimitiveIDIn);
    if (gl_InvocationID == 1) {
        return;
    }
    for (int i = 0; i < 3; i++) {
        gl_Position = gl_in[i].gl_Position;
        EmitVertex();
    }
}",
};

impl Shader {
    fn source(&self, index: usize) -> String {
        if !program_has_vertex_stores() {
            return format!("#version 450\nvoid tally(int key) {{}}\n{}\n", self.body);
        }
        format!(
            "#version 450
layout(binding = 0) buffer Tally {{ uvec2 tallies[]; }};
void tally(int key) {{
    atomicAdd(tallies[{index}].x, 1u);
    for (int i = 0; i < key % 4; i++) {{
        atomicAdd(tallies[{index}].y, 1u); // loop
    }}
}}
{}
",
            self.body
        )
    }
}

fn vertex(driver: &Driver) {
    check(driver, &[VERTEX]);
}

fn tessellation(driver: &Driver) {
    check(driver, &[VERTEX, CONTROL, EVALUATION]);
}

fn geometry(driver: &Driver) {
    check(driver, &[VERTEX, GEOMETRY]);
}

fn all_five_stages(driver: &Driver) {
    check(driver, &[VERTEX, CONTROL, EVALUATION, GEOMETRY]);
}

fn check(driver: &Driver, shaders: &[Shader]) {
    let has = |wanted: Shader| shaders.iter().any(|shader| shader.stage == wanted.stage);
    let features = vk::PhysicalDeviceFeatures::default()
        .vertex_pipeline_stores_and_atomics(driver.has_vertex_stores())
        .tessellation_shader(has(CONTROL))
        .geometry_shader(has(GEOMETRY));
    let program = driver.program(Setup::default().features(features), |gpu| {
        let compile =
            |(index, shader): (_, &Shader)| Glsl::new(shader.file, &shader.source(index)).compile();
        let modules: Vec<_> = shaders
            .iter()
            .enumerate()
            .map(compile)
            .chain([gradient()])
            .collect();
        let target = gpu.target("image", SIZE);
        let state = Graphics {
            shaders: &modules.iter().collect::<Vec<_>>(),
            ..Default::default()
        };
        let pipeline = gpu.graphics(&storage(gpu, "tallies", &[0; 8]), &target, state);
        // Shared vertices, which a vertex cache may or may not shade again.
        let indices = gpu.buffer("indices", &[0, 1, 2, 2, 1, 3, 3, 4, 0, 6, 5, 4]);
        gpu.run(|commands| {
            commands.render(&target, || {
                commands
                    .bind(&pipeline)
                    .draw(21, 0..2)
                    .draw_indexed(&indices, 12);
            });
        });
    });
    assert!(
        program
            .plain()
            .output("image")
            .iter()
            .any(|pixel| *pixel != 0)
    );
    for variables in [&[][..], &[("VKTALLY_MODE", "simple")]] {
        let recording = program.record_with(variables);
        let (by_shader, by_line) = (recording.report("shader"), recording.report("line"));
        if !driver.has_vertex_stores() {
            let stages = Vec::from_iter(shaders.iter().map(|shader| shader.stage));
            assert_eq!(
                by_shader.uncounted[0].0["stages"],
                serde_json::json!(stages)
            );
            assert_eq!(by_shader.texts("stage"), ["fragment"]);
            continue;
        }
        for (index, shader) in shaders.iter().enumerate() {
            let [invocations, iterations] =
                [0, 1].map(|word| u64::from(recording.output("tallies")[2 * index + word]));
            assert!(iterations > 0, "{}", shader.stage);
            assert_eq!(
                by_shader.row("stage", shader.stage).number("invocations"),
                invocations
            );
            assert_eq!(
                by_line.executions(shader.file, &shader.source(index), "loop"),
                Some(iterations)
            );
        }
    }
}
