//! Estimates a shader's registers from the most values that are live at once.
//!
//! `flatten` does what every driver's compiler does first: it inlines calls and splits values and
//! variables into scalar cells, so an unoptimised module looks like an optimised one. `liveness`
//! works on the resulting program and knows nothing of SPIR-V.

mod flatten;
mod liveness;
mod program;
mod values;

use crate::{EntryPoint, Error, Module, Specialization};

/// An estimate of the 32-bit registers that a shader needs. It ranks shaders; a real compiler
/// schedules, unrolls and rounds up, and so gives other figures.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct RegisterEstimate {
    /// Registers of which each invocation has its own.
    pub vector: u32,
    /// Registers that a subgroup shares: for uniform values and lane masks.
    pub scalar: u32,
}

impl RegisterEstimate {
    /// Estimates the registers of one entry point.
    ///
    /// # Errors
    /// When its control flow is invalid, its calls nest more than 100 deep, or it has more than
    /// four million scalar operands once they are inlined.
    pub fn new(
        module: &Module,
        entry: &EntryPoint,
        specialization: &Specialization,
    ) -> Result<Self, Error> {
        Ok(liveness::peak(flatten::entry_point(
            module,
            entry,
            specialization,
        )?))
    }
}
