//! What engines do with Vulkan, a file for each family, run with and without vktally.
//!
//! The judges are the specification's numbers, occlusion queries, and shaders that count for
//! themselves: see [`witness`].

mod binaries;
mod coverage;
mod creation;
mod descriptors;
mod draws;
pub mod fixtures;
mod generated;
pub mod libraries;
mod mesh;
pub mod objects;
mod rays;
mod secondaries;
mod sharing;
pub mod witness;
