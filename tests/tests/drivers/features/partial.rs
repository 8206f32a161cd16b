//! Where one stage cannot be counted, the others are, and the missing one is named.

use serde_json::json;
use vktally_tests::{Driver, Gpu, Graphics, Spirv, on_drivers, vk};

use super::fixtures::{NO_ADDRESSES, setup};
use super::libraries::{link, split, with_libraries};
use super::objects::{Objects, info, with_objects};
use super::witness::{FRAGMENT, PIXELS, SIZE, VERTEX, judge_commands, tally};

on_drivers!([lavapipe25, lavapipe26, mali]: a_missing_vertex_stage);
on_drivers!([lavapipe26]: a_missing_fragment_stage);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Whole,
    Libraries,
    Objects,
    LinkedObjects,
}
const KINDS: [Kind; 4] = [
    Kind::Whole,
    Kind::Libraries,
    Kind::Objects,
    Kind::LinkedObjects,
];

/// The highest id bound that every driver must take, which leaves us no id to add.
fn without_free_ids(mut shader: Spirv) -> Spirv {
    shader.words[3] = 0x3f_ffff;
    shader
}

fn draw(gpu: &Gpu, kind: Kind, shaders: [Spirv; 2]) {
    let (set, target) = (tally(gpu), gpu.dynamic_target("image", SIZE));
    let (layout, objects) = (gpu.layout(&[&set]), Objects::new(gpu));
    gpu.run(|commands| {
        if let Kind::Objects | Kind::LinkedObjects = kind {
            let flags =
                (kind == Kind::LinkedObjects).then_some(vk::ShaderCreateFlagsEXT::LINK_STAGE);
            let infos = shaders
                .each_ref()
                .map(|it| info(it, &set).flags(flags.unwrap_or_default()));
            objects.prepare_draw(commands, &target, objects.create(infos));
            commands.bind_sets(
                vk::PipelineBindPoint::GRAPHICS,
                &layout,
                0,
                &layout.sets,
                &[],
            );
        } else {
            let state = Graphics {
                shaders: &shaders.each_ref(),
                ..Default::default()
            };
            commands.bind(
                &gpu.graphics_with(&layout, &target, state, |info| match kind {
                    Kind::Whole => gpu.create_graphics(info),
                    _ => link(
                        gpu,
                        layout.handle,
                        Default::default(),
                        &split(gpu, info, [layout.handle; 2]),
                    ),
                }),
            );
        }
        commands.render(&target, || _ = commands.draw(3, 0..1).draw(3, 0..2));
    });
}

fn check(driver: &Driver, missing: usize, code: &str, cause: &str) {
    let (witnesses, names, each) = ([&VERTEX, &FRAGMENT], ["vertex", "fragment"], [3, PIXELS]);
    let counted = 1 - missing;
    driver.cases(KINDS, |driver, kind| {
        let program = driver.program(with_objects(with_libraries(setup())), |gpu| {
            let mut shaders = witnesses.map(|witness| witness.compile());
            if driver.has_vertex_stores() {
                shaders[missing] = without_free_ids(shaders[missing].clone());
            }
            draw(gpu, kind, shaders);
        });
        program.plain().assert_valid();
        for variables in [&[][..], &NO_ADDRESSES] {
            let recording = program.record_unchecked(variables);
            recording.assert_same_as(program.plain());
            judge_commands(
                &recording,
                &[witnesses[counted]],
                &[each[counted], 2 * each[counted]],
            );
            let report = recording.report("draw");
            assert_eq!(report.texts("counted"), ["partial"; 2]);
            let [entry] = &report.uncounted[..] else {
                panic!("{:?}", report.uncounted);
            };
            assert_eq!(
                (&entry.0["stages"], entry.number("commands")),
                (&json!([names[missing]]), 2)
            );
            assert_eq!(entry.text("code"), code);
            let reason = entry.text("reason");
            assert!(
                reason.contains(&format!("{} stage", names[missing])) && reason.contains(cause),
                "{reason}"
            );
            assert!(
                recording
                    .vktally("report", &[])
                    .contains("counted without its")
            );
        }
    });
}

fn a_missing_vertex_stage(driver: &Driver) {
    match driver.has_vertex_stores() {
        true => check(driver, 0, "unsupported-shader", "id bound"),
        false => check(
            driver,
            0,
            "no-vertex-stores",
            "vertexPipelineStoresAndAtomics",
        ),
    }
}

fn a_missing_fragment_stage(driver: &Driver) {
    check(driver, 1, "unsupported-shader", "id bound");
}
