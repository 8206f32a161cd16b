//! A GPU's clocks, as the kernel's driver tells them in sysfs.
//!
//! The extension asks for the engine's and the memory's clock together, and has no value for
//! "unknown". Only amdgpu tells both. i915, xe and devfreq tell the engine's alone.

use std::path::PathBuf;
use std::{env, fs};

use crate::vk;

/// One clock, at this moment.
#[derive(Debug, PartialEq)]
pub struct Clock {
    pub megahertz: u32,
    pub ratio_to_peak: f32,
}

/// Where a device's clocks are read from.
pub struct Clocks {
    /// The device's folder in sysfs, if it is on a PCI bus.
    folder: Option<PathBuf>,
}

impl Clocks {
    pub fn new(address: Option<vk::PhysicalDevicePCIBusInfoPropertiesEXT>) -> Self {
        // The variable by which libsysfs and its users find a sysfs that is mounted elsewhere.
        let root = env::var_os("SYSFS_PATH").filter(|root| !root.is_empty());
        let folder = address.map(|at| {
            PathBuf::from(root.unwrap_or_else(|| "/sys".into())).join(format!(
                "bus/pci/devices/{:04x}:{:02x}:{:02x}.{:x}",
                at.pci_domain, at.pci_bus, at.pci_device, at.pci_function
            ))
        });
        Self { folder }
    }

    /// The engine's clock and the memory's, or why they are unknown.
    pub fn read(&self) -> Result<[Clock; 2], String> {
        let folder = (self.folder.as_ref()).ok_or("the device has no PCI address")?;
        let read = |name| {
            let path = folder.join(name);
            let levels = fs::read_to_string(&path)
                .map_err(|error| format!("cannot read {}: {error}", path.display()))?;
            current(&levels).ok_or_else(|| format!("{} marks no current level", path.display()))
        };
        Ok([read("pp_dpm_sclk")?, read("pp_dpm_mclk")?])
    }
}

/// Reads a list of power levels, such as `1: 800Mhz *`. The star marks the current one. A clock in
/// deep sleep has an extra level, named `S`.
fn current(levels: &str) -> Option<Clock> {
    let (mut current, mut peak) = (None, 0);
    for line in levels.lines().filter(|line| !line.trim().is_empty()) {
        let level = line.split_once(':')?.1.to_ascii_lowercase();
        let (number, mark) = level.split_once("mhz")?;
        let megahertz: u32 = number.trim().parse().ok()?;
        peak = peak.max(megahertz);
        if mark.trim() == "*" {
            current = Some(megahertz);
        }
    }
    current.filter(|_| peak > 0).map(|megahertz| Clock {
        megahertz,
        ratio_to_peak: megahertz as f32 / peak as f32,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_starred_level_is_compared_with_the_highest() {
        for (levels, megahertz, ratio_to_peak) in [
            ("0: 500Mhz \n1: 1000Mhz *\n2: 2000Mhz \n", 1000, 0.5),
            ("S: 25Mhz *\n0: 600Mhz\n1: 800Mhz\n", 25, 0.03125),
            ("0: 1200MHz \n1: 300MHz *\n\n", 300, 0.25),
            ("0: 0Mhz *\n1: 2400Mhz \n", 0, 0.0),
            ("0: 1600Mhz *", 1600, 1.0),
        ] {
            let expected = Clock {
                megahertz,
                ratio_to_peak,
            };
            assert_eq!(current(levels), Some(expected), "{levels}");
        }
    }

    #[test]
    fn what_is_not_understood_gives_no_clock() {
        for levels in [
            "",
            "0: 500Mhz \n1: 800Mhz \n",
            "0: 0Mhz *\n",
            "0: 500Mhz *\n1: 2.5Ghz\n",
            "0: -5Mhz *\n",
            "0: 99999999999Mhz *\n",
        ] {
            assert_eq!(current(levels), None, "{levels}");
        }
    }
}
