//! Fragment counts equal precise occlusion queries, and depth testing behaves as it does plainly.

use vktally_spirv::Stage;
use vktally_tests::{Driver, Glsl, Graphics, Recording, Resource, on_drivers, vk};

use crate::fixtures::{FALLBACKS, PIXELS, SIZE, full_screen, gradient, modern, painter, storage};

on_drivers!(
    leaving_inside_a_call,
    demote_inside_a_loop,
    derivatives,
    partly_hidden_quads,
    overdraw,
    late_tests_keep_their_image,
    constants_remove_stores_and_discards
);

/// Thin, slanted triangles: most quads are on an edge, and so have helper invocations.
const SLIVERS: &str = "#version 450
void main() {
    const vec2 corners[3] = vec2[](vec2(-0.97, -0.9), vec2(0.93, -0.41), vec2(-0.8, -0.62));
    gl_Position = vec4(corners[gl_VertexIndex] + vec2(0.0, 0.31 * gl_InstanceIndex), 0.5, 1.0);
}
";

/// Draws the slivers twice in queries: with a shader that keeps every fragment, then with `shader`.
/// Calls `check` with each recording, and the samples that each of the two draws passed.
fn draw_slivers(driver: &Driver, shader: &Glsl, check: impl Fn(&Recording, u64, u64)) {
    let program = driver.program(modern(), |gpu| {
        let (texture, target) = (gpu.target("texture", SIZE), gpu.target("image", SIZE));
        let background = painter(gpu, &texture);
        let layout = gpu.layout(&[&gpu.bindings(&[Resource::Texture(&texture)])]);
        let vertex = Glsl::new("slivers.vert", SLIVERS).compile();
        let pipelines = [gradient(), shader.compile()].map(|fragment| {
            gpu.graphics(
                &layout,
                &target,
                Graphics {
                    shaders: &[&vertex, &fragment],
                    ..Default::default()
                },
            )
        });
        let queries = gpu.occlusion("samples", 2);
        gpu.run(|commands| {
            commands.render(&texture, || {
                commands.bind(&background).draw(3, 0..1);
            });
            commands.with_queries(&queries, || {
                commands.render(&target, || {
                    for (index, pipeline) in (0..).zip(&pipelines) {
                        commands.bind(pipeline).query(&queries, index, || {
                            commands.draw(3, 0..5);
                        });
                    }
                });
            });
        });
    });
    let [covered, passed] = [0, 1].map(|index| u64::from(program.plain().output("samples")[index]));
    assert!(0 < passed && passed <= covered, "{passed} of {covered}");
    check(&program.record(), covered, passed);
    for fallback in FALLBACKS {
        check(&program.record_with(&[fallback]), covered, passed);
    }
}

fn leaving_inside_a_call(driver: &Driver) {
    const SOURCE: &str = "#version 450
#extension GL_EXT_demote_to_helper_invocation : enable
layout(location = 0) out vec4 colour;
float cut(uint key) {
    if (key % 5u < 2u) {
        LEAVE; // leaves
    }
    return float(key % 5u); // stays
}
float shade(uvec2 pixel) {
    float level = cut(pixel.x * 3u + pixel.y); // before
    return level * 0.2; // after
}
void main() {
    float level = shade(uvec2(gl_FragCoord.xy)); // entry
    for (int i = 0; i < 3; i++) {
        level *= 0.9; // loop
    }
    colour = vec4(level); // survivor
}
";
    // SPIR-V 1.6 spells `discard` as OpTerminateInvocation, and earlier versions as OpKill.
    driver.cases(
        [("discard", 0), ("discard", 6), ("demote", 3)],
        |driver, (leave, minor)| {
            let source = SOURCE.replace("LEAVE", leave);
            draw_slivers(
                driver,
                &Glsl::new("cut.frag", &source).spirv(minor),
                |recording, covered, passed| {
                    assert!(passed < covered);
                    let report = recording.report("line");
                    for (marker, count) in [
                        ("entry", covered),
                        ("before", covered),
                        ("leaves", covered - passed),
                        ("stays", passed),
                        ("after", passed),
                        ("loop", 3 * passed),
                        ("survivor", passed),
                    ] {
                        assert_eq!(
                            report.executions("cut.frag", &source, marker),
                            Some(count),
                            "{marker}"
                        );
                    }
                },
            );
        },
    );
}

