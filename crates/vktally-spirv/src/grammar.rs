//! The SPIR-V grammar by opcode. rspirv searches its table on every look-up, so we index it once.

use rspirv::grammar::{INSTRUCTION_TABLE, Instruction, OperandKind};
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

/// How many leading operands are results: 0, 1 (an id) or 2 (a type and an id).
pub(crate) fn result_words(opcode: u16) -> u8 {
    match lookup(opcode).and_then(|entry| entry.operands.first()) {
        Some(first) if first.kind == OperandKind::IdResultType => 2,
        Some(first) if first.kind == OperandKind::IdResult => 1,
        _ => 0,
    }
}
