//! Writes a comparison of two captures, as [`json`] or as a [`page`] for people.

pub mod json;
pub mod page;
