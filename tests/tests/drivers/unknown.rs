//! What is newer than we are runs correctly, and is named.

use vktally_tests::{Driver, Setup, on_drivers, vk};

use crate::fixtures::{GROUP, adder};

on_drivers!([lavapipe25..]: a_command_from_the_future, a_query_from_the_future, descriptor_heaps);

type DispatchSum =
    unsafe extern "system" fn(vk::CommandBuffer, u32, u32, u32, u32, u32, u32, u32, u32, u32, u32);

/// Left alone it would run the twin, and count into the slot of the command before.
fn a_command_from_the_future(driver: &Driver) {
    let program = driver.program(Setup::default(), |gpu| {
        let pipeline = adder(gpu);
        gpu.run(|commands| {
            commands.bind(&pipeline).dispatch(1).barrier();
            // SAFETY: that is the type of the fake layer's command.
            unsafe {
                let command = gpu
                    .instance
                    .get_device_proc_addr(gpu.device.handle(), c"vkCmdDispatchSumFAKE".as_ptr());
                let command = std::mem::transmute::<unsafe extern "system" fn(), DispatchSum>(
                    command.unwrap(),
                );
                command(commands.handle, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10);
            }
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
            let command =
                std::mem::transmute::<unsafe extern "system" fn(), Successor>(command.unwrap());
            command(gpu.physical, 2)
        };
        gpu.run(|commands| _ = commands.bind(&adder(gpu)).dispatch(groups));
    });
    let report = program.on_fake_layer("").record().report("draw");
    assert_eq!(report.column("invocations"), [3 * GROUP]);
}

/// Any push of ours could unbind a heap, so nothing on such a device is counted.
fn descriptor_heaps(driver: &Driver) {
    let setup = Setup::default().needs_validation_1_4();
    let program = driver.program(setup.extension(c"VK_EXT_descriptor_heap"), |gpu| {
        gpu.run(|commands| _ = commands.bind(&adder(gpu)).dispatch(3));
    });
    let recording = program.on_fake_layer("").record_unchecked(&[]);
    assert_eq!(recording.output("sum"), [3 * GROUP as u32]);
    let uncounted = recording.report("draw").uncounted;
    assert_eq!(uncounted[0].number("commands"), 1);
    assert!(
        uncounted[0]
            .text("reason")
            .contains("VK_EXT_descriptor_heap")
    );
}
