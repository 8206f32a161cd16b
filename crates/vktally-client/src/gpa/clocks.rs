//! A GPU's clocks, which must be steady for times and hardware counters to compare.

use vktally_abi::gpa;

use crate::error::During;
use crate::raw::pointer;
use crate::{Error, Extension, Profiler, Result};

/// The speed of a device's clocks.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Clocks {
    /// That of the shader engines.
    pub engine_megahertz: u32,
    /// That of the memory.
    pub memory_megahertz: u32,
    /// The engines' as a share of their highest.
    pub engine_share_of_peak: f32,
    /// The memory's as a share of its highest.
    pub memory_share_of_peak: f32,
}

impl Clocks {
    /// As they are now.
    pub fn read(profiler: &Profiler) -> Result<Self> {
        profiler.extensions().require(Extension::GpaInterface)?;
        let mut info = gpa::DeviceGetClockInfo::default();
        // SAFETY: that is its type, and the device has the extension.
        unsafe {
            let get: gpa::GetDeviceClockInfo = profiler.load(c"vkGetGpaDeviceClockInfoAMD")?;
            get(pointer(profiler.device().handle()), &mut info)
        }
        .during("vkGetGpaDeviceClockInfoAMD")?;
        Ok(Self {
            engine_megahertz: info.engine_clock_frequency,
            memory_megahertz: info.memory_clock_frequency,
            engine_share_of_peak: info.engine_clock_ratio_to_peak,
            memory_share_of_peak: info.memory_clock_ratio_to_peak,
        })
    }
}

/// A speed to hold the clocks at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[repr(i32)]
pub enum ClockMode {
    /// One that the device can keep up.
    Profiling = gpa::DEVICE_CLOCK_MODE_PROFILING,
    /// The memory's lowest.
    MinMemory = gpa::DEVICE_CLOCK_MODE_MIN_MEMORY,
    /// The engines' lowest.
    MinEngine = gpa::DEVICE_CLOCK_MODE_MIN_ENGINE,
    /// The highest that power and heat allow.
    Peak = gpa::DEVICE_CLOCK_MODE_PEAK,
}

/// Holds a device's clocks in a mode, and gives them back their defaults when dropped.
#[derive(Debug)]
#[must_use = "the clocks go back to their defaults as soon as this is dropped"]
pub struct HeldClocks(Profiler);

impl HeldClocks {
    /// Sets the mode. It needs the feature `clockModes`, which vktally does not have.
    pub fn new(profiler: &Profiler, mode: ClockMode) -> Result<Self> {
        profiler.extensions().require(Extension::GpaInterface)?;
        if !profiler.extensions().features.clock_modes {
            return Err(Error::MissingFeature("clockModes"));
        }
        set_mode(profiler, mode as i32).map(|()| Self(profiler.clone()))
    }
}

impl Drop for HeldClocks {
    fn drop(&mut self) {
        // There is nothing else to try.
        let _ = set_mode(&self.0, gpa::DEVICE_CLOCK_MODE_DEFAULT);
    }
}

fn set_mode(profiler: &Profiler, clock_mode: i32) -> Result<()> {
    let mut info = gpa::DeviceClockModeInfo {
        clock_mode,
        ..Default::default()
    };
    // SAFETY: that is its type, and the device has the feature.
    unsafe {
        let set: gpa::SetDeviceClockMode = profiler.load(c"vkSetGpaDeviceClockModeAMD")?;
        set(pointer(profiler.device().handle()), &mut info)
    }
    .during("vkSetGpaDeviceClockModeAMD")
}
