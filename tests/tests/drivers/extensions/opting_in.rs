//! Opting in for less than a whole pipeline: by shader object, and by library.

use std::slice;

use vktally_abi::arm::SHADER_CREATE_INSTRUMENT_SHADER;
use vktally_tests::vk::{
    self, GraphicsPipelineLibraryFlagsEXT as Part, ShaderStageFlags as Stages,
};
use vktally_tests::{Driver, on_drivers};

use super::arm::{self, Object};
use super::fixtures::{FULL, countable, with_instrumentation};
use crate::features::fixtures::{painter_with, setup};
use crate::features::libraries::{link, split, with_libraries};
use crate::features::objects::{Objects, info, with_objects};
use crate::features::witness::{COMPUTE, FRAGMENT, GROUP, PIXELS, SIZE, VERTEX, tally};

on_drivers!([lavapipe25..]: shader_objects);
on_drivers!(libraries);

fn shader_objects(driver: &Driver) {
    let program = driver.program(with_instrumentation(with_objects(setup())), |gpu| {
        let (objects, object, set) = (Objects::new(gpu), Object::new(gpu), tally(gpu));
        let (layout, target) = (gpu.layout(&[&set]), gpu.dynamic_target("image", SIZE));
        let mut shaders = [VERTEX, FRAGMENT, COMPUTE, COMPUTE].map(|witness| witness.compile());
        shaders[3].words[3] = FULL;
        let infos = shaders.each_ref().map(|shader| info(shader, &set));
        let flag = vk::ShaderCreateFlagsEXT::from_raw(SHADER_CREATE_INSTRUMENT_SHADER);
        let plain = objects.create([0, 1, 2].map(|at| infos[at]));
        let opted = objects.create(infos.map(|info| info.flags(flag)));
        gpu.run(|commands| {
            for point in [
                vk::PipelineBindPoint::COMPUTE,
                vk::PipelineBindPoint::GRAPHICS,
            ] {
                commands.bind_sets(point, &layout, 0, &layout.sets, &[]);
            }
            object.around(commands, || {
                for shader in [plain[2], opted[2], opted[3]] {
                    objects.bind(commands, Stages::COMPUTE, shader);
                    commands.dispatch(2).barrier();
                }
                commands.pass(&target, || {
                    for pair in [
                        [opted[0], plain[1]],
                        [plain[0], plain[1]],
                        [plain[0], opted[1]],
                    ] {
                        objects.prepare_draw(commands, &target, pair);
                        commands.draw(3, 0..1);
                    }
                })
            });
        });
        let expected = [
            (1, Stages::COMPUTE, 2 * GROUP),
            (3, Stages::VERTEX, 3),
            (5, Stages::FRAGMENT, PIXELS),
        ];
        assert_eq!(object.invocations(), countable(driver, &expected));
    });
    let log = program.exec().log;
    assert!(
        log.contains("the results leave out a vkCmdDispatch: "),
        "{log}"
    );
}

/// The flag of a library covers its own shaders, and that of a link covers all.
fn libraries(driver: &Driver) {
    let program = driver.program(with_instrumentation(with_libraries(setup())), |gpu| {
        let (layout, target) = (gpu.layout(&[&tally(gpu)]), gpu.target("image", SIZE));
        let (object, mut parts) = (Object::new(gpu), Default::default());
        let whole = painter_with(gpu, &layout, &target, |info| {
            parts = split(gpu, info, [layout.handle; 2]);
            let mut libraries = vk::PipelineLibraryCreateInfoKHR::default().libraries(&parts);
            let info = vk::GraphicsPipelineCreateInfo::default().layout(layout.handle);
            gpu.create_graphics(info.push_next(&mut libraries).push_next(&mut arm::opt_in()))
        });
        let fragment_alone = painter_with(gpu, &layout, &target, |info| {
            let mut part =
                vk::GraphicsPipelineLibraryCreateInfoEXT::default().flags(Part::FRAGMENT_SHADER);
            let mut flags = arm::opt_in().flags(arm::OPT_IN | vk::PipelineCreateFlags2KHR::LIBRARY);
            // SAFETY: the info has a vertex and a fragment stage.
            let info = info.stages(unsafe { slice::from_raw_parts(info.p_stages.add(1), 1) });
            parts[2] = gpu.create_graphics(info.push_next(&mut flags).push_next(&mut part));
            link(gpu, layout.handle, Default::default(), &parts)
        });
        gpu.run(|commands| {
            commands.pass(&target, || {
                object.around(commands, || {
                    commands
                        .bind(&whole)
                        .draw(3, 0..1)
                        .bind(&fragment_alone)
                        .draw(3, 0..2)
                });
            });
        });
        let expected = [
            (0, Stages::VERTEX, 3),
            (0, Stages::FRAGMENT, PIXELS),
            (1, Stages::FRAGMENT, 2 * PIXELS),
        ];
        assert_eq!(object.invocations(), countable(driver, &expected));
    });
    program.exec();
}
