//! Measures divergence: for each segment, the lanes of the subgroups that ran it, active or not.
//!
//! A subgroup's lanes are those that entered the shader and are no helpers. Each time that some of
//! them run a segment, the first of those adds that number to the segment's lane counter.

use super::editor::Editor;
use super::flush::require_subgroups;
use crate::flow::Stop;
use spirv::{Capability, GroupOperation, Op, Scope};

/// The most lanes that a subgroup has.
pub(super) const MAX_SUBGROUP_SIZE: u32 = 128;

pub(super) struct Ballots {
    /// A variable: the lanes of this invocation's subgroup, or 0 if it is not one of them any more.
    width: u32,
    ballot_type: u32,
    scope: u32,
}

impl Ballots {
    pub fn new(editor: &mut Editor) -> Self {
        require_subgroups(editor, [Capability::GroupNonUniformBallot]);
        let zero = editor.constant(0);
        Self {
            width: editor.private(editor.uint, zero),
            ballot_type: editor.unique_type(Op::TypeVector, &[editor.uint, 4]),
            scope: editor.constant(Scope::Subgroup as u32),
        }
    }

    /// Emits the entry point's prologue. `live` says that the invocation is no helper.
    pub fn prologue(&self, editor: &mut Editor, live: u32) {
        let zero = editor.constant(0);
        let lanes = self.count(editor, GroupOperation::Reduce, live);
        let width = editor.value(Op::Select, editor.uint, &[live, lanes, zero]);
        editor.emit(Op::Store, &[self.width, width]);
    }

    /// Emits code for what this invocation adds to the lane counter of a segment that ends here.
    pub fn visit(&self, editor: &mut Editor, stop: Option<Stop>) -> u32 {
        let zero = editor.constant(0);
        let width = editor.value(Op::Load, editor.uint, &[self.width]);
        // An election could choose a helper, and a branch around it would split the block.
        let live = editor.is_not_zero(width);
        let earlier = self.count(editor, GroupOperation::ExclusiveScan, live);
        let follows = editor.is_not_zero(earlier);
        if stop == Some(Stop::Always) {
            editor.emit(Op::Store, &[self.width, zero]);
        }
        editor.value(Op::Select, editor.uint, &[follows, zero, width])
    }

    /// Emits a count of the active lanes in which `condition` holds.
    fn count(&self, editor: &mut Editor, operation: GroupOperation, condition: u32) -> u32 {
        let operands = [self.scope, condition];
        let ballot = editor.value(Op::GroupNonUniformBallot, self.ballot_type, &operands);
        let operands = [self.scope, operation as u32, ballot];
        editor.value(Op::GroupNonUniformBallotBitCount, editor.uint, &operands)
    }
}
