//! The ways to make RADV compile for a GPU that is not there.

use std::process::Command;

use crate::os;

#[derive(Clone, Copy)]
pub struct Route {
    device: Device,
    /// Whether the loader skips drivers whose manifest is not named as Mesa names RADV's. That
    /// saves loading all the others in each child.
    usual_manifest: bool,
}

#[derive(Clone, Copy)]
enum Device {
    /// RADV's own null device, which Mesa has up to 25.
    Null,
    /// Mesa's DRM shim: a library that answers for the kernel's driver, and runs nothing.
    Shim,
}

impl Route {
    /// In the order to try them. The null device knows more chips than the shim.
    pub const ALL: [Self; 4] = [
        Self::new(Device::Null, true),
        Self::new(Device::Shim, true),
        Self::new(Device::Null, false),
        Self::new(Device::Shim, false),
    ];

    const fn new(device: Device, usual_manifest: bool) -> Self {
        Self {
            device,
            usual_manifest,
        }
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
        if self.usual_manifest {
            command.env("VK_LOADER_DRIVERS_SELECT", "*radeon*");
        }
    }
}
