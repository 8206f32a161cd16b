//! Timing samples.

use vktally_abi::gpa::SampleBeginInfo;
use vktally_tests::vk::{self, Handle, PipelineStageFlags as Stage};
use vktally_tests::{Driver, on_drivers};

use super::kit::*;

on_drivers!(lie_between_the_programs_own);
on_drivers!([lavapipe25..]: have_their_stages_and_the_programs_shaders);

fn lie_between_the_programs_own(driver: &Driver) {
    let program = driver.program(with_features(false, false), |gpu| {
        let (pipeline, session, device) = (collatz_pipeline(gpu), Session::new(gpu), &gpu.device);
        let info = vk::QueryPoolCreateInfo::default()
            .query_type(vk::QueryType::TIMESTAMP)
            .query_count(3);
        let mut own = [0_u64; 3];
        // SAFETY: the pool has three queries, each reset and then written once.
        unsafe {
            let pool = gpu.own(device.create_query_pool(&info, None));
            device.reset_query_pool(pool, 0, 3);
            gpu.run(|commands| {
                let stamp = |query| {
                    device.cmd_write_timestamp(
                        commands.barrier().handle,
                        Stage::BOTTOM_OF_PIPE,
                        pool,
                        query,
                    );
                    commands.barrier()
                };
                stamp(0);
                session.measure(commands, &[timing()], || {
                    commands.bind(&pipeline).dispatch(50);
                    stamp(1).dispatch(50)
                });
                stamp(2);
            });
            let flags = vk::QueryResultFlags::TYPE_64 | vk::QueryResultFlags::WAIT;
            device
                .get_query_pool_results(pool, 0, &mut own, flags)
                .unwrap();
        }
        let [began, ended] = session.values(0).try_into().unwrap();
        let all = [own[0], began, own[1], ended, own[2]];
        assert!(all.is_sorted() && began < ended, "{all:?}");
    });
    program.exec();
}

fn have_their_stages_and_the_programs_shaders(driver: &Driver) {
    let program = driver.program(with_gpa().needs_validation_1_4(), |gpu| {
        let (pipeline, session) = (collatz_pipeline(gpu), Session::new(gpu));
        eprintln!("own: {}", pipeline.handle.as_raw());
        let at = |pre: Stage, post: Stage| SampleBeginInfo {
            timing_pre_sample: pre.as_raw(),
            timing_post_sample: post.as_raw(),
            ..timing()
        };
        let first = gpu.record(|commands| {
            session.begin(commands).result().unwrap();
            let (compute, several) = (
                Stage::COMPUTE_SHADER,
                Stage::TRANSFER | Stage::VERTEX_SHADER,
            );
            for info in [
                timing(),
                at(Stage::DRAW_INDIRECT, compute),
                at(compute, several),
            ] {
                session.sample(commands, &[info], || commands.bind(&pipeline).dispatch(1));
            }
            session.begin_sample(commands, timing()).unwrap();
        });
        let last = gpu.record(|commands| {
            commands.bind(&pipeline).dispatch(1);
            session.end_sample(commands, 3);
            eprintln!("with counts:");
            session.sample(commands, &[timing(), counting()], || commands.dispatch(2));
            session.end(commands).result().unwrap();
        });
        gpu.submit_and_wait(&[first, last]);
        (0..4).for_each(|id| assert!(session.values(id).is_sorted()));
        eprintln!("slowed:");
        assert!(session.values(4).is_sorted());
        assert_eq!(session.values(5), expected(&[2]));
    });
    let log = program.on_fake_layer("dispatches; timestamps").exec().log;
    let after = |text: &str, start: &str| -> Vec<u64> {
        let lines = text.lines().filter_map(|line| line.strip_prefix(start));
        lines.map(|number| number.parse().unwrap()).collect()
    };
    let (alone, with_counts) = log.split_once("with counts:").unwrap();
    let (top, indirect, compute, bottom) = (0x1, 0x2, 0x800, 0x2000);
    let stages = [top, bottom, indirect, compute, compute, bottom, top, bottom];
    assert_eq!(after(alone, "fake: timestamp at "), stages);
    assert_eq!(
        after(alone, "fake: dispatch of "),
        after(alone, "own: ").repeat(4)
    );
    assert_ne!(
        after(with_counts, "fake: dispatch of "),
        after(alone, "own: ")
    );
    assert!(
        log.find("[vktally-gpa-slowed]") > log.find("slowed:"),
        "{log}"
    );
}
