//! The reader and the rewrite, through the public API, with `spirv-val` as the judge of validity.
//!
//! What twins count on real drivers is tested in the workspace's `tests` package.

mod block_map;
mod counters;
mod decided;
mod deprecated;
mod early_tests;
mod forward;
mod limits;
mod push_constants;
mod reader;
mod stops;
mod tools;
mod validity;
