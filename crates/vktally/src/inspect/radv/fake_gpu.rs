//! The ways to make RADV compile for a GPU that is not there.

use std::process::Command;

use crate::os;

#[derive(Clone, Copy)]
pub struct FakeGpu {
    device: Device,
    /// Whether the loader skips drivers whose manifest is not named as Mesa names RADV's. That
    /// saves loading all the others in each child.
    only_radv: bool,
}

#[derive(Clone, Copy)]
enum Device {
    /// RADV's own null device, which Mesa has up to 25.
    Null,
    /// Mesa's DRM shim: a library that stands in for the kernel driver, and runs nothing.
    Shim,
}

impl FakeGpu {
    /// In the order to try them. The null device knows more chips than the shim.
    pub const ALL: [Self; 4] = [
        Self::new(Device::Null, true),
        Self::new(Device::Shim, true),
        Self::new(Device::Null, false),
        Self::new(Device::Shim, false),
    ];

    const fn new(device: Device, only_radv: bool) -> Self {
        Self { device, only_radv }
    }

    /// Makes the RADV of `command` find the chip `target`.
    pub fn select(self, command: &mut Command, target: &str) {
        match self.device {
            Device::Null => _ = command.env("RADV_FORCE_FAMILY", target),
            Device::Shim => {
                // Mesa 26 refuses to make an instance while this is set.
                command.env_remove("RADV_FORCE_FAMILY");
                command.env("AMDGPU_GPU_ID", target);
                os::preload(command, os::AMD_SHIM_LIBRARY);
            }
        }
        if self.only_radv {
            command.env("VK_LOADER_DRIVERS_SELECT", "*radeon*");
        }
    }
}
