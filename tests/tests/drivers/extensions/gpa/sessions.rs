//! The life of a session: status, results, reset and reuse.

use vktally_abi::gpa::{self, SampleBeginInfo};
use vktally_tests::vk::{self, Result as Code};
use vktally_tests::{Driver, Gpu, Pipeline, ash, on_drivers};

use super::kit::*;
use crate::extensions::fixtures::LATE_EVENT;

on_drivers!(live_and_are_reused, end_before_an_event);

fn live_and_are_reused(driver: &Driver) {
    let program = driver.program(with_gpa(), |gpu| {
        let (pipeline, session) = (collatz_pipeline(gpu), Session::new(gpu));
        let kind = vk::ObjectType::from_raw(gpa::OBJECT_TYPE);
        let mut name = vk::DebugUtilsObjectNameInfoEXT::default().object_name(c"session");
        (name.object_type, name.object_handle) = (kind, session.handle.0);
        let debug_utils = ash::ext::debug_utils::Device::new(&gpu.instance, &gpu.device);
        // SAFETY: the session is an object of that type.
        unsafe { debug_utils.set_debug_utils_object_name(&name) }.unwrap();
        for step in [
            span_submits,
            wait_for_the_host,
            take_two_calls,
            take_empty_samples,
            ignore_the_fields_of_other_types,
        ] {
            assert_eq!(session.status(), Code::NOT_READY);
            step(gpu, &pipeline, &session);
            assert_eq!(session.reset(), Code::SUCCESS);
        }
        drop(Session {
            gpu,
            handle: gpa::Session::default(),
        });
    });
    program.exec();
}

fn span_submits(gpu: &Gpu, pipeline: &Pipeline, session: &Session) {
    gpu.run(|commands| {
        assert_eq!(session.begin(commands), Code::SUCCESS);
        session.sample(commands, &[counting()], || {
            commands.bind(pipeline).dispatch(1)
        });
    });
    assert_eq!(session.status(), Code::NOT_READY);
    assert_eq!(session.get(0, None), (Code::NOT_READY, 0));
    let last = gpu.record(|commands| {
        session.sample(commands, &[counting()], || {
            commands.bind(pipeline).dispatch(2)
        });
        assert_eq!(session.end(commands), Code::SUCCESS);
    });
    assert_eq!(session.status(), Code::NOT_READY);
    gpu.submit_and_wait(&[last]);
    assert_eq!(
        [0, 1].map(|id| session.values(id)),
        [expected(&[1]), expected(&[2])]
    );
}

/// Asking never waits, and a second execution replaces the first.
fn wait_for_the_host(gpu: &Gpu, pipeline: &Pipeline, session: &Session) {
    let (timeline, groups) = (gpu.timeline(), gpu.buffer("groups", &[1; 3]));
    let buffer = gpu.record(|commands| {
        session.measure(commands, &[counting()], || {
            commands.bind(pipeline).dispatch_indirect(&groups)
        });
    });
    for round in 1..=2 {
        gpu.map(&groups, |sizes| sizes[0] = 2 + round);
        gpu.submit_after(timeline, round.into(), &[buffer]);
        assert_eq!(session.status(), Code::NOT_READY);
        gpu.signal(timeline, round.into());
        gpu.wait();
        assert_eq!(session.values(0), expected(&[2 + round]));
    }
    // A reset also voids what is on its way.
    gpu.submit_after(timeline, 3, &[buffer]);
    assert_eq!(session.reset(), Code::SUCCESS);
    gpu.signal(timeline, 3);
    gpu.wait();
    assert_eq!(session.status(), Code::NOT_READY);
}

fn take_two_calls(gpu: &Gpu, pipeline: &Pipeline, session: &Session) {
    gpu.run(|commands| {
        session.measure(commands, &[counting()], || {
            commands.bind(pipeline).dispatch(1)
        })
    });
    let mut out = [0xaa; 20];
    assert_eq!(session.get(0, None), (Code::SUCCESS, 16));
    assert_eq!(session.get(0, Some(&mut out[..15])), (Code::INCOMPLETE, 0));
    assert_eq!(out, [0xaa; 20]);
    assert_eq!(session.get(0, Some(&mut out[1..])), (Code::SUCCESS, 16));
    assert_eq!(out[1..9], expected(&[1])[0].to_ne_bytes());
    assert_eq!([out[0], out[17]], [0xaa; 2]);
}

/// All fields are zero, as in the Khronos tests: no mask, no stages, no counters.
fn take_empty_samples(gpu: &Gpu, _: &Pipeline, session: &Session) {
    let samples = [0, 1, 2].map(|sample_type| SampleBeginInfo {
        sample_type,
        ..Default::default()
    });
    gpu.run(|commands| session.measure(commands, &samples, || ()));
    let sizes = [0, 1, 2].map(|id| session.bytes(id).len());
    assert!(matches!(sizes, [0, 1..256, 16]), "{sizes:?}");
}

fn ignore_the_fields_of_other_types(gpu: &Gpu, pipeline: &Pipeline, session: &Session) {
    let cumulative = SampleBeginInfo {
        streaming_perf_trace_sample_interval: u32::MAX,
        perf_counter_device_memory_limit: 1,
        sq_thread_trace_enable: vk::TRUE,
        sq_thread_trace_device_memory_limit: 1,
        timing_pre_sample: 1 << 31,
        ..counting()
    };
    let timing = SampleBeginInfo {
        perf_counter_count: 3,
        ..timing()
    };
    gpu.run(|commands| {
        session.measure(commands, &[cumulative, timing], || {
            commands.bind(pipeline).dispatch(1)
        })
    });
    assert_eq!(
        (session.values(0), session.values(1).len()),
        (expected(&[1]), 2)
    );
}

/// The host holds the rest of a submit back until it has read a session.
fn end_before_an_event(driver: &Driver) {
    let program = driver.program(with_gpa().needs_validation_1_4(), |gpu| {
        let (pipeline, session, device) = (collatz_pipeline(gpu), Session::new(gpu), &gpu.device);
        let (all, host) = (
            vk::PipelineStageFlags::ALL_COMMANDS,
            vk::PipelineStageFlags::HOST,
        );
        let read = || ([0, 1].map(|id| session.values(id)), session.bytes(2));
        // SAFETY: the infos hold no pointers, and the events outlive the work.
        let early = unsafe {
            let [done, go] =
                [(); 2].map(|()| gpu.own(device.create_event(&Default::default(), None)));
            gpu.submit(&[gpu.record(|commands| {
                let samples = [counting(), timing(), trace()];
                session.measure(commands, &samples, || commands.bind(&pipeline).dispatch(5));
                device.cmd_set_event(commands.barrier().handle, done, all);
                device.cmd_wait_events(commands.handle, &[go], host, all, &[], &[], &[]);
            })]);
            while !device.get_event_status(done).unwrap() {
                std::thread::yield_now();
            }
            let early = read();
            device.set_event(go).unwrap();
            early
        };
        assert_eq!(early.0[0], expected(&[5]));
        gpu.wait();
        assert_eq!(read(), early);
    });
    program.excusing(LATE_EVENT).exec();
}
