//! The layer keeps out of the way of a driver that has the extension.

use vktally_abi::{GPA_INTERFACE, gpa};
use vktally_tests::{Driver, Run, on_drivers};

use super::kit::*;
use super::offer::{features, versions_listed};
use crate::fixtures::GROUP;

on_drivers!(a_layer_below_has_it);

fn lines<'a>(run: &'a Run, start: &str) -> Vec<&'a str> {
    let mut lines = Vec::from_iter(run.log.lines().filter_map(|line| line.strip_prefix(start)));
    lines.sort_unstable();
    lines.dedup();
    lines
}

/// The fake layer has clock modes too, and prints what reaches it.
fn a_layer_below_has_it(driver: &Driver) {
    let program = driver.program(with_gpa().unvalidated(), |gpu| {
        assert_eq!(versions_listed(gpu), [1]);
        let (pipeline, session) = (collatz_pipeline(gpu), Session::new(gpu));
        let sample = cumulative(&[INVOCATIONS]);
        gpu.run(|commands| session.measure(commands, &[sample], || commands.bind(&pipeline).dispatch(1)));
        eprintln!("found: {:?} {:?}", features(gpu), session.values(0));
        let copy = session.new_copy();
        gpu.run(|commands| copy.copy(commands));
        session.reset().result().unwrap();
        let (mut mode, mut info) = (gpa::DeviceClockModeInfo::default(), Default::default());
        call!(gpu, c"vkSetGpaDeviceClockModeAMD" as SetDeviceClockMode(gpu.device.handle(), &mut mode));
        call!(gpu, c"vkGetGpaDeviceClockInfoAMD" as GetDeviceClockInfo(gpu.device.handle(), &mut info));
    });
    let program = program.on_fake_layer("native");
    let mut reached = [
        GPA_INTERFACE.commands,
        &["VK_AMD_gpa_interface", "its features"],
    ]
    .concat();
    reached.sort_unstable();
    assert_eq!(reached.len(), 14);

    let (native, recorded) = (program.exec(), program.record_unchecked(&[]));
    for run in [&native, &recorded] {
        assert_eq!(lines(run, "fake: got "), reached);
        assert_eq!(lines(run, "found: "), ["[1, 1, 1, 1] [777]"]);
    }
    assert_eq!(recorded.report("draw").column("invocations"), [GROUP]);

    let emulated = program.exec_unchecked(&[("VKTALLY_EMULATE", "1")]);
    assert_eq!(lines(&emulated, "fake: got "), [""; 0]);
    assert_eq!(lines(&emulated, "found: "), ["[1, 1, 1, 0] [10]"]);
}
