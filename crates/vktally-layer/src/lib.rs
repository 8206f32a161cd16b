//! `VK_LAYER_VKTALLY_profiler`: the Vulkan layer that counts what shaders execute.
//!
//! Data moves one way:
//!
//! 1. `entry` takes the program's calls, turns pointers into values and passes the calls on.
//! 2. `engine` makes counting twins, gives each command a slot and collects the counters.
//! 3. Consumers, such as `capture` and the `extensions`, receive
//!    the counters of every executed command.
//!
//! `vulkan` wraps the next layer for all of them. Unsafe code lives only there, in `entry` and
//! in `os`.

#![deny(unsafe_code)]
#![warn(clippy::multiple_unsafe_ops_per_block)]

mod capture;
mod engine;
#[allow(unsafe_code)]
mod entry;
mod extensions;
#[allow(unsafe_code)]
mod os;
mod registry;
mod settings;
mod trouble;
mod vk;
#[allow(unsafe_code)]
mod vulkan;
