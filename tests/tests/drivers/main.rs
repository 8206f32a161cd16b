//! Vulkan programs run with and without vktally on each driver. One binary, so that it links once.

mod commands;
mod fixtures;
