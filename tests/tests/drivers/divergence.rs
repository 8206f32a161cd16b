//! The share of active lanes is what the program's own view of its subgroups says it is.

use std::collections::BTreeMap;

use serde_json::Value;
use vktally_tests::{Driver, Glsl, Graphics, Recording, Report, Setup, marked_line, on_drivers};

use crate::fixtures::{PIXELS, SIZE, full_screen, modern, storage};

on_drivers!(parity_and_uniform_branches, uneven_loops, fragments);

/// The active and the present lanes of the line of `source` that ends in `// marker`.
#[track_caller]
fn lanes(by_line: &Report, source: &str, marker: &str) -> (u64, u64) {
    let line = marked_line(source, marker);
    let text = source.lines().nth(line - 1).unwrap().trim();
    let row = by_line.row("text", text);
    (row.number("active_lanes"), row.number("present_lanes"))
}

fn summary(recording: &Recording) -> Value {
    serde_json::from_str(&recording.vktally("divergence", &["--format", "json"])).unwrap()
}

/// The lines that are blamed for idle lanes, the worst first.
fn blamed(recording: &Recording) -> Vec<usize> {
    let line = |branch: &Value| branch["line"].as_u64().unwrap() as usize;
    let summary = summary(recording);
    let branches = summary["branches"].as_array().unwrap();
    branches.iter().map(line).collect()
}

fn parity_and_uniform_branches(driver: &Driver) {
    const SOURCE: &str = "#version 450
#extension GL_KHR_shader_subgroup_basic : enable
layout(local_size_x = 64) in;
layout(binding = 0) buffer Values { uint values[]; };
void main() {
    uint value = gl_GlobalInvocationID.x;
    if (gl_SubgroupInvocationID % 2u == 0u) { // parity
        value *= 3u; // even
    } else {
        value += 5u; // odd
    }
    if (gl_WorkGroupID.x == 0u) {
        value *= 7u; // first group
    } else {
        value += 9u; // other groups
    }
    values[gl_GlobalInvocationID.x] = value; // all
}
";
    let program = driver.program(Setup::default(), |gpu| {
        let shader = Glsl::new("branches.comp", SOURCE).spirv(3).compile();
        let pipeline = gpu.compute(&storage(gpu, "values", &[0; 192]), &shader);
        gpu.run(|commands| _ = commands.bind(&pipeline).dispatch(3));
    });
    let recording = program.record_checked(&["--divergence"], &[]);
    let by_line = recording.report("line");
    let lanes = |marker| lanes(&by_line, SOURCE, marker);
    assert_eq!([lanes("even"), lanes("odd")], [(96, 192); 2]);
    assert_eq!(lanes("first group"), (64, 64));
    assert_eq!(lanes("other groups"), (128, 128));
    assert_eq!(lanes("all"), (192, 192));

    let mut by_block = recording.report("block");
    by_block.rows.sort_by_key(|row| row.number("block"));
    let active = by_block.column("active_lanes");
    assert_eq!(active, [192, 96, 96, 192, 64, 128, 192]);
    let present = by_block.column("present_lanes");
    assert_eq!(present, [192, 192, 192, 192, 64, 128, 192]);

    // Each side has one op, which half of the lanes sit through.
    assert_eq!(summary(&recording)["idle_ops"], 192);
    assert_eq!(blamed(&recording), [marked_line(SOURCE, "parity")]);

    let annotated = recording.vktally("annotate", &[]);
    let margins = [
        ("// even", "50"),
        ("// odd", "50"),
        ("// first group", "100"),
    ];
    for (marker, percent) in margins {
        let line = annotated.lines().find(|line| line.ends_with(marker));
        let active = line.unwrap().split_whitespace().nth(3).unwrap();
        assert_eq!(
            active.split(['.', '%']).next(),
            Some(percent),
            "{annotated}"
        );
    }
}

