//! When counts are lost on a healthy device, results still come, and say what they leave out.

use vktally_tests::{Driver, on_drivers, vk};

use super::fixtures::{core, with_queries};
use super::gpa::kit::{Session, collatz_pipeline, counting, with_gpa};
use super::queries::{Pool, acquire};
use crate::concurrency::submit_to_after;
use crate::fixtures::adder;

on_drivers!([lavapipe26]: two_queues_that_collide, a_retry_after_low_memory, a_panic_in_a_submit);

fn two_queues_that_collide(driver: &Driver) {
    let setup = with_queries(core()).queues(2).unvalidated();
    let program = driver.program(setup, |gpu| {
        let (pool, adder) = (Pool::new(gpu, &["invocations", "uncounted"], 1), adder(gpu));
        acquire(gpu, 0);
        let shared = gpu.record(|commands| _ = commands.bind(&adder).dispatch(1));
        let query = gpu.record(|commands| {
            pool.around(commands, 0, || commands.bind(&adder).dispatch(2));
        });
        let gate = gpu.timeline();
        submit_to_after(gpu, 0, gate, &[shared, query]);
        submit_to_after(gpu, 1, gate, &[shared]);
        gpu.signal(gate, 1);
        gpu.wait();
        assert_eq!(pool.wait(0), [0, 1]);
    });
    let run = program.on_fake_layer("queues").exec_unchecked(&[]);
    assert!(run.log.contains("two queues"), "{}", run.log);
}

fn a_retry_after_low_memory(driver: &Driver) {
    let program = driver.program(with_queries(with_gpa()), |gpu| {
        let pool = Pool::new(gpu, &["invocations", "uncounted"], 1);
        let (session, pipeline) = (Session::new(gpu), collatz_pipeline(gpu));
        acquire(gpu, 0);
        let buffer = gpu.record(|commands| {
            session.measure(commands, &[counting()], || {
                pool.around(commands, 0, || commands.bind(&pipeline).dispatch(2));
            });
        });
        gpu.fake_rules("fail vkQueueSubmit -2 0 1");
        gpu.submit_and_wait(&[buffer]);
        assert_eq!(pool.wait(0), [0, 1]);
        assert_eq!(session.status(), vk::Result::SUCCESS);
    });
    let run = program.on_fake_layer("").exec_unchecked(&[]);
    assert!(run.log.contains("no memory to count"), "{}", run.log);
}

/// Our first allocation panics, so that no consumer hears of the submit.
fn a_panic_in_a_submit(driver: &Driver) {
    let program = driver.program(with_queries(core()), |gpu| {
        let pool = Pool::new(gpu, &["draws"], 1);
        acquire(gpu, 0);
        gpu.run(|commands| pool.around(commands, 0, || ()));
        let result = pool.get(0..1, (&mut [0], 0), 8, vk::QueryResultFlags::WAIT);
        assert_eq!(result, vk::Result::ERROR_UNKNOWN);
    });
    let run = (program.on_fake_layer("wild-memory-types")).exec_unchecked(&[]);
    assert!(run.log.contains("following a submit"), "{}", run.log);
}
