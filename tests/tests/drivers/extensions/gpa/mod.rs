//! `VK_AMD_gpa_interface`. `docs/conformance-gpa.md` names these tests.

mod clocks;
mod copies;
mod counters;
pub mod kit;
mod native;
mod offer;
mod rules;
mod sessions;
mod timing;
mod traces;
