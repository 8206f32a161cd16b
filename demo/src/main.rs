//! A small Vulkan program to profile.

fn main() {}
