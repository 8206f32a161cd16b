//! Uses every public item of the last release, so that a breaking change fails to compile.
//! Nothing here runs. `docs/development.md` says how `api.rs` is renewed at a release.

#![allow(
    warnings,
    clippy::all,
    reason = "the code is generated, and uses deprecated items"
)]

#[rustfmt::skip]
mod api;

/// Stands for a value of any type in a struct literal.
fn any<T>() -> T {
    unreachable!()
}
