//! A capture says how much work each command asked for, and what its render pass drew to.

use vktally_capture::{Attachment, AttachmentKind, CommandSize};
use vktally_tests::{Driver, Setup, on_drivers, vk};

use crate::fixtures::{SIZE, adder, painter};

on_drivers!(sizes_and_attachments, swapchain_images);

fn attachment(
    kind: AttachmentKind,
    size: u32,
    format: vk::Format,
    name: Option<&str>,
) -> Attachment {
    Attachment::new(
        kind,
        [size; 2],
        format.as_raw() as u32,
        name.map(String::from),
    )
}

fn sizes_and_attachments(driver: &Driver) {
    driver.cases(["render pass", "dynamic rendering"], |driver, kind| {
        let setup = Setup::vulkan(3)
            .chain(vk::PhysicalDeviceVulkan13Features::default().dynamic_rendering(true));
        let program = driver.program(setup, |gpu| {
            let target = match kind {
                "render pass" => gpu.target("image", SIZE),
                _ => gpu.dynamic_target("image", SIZE),
            };
            gpu.name(target.views()[0], "albedo");
            let (painter, adder) = (painter(gpu, &target), adder(gpu));
            let indices = gpu.buffer("indices", &[0, 1, 2, 0, 1, 2]);
            let arguments = gpu.buffer("arguments", &[3, 1, 0, 0]);
            gpu.run(|commands| {
                commands.bind(&painter).render(&target, || {
                    commands.draw(3, 1..5).draw_indexed(&indices, 6);
                    commands.draw_indirect(&arguments, 1);
                });
                commands.barrier().bind(&adder).dispatch(7);
            });
        });
        let both = vec![
            attachment(
                AttachmentKind::Color,
                SIZE,
                vk::Format::R8G8B8A8_UNORM,
                Some("albedo"),
            ),
            attachment(AttachmentKind::Depth, SIZE, vk::Format::D32_SFLOAT, None),
        ];
        let expected = [
            (
                Some(CommandSize::Vertices {
                    vertices: 3,
                    instances: 4,
                }),
                both.clone(),
            ),
            (
                Some(CommandSize::Indices {
                    indices: 6,
                    instances: 1,
                }),
                both.clone(),
            ),
            (None, both),
            (Some(CommandSize::Groups([7, 1, 1])), Vec::new()),
        ];
        assert_eq!(program.record().details(), expected);
    });
}

fn swapchain_images(driver: &Driver) {
    let vkcube = "xvfb-run -a vkcube --c 2 --width 120 --height 80";
    let program = driver.external(&Vec::from_iter(vkcube.split(' ')));
    // Debian 12's vkcube reuses the semaphores of its presents too early.
    let program = program.excusing(&["VUID-vkQueueSubmit-pSignalSemaphores-00067"]);
    let details = program.record().details();
    assert_eq!(details.len(), 2);
    for (_, attachments) in details {
        let found = Vec::from_iter(attachments.iter().map(|it| (it.kind, it.width, it.height)));
        assert_eq!(
            found,
            [
                (AttachmentKind::Color, 120, 80),
                (AttachmentKind::Depth, 120, 80)
            ]
        );
    }
}
