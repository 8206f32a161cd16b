//! The values that a pipeline gives to a module's specialization constants.

use serde::{Deserialize, Serialize};

/// Pairs of a `SpecId` and the raw bits of its value. Constants not listed keep their defaults.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Specialization(pub Vec<(u32, u64)>);
