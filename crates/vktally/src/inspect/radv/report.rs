//! What RADV says of a module's SPIR-V, through `VK_EXT_debug_report`.
//!
//! RADV only warns of a capability that the chip lacks, and then crashes on the instructions that
//! need it. So the child writes each message to its log at once, and the parent reads them there.

use std::ffi::{CStr, c_char, c_void};
use std::io::{self, Write};

use ash::{ext, vk};
use spirv::Capability;

/// Has the driver's warnings and errors written to standard error, for as long as `instance` lives.
///
/// # Safety
/// `instance` was made from `entry`, with the extension.
#[expect(
    deprecated,
    reason = "RADV reports on SPIR-V through this extension alone"
)]
pub unsafe fn log_messages(entry: &ash::Entry, instance: &ash::Instance) {
    let info = vk::DebugReportCallbackCreateInfoEXT::default()
        .flags(vk::DebugReportFlagsEXT::WARNING | vk::DebugReportFlagsEXT::ERROR)
        .pfn_callback(Some(log));
    let reports = ext::debug_report::Instance::new(entry, instance);
    // SAFETY: the caller's promise. Without the callback, a failure is only explained less well.
    let _ = unsafe { reports.create_debug_report_callback(&info, None) };
}

unsafe extern "system" fn log(
    _: vk::DebugReportFlagsEXT,
    _: vk::DebugReportObjectTypeEXT,
    _: u64,
    _: usize,
    _: i32,
    _: *const c_char,
    message: *const c_char,
    _: *mut c_void,
) -> vk::Bool32 {
    // SAFETY: Vulkan passes a string.
    let message = unsafe { CStr::from_ptr(message) }.to_string_lossy();
    let _ = writeln!(io::stderr(), "{message}");
    vk::FALSE
}

/// The capabilities that the log calls unsupported. One that is newer than our tables has only a
/// number, unless Mesa knows its name.
pub fn lacking_capabilities(log: &str) -> Vec<String> {
    let phrases = [
        "Unsupported SPIR-V capability: ",
        "Unimplemented SPIR-V capability: ",
        "Unhandled capability: ",
    ];
    let mut capabilities = Vec::new();
    for line in log.lines() {
        let Some((_, named)) = phrases.iter().find_map(|phrase| line.split_once(phrase)) else {
            continue;
        };
        // As in `SpvCapabilityFloat16 (9)` and `unknown (9999)`.
        let (name, number) = named.split_once(" (").unwrap_or((named, named));
        let number = number.trim_end_matches(')');
        let by_number = || Some(format!("{:?}", Capability::from_u32(number.parse().ok()?)?));
        let capability = (name.strip_prefix("SpvCapability").map(String::from))
            .or_else(by_number)
            .unwrap_or_else(|| number.into());
        if !capabilities.contains(&capability) {
            capabilities.push(capability);
        }
    }
    capabilities
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn capabilities_are_named_once_even_where_mesa_has_only_their_number() {
        let log = "SPIR-V WARNING:\n    Unsupported SPIR-V capability: SpvCapabilityFloat16 (9)
            Unsupported SPIR-V capability: SpvCapabilityFloat16 (9)
            ACO ERROR: Unsupported opcode
            Unhandled capability: unknown (6022)
            Unimplemented SPIR-V capability: unknown (9999)";
        assert_eq!(
            lacking_capabilities(log),
            ["Float16", "CooperativeMatrixKHR", "9999"]
        );
    }
}
