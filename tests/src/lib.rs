//! Vulkan programs run under vktally on real drivers, and their judges.
