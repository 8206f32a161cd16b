//! The reader: a module's words, with an index of its instructions, ids, functions and blocks.
//!
//! It checks only the framing that the index rests on. Opcodes that we do not know pass through,
//! and a block ends at the next label, whatever its terminator.

mod shared_text;

pub use shared_text::Code;

use crate::instruction::Instruction;
use crate::{EntryPoint, Error, ShaderId, Stage, grammar};
use shared_text::SharedText;
use spirv::{MAGIC_NUMBER, Op};
use std::borrow::Cow;
use std::ops::Range;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

/// The largest module that is read, in words: 256 MiB.
pub const MAX_WORDS: usize = 1 << 26;
/// The largest id bound that is read or written: the limit that every SPIR-V consumer must meet.
pub const MAX_ID_BOUND: u32 = 0x3f_ffff;
/// Magic number, version, generator, id bound and schema.
pub(crate) const HEADER_WORDS: usize = 5;

/// The words of a SPIR-V file in either byte order.
///
/// # Errors
/// When the bytes are not SPIR-V, or there are too many.
pub fn words(bytes: &[u8]) -> Result<Vec<u32>, Error> {
    let (chunks, rest) = bytes.as_chunks::<4>();
    check_limit("size in words", chunks.len() as u64, MAX_WORDS as u64)?;
    let mut words = Vec::from_iter(chunks.iter().copied().map(u32::from_le_bytes));
    if words.first() == Some(&MAGIC_NUMBER.swap_bytes()) {
        words.iter_mut().for_each(|word| *word = word.swap_bytes());
    }
    if words.first() != Some(&MAGIC_NUMBER) {
        return Err(NO_MAGIC);
    }
    if !rest.is_empty() {
        return Err(Error::NotSpirv("its size is not a multiple of 4 bytes"));
    }
    Ok(words)
}

const NO_MAGIC: Error = Error::NotSpirv("it does not start with the magic number");

pub(crate) fn check_limit(what: &'static str, found: u64, limit: u64) -> Result<(), Error> {
    if found > limit {
        return Err(Error::TooLarge { what, found, limit });
    }
    Ok(())
}

/// A function, from its `OpFunction` through its `OpFunctionEnd`.
#[derive(Clone, Debug)]
pub(crate) struct Function {
    pub id: u32,
    pub instructions: Range<u32>,
    /// Indices into [`Module::blocks`].
    pub blocks: Range<u32>,
}

/// A block, from its `OpLabel` up to the next one or the `OpFunctionEnd`.
#[derive(Clone, Debug)]
pub(crate) struct Block {
    pub instructions: Range<u32>,
}

/// Where an instruction starts, and what the grammar says about it.
#[derive(Clone, Copy, Debug)]
struct Head {
    /// Its offset in words, shifted left by 2, and below that the number of its result words.
    packed: u32,
    op: Option<Op>,
}

impl Head {
    fn offset(self) -> usize {
        (self.packed >> 2) as usize
    }
}

/// A SPIR-V module, indexed.
#[derive(Clone, Debug)]
pub struct Module {
    /// With `shared_text`, the long strings are empty here.
    words: Vec<u32>,
    shared_text: Option<SharedText>,
    hash: u64,
    heads: Vec<Head>,
    /// By id, the index of the defining instruction, or `UNDEFINED`.
    definitions: Vec<u32>,
    functions: Vec<Function>,
    blocks: Vec<Block>,
    entry_points: Vec<EntryPoint>,
}

const UNDEFINED: u32 = u32::MAX;

impl Module {
    /// Indexes a module.
    ///
    /// # Errors
    /// When the words are not SPIR-V, are cut short, are over 256 MiB, or have an id bound above
    /// 4,194,303.
    pub fn parse(words: Vec<u32>) -> Result<Self, Error> {
        let hash = hash_words(&words);
        Self::index(words, hash)
    }

    fn index(words: Vec<u32>, hash: u64) -> Result<Self, Error> {
        if words.first() != Some(&MAGIC_NUMBER) {
            return Err(NO_MAGIC);
        }
        if words.len() <= HEADER_WORDS {
            return Err(Error::Invalid("it has no instructions".into()));
        }
        check_limit("size in words", words.len() as u64, MAX_WORDS as u64)?;
        check_limit("id bound", words[3].into(), MAX_ID_BOUND.into())?;
        let mut module = Self {
            hash,
            shared_text: None,
            heads: Vec::with_capacity(words.len() / 3),
            definitions: vec![UNDEFINED; words[3] as usize],
            words,
            functions: Vec::new(),
            blocks: Vec::new(),
            entry_points: Vec::new(),
        };
        module.index_instructions()?;
        module.index_functions()?;
        module.index_entry_points()?;
        Ok(module)
    }

