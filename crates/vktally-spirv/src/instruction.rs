//! A view of one instruction. Every accessor tolerates operands that are missing.

use crate::grammar;
use rspirv::grammar::OperandKind as Kind;
use spirv::Op;

/// One instruction of a [`Module`](crate::Module).
#[derive(Clone, Copy, Debug)]
pub(crate) struct Instruction<'a> {
    /// Its position among the module's instructions.
    pub index: u32,
    /// `None` for an opcode that is newer than our tables.
    pub op: Option<Op>,
    /// All its words; never fewer than `1 + result_words`.
    pub words: &'a [u32],
    /// See [`crate::grammar::identify`].
    pub result_words: u8,
}

impl<'a> Instruction<'a> {
    pub fn opcode(self) -> u16 {
        self.words[0] as u16
    }

    pub fn is(self, op: Op) -> bool {
        self.op == Some(op)
    }

    pub fn result_type(self) -> Option<u32> {
        (self.result_words == 2).then(|| self.words[1])
    }

    pub fn result_id(self) -> Option<u32> {
        (self.result_words > 0).then(|| self.words[usize::from(self.result_words)])
    }

    /// The words after the opcode, result type and result id.
    pub fn operands(self) -> &'a [u32] {
        &self.words[1 + usize::from(self.result_words)..]
    }

    pub fn operand(self, position: usize) -> Option<u32> {
        self.operands().get(position).copied()
    }

    /// The operands from `position` on.
    pub fn operands_from(self, position: usize) -> &'a [u32] {
        self.operands().get(position..).unwrap_or_default()
    }

    /// The operands that are ids, as far as the grammar says without decoding any literal.
    pub fn ids(self) -> impl Iterator<Item = u32> {
        let grammar = grammar::lookup(self.opcode()).map_or(&[][..], |entry| entry.operands);
        let kinds = grammar
            .get(usize::from(self.result_words)..)
            .unwrap_or_default();
        let is_id = move |position: usize| match kinds.get(position).or(kinds.last()) {
            Some(operand) if operand.kind == Kind::ImageOperands => position >= kinds.len(),
            Some(operand) => matches!(operand.kind, Kind::IdRef | Kind::PairIdRefIdRef),
            None => false,
        };
        let operands = self.operands().iter().enumerate();
        operands.filter_map(move |(position, &word)| is_id(position).then_some(word))
    }

    /// The string that starts at operand `position`, and the operands after it.
    pub fn string(self, position: usize) -> (String, &'a [u32]) {
        let words = self.operands_from(position);
        let bytes = words.iter().flat_map(|word| word.to_le_bytes());
        let bytes: Vec<u8> = bytes.take_while(|&byte| byte != 0).collect();
        let rest = words.get(bytes.len() / 4 + 1..).unwrap_or_default();
        (String::from_utf8_lossy(&bytes).into_owned(), rest)
    }
}
