//! Random binds, pushes and dispatches among twelve layouts, some with room for our address and
//! some without. A model of the specification's rules says what each dispatch must see.

use vktally_tests::{Driver, Glsl, Spirv, on_drivers, vk};

use super::fixtures::{NO_ADDRESSES, idle, set_of, setup};
use super::witness::tally;

on_drivers!([swiftshader, lavapipe25..]: each_dispatch_sees_the_programs_state);

const STEPS: usize = 1500;
/// Set 0 is the tally, and the others each hold one number, chosen by a dynamic offset.
const SETS: usize = 3;
const NUMBERS: u32 = 8;

/// A layout's push constants. Layouts that differ in them are not compatible for any set.
#[derive(Clone, Copy, PartialEq)]
enum Push {
    None,
    Few,
    All,
}
const PUSHES: [Push; 3] = [Push::None, Push::Few, Push::All];

enum Step {
    /// Sets from the first on, each with its number.
    Bind(Push, usize, Vec<u32>),
    /// The last word of the layout's constants.
    Push(Push, u32),
    /// The pipeline with this many sets.
    Dispatch(Push, usize),
}

/// Folds what it sees into word 0 of the tally, as [`script`] does.
fn shader(bytes: u32, sets: usize) -> Spirv {
    if sets == 0 {
        return idle();
    }
    let (mut blocks, mut sum) = (String::new(), String::new());
    for set in 1..sets {
        blocks += &format!("layout(set = {set}, binding = 0) buffer S{set} {{ uint s{set}; }};\n");
        sum += &format!(" + (s{set} << {})", 3 * set);
    }
    if let Some(last) = bytes.checked_sub(4) {
        blocks +=
            &format!("layout(push_constant) uniform P {{ layout(offset = {last}) uint p; }};");
        sum += " + p";
    }
    let source = format!(
        "#version 450
layout(binding = 0) buffer Tally {{ uint seen; }};
{blocks}
void main() {{ seen = seen * 31u{sum}; }}"
    );
    Glsl::new("fold.comp", &source).compile()
}

/// Valid steps, and the word that they leave. A forgetful driver loses push constants over a
/// dispatch of another layout.
fn script(forgetful: bool) -> (Vec<Step>, u32) {
    let mut random = fastrand::Rng::with_seed(5);
    let (mut steps, mut seen) = (Vec::new(), 0u32);
    let (mut bound, mut pushed) = ([None; SETS], None);
    let mut usual = Push::None;
    while steps.len() < STEPS {
        let any = PUSHES[random.usize(..3)];
        usual = if random.u8(..40) == 0 { any } else { usual };
        match random.u8(..8) {
            0 | 1 => {
                let first = random.usize(..SETS);
                let sets = first..random.usize(first + 1..=SETS);
                let numbers = Vec::from_iter(sets.clone().map(|_| random.u32(..NUMBERS)));
                bound = bound.map(|set| set.filter(|&(push, _)| push == usual));
                sets.zip(&numbers)
                    .for_each(|(set, &number)| bound[set] = Some((usual, number)));
                steps.push(Step::Bind(usual, first, numbers));
            }
            2 if usual != Push::None => {
                let (_, word) = *pushed.insert((usual, random.u32(..)));
                steps.push(Step::Push(usual, word));
            }
            3 => {
                pushed = pushed.filter(|&(push, _)| push == any || !forgetful);
                steps.push(Step::Dispatch(any, 0));
            }
            _ => {
                let sets = random.usize(1..=SETS);
                let own = |state: Option<(Push, u32)>| Some(state.filter(|of| of.0 == usual)?.1);
                let numbers: Option<Vec<_>> = bound[..sets].iter().copied().map(own).collect();
                let word = own(pushed).or((usual == Push::None).then_some(0));
                if let (Some(numbers), Some(word)) = (numbers, word) {
                    let sum: u32 = (1..sets).map(|set| numbers[set] << (3 * set)).sum();
                    seen = seen.wrapping_mul(31).wrapping_add(sum).wrapping_add(word);
                    pushed = pushed.filter(|&(push, _)| push == usual || !forgetful);
                    steps.push(Step::Dispatch(usual, sets));
                }
            }
        }
    }
    (steps, seen)
}

fn each_dispatch_sees_the_programs_state(driver: &Driver) {
    let (steps, seen) = script(driver.name != "swiftshader");
    let program = driver.program(setup(), |gpu| {
        let numbers = Vec::from_iter((0..64 * NUMBERS).map(|word| word / 64));
        let buffer = gpu.buffer("numbers", &numbers).handle;
        let info = [vk::DescriptorBufferInfo::default().buffer(buffer).range(4)];
        let write = vk::WriteDescriptorSet::default()
            .descriptor_type(vk::DescriptorType::STORAGE_BUFFER_DYNAMIC);
        let number = set_of(gpu, write.buffer_info(&info));
        let sets = [&tally(gpu), &number, &number];
        let bytes = [0, 16, gpu.limits().max_push_constants_size];
        let pipelines = bytes.map(|bytes| {
            let range = [(vk::ShaderStageFlags::COMPUTE, 0..bytes)];
            let ranges = &range[..usize::from(bytes > 0)];
            let layout = |count| gpu.layout_with(&sets[..count], ranges);
            Vec::from_iter(
                (0..=SETS).map(|count| gpu.compute(&layout(count), &shader(bytes, count))),
            )
        });
        gpu.run(|commands| {
            for step in &steps {
                match *step {
                    Step::Bind(push, first, ref numbers) => {
                        let layout = &pipelines[push as usize][SETS].layout;
                        let dynamic = &numbers[usize::from(first == 0)..];
                        let offsets = Vec::from_iter(dynamic.iter().map(|number| 256 * number));
                        let sets = &layout.sets[first..][..numbers.len()];
                        let point = vk::PipelineBindPoint::COMPUTE;
                        commands.bind_sets(point, layout, first as u32, sets, &offsets)
                    }
                    Step::Push(push, word) => {
                        let words = vec![word; bytes[push as usize] as usize / 4];
                        commands.push(&pipelines[push as usize][0].layout, 0, &words)
                    }
                    Step::Dispatch(push, sets) => commands
                        .bind_alone(&pipelines[push as usize][sets])
                        .dispatch(1)
                        .barrier(),
                };
            }
        });
    });
    assert_eq!(program.plain().output("tally")[0], seen);
    let dispatches = steps
        .iter()
        .filter(|step| matches!(step, Step::Dispatch(..)));
    let expected = Vec::from_iter(dispatches.map(|_| 1));
    for variables in [&[][..], &NO_ADDRESSES] {
        assert_eq!(
            program
                .record_with(variables)
                .report("draw")
                .column("invocations"),
            expected
        );
    }
}
