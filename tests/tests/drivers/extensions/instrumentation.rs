//! `VK_ARM_shader_instrumentation`, with no other extension enabled.

use vktally_abi::arm::{self as abi, MetricDataHeader};
use vktally_spirv::Metric;
use vktally_tests::vk::{self, Handle, ShaderStageFlags as Stages};
use vktally_tests::{Driver, Gpu, Setup, on_drivers};

use super::arm::{self, Block, Object};
use super::fixtures::{
    EVEN, NEVER, ODD, block_count, block_with, collatz, core, countable, steps,
    with_instrumentation,
};
use crate::fixtures::{GROUP, PIXELS, SIZE, add, full_screen, gradient, painter, storage};

on_drivers!(
    blocks_equal_the_cpu,
    result_indices,
    among_other_flags_and_objects
);

/// A Vulkan 1.0 program, which knows nothing of what counting needs.
fn blocks_equal_the_cpu(driver: &Driver) {
    let setup = Setup::vulkan(0).extension(vktally_abi::SHADER_INSTRUMENTATION.name);
    let program = driver.program(setup, |gpu| {
        let (shader, object) = (collatz(), Object::new(gpu));
        let pipeline = arm::compute(gpu, &storage(gpu, "data", &[0; 3]), &shader);
        assert_eq!(object.blocks(), []);
        let buffer = gpu.record(|commands| {
            commands.bind(&pipeline).dispatch(2).barrier();
            object.around(commands, || commands.dispatch(7));
            commands.barrier().dispatch(3);
        });
        let check = |times: u64| {
            let blocks = object.blocks();
            let headers = (0..block_count(&shader)).map(|block| MetricDataHeader {
                stages: Stages::COMPUTE.as_raw(),
                basic_block_index: block,
                ..Default::default()
            });
            assert!(blocks.iter().map(|block| block.header).eq(headers));
            let [odd, even] = steps(7).map(|steps| steps * times);
            for (opcode, count) in [(ODD, odd), (EVEN, even), (NEVER, 0)] {
                let block = blocks[block_with(&shader, opcode)];
                let found = [Metric::Executions, Metric::Atomic].map(|metric| block.get(metric));
                assert_eq!(found, [count; 2], "the block with opcode {opcode}");
            }
            // An atomic, a product and a sum.
            assert_eq!(blocks[block_with(&shader, ODD)].get(Metric::Ops), 3 * odd);
            assert_eq!(
                object.invocations(),
                [(0, Stages::COMPUTE, 7 * GROUP * times)]
            );
        };
        gpu.submit_and_wait(&[buffer]);
        check(1);
        short_arrays(&object);
        gpu.submit_and_wait(&[buffer, buffer]);
        check(3);
        gpu.submit_and_wait(&[buffer]);
        object.clear();
        check(0);
        gpu.submit_and_wait(&[buffer]);
        gpu.destroy(pipeline.handle);
        check(1);
    });
    let odd: u64 = [2, 7, 3].map(|groups| steps(groups)[0]).iter().sum();
    assert_eq!(u64::from(program.exec().output("data")[0]), 5 * odd);
}

fn short_arrays(object: &Object) {
    let all = object.blocks();
    let untouched = Block {
        values: [77; _],
        ..Default::default()
    };
    for room in [0, 1, all.len() - 1, all.len() + 1] {
        let mut out = vec![untouched; all.len() + 1];
        let written = room.min(all.len());
        let result = match written < all.len() {
            true => vk::Result::INCOMPLETE,
            false => vk::Result::SUCCESS,
        };
        assert_eq!(
            object.get(room as u32, Some(&mut out), 0),
            (result, written as u32)
        );
        assert_eq!(out[..written], all[..written]);
        assert!(out[written..].iter().all(|block| *block == untouched));
    }
}

