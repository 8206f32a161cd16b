//! Device-generated commands. One execution is one row, with all the shaders that it ran.

mod extension;

use vktally_spirv::Metric;
use vktally_tests::vk::{PipelineBindPoint as Point, ShaderStageFlags as Stages};
use vktally_tests::{
    Commands, Driver, Gpu, Graphics, Layout, Program, Setup, Target, on_drivers, vk,
};

use self::extension::{
    Generated, INDIRECT_PIPELINE, INDIRECT_SHADER, Shaders, with_generated_commands,
};
use crate::extensions::arm::{self, Object};
use crate::extensions::fixtures::with_instrumentation;
use crate::features::fixtures::{NO_ADDRESSES, record_uncounted, setup};
use crate::features::libraries::{split, with_libraries};
use crate::features::objects::{Objects, info, with_objects};
use crate::features::witness::{
    COMPUTE, FRAGMENT, GROUP, SIZE, VERTEX, Witness, judge_commands, tally, triangle,
};

on_drivers!([lavapipe25..]: of_bound_shaders, of_execution_sets, instrumented, draws_of_pipelines, draws_of_ordinary_libraries, draws_that_keep_a_stage);

const PUSHED: Witness = Witness(
    "pushed.comp",
    "layout(push_constant) uniform Push { uint rounds; };
void main() {
    for (uint i = 0u; i < rounds; i++)
        count(6);
}",
);

const PUSHED_FRAGMENT: Witness = Witness(
    "pushed.frag",
    "layout(push_constant) uniform Push { uint rounds; };
layout(location = 0) out vec4 colour;
void main() {
    for (uint i = 0u; i < rounds; i++)
        count(6);
    colour = vec4(0.5);
}",
);

/// Members 0, 1 and 0 of the execution set, with 10, 20 and 30 pushed, for 1, 2 and 3 workgroups.
const DISPATCHES: [[u32; 8]; 3] = [
    [0, 10, 1, 1, 1, 0, 0, 0],
    [1, 20, 2, 1, 1, 0, 0, 0],
    [0, 30, 3, 1, 1, 0, 0, 0],
];
/// Members 0 and 1, for 1 and 2 instances.
const DRAWS: [[u32; 8]; 2] = [[0, 10, 3, 1, 0, 0, 0, 0], [1, 20, 3, 2, 0, 0, 0, 0]];

fn indirect() -> vk::PipelineCreateFlags2CreateInfoKHR<'static> {
    vk::PipelineCreateFlags2CreateInfoKHR::default().flags(INDIRECT_PIPELINE)
}

/// A command buffer with generated commands must not be for simultaneous use.
fn record(gpu: &Gpu, body: impl FnOnce(&Commands)) -> vk::CommandBuffer {
    gpu.record_once(|commands| {
        body(commands);
        commands.barrier();
    })
}

/// Executes [`DISPATCHES`] after `bind`, with implicit and then with explicit preprocessing.
fn dispatch(gpu: &Gpu, layout: &Layout, shaders: Shaders, bind: impl Fn(&Commands)) {
    for explicit in [false, true] {
        let generated = Generated::new(gpu, layout, Stages::COMPUTE, shaders, explicit);
        let recorded = record(gpu, |commands| {
            bind(commands.bind_sets(Point::COMPUTE, layout, 0, &layout.sets, &[]));
            generated.execute(commands, &DISPATCHES);
        });
        generated.complete_set();
        gpu.submit(&[recorded]);
    }
}

