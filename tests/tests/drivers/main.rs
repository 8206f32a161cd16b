//! Vulkan programs run with and without vktally on each driver. One binary, so that it links once.

mod commands;
mod compilers;
mod concurrency;
mod devices;
mod divergence;
mod endings;
mod failures;
mod features;
mod fixtures;
mod fragments;
mod heat_maps;
mod installed;
mod large_counts;
mod lifetimes;
mod lines;
mod long_invocations;
mod narrowing;
mod perfetto;
mod programs;
mod push_constants;
mod random;
mod stages;
mod submits;
mod unknown;
mod validation;
mod vkcube;
