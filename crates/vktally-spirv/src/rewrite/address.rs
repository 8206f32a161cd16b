//! The address route: where an invocation gets the address of its slot from.

use super::copies;
use super::editor::{Editor, version};
use super::push_constants::PushConstants;
use crate::{EntryPoint, Error, Options, Stage, Threads};
use spirv::{AddressingModel, Capability, Decoration, Op, StorageClass};

/// Copies of a longer slot would take longer to read back than they save.
const MOST_COPY_WORDS: u32 = 1024;

/// Entry points can share functions but not push constants, so each copies the address to a
/// variable that all share.
pub(super) struct Address {
    variable: u32,
    push_constants: PushConstants,
    relay: Option<u32>,
    /// Whether the address may have [`Threads::FLAG`].
    flagged: bool,
    /// `None` where the twin must keep to the slot itself.
    threads: Option<Threads>,
    /// Set once an entry point counts in copies.
    pub copy_words: Option<u32>,
}

impl Address {
    pub fn new(
        editor: &mut Editor,
        offset: u32,
        options: &Options,
        threads: Option<Threads>,
    ) -> Result<Self, Error> {
        let push_constants = PushConstants::new(editor, offset)?;
        let null = editor.global(Op::ConstantNull, push_constants.address_type, &[]);
        Ok(Self {
            variable: editor.private(push_constants.address_type, null),
            push_constants,
            relay: options.relay,
            flagged: options.threads.is_some(),
            threads,
            copy_words: None,
        })
    }

    pub fn load(&self, editor: &mut Editor) -> u32 {
        editor.value(Op::Load, self.push_constants.address_type, &[self.variable])
    }

    /// Writes what an entry point does first, whose counters end at word `end` of the slot. Returns
    /// the variable that stands in for its push constants.
    pub fn open(
        &mut self,
        editor: &mut Editor,
        entry: &EntryPoint,
        end: u32,
        interface: &mut Vec<u32>,
    ) -> Result<Option<u32>, Error> {
        let ty = self.push_constants.address_type;
        let mut varying = |editor: &mut Editor, class, location| {
            let variable = editor.variable(class, ty);
            editor.decorate(variable, Decoration::Location, &[location]);
            editor.decorate(variable, Decoration::Flat, &[]);
            interface.push(variable);
            variable
        };
        let (block, mut address) = match (self.relay, entry.stage) {
            (Some(location), Stage::Fragment) => {
                let input = varying(editor, StorageClass::Input, location);
                (None, editor.value(Op::Load, ty, &[input]))
            }
            (relay, stage) => {
                let (block, address) = self.push_constants.load_address(editor, entry)?;
                if let (Some(location), Stage::Vertex) = (relay, stage) {
                    let output = varying(editor, StorageClass::Output, location);
                    editor.emit(Op::Store, &[output, address]);
                }
                (Some(block), address)
            }
        };
        if self.flagged {
            let words = end.next_multiple_of(Threads::LINE_WORDS);
            let copy = (self.threads.filter(|_| words <= MOST_COPY_WORDS))
                .and_then(|threads| copies::choose(editor, threads, entry.stage, interface));
            self.copy_words = copy.map(|_| words).or(self.copy_words);
            let back =
                copy.map(|copy| editor.with_constant(Op::IMul, editor.uint, copy, 8 * words));
            address = follow_flag(editor, ty, address, back);
        }
        editor.emit(Op::Store, &[self.variable, address]);
        Ok(block)
    }
}

/// Writes an address without its flag, which lies the value `back` bytes earlier if it had it.
fn follow_flag(editor: &mut Editor, ty: u32, address: u32, back: Option<u32>) -> u32 {
    let (uint, bool) = (editor.uint, editor.bool);
    let [low, mut high] = [0, 1].map(|at| editor.value(Op::CompositeExtract, uint, &[address, at]));
    let flag = editor.extract(low, 0, Threads::FLAG);
    let mut less = flag;
    if let Some(back) = back {
        let all = editor.with_constant(Op::IAdd, uint, back, Threads::FLAG);
        let flagged = editor.is_not_zero(flag);
        less = editor.value(Op::Select, uint, &[flagged, all, flag]);
        let borrows = editor.value(Op::ULessThan, bool, &[low, less]);
        let lower = editor.with_constant(Op::ISub, uint, high, 1);
        high = editor.value(Op::Select, uint, &[borrows, lower, high]);
    }
    let low = editor.value(Op::ISub, uint, &[low, less]);
    editor.value(Op::CompositeConstruct, ty, &[low, high])
}

/// Lets the module use buffer addresses.
pub(super) fn enable(editor: &mut Editor, model_instruction: u32, memory_model: u32) {
    editor.require_capability(Capability::PhysicalStorageBufferAddresses);
    if editor.module.version() < version(5) {
        editor.require_extension("SPV_KHR_physical_storage_buffer");
    }
    let addressing = AddressingModel::PhysicalStorageBuffer64 as u32;
    editor.emit(Op::MemoryModel, &[addressing, memory_model]);
    editor.replace(model_instruction);
}