/// Generated dispatches of pipelines, and then of shader objects.
fn dispatch_both(gpu: &Gpu, with_sets: bool) {
    let (objects, set) = (Objects::new(gpu), tally(gpu));
    // The second range makes the layer's widened one differ from the range that sequences set.
    let layout = gpu.layout_with(&[&set], &[(Stages::COMPUTE, 0..4), (Stages::VERTEX, 4..8)]);
    let shaders = [PUSHED, COMPUTE].map(|witness| witness.compile());
    let pipelines = shaders.each_ref().map(|shader| {
        gpu.compute_with(&layout, shader, |info| match with_sets {
            true => gpu.create_compute(info.push_next(&mut indirect())),
            false => gpu.create_compute(info),
        })
    });
    let flags = if with_sets {
        INDIRECT_SHADER
    } else {
        Default::default()
    };
    let infos = shaders
        .each_ref()
        .map(|shader| info(shader, &set).flags(flags));
    let shaders = objects.create(infos.map(|info| info.push_constant_ranges(&layout.ranges)));
    let handles = pipelines.each_ref().map(|pipeline| pipeline.handle);
    let (of_pipelines, of_objects) = match with_sets {
        true => (
            Shaders::Pipelines(handles),
            Shaders::Objects(shaders, set.layout),
        ),
        false => (Shaders::Pipeline(handles[0]), Shaders::Object(shaders[0])),
    };
    dispatch(gpu, &layout, of_pipelines, |commands| {
        commands.bind_alone(&pipelines[0]);
    });
    dispatch(gpu, &layout, of_objects, |commands| {
        objects.bind(commands, Stages::COMPUTE, shaders[0])
    });
}

fn generated_setup() -> Setup {
    with_generated_commands(with_objects(setup()))
}

/// When such a set is updated, validation 1.4.341 reads its create info, which is gone by then.
fn with_sets_of_objects() -> Setup {
    generated_setup().unvalidated()
}

fn of_bound_shaders(driver: &Driver) {
    let program = driver.program(generated_setup(), |gpu| dispatch_both(gpu, false));
    assert_eq!(
        program.plain().output("tally")[6],
        4 * (10 + 2 * 20 + 3 * 30)
    );
    for variables in [&[][..], &NO_ADDRESSES] {
        judge_commands(&program.record_with(variables), &[&PUSHED], &[6; 4]);
    }
}

fn of_execution_sets(driver: &Driver) {
    let program = driver.program(with_sets_of_objects(), |gpu| dispatch_both(gpu, true));
    assert_eq!(program.plain().output("tally")[6], 4 * (10 + 3 * 30));
    judge_commands(&program.record(), &[&PUSHED, &COMPUTE], &[4 + 2 * GROUP; 4]);
    record_uncounted(&program, &NO_ADDRESSES, 4, "buffer addresses");
}

/// An execution is one result index, and each member of its set has a sub-index.
fn instrumented(driver: &Driver) {
    let program = driver.program(with_instrumentation(generated_setup()), |gpu| {
        let layout = gpu.layout_with(&[&tally(gpu)], &[(Stages::COMPUTE, 0..4)]);
        let pipelines = [PUSHED, COMPUTE].map(|witness| {
            gpu.compute_with(&layout, &witness.compile(), |info| {
                let mut flags = indirect().flags(INDIRECT_PIPELINE | arm::OPT_IN);
                gpu.create_compute(info.push_next(&mut flags))
            })
        });
        let members = Shaders::Pipelines(pipelines.each_ref().map(|pipeline| pipeline.handle));
        let generated = Generated::new(gpu, &layout, Stages::COMPUTE, members, false);
        generated.complete_set();
        let object = Object::new(gpu);
        gpu.submit_and_wait(&[record(gpu, |commands| {
            object.around(commands, || {
                generated.execute(commands.bind(&pipelines[0]), &DISPATCHES);
                commands.barrier().bind(&pipelines[1]).dispatch(3)
            });
        })]);
        let entries = object.blocks().into_iter().filter_map(|block| {
            let (header, invocations) = (block.header, block.get(Metric::Invocations));
            (invocations > 0).then_some((header.result_index, header.result_sub_index, invocations))
        });
        assert_eq!(
            Vec::from_iter(entries),
            [(0, 0, 4), (0, 1, 2 * GROUP), (1, 0, 3 * GROUP)]
        );
    });
    program.exec();
}

