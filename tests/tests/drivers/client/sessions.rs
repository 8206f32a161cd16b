//! GPA sessions, through the client.

use std::time::{Duration, Instant};

use vktally_client::Extension;
use vktally_client::gpa::{BlockType, Cumulative, Event, Session, Stages, Timing, Trace};
use vktally_spirv::Metric;
use vktally_tests::{Driver, Perfetto, on_drivers, vk};

use super::{dispatch, profiler};
use crate::extensions::gpa::kit::with_gpa;
use crate::fixtures::{GROUP, PIXELS, SIZE, adder, painter};

on_drivers!(a_session_has_samples_of_each_kind);

fn a_session_has_samples_of_each_kind(driver: &Driver) {
    let program = driver.program(with_gpa(), |gpu| {
        let target = gpu.target("picture", SIZE);
        let (adder, painter) = (adder(gpu), painter(gpu, &target));
        let events = [Metric::Invocations, Metric::Atomic].map(|metric| Event {
            block: BlockType::SQ,
            instance: 0,
            id: metric.id(),
        });
        let of = |stages| Cumulative {
            events: events.into(),
            stages: Some(stages),
            ..Default::default()
        };
        let mut session = Session::new(&profiler(gpu, Extension::GpaInterface)).unwrap();
        let buffers = [(); 2].map(|()| gpu.command_buffer(vk::CommandBufferLevel::PRIMARY));
        let [first, second] = buffers.map(|handle| gpu.commands(handle));
        let (mut pixels, mut both) = (None, None);
        // SAFETY: the two command buffers run in this order, and are waited for.
        let (trace, time) = unsafe {
            let begin = |handle| gpu.device.begin_command_buffer(handle, &Default::default());
            buffers.into_iter().try_for_each(begin).unwrap();
            let recording = session.begin(first.handle).unwrap();
            let draw = || _ = first.render(&target, || _ = first.bind(&painter).draw(3, 0..1));
            let trace = recording.sample(&Trace::default(), || {
                let work = || {
                    dispatch(&first, &adder, 3);
                    pixels = recording.sample(&of(Stages::PS), draw).ok();
                };
                both = recording.sample(&of(Stages::PS | Stages::CS), work).ok();
                recording.continue_in(second.handle);
                dispatch(&second, &adder, 5);
            });
            let work = || dispatch(&second, &adder, 1);
            let time = recording.sample(&Timing::default(), work);
            recording.end().unwrap();
            let end = |handle| gpu.device.end_command_buffer(handle);
            buffers.into_iter().try_for_each(end).unwrap();
            (trace.unwrap(), time.unwrap())
        };
        let (pixels, both) = (pixels.unwrap(), both.unwrap());
        let mut copy = session.new_copy().unwrap();
        assert_eq!(session.results(both), Ok(None));
        let start = Instant::now();
        gpu.submit_and_wait(&buffers);
        let elapsed = start.elapsed();
        // SAFETY: it is waited for.
        gpu.run(|commands| unsafe { copy.copy_results(commands.handle) }.unwrap());

        for session in [&session, &copy] {
            assert_eq!(session.results(pixels), Ok(Some(vec![PIXELS, 0])));
            assert_eq!(
                session.results(both),
                Ok(Some(vec![PIXELS + 3 * GROUP, 3 * GROUP]))
            );
        }
        let time = session.results(time).unwrap().unwrap();
        assert!(
            Duration::ZERO < time && time <= elapsed,
            "{time:?} of {elapsed:?}"
        );
        std::fs::write("trace", session.results(trace).unwrap().unwrap()).unwrap();
    });
    let run = program.exec();
    assert_eq!(run.output("sum"), [9 * GROUP as u32]);
    let mut perfetto = Perfetto::load(&std::fs::read(run.folder.join("trace")).unwrap());
    let stages = "select track.name, count(*) from slice join track on track.id = track_id
        where track.name in ('compute', 'fragment') group by 1 order by 1";
    assert_eq!(
        perfetto.rows(stages),
        serde_json::json!([["compute", 2], ["fragment", 1]])
    );
}
