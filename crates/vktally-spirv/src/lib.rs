//! Reads SPIR-V, prices its instructions and rewrites it to count them.