    fn index_instructions(&mut self) -> Result<(), Error> {
        let mut offset = HEADER_WORDS;
        while let Some(&first) = self.words.get(offset) {
            let invalid =
                |fault| Error::Invalid(format!("the instruction at word {offset} {fault}"));
            let length = (first >> 16) as usize;
            let (op, result_words) = grammar::identify(first as u16);
            if length <= usize::from(result_words) || length > self.words.len() - offset {
                return Err(invalid("is cut short"));
            }
            if result_words > 0 {
                let id = self.words[offset + usize::from(result_words)];
                match self.definitions.get_mut(id as usize) {
                    Some(slot @ &mut UNDEFINED) if id != 0 => *slot = self.heads.len() as u32,
                    _ => return Err(invalid("defines an id that is taken or out of bounds")),
                }
            }
            self.heads.push(Head {
                packed: (offset as u32) << 2 | u32::from(result_words),
                op,
            });
            offset += length;
        }
        Ok(())
    }

    fn index_functions(&mut self) -> Result<(), Error> {
        let mut open: Option<Function> = None;
        for (index, head) in (0..).zip(&self.heads) {
            let Some(op @ (Op::Function | Op::Label | Op::FunctionEnd)) = head.op else {
                continue;
            };
            let blocks = self.blocks.len() as u32;
            if open.as_ref().is_some_and(|f| !f.blocks.is_empty()) {
                self.blocks[blocks as usize - 1].instructions.end = index;
            }
            match (op, &mut open) {
                (Op::Function, None) => {
                    open = Some(Function {
                        id: self.words[head.offset() + 2],
                        instructions: index..index,
                        blocks: blocks..blocks,
                    });
                }
                (Op::Label, Some(function)) => {
                    function.blocks.end += 1;
                    self.blocks.push(Block {
                        instructions: index..index,
                    });
                }
                (Op::FunctionEnd, Some(function)) => {
                    function.instructions.end = index + 1;
                    self.functions.extend(open.take());
                }
                _ => return Err(Error::Invalid(format!("Op{op:?} is out of place"))),
            }
        }
        match open {
            Some(_) => Err(Error::Invalid("its last function is cut short".into())),
            None => Ok(()),
        }
    }

    fn index_entry_points(&mut self) -> Result<(), Error> {
        let mut entry_points = Vec::new();
        for instruction in self.globals().filter(|i| i.is(Op::EntryPoint)) {
            let (name, _) = instruction.string(2);
            let ends = |word: &u32| word.to_le_bytes().contains(&0);
            if !instruction.operands_from(2).iter().any(ends) {
                return Err(Error::Invalid("an entry point's name has no end".into()));
            }
            let function = instruction.operand(1).unwrap_or_default();
            if self.function_index(function).is_none() {
                return Err(Error::Invalid(format!(
                    "entry point {name:?} has no function"
                )));
            }
            if let Some(stage) = instruction.operand(0).and_then(Stage::from_execution_model) {
                entry_points.push(EntryPoint {
                    name,
                    stage,
                    function,
                    instruction: instruction.index,
                });
            }
        }
        self.entry_points = entry_points;
        Ok(())
    }

    /// The module as it was given.
    ///
    /// The modules of a capture share their embedded source. Calling this on one of them gives it
    /// a copy of its own, which it keeps.
    pub fn words(&self) -> &[u32] {
        match &self.shared_text {
            Some(text) => text.whole(&self.words),
            None => &self.words,
        }
    }

    /// The entry points of Vulkan's stages, in module order.
    pub fn entry_points(&self) -> &[EntryPoint] {
        &self.entry_points
    }

    /// The entry point that a pipeline stage names.
    ///
    /// # Errors
    /// When there is none. The message lists those that there are.
    pub fn entry_point(&self, name: &str, stage: Stage) -> Result<&EntryPoint, Error> {
        let all = || self.entry_points.iter();
        all()
            .find(|e| e.name == name && e.stage == stage)
            .ok_or_else(|| {
                let list: Vec<_> = all()
                    .map(|e| format!("{:?} ({})", e.name, e.stage))
                    .collect();
                let available = if list.is_empty() {
                    "none".into()
                } else {
                    list.join(", ")
                };
                Error::NoEntryPoint {
                    name: name.into(),
                    stage,
                    available,
                }
            })
    }

    /// A hash of the words, equal on every machine.
    pub fn hash(&self) -> u64 {
        self.hash
    }

