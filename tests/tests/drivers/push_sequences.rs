//! Random sequences of pushes and draws, under layouts that meet the slot's address in every way.
//! Each draw paints a hash of the push constants that it sees, and a model of them is the judge.

use std::ops::Range;

use fastrand::Rng;
use vktally_tests::vk::{RenderingFlags, ShaderStageFlags as Stages};
use vktally_tests::{Commands, Driver, Glsl, Gpu, Graphics, Pipeline, Setup, Target, on_drivers};

on_drivers!(every_draw_sees_what_was_pushed);

/// Each draw has a pixel of its own.
const SIZE: u32 = 16;
const DRAWS: u32 = SIZE * SIZE;
const DRAWS_IN_A_RECORDING: u32 = 8;

const BOTH: Stages = Stages::from_raw(Stages::VERTEX.as_raw() | Stages::FRAGMENT.as_raw());

/// The stages and words of each layout. The last two leave no room to forward the address on some drivers.
const LAYOUTS: [(Stages, usize); 8] = [
    (Stages::VERTEX, 0),
    (Stages::VERTEX, 4),
    (Stages::FRAGMENT, 4),
    (BOTH, 4),
    (Stages::VERTEX, 28),
    (BOTH, 28),
    (Stages::VERTEX, 30),
    (BOTH, 30),
];

enum Step {
    /// With a layout, from a word on.
    Push(usize, usize, Vec<u32>),
    Draw(usize, u32),
    /// The pass ends, and one of so many secondaries follows, which allows no push.
    Interlude(usize),
}

fn hash(words: &[u32]) -> u32 {
    (words.iter()).fold(1, |hash, word| hash.wrapping_mul(31).wrapping_add(*word))
}

/// The steps of one command buffer, and the pixel that each of its `draws` must paint.
fn plan(rng: &mut Rng, draws: Range<u32>) -> (Vec<Step>, Vec<u32>) {
    let (mut steps, mut pixels) = (Vec::new(), Vec::new());
    // The layout that was last pushed with, and its words.
    let (mut layout, mut words) = (0, Vec::new());
    for draw in draws {
        if layout == 0 || rng.u8(..4) == 0 {
            layout = rng.usize(1..LAYOUTS.len());
            words = Vec::from_iter((0..LAYOUTS[layout].1).map(|_| rng.u32(..)));
            steps.push(Step::Push(layout, 0, words.clone()));
        }
        // After a draw of another layout, lavapipe itself shows stale values until the next push.
        let at_least = u8::from(matches!(steps.last(), Some(Step::Draw(0, _))));
        for _ in 0..rng.u8(at_least..3) {
            let start = rng.usize(..words.len());
            let end = [words.len(), rng.usize(start..words.len()) + 1][rng.usize(..2)];
            words[start..end].fill_with(|| rng.u32(..));
            steps.push(Step::Push(layout, start, words[start..end].to_vec()));
        }
        if rng.u8(..8) == 0 {
            let secondaries = rng.usize(..2);
            steps.push(Step::Interlude(secondaries));
            // A secondary leaves them undefined.
            steps.extend((secondaries > 0).then(|| Step::Push(layout, 0, words.clone())));
        }
        let drawn = if rng.u8(..3) == 0 { 0 } else { layout };
        let (stages, length) = LAYOUTS[drawn];
        let seen = |stage| hash(&words[..length * usize::from(stages.contains(stage))]);
        pixels.push(seen(Stages::VERTEX) ^ seen(Stages::FRAGMENT).wrapping_mul(3));
        steps.push(Step::Draw(drawn, draw));
    }
    (steps, pixels)
}

