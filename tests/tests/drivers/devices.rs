//! The layer turns on the features that it needs, whatever the program's version and whichever way
//! it asks for its own.

use vktally_tests::{Driver, Setup, on_drivers, vk};

use crate::fixtures::{GROUP, PIXELS, SIZE, adder, painter};

on_drivers!(every_version, every_form_of_features);
// SwiftShader has buffer addresses only as part of Vulkan 1.2.
on_drivers!([lavapipe22..]: extensions_that_we_need_too);
on_drivers!(the_memory_model_without_device_scope);

/// Draws in a precise query if `precise`, which is valid only if that feature survived our edits.
fn check(driver: &Driver, setup: Setup, precise: bool) {
    let program = driver.program(setup, |gpu| {
        let target = gpu.target("image", SIZE);
        let (compute, graphics) = (adder(gpu), painter(gpu, &target));
        let queries = gpu.occlusion("samples", 1);
        gpu.run(|commands| {
            // Both are bound before either runs: the two bind points share their push constants.
            commands.bind(&graphics).bind(&compute).dispatch(3);
            let draw = || {
                commands.draw(3, 0..1);
            };
            if precise {
                commands.with_queries(&queries, || {
                    commands.render(&target, || {
                        commands.query(&queries, 0, draw);
                    });
                });
            } else {
                commands.render(&target, draw);
            }
            commands.dispatch(2);
        });
    });
    let report = program.record().report("draw");
    assert_eq!(
        report.column("invocations"),
        [3 * GROUP, driver.vertices(3) + PIXELS, 2 * GROUP]
    );
}

fn every_version(driver: &Driver) {
    driver.cases(0..=4, |driver, minor| {
        check(driver, Setup::vulkan(minor), false)
    });
}

fn every_form_of_features(driver: &Driver) {
    let core = vk::PhysicalDeviceFeatures::default().occlusion_query_precise(true);
    let core2 = vk::PhysicalDeviceFeatures2::default().features(core);
    let vulkan12 = vk::PhysicalDeviceVulkan12Features::default();
    let addresses = vk::PhysicalDeviceBufferDeviceAddressFeatures::default();
    let atomics = vk::PhysicalDeviceShaderAtomicInt64Features::default();
    let timelines = vk::PhysicalDeviceTimelineSemaphoreFeatures::default();
    let vulkan13 = vk::PhysicalDeviceVulkan13Features::default();
    let setups = [
        ("pEnabledFeatures", Setup::vulkan(0).features(core)),
        ("Features2", Setup::vulkan(1).chain(core2)),
        (
            "Vulkan12, ours off",
            Setup::vulkan(2).features(core).chain(vulkan12),
        ),
        (
            "Vulkan12, ours on",
            Setup::vulkan(2)
                .chain(vulkan12.buffer_device_address(true))
                .chain(core2),
        ),
        (
            "one each, ours off",
            Setup::vulkan(2)
                .chain(core2)
                .chain(addresses)
                .chain(atomics)
                .chain(timelines),
        ),
        (
            "one each, ours on",
            Setup::vulkan(2)
                .features(core)
                .chain(addresses.buffer_device_address(true)),
        ),
        (
            "behind another",
            Setup::vulkan(3)
                .chain(core2)
                .chain(vulkan12)
                .chain(vulkan13),
        ),
    ];
    driver.cases(setups, |driver, (_, setup)| check(driver, setup, true));
}

fn extensions_that_we_need_too(driver: &Driver) {
    let setup = Setup::vulkan(1)
        .extension(vk::KHR_BUFFER_DEVICE_ADDRESS_NAME)
        .chain(vk::PhysicalDeviceBufferDeviceAddressFeatures::default())
        .extension(vk::EXT_SHADER_ATOMIC_FLOAT_NAME)
        .chain(vk::PhysicalDeviceShaderAtomicFloatFeaturesEXT::default());
    check(driver, setup, false);
}

/// As DXVK and wgpu enable it. The 1.4 validation layer holds each twin to the enabled features.
fn the_memory_model_without_device_scope(driver: &Driver) {
    let setups = [
        Setup::vulkan(2)
            .chain(vk::PhysicalDeviceVulkan12Features::default().vulkan_memory_model(true)),
        Setup::vulkan(2).chain(
            vk::PhysicalDeviceVulkanMemoryModelFeatures::default().vulkan_memory_model(true),
        ),
    ];
    driver.cases(setups, |driver, setup| {
        let program = driver.program(setup, |gpu| {
            let target = gpu.target("image", SIZE);
            let pipeline = painter(gpu, &target);
            gpu.run(|commands| {
                _ = commands.render(&target, || _ = commands.bind(&pipeline).draw(3, 0..1))
            });
        });
        assert_eq!(
            program.record().report("draw").column("invocations"),
            [driver.vertices(3) + PIXELS]
        );
    });
}
