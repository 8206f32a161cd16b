//! The extensions that the layer offers, used as a program would.
//!
//! Such programs cannot run without the layer, so they check their own results, against the CPU,
//! occlusion queries and shaders that count for themselves. `docs/conformance.md` names these tests.

pub mod arm;
pub mod clients;
mod conformance;
pub mod fixtures;
pub mod gpa;
mod host_memory;
mod instrumentation;
mod native;
mod offer;
mod opting_in;
mod performance;
pub mod queries;
mod rules;
mod shader_info;
mod together;
mod tools;
mod troubles;