fn pipeline(gpu: &Gpu, target: &Target, (stages, words): (Stages, usize)) -> Pipeline {
    let head = |stage| match stages.contains(stage) && words > 0 {
        true => format!(
            "#version 450
             layout(push_constant) uniform Push {{ uint words[{words}]; }};
             uint hash() {{
                 uint hash = 1;
                 for (int i = 0; i < {words}; i++) hash = hash * 31 + words[i];
                 return hash;
             }}\n"
        ),
        false => "#version 450\nuint hash() { return 1; }\n".into(),
    };
    let vertex = head(Stages::VERTEX)
        + &format!(
            "layout(location = 0) flat out uint seen;
             void main() {{
                 vec2 pixel = vec2(gl_InstanceIndex % {SIZE}, gl_InstanceIndex / {SIZE});
                 vec2 corner = 1.5 * vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1);
                 gl_Position = vec4((pixel + corner) * 2.0 / {SIZE} - 1.0, 0.0, 1.0);
                 seen = hash();
             }}"
        );
    let fragment = head(Stages::FRAGMENT)
        + "layout(location = 0) flat in uint seen;
           layout(location = 0) out vec4 colour;
           void main() { colour = unpackUnorm4x8(seen ^ hash() * 3); }";
    let range = (words > 0).then_some((stages, 0..4 * words as u32));
    let shaders = &[
        &Glsl::new("seen.vert", &vertex).compile(),
        &Glsl::new("seen.frag", &fragment).compile(),
    ];
    let state = Graphics {
        shaders,
        ..Default::default()
    };
    gpu.graphics(&gpu.layout_with(&[], range.as_slice()), target, state)
}

fn record(commands: &Commands, pipelines: &[Pipeline], steps: &[Step]) {
    for step in steps {
        match *step {
            Step::Push(layout, start, ref words) => {
                commands.push(&pipelines[layout].layout, 4 * start as u32, words);
            }
            Step::Draw(layout, at) => _ = commands.bind(&pipelines[layout]).draw(3, at..at + 1),
            Step::Interlude(_) => {}
        }
    }
}

fn every_draw_sees_what_was_pushed(driver: &Driver) {
    let mut rng = Rng::with_seed(7);
    let firsts = (0..DRAWS).step_by(DRAWS_IN_A_RECORDING as usize);
    let (recordings, pixels): (Vec<_>, Vec<_>) = firsts
        .map(|first| plan(&mut rng, first..first + DRAWS_IN_A_RECORDING))
        .unzip();
    let is_interlude = |step: &Step| matches!(step, Step::Interlude(_));
    let passes = recordings.iter().flat_map(|it| it.split(is_interlude));
    let passes = passes.count();

    let program = driver.program(Setup::default(), |gpu| {
        let spare = gpu.target("spare", SIZE);
        let pipelines = LAYOUTS.map(|layout| pipeline(gpu, &spare, layout));
        // A pass clears its target, so each has its own.
        let mut targets = (0..).map(|pass| gpu.target(&format!("pass {pass}"), SIZE));
        for steps in &recordings {
            gpu.run(|commands| {
                for (steps, target) in steps.split_inclusive(is_interlude).zip(&mut targets) {
                    commands.render(&target, || record(commands, &pipelines, steps));
                    if let Some(&Step::Interlude(secondaries)) = steps.last() {
                        let flags = RenderingFlags::CONTENTS_SECONDARY_COMMAND_BUFFERS;
                        commands.pass_with(&spare, flags, || {
                            for _ in 0..secondaries {
                                commands.execute(&[gpu.secondary(Some(&spare), |_| {})]);
                            }
                        });
                    }
                }
            });
        }
    });

    let mut painted = vec![0; DRAWS as usize];
    for pass in 0..passes {
        let image = program.plain().output(&format!("pass {pass}"));
        (painted.iter_mut().zip(image)).for_each(|(all, pixel)| *all |= pixel);
    }
    assert_eq!(painted, pixels.concat());
    // Recording also checks that the images are the same, and that every call is valid.
    let report = program.record().report("draw");
    assert_eq!(
        report.column("invocations"),
        [driver.vertices(3) + 1; DRAWS as usize]
    );
}
