//! What engines do with Vulkan, a file for each family, run with and without vktally.
//!
//! The judges are the specification's numbers, occlusion queries, and shaders that count for
//! themselves: see [`witness`].

mod address_commands;
mod binaries;
mod coverage;
mod creation;
mod depth_reads;
mod descriptors;
mod draws;
pub mod fixtures;
mod generated;
mod heaps;
pub mod libraries;
mod matrices;
mod mesh;
pub mod objects;
mod partial;
mod rays;
mod secondaries;
mod sharing;
pub mod witness;
