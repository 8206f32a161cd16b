//! The SPIR-V grammar by opcode. rspirv searches its table on every look-up, so we index it once.

use rspirv::grammar::{INSTRUCTION_TABLE, Instruction, OperandKind};
use spirv::Op;
use std::sync::LazyLock;

static BY_OPCODE: LazyLock<Vec<Option<&'static Instruction<'static>>>> = LazyLock::new(|| {
    let mut table = Vec::new();
    for entry in INSTRUCTION_TABLE.iter() {
        let opcode = entry.opcode as usize;
        table.resize(table.len().max(opcode + 1), None);
        table[opcode].get_or_insert(entry);
    }
    table
});

/// The grammar of an opcode, unless it is newer than our tables.
pub(crate) fn lookup(opcode: u16) -> Option<&'static Instruction<'static>> {
    *BY_OPCODE.get(usize::from(opcode))?
}

/// The operation, unless it is newer than our tables, and how many leading operands are results:
/// 0, 1 (an id) or 2 (a type and an id).
pub(crate) fn identify(opcode: u16) -> (Option<Op>, u8) {
    let Some(entry) = lookup(opcode) else {
        return (None, 0);
    };
    let result_words = match entry.operands.first().map(|first| first.kind) {
        Some(OperandKind::IdResultType) => 2,
        Some(OperandKind::IdResult) => 1,
        _ => 0,
    };
    (Some(entry.opcode), result_words)
}
