//! The Vulkan layer that counts what shaders execute.
