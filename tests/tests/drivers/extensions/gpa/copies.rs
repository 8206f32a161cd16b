//! Copy sessions keep each execution of a secondary.

use vktally_abi::gpa;
use vktally_tests::{Driver, Gpu, on_drivers, vk};

use super::kit::*;
use crate::fixtures::{PIXELS, SIZE, painter};

on_drivers!(keep_each_execution);

fn keep_each_execution(driver: &Driver) {
    let program = driver.program(with_gpa(), |gpu| {
        of_a_dispatch(gpu);
        of_a_draw(gpu);
    });
    program.exec();
}

/// All timestamps, in order. Those of one execution overwritten by another would repeat.
fn assert_one_after_the_other(sessions: &[&Session], id: u32) {
    let times = Vec::from_iter(sessions.iter().flat_map(|session| session.values(id)));
    assert!(
        times.is_sorted() && times.chunks(2).is_sorted_by(|a, b| a[0] < b[0]),
        "{times:?}"
    );
}

fn of_a_dispatch(gpu: &Gpu) {
    let (pipeline, groups) = (collatz_pipeline(gpu), gpu.buffer("groups", &[1; 3]));
    let (source, outer) = (Session::new(gpu), Session::new(gpu));
    let secondary = gpu.secondary(None, |commands| {
        source.measure(commands, &[counting(), timing(), trace()], || {
            commands.bind(&pipeline).dispatch_indirect(&groups)
        });
    });
    // The source is recorded, and has never been submitted.
    let copies = [source.new_copy(), source.new_copy()];
    let primary = gpu.record(|commands| {
        outer.measure(commands, &[counting()], || {
            for (size, copy) in [(2, copies.first()), (3, copies.last()), (5, None)] {
                // SAFETY: the buffer has that word.
                unsafe {
                    gpu.device
                        .cmd_fill_buffer(commands.handle, groups.handle, 0, 4, size)
                };
                commands.barrier().execute(&[secondary]).barrier();
                copy.inspect(|copy| copy.copy(commands));
            }
        });
    });
    for _ in 0..2 {
        assert_eq!(copies[0].status(), vk::Result::NOT_READY);
        gpu.submit_and_wait(&[primary]);
        let sessions = [&copies[0], &copies[1], &source];
        assert_eq!(
            sessions.map(|session| session.values(0)),
            [2, 3, 5].map(|size| expected(&[size]))
        );
        assert_eq!(outer.values(0), expected(&[2, 3, 5]));
        assert_one_after_the_other(&sessions, 1);
        assert_ne!(copies[0].bytes(2), copies[1].bytes(2));
        assert_eq!(copies[0].reset(), vk::Result::SUCCESS);
    }
    drop(source);
    assert_eq!(copies[1].values(0), expected(&[3]));
}

/// Each execution has a pass of its own, and the two passes have a primary each.
fn of_a_draw(gpu: &Gpu) {
    let target = gpu.target("target", SIZE);
    let (painter, source) = (painter(gpu, &target), Session::new(gpu));
    let pixels = masked(gpa::SQ_SHADER_STAGE_PS, cumulative(&[INVOCATIONS]));
    let secondary = gpu.secondary(Some(&target), |commands| {
        source.measure(commands, &[pixels, timing()], || {
            commands.bind(&painter).draw(3, 0..1)
        });
    });
    let copies = [source.new_copy(), source.new_copy()];
    gpu.submit_and_wait(&copies.each_ref().map(|copy| {
        gpu.record(|commands| {
            let secondaries = vk::RenderingFlags::CONTENTS_SECONDARY_COMMAND_BUFFERS;
            commands.pass_with(&target, secondaries, || _ = commands.execute(&[secondary]));
            copy.copy(commands);
        })
    }));
    assert_eq!(copies.each_ref().map(|copy| copy.values(0)), [[PIXELS]; 2]);
    assert_one_after_the_other(&copies.each_ref(), 1);
}