    /// A hash of the words and of the entry point's name and stage.
    pub fn shader_id(&self, entry: &EntryPoint) -> ShaderId {
        let key = format!("{} {}", entry.stage, entry.name);
        ShaderId(xxh3_64_with_seed(key.as_bytes(), self.hash))
    }

    /// The version word: `0x0001_0300` is SPIR-V 1.3.
    pub(crate) fn version(&self) -> u32 {
        self.words[1]
    }

    /// Every id is below this.
    pub(crate) fn bound(&self) -> u32 {
        self.words[3]
    }

    pub(crate) fn instruction_count(&self) -> u32 {
        self.heads.len() as u32
    }

    pub(crate) fn instruction(&self, index: u32) -> Option<Instruction<'_>> {
        Some(self.view(index, self.heads.get(index as usize)?))
    }

    /// The instructions in a range of indices; none if the range leaves the module.
    pub(crate) fn range(
        &self,
        range: Range<u32>,
    ) -> impl DoubleEndedIterator<Item = Instruction<'_>> + Clone {
        let heads = self.heads.get(range.start as usize..range.end as usize);
        let heads = heads.unwrap_or_default().iter().enumerate();
        heads.map(move |(i, head)| self.view(range.start + i as u32, head))
    }

    /// Those of [`Self::range`] whose opcode is `wanted`. The words of the others are not read.
    pub(crate) fn select(
        &self,
        range: Range<u32>,
        wanted: impl Fn(Option<Op>) -> bool,
    ) -> impl Iterator<Item = Instruction<'_>> {
        let heads = self.heads.get(range.start as usize..range.end as usize);
        let heads = heads.unwrap_or_default().iter().zip(range.start..);
        (heads.filter(move |(head, _)| wanted(head.op))).map(|(head, index)| self.view(index, head))
    }

    pub(crate) fn instructions(&self) -> impl Iterator<Item = Instruction<'_>> + Clone {
        self.range(0..self.instruction_count())
    }

    /// The instructions before the first function.
    pub(crate) fn globals(&self) -> impl Iterator<Item = Instruction<'_>> + Clone {
        let first = self.functions.first();
        self.range(0..first.map_or(self.instruction_count(), |f| f.instructions.start))
    }

    /// The words of a range of instructions.
    pub(crate) fn words_of(&self, range: Range<u32>) -> &[u32] {
        let offset = |index: u32| {
            let head = self.heads.get(index as usize);
            head.map_or(self.words.len(), |head| head.offset())
        };
        self.words
            .get(offset(range.start)..offset(range.end))
            .unwrap_or_default()
    }

    fn view(&self, index: u32, head: &Head) -> Instruction<'_> {
        let words = &self.words[head.offset()..];
        Instruction {
            index,
            op: head.op,
            words: &words[..(words[0] >> 16) as usize],
            result_words: head.packed as u8 & 3,
        }
    }

    /// The instruction that defines an id, unless its opcode is unknown to us.
    pub(crate) fn definition(&self, id: u32) -> Option<Instruction<'_>> {
        self.instruction(*self.definitions.get(id as usize)?)
    }

    /// The definition of a value's type.
    pub(crate) fn type_of(&self, id: u32) -> Option<Instruction<'_>> {
        self.definition(self.definition(id)?.result_type()?)
    }

    pub(crate) fn functions(&self) -> &[Function] {
        &self.functions
    }

    /// The blocks of all functions, in module order.
    pub(crate) fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    /// The position in [`Self::functions`] of the function with this id.
    pub(crate) fn function_index(&self, id: u32) -> Option<usize> {
        let start = self.definitions.get(id as usize)?;
        self.functions
            .binary_search_by_key(start, |f| f.instructions.start)
            .ok()
    }

    /// The position in [`Self::blocks`] of the block with this label.
    pub(crate) fn block_index(&self, label: u32) -> Option<usize> {
        self.block_among(0..self.blocks.len() as u32, label)
    }

    /// The same among some blocks, counted from the first of them.
    pub(crate) fn block_among(&self, blocks: Range<u32>, label: u32) -> Option<usize> {
        let start = self.definitions.get(label as usize)?;
        self.blocks[blocks.start as usize..blocks.end as usize]
            .binary_search_by_key(start, |b| b.instructions.start)
            .ok()
    }
}

fn hash_words(words: &[u32]) -> u64 {
    xxh3_64(&little_endian(words))
}

/// The bytes of words, lowest first. That is also the order of the characters in a string.
fn little_endian(words: &[u32]) -> Cow<'_, [u8]> {
    match cfg!(target_endian = "little") {
        true => Cow::Borrowed(bytemuck::cast_slice(words)),
        false => words.iter().flat_map(|word| word.to_le_bytes()).collect(),
    }
}