fn result_indices(driver: &Driver) {
    let program = driver.program(with_instrumentation(core()), |gpu| {
        let (object, other) = (Object::new(gpu), Object::new(gpu));
        let (layout, target) = (storage(gpu, "sum", &[0]), gpu.target("image", SIZE));
        let (adder, plain_adder) = (
            arm::compute(gpu, &layout, &add()),
            gpu.compute(&layout, &add()),
        );
        let painter_in = arm::graphics(gpu, &target, &[&full_screen(), &gradient()]);
        let plain_painter = painter(gpu, &target);
        let two_draws = gpu.buffer("draws", &[3, 1, 0, 0, 3, 2, 0, 0]);
        let samples = gpu.occlusion("samples", 1);

        let first = gpu.record(|commands| {
            // 0, and 1 with no blocks.
            object.around(commands, || {
                commands.bind(&adder).dispatch(1).barrier();
                commands.bind(&plain_adder).dispatch(2).barrier()
            });
            other.around(commands, || commands.bind(&adder).dispatch(3).barrier());
            // 2, in a pair that begins outside the pass and ends inside.
            commands.with_queries(&samples, || {
                object.begin(commands);
                commands.pass(&target, || {
                    commands.bind(&painter_in).draw(3, 0..1);
                    object.end(commands);
                    commands.draw(3, 0..4);
                    // 3 with no blocks, and 4 for both draws.
                    object.begin(commands);
                    commands
                        .bind(&plain_painter)
                        .draw(3, 0..1)
                        .bind(&painter_in);
                    commands.query(&samples, 0, || {
                        commands.draw_indirect(&two_draws, 2);
                    });
                });
                object.end(commands);
            });
        });
        // 5 never runs.
        gpu.record(|commands| object.around(commands, || commands.bind(&adder).dispatch(4)));
        let outside = gpu.secondary(None, |commands| {
            object.around(commands, || commands.bind(&adder).dispatch(5).barrier());
        });
        let inside = gpu.secondary(Some(&target), |commands| {
            object.around(commands, || commands.bind(&painter_in).draw(3, 0..1));
        });
        let second = gpu.record(|commands| {
            // 8, since the secondaries were recorded before it.
            object.around(commands, || commands.bind(&adder).dispatch(6).barrier());
            commands.execute(&[outside, outside]);
            let flags = vk::RenderingFlags::CONTENTS_SECONDARY_COMMAND_BUFFERS;
            commands.pass_with(&target, flags, || {
                commands.execute(&[inside, inside]);
            });
        });
        gpu.submit_and_wait(&[second, first]);

        assert_eq!(gpu.outputs()["samples"], [3 * PIXELS as u32]);
        let expected = [
            (0, Stages::COMPUTE, GROUP),
            (2, Stages::VERTEX, 3),
            (2, Stages::FRAGMENT, PIXELS),
            (4, Stages::VERTEX, 9),
            (4, Stages::FRAGMENT, 3 * PIXELS),
            (6, Stages::COMPUTE, 2 * 5 * GROUP),
            (7, Stages::VERTEX, 2 * 3),
            (7, Stages::FRAGMENT, 2 * PIXELS),
            (8, Stages::COMPUTE, 6 * GROUP),
        ];
        assert_eq!(object.invocations(), countable(driver, &expected));
        assert!(
            object
                .blocks()
                .iter()
                .all(|block| block.header.result_sub_index == 0)
        );

        // A clear is of one object, and does not start its indices again.
        other.clear();
        gpu.run(|commands| other.around(commands, || commands.bind(&adder).dispatch(1)));
        assert_eq!(
            other.invocations(),
            [(0, Stages::COMPUTE, 0), (1, Stages::COMPUTE, GROUP)]
        );
        assert_eq!(object.invocations(), countable(driver, &expected));
    });
    program.exec();
}

/// The validation layer below would object to a lost flag, and to a handle that it never made.
fn among_other_flags_and_objects(driver: &Driver) {
    let program = driver.program(with_instrumentation(core()), |gpu| {
        use vk::PipelineCreateFlags2KHR as Flags;
        let (layout, object) = (storage(gpu, "sum", &[0]), Object::new(gpu));
        let with_flags = |flags, base| {
            gpu.compute_with(&layout, &add(), |info| {
                let mut flags = arm::opt_in().flags(flags);
                let info = info.base_pipeline_handle(base).base_pipeline_index(-1);
                gpu.create_compute(info.push_next(&mut flags))
            })
        };
        let base = with_flags(arm::OPT_IN | Flags::ALLOW_DERIVATIVES, vk::Pipeline::null());
        let derived = with_flags(Flags::DERIVATIVE, base.handle);
        gpu.run(|commands| {
            object.around(commands, || {
                commands.bind(&derived).dispatch(1).barrier();
                commands.bind(&base).dispatch(2)
            });
        });
        assert_eq!(object.invocations(), [(1, Stages::COMPUTE, 2 * GROUP)]);
        name_and_private_data(gpu, Named(object.handle.0));
        drop(Object {
            gpu,
            handle: Default::default(),
        });
    });
    program.exec();
}

#[derive(Clone, Copy)]
struct Named(u64);

impl Handle for Named {
    const TYPE: vk::ObjectType = vk::ObjectType::from_raw(abi::OBJECT_TYPE);

    fn as_raw(self) -> u64 {
        self.0
    }

    fn from_raw(raw: u64) -> Self {
        Self(raw)
    }
}

fn name_and_private_data(gpu: &Gpu, object: Named) {
    gpu.name(object, "frame");
    let device = &gpu.device;
    // SAFETY: the info holds no pointers, and the slot is ours alone.
    unsafe {
        let slot = device
            .create_private_data_slot(&Default::default(), None)
            .unwrap();
        assert_eq!(device.get_private_data(object, slot), 0);
        device.set_private_data(object, slot, 42).unwrap();
        assert_eq!(device.get_private_data(object, slot), 42);
        device.destroy_private_data_slot(slot, None);
    }
}
