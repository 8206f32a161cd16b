//! What is newer than we are runs correctly, and is named.

use std::ffi::c_void;
use std::mem::transmute;

use vktally_tests::{Commands, Driver, Gpu, Graphics, Setup, on_drivers, vk};

use crate::features::fixtures::command;
use crate::fixtures::{GROUP, PIXELS, SIZE, adder, full_screen, gradient, painter};

on_drivers!([lavapipe25..]: a_command_from_the_future, a_draw_from_the_future, a_query_from_the_future, dynamic_state_is_left_alone);

type DispatchSum =
    unsafe extern "system" fn(vk::CommandBuffer, u32, u32, u32, u32, u32, u32, u32, u32, u32, u32);

/// Dispatches 55 workgroups.
fn dispatch_sum(gpu: &Gpu, commands: &Commands) {
    // SAFETY: that is the type of the fake layer's command.
    unsafe {
        let command =
            transmute::<*const c_void, DispatchSum>(command(gpu, c"vkCmdDispatchSumFAKE"));
        command(commands.handle, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10);
    }
}

/// Left alone it would run the twin, and count into the slot of the command before.
fn a_command_from_the_future(driver: &Driver) {
    let program = driver.program(Setup::default(), |gpu| {
        let pipeline = adder(gpu);
        gpu.run(|commands| {
            commands.bind(&pipeline).dispatch(1).barrier();
            dispatch_sum(gpu, commands);
            commands.barrier().dispatch(2);
        });
    });
    let recording = program.on_fake_layer("").record_unchecked(&[]);
    recording.assert_valid();
    assert_eq!(recording.output("sum"), [(1 + 55 + 2) * GROUP as u32]);
    let report = recording.report("draw");
    assert_eq!(
        report.texts("command"),
        ["vkCmdDispatch", "vkCmdDispatchSumFAKE", "vkCmdDispatch"]
    );
    assert_eq!(report.column("invocations"), [GROUP, 0, 2 * GROUP]);
    assert!(
        report.uncounted[0]
            .text("what")
            .contains("vkCmdDispatchSumFAKE"),
        "{:?}",
        report.uncounted
    );
}

/// The loader does not know the command, so it asks each layer in turn, and we must pass that on.
fn a_query_from_the_future(driver: &Driver) {
    type Successor = unsafe extern "system" fn(vk::PhysicalDevice, u32) -> u32;
    let program = driver.program(Setup::default().unvalidated(), |gpu| {
        let name = c"vkGetPhysicalDeviceSuccessorFAKE".as_ptr();
        // SAFETY: that is the type of the fake layer's command.
        let groups = unsafe {
            let command = gpu
                .entry
                .get_instance_proc_addr(gpu.instance.handle(), name);
            let command = transmute::<unsafe extern "system" fn(), Successor>(command.unwrap());
            command(gpu.physical, 2)
        };
        gpu.run(|commands| _ = commands.bind(&adder(gpu)).dispatch(groups));
    });
    let report = program.on_fake_layer("").record().report("draw");
    assert_eq!(report.column("invocations"), [3 * GROUP]);
}

/// The viewport is set for a pipeline that is bound later, while one with a fixed viewport is still
/// bound. In between comes an unknown dispatch, or a dispatch at which we panic.
fn dynamic_state_is_left_alone(driver: &Driver) {
    driver.cases(["unknown", "panic"], |driver, between| {
        let program = driver.program(Setup::default(), |gpu| {
            let [first, second] = ["first", "second"].map(|name| gpu.target(name, SIZE));
            let (adder, fixed) = (adder(gpu), painter(gpu, &first));
            let state = Graphics {
                shaders: &[&full_screen(), &gradient()],
                dynamic: &[vk::DynamicState::VIEWPORT],
                ..Default::default()
            };
            let dynamic = gpu.graphics(&gpu.layout(&[]), &second, state);
            gpu.run(|commands| {
                commands
                    .bind(&fixed)
                    .render(&first, || _ = commands.draw(3, 0..1));
                let viewport = vk::Viewport::default()
                    .width(4.0)
                    .height(4.0)
                    .max_depth(1.0);
                // SAFETY: the command buffer is being recorded.
                unsafe { gpu.device.cmd_set_viewport(commands.handle, 0, &[viewport]) };
                commands.bind(&adder);
                if between == "unknown" {
                    dispatch_sum(gpu, commands);
                } else {
                    // The address of a new chunk of slots overflows.
                    gpu.fake_rules("wild-addresses");
                    (0..600).for_each(|_| _ = commands.dispatch(1).barrier());
                    gpu.fake_rules("");
                }
                commands
                    .bind(&dynamic)
                    .render(&second, || _ = commands.draw(3, 0..1));
            });
        });
        let program = program.on_fake_layer("");
        let lit = program
            .plain()
            .output("second")
            .iter()
            .filter(|&&pixel| pixel != 0);
        assert_eq!(lit.count(), 4 * 4);
        let recording = program.record_unchecked(&[]);
        recording.assert_same_as(program.plain());
        assert_eq!(
            recording.log.contains("panicked"),
            between == "panic",
            "{}",
            recording.log
        );
    });
}

/// It runs the program's own shaders, and the draws around it are counted.
fn a_draw_from_the_future(driver: &Driver) {
    let program = driver.program(Setup::default(), |gpu| {
        let target = gpu.target("image", SIZE);
        let pipeline = painter(gpu, &target);
        let draw = command(gpu, c"vkCmdDrawTriangleFAKE");
        gpu.run(|commands| {
            commands.bind(&pipeline).render(&target, || {
                commands.draw(3, 0..1);
                // SAFETY: that is the type of the fake layer's command.
                unsafe {
                    transmute::<*const c_void, unsafe extern "system" fn(vk::CommandBuffer)>(draw)(
                        commands.handle,
                    )
                };
                commands.draw(3, 0..1);
            });
        });
    });
    let program = program.on_fake_layer("");
    let recording = program.record_unchecked(&[]);
    recording.assert_same_as(program.plain());
    let triangle = driver.vertices(3) + PIXELS;
    assert_eq!(
        recording.report("draw").column("invocations"),
        [triangle, 0, triangle]
    );
}