/// A demoted invocation goes on round the loop, as a helper.
fn demote_inside_a_loop(driver: &Driver) {
    const SOURCE: &str = "#version 450
#extension GL_EXT_demote_to_helper_invocation : enable
layout(location = 0) out vec4 colour;
void main() {
    uint key = uint(gl_FragCoord.x) + uint(gl_FragCoord.y);
    for (uint i = 0u; i < 3u; i++) {
        key += 3u; // loop
        if (i == 0u && key % 3u == 0u) {
            demote;
        }
    }
    colour = vec4(float(key) / 99.0); // survivor
}
";
    draw_slivers(
        driver,
        &Glsl::new("loop.frag", SOURCE),
        |recording, covered, passed| {
            assert!(passed < covered);
            let report = recording.report("line");
            assert_eq!(
                report.executions("loop.frag", SOURCE, "loop"),
                Some(covered + 2 * passed)
            );
            assert_eq!(
                report.executions("loop.frag", SOURCE, "survivor"),
                Some(passed)
            );
        },
    );
}

/// A layer behind the slivers: along their edges, only part of a quad fails the depth test.
fn partly_hidden_quads(driver: &Driver) {
    let program = driver.program(modern(), |gpu| {
        let target = gpu.target("image", SIZE);
        let vertices = [Glsl::new("slivers.vert", SLIVERS).compile(), full_screen()];
        let [front, back] = vertices.map(|vertex| {
            let state = Graphics {
                shaders: &[&vertex, &gradient()],
                depth_test: true,
                ..Default::default()
            };
            gpu.graphics(&gpu.layout(&[]), &target, state)
        });
        let queries = gpu.occlusion("samples", 1);
        gpu.run(|commands| {
            commands.with_queries(&queries, || {
                commands.render(&target, || {
                    commands.query(&queries, 0, || {
                        commands
                            .bind(&front)
                            .draw(3, 0..5)
                            .bind(&back)
                            .draw(3, 12..13);
                    });
                });
            });
        });
    });
    assert_eq!(program.plain().output("samples"), [PIXELS as u32]);
    let report = program.record().report("shader");
    assert_eq!(
        report.row("stage", "fragment").number("invocations"),
        PIXELS
    );
}

fn derivatives(driver: &Driver) {
    const SOURCE: &str = "#version 450
layout(binding = 0) uniform sampler2D picture;
layout(location = 0) out vec4 colour;
void main() {
    vec2 uv = gl_FragCoord.xy * gl_FragCoord.yx / 1024.0; // entry
    colour = vec4(0.0);
    for (int i = 1; i <= 4; i++) {
        colour += texture(picture, uv * float(i)) * 0.1 + fwidth(uv.x * float(i)); // loop
    }
}
";
    draw_slivers(
        driver,
        &Glsl::new("slopes.frag", SOURCE),
        |recording, covered, passed| {
            assert_eq!(passed, covered);
            let report = recording.report("line");
            assert_eq!(
                report.executions("slopes.frag", SOURCE, "entry"),
                Some(covered)
            );
            assert_eq!(
                report.executions("slopes.frag", SOURCE, "loop"),
                Some(4 * covered)
            );
            assert_eq!(report.column("texture").iter().sum::<u64>(), 4 * covered);
        },
    );
}