/// Executes [`DRAWS`] after `bind`.
fn draw(gpu: &Gpu, layout: &Layout, target: &Target, shaders: Shaders, bind: impl Fn(&Commands)) {
    let generated = Generated::new(
        gpu,
        layout,
        Stages::VERTEX | Stages::FRAGMENT,
        shaders,
        false,
    );
    generated.complete_set();
    gpu.submit_and_wait(&[record(gpu, |commands| {
        bind(commands.bind_sets(Point::GRAPHICS, layout, 0, &layout.sets, &[]));
        commands.render(target, || generated.execute(commands, &DRAWS));
    })]);
}

/// Draws with an execution set of two pipelines, as `create` makes them.
fn draw_pipelines(
    driver: &Driver,
    create: impl Fn(&Gpu, vk::GraphicsPipelineCreateInfo) -> vk::Pipeline,
) -> Program {
    driver.program(with_libraries(generated_setup()), |gpu| {
        let layout = gpu.layout_with(&[&tally(gpu)], &[(Stages::FRAGMENT, 0..4)]);
        let target = gpu.target("image", SIZE);
        let pipelines = [FRAGMENT, PUSHED_FRAGMENT].map(|fragment| {
            let shaders = &[&VERTEX.compile(), &fragment.compile()];
            let state = Graphics {
                shaders,
                ..Default::default()
            };
            gpu.graphics_with(&layout, &target, state, |info| create(gpu, info))
        });
        let shaders = Shaders::Pipelines(pipelines.each_ref().map(|pipeline| pipeline.handle));
        draw(gpu, &layout, &target, shaders, |commands| {
            commands.bind_alone(&pipelines[0]);
        });
    })
}

fn draws_of_pipelines(driver: &Driver) {
    let program = draw_pipelines(driver, |gpu, info| {
        gpu.create_graphics(info.push_next(&mut indirect()))
    });
    // A heat map's address moves every counter along.
    for variables in [&[][..], &[("VKTALLY_HEATMAP", "first")]] {
        judge_commands(
            &program.record_with(variables),
            &[&VERTEX, &FRAGMENT, &PUSHED_FRAGMENT],
            &[3 * triangle(driver)],
        );
    }
}

/// The two fragment libraries were given the same counters, before we heard of the set.
fn draws_of_ordinary_libraries(driver: &Driver) {
    let program = draw_pipelines(driver, |gpu, info| {
        let parts = split(gpu, info, [info.layout; 2]);
        let mut parts = vk::PipelineLibraryCreateInfoKHR::default().libraries(&parts);
        let linked = vk::GraphicsPipelineCreateInfo::default().layout(info.layout);
        gpu.create_graphics(linked.push_next(&mut parts).push_next(&mut indirect()))
    });
    record_uncounted(&program, &[], 1, "not indirectly bindable");
}

/// The execution set has only fragment shaders, and the vertex shader stays as it was bound. It may
/// or may not be fit for a set itself. An ordinary draw of the bound pair comes first.
fn draws_that_keep_a_stage(driver: &Driver) {
    driver.cases([INDIRECT_SHADER, Default::default()], |driver, flags| {
        let program = driver.program(with_sets_of_objects(), |gpu| {
            let (objects, set) = (Objects::new(gpu), tally(gpu));
            let layout = gpu.layout_with(&[&set], &[(Stages::FRAGMENT, 0..4)]);
            let target = gpu.dynamic_target("image", SIZE);
            let shaders = [VERTEX, FRAGMENT, PUSHED_FRAGMENT].map(|witness| witness.compile());
            let mut infos = (shaders.each_ref()).map(|shader| {
                info(shader, &set)
                    .flags(INDIRECT_SHADER)
                    .push_constant_ranges(&layout.ranges)
            });
            infos[0].flags = flags;
            let [vertex, first, second] = objects.create(infos);
            let members = Shaders::Objects([first, second], set.layout);
            draw(gpu, &layout, &target, members, |commands| {
                objects.prepare_draw(commands, &target, [vertex, first]);
                commands.pass(&target, || _ = commands.draw(3, 0..5));
            });
        });
        let witnesses = [&VERTEX, &FRAGMENT, &PUSHED_FRAGMENT];
        judge_commands(
            &program.record(),
            &witnesses,
            &[5 * triangle(driver), 3 * triangle(driver)],
        );
    });
}
