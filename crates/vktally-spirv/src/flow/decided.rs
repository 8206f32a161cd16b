//! Branches that a pipeline's constants decide. The driver compiles them away, so they get no
//! counter either.

use crate::cost::constants::Constants;
use crate::instruction::Instruction;
use crate::{Module, Specialization};
use spirv::Op;

/// How many instructions deep a condition is followed back to constants.
const DEPTH: u32 = 3;

pub(super) struct Decisions<'a>(Constants<'a>);

impl<'a> Decisions<'a> {
    /// `None` where a group of decorations could hide a `SpecId` from us.
    pub fn new(module: &'a Module, specialization: &Specialization) -> Option<Self> {
        let grouped = module.globals().any(|i| i.is(Op::GroupDecorate));
        (!grouped).then(|| Self(Constants::defined(module, specialization)))
    }

    /// The label that a branch always goes to, if constants decide that.
    pub fn target(&mut self, branch: Instruction) -> Option<u32> {
        match (branch.op?, branch.operands()) {
            (Op::BranchConditional, &[condition, yes, no, ..]) => {
                Some(match self.0.follow(condition, DEPTH)? {
                    0 => no,
                    _ => yes,
                })
            }
            (Op::Switch, &[selector, default, ref cases @ ..]) => {
                // Narrower literals are extended by their sign, and wider ones take two words.
                self.0.width(selector).filter(|&bits| bits == 32)?;
                let value = self.0.follow(selector, DEPTH)?;
                let mut cases = cases.as_chunks().0.iter();
                let case = cases.find(|[literal, _]| u64::from(*literal) == value);
                Some(case.map_or(default, |[_, label]| *label))
            }
            _ => None,
        }
    }
}