/// Draws 8 depth-tested layers in `order`, in one query. Returns the samples that passed, the
/// fragment invocations counted, and whether those are said to include hidden fragments.
fn draw_layers(
    driver: &Driver,
    body: &str,
    alpha_to_coverage: bool,
    order: [u32; 8],
) -> (u64, u64, bool) {
    let source = format!(
        "#version 450
layout(location = 0) out vec4 colour;
layout(constant_id = 0) const bool OFF = false;
layout(binding = 0) buffer Log {{ uint entries; }};
void main() {{
    bool hole = (uint(gl_FragCoord.x) + uint(gl_FragCoord.z * 16.0 + 0.5)) % 3u != 0u;
    colour = vec4(gl_FragCoord.z, 0.5, 0.5, 1.0);
    {body}
}}
"
    );
    let features = vk::PhysicalDeviceFeatures::default()
        .occlusion_query_precise(true)
        .fragment_stores_and_atomics(true);
    let program = driver.program(modern().features(features), |gpu| {
        let target = gpu.target("image", SIZE);
        let shaders = &[&full_screen(), &Glsl::new("layer.frag", &source).compile()];
        let state = Graphics {
            shaders,
            depth_test: true,
            alpha_to_coverage,
            ..Default::default()
        };
        let pipeline = gpu.graphics(&storage(gpu, "log", &[0]), &target, state);
        let queries = gpu.occlusion("samples", 1);
        gpu.run(|commands| {
            commands.bind(&pipeline).with_queries(&queries, || {
                commands.render(&target, || {
                    commands.query(&queries, 0, || {
                        for layer in order {
                            commands.draw(3, layer..layer + 1);
                        }
                    });
                });
            });
        });
    });
    let passed = program.plain().output("samples")[0].into();
    let recording = program.record();
    let invocations = recording
        .report("shader")
        .row("stage", "fragment")
        .number("invocations");
    let blocks = recording.blocks();
    let fragment = blocks
        .iter()
        .find(|shader| shader.stage == Stage::Fragment)
        .unwrap();
    (passed, invocations, fragment.hidden_fragments)
}

const FRONT_TO_BACK: [u32; 8] = [0, 1, 2, 3, 4, 5, 6, 7];

fn overdraw(driver: &Driver) {
    let orders = [
        (FRONT_TO_BACK, 1),
        ([7, 6, 5, 4, 3, 2, 1, 0], 8),
        ([5, 6, 2, 7, 3, 0, 4, 1], 3),
    ];
    driver.cases(orders, |driver, (order, visible)| {
        let shaded = visible * PIXELS;
        assert_eq!(
            draw_layers(driver, "", false, order),
            (shaded, shaded, false)
        );
    });
}

/// Early tests would let the holes in a layer write depth, and hide the layers behind them.
fn late_tests_keep_their_image(driver: &Driver) {
    let cases = [
        ("if (hole) discard;", false),
        ("colour.a = hole ? 0.0 : 1.0;", true),
        ("gl_SampleMask[0] = hole ? 0 : 1;", false),
        ("gl_FragDepth = hole ? 1.0 : gl_FragCoord.z;", false),
    ];
    driver.cases(cases, |driver, (body, alpha_to_coverage)| {
        let (passed, invocations, hidden) =
            draw_layers(driver, body, alpha_to_coverage, FRONT_TO_BACK);
        assert_eq!(passed, PIXELS);
        // lavapipe 22 still tests early, and writes depth late. Each layer fills a third of the
        // pixels, so it shades all of the first, two thirds of the second and a third of the third.
        let tests_early = driver.name == "lavapipe22" && !body.contains("gl_FragDepth");
        let culled = tests_early && invocations == 2 * PIXELS;
        assert!(culled || invocations == 8 * PIXELS, "{invocations}");
        // A shader that writes depth runs for hidden fragments without us too.
        assert!(
            hidden || body.contains("gl_FragDepth"),
            "hidden fragments go unmentioned"
        );
    });
}

/// The driver compiles them away, and so shades only the first layer.
fn constants_remove_stores_and_discards(driver: &Driver) {
    let bodies = [
        "if (OFF) atomicAdd(entries, 1u);",
        "bool cuts = OFF; if (cuts && hole) discard;",
    ];
    driver.cases(bodies, |driver, body| {
        assert_eq!(
            draw_layers(driver, body, false, FRONT_TO_BACK),
            (PIXELS, PIXELS, false)
        );
    });
}
