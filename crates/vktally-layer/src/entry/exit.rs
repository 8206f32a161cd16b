//! Saves the counts of a program that exits without destroying its devices.
//!
//! Other exit handlers may have torn down the layers below us, so this calls no Vulkan.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::objects::DEVICES;
use crate::os;

static EXITING: AtomicBool = AtomicBool::new(false);

/// Registers our exit handler. It is done for each new device, so that the handler runs before the
/// destructors of that device's driver, whose mapped memory it reads.
pub fn watch() {
    os::at_exit(on_exit);
}

/// The program's own exit handlers may submit after ours has run. Then it must run again.
pub fn watch_late_submit() {
    if EXITING.load(Relaxed) && EXITING.swap(false, Relaxed) {
        watch();
    }
}

extern "C" fn on_exit() {
    EXITING.store(true, Relaxed);
    for device in DEVICES.values() {
        if device.process == std::process::id() {
            device.track("saving the last counts", |engine| engine.collector.exit());
        }
    }
}