/// A subgroup goes round a loop as often as its slowest lane. The last of a workgroup is not full.
fn uneven_loops(driver: &Driver) {
    const SOURCE: &str = "#version 450
#extension GL_KHR_shader_subgroup_basic : enable
layout(local_size_x = 22) in;
layout(binding = 0) buffer Lanes { uvec2 lanes[]; };
uint step(uint value) {
    return value * 3u + 1u; // called
}
void main() {
    uint rounds = lanes[gl_GlobalInvocationID.x].x, value = 0u;
    for (uint i = 0u; i < rounds; i++) { // exit
        value = step(value); // body
    }
    lanes[gl_GlobalInvocationID.x] = uvec2(value, gl_WorkGroupID.x * 100u + gl_SubgroupID); // after
}
";
    let mut random = fastrand::Rng::with_seed(6);
    let rounds: Vec<u32> = (0..4 * 22).map(|_| random.u32(0..300)).collect();
    let program = driver.program(Setup::default(), |gpu| {
        let words: Vec<_> = rounds.iter().flat_map(|&rounds| [rounds, 0]).collect();
        let shader = Glsl::new("loop.comp", SOURCE).spirv(3).compile();
        let pipeline = gpu.compute(&storage(gpu, "lanes", &words), &shader);
        gpu.run(|commands| _ = commands.bind(&pipeline).dispatch(4));
    });
    let mut subgroups = BTreeMap::<u32, Vec<u64>>::new();
    for (lane, &rounds) in program.plain().output("lanes").chunks(2).zip(&rounds) {
        subgroups.entry(lane[1]).or_default().push(rounds.into());
    }
    let active = subgroups.values().flatten().sum();
    let waited = |lanes: &Vec<u64>| lanes.iter().max().unwrap() * lanes.len() as u64;
    let present = subgroups.values().map(waited).sum();
    assert!(active < present);

    for variables in [&[][..], &[("VKTALLY_MODE", "simple")]] {
        let recording = program.record_checked(&["--divergence"], variables);
        let by_line = recording.report("line");
        assert_eq!(lanes(&by_line, SOURCE, "body"), (active, present));
        assert_eq!(lanes(&by_line, SOURCE, "called"), (active, present));
        assert_eq!(lanes(&by_line, SOURCE, "after"), (88, 88));
        assert_eq!(blamed(&recording), [marked_line(SOURCE, "exit")]);
    }
}

/// Helper invocations are not lanes, and discarded ones are idle.
fn fragments(driver: &Driver) {
    const SOURCE: &str = "#version 450
layout(location = 0) out vec4 colour;
void main() {
    uint x = uint(gl_FragCoord.x); // entry
    if (x % 2u == 1u) { // parity
        discard;
    }
    colour = vec4(float(x) / 64.0); // survivor
}
";
    let program = driver.program(modern(), |gpu| {
        let target = gpu.target("image", SIZE);
        let state = Graphics {
            shaders: &[&full_screen(), &Glsl::new("comb.frag", SOURCE).compile()],
            ..Default::default()
        };
        let pipeline = gpu.graphics(&gpu.layout(&[]), &target, state);
        gpu.run(|commands| {
            commands.render(&target, || _ = commands.bind(&pipeline).draw(3, 0..1));
        });
    });
    let recording = program.record_checked(&["--divergence"], &[]);
    let by_line = recording.report("line");
    if driver.name == "swiftshader" {
        // Its fragment subgroups hold lanes that are neither live nor helpers.
        let missing = &summary(&recording)["missing"];
        let stages = [&missing[0]["stage"], &missing[1]["stage"]];
        assert_eq!(stages, ["vertex", "fragment"]);
        assert!(
            by_line
                .rows
                .iter()
                .all(|row| row.0["active_lanes"].is_null())
        );
        return;
    }
    assert_eq!(lanes(&by_line, SOURCE, "entry"), (PIXELS, PIXELS));
    // Every quad has a pixel in an even column, so every subgroup runs the last line.
    let survivors = u64::from(SIZE.div_ceil(2) * SIZE);
    assert_eq!(lanes(&by_line, SOURCE, "survivor"), (survivors, PIXELS));
    assert_eq!(blamed(&recording), [marked_line(SOURCE, "parity")]);
}
