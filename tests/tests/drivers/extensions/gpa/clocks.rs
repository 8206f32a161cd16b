//! The clocks of a device that the fake layer puts on a PCI bus, in a sysfs of the test's own.

use std::fs;
use std::path::Path;

use vktally_abi::gpa;
use vktally_tests::{Driver, Gpu, on_drivers, vk};

use super::kit::{call, with_gpa};

on_drivers!([lavapipe22, lavapipe26]: are_those_of_the_kernel);

/// The engine's frequency and ratio, and the memory's.
fn clocks(gpu: &Gpu) -> (vk::Result, [(u32, f32); 2]) {
    let mut info = gpa::DeviceGetClockInfo::default();
    let result = call!(gpu, c"vkGetGpaDeviceClockInfoAMD" as GetDeviceClockInfo(gpu.device.handle(), &mut info));
    let engine = (info.engine_clock_frequency, info.engine_clock_ratio_to_peak);
    let memory = (info.memory_clock_frequency, info.memory_clock_ratio_to_peak);
    (vk::Result::from_raw(result), [engine, memory])
}

fn are_those_of_the_kernel(driver: &Driver) {
    let program = driver.program(with_gpa(), |gpu| {
        let folder = Path::new("sys/bus/pci/devices/0001:2b:1f.3");
        fs::create_dir_all(folder).unwrap();
        let write = |name, levels| fs::write(folder.join(name), levels).unwrap();
        let (known, unknown) = (
            vk::Result::SUCCESS,
            (vk::Result::ERROR_UNKNOWN, [(0, 0.0); 2]),
        );

        write("pp_dpm_sclk", "0: 500Mhz \n1: 1200Mhz *\n2: 2400Mhz \n");
        assert_eq!(clocks(gpu), unknown, "one clock is not enough");
        write("pp_dpm_mclk", "0: 250Mhz *\n1: 1000Mhz \n");
        assert_eq!(clocks(gpu), (known, [(1200, 0.5), (250, 0.25)]));
        write("pp_dpm_sclk", "0: 500Mhz \n1: 2400Mhz *\n");
        assert_eq!(clocks(gpu), (known, [(2400, 1.0), (250, 0.25)]));
        write("pp_dpm_sclk", "0: 500Mhz \n1: 2400Mhz \n");
        assert_eq!(clocks(gpu), unknown);
    });
    let run = (program.on_fake_layer("pci")).exec_unchecked(&[("SYSFS_PATH", "sys")]);
    run.assert_valid();
    for cause in [
        "cannot read sys/bus/pci/devices/0001:2b:1f.3/pp_dpm_mclk",
        "pp_dpm_sclk marks no current level",
    ] {
        assert!(run.log.contains(cause), "{}", run.log);
    }
}
