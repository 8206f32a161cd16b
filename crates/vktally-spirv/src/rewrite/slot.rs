//! The slot: how a twin finds it, and the one function that adds to its 64-bit counters.

use super::editor::{Editor, version};
use super::push_constants::PushConstants;
use crate::{EntryPoint, Error, Options, Route};
use spirv::{AddressingModel, Capability, Decoration, MemoryModel, Op, Scope, StorageClass};

/// The most 64-bit words that a slot may span, so that byte offsets stay below 2³¹.
const MAX_SLOT_WORDS: u64 = 1 << 28;

pub(super) struct Slot {
    /// `void add(uint element, uint amount)`.
    add: u32,
    first: u32,
    stride: u32,
    /// The array's elements in one counter: one of 64 bits, or two of 32.
    elements: u32,
    address: Option<Address>,
}

/// Entry points can share functions but not push constants, so each copies the address to a
/// variable that all share.
struct Address {
    variable: u32,
    push_constants: PushConstants,
}

/// What an atomic on the slot's array needs.
struct Array {
    /// A pointer to the structure around the array.
    base: u32,
    class: StorageClass,
    element_type: u32,
    scope: Scope,
}

impl Slot {
    pub fn new(editor: &mut Editor, options: &Options) -> Result<Self, Error> {
        let model = editor.module.globals().find(|i| i.is(Op::MemoryModel));
        let Some((model, &[_, memory])) = model.map(|model| (model.index, model.operands())) else {
            return Err(Error::Invalid("it has no OpMemoryModel".into()));
        };
        // Under the Vulkan memory model, device scope would need a feature of its own.
        let vulkan = memory == MemoryModel::Vulkan as u32;
        let scope = if vulkan {
            Scope::QueueFamily
        } else {
            Scope::Device
        };
        let (element_type, structure) = declare_array(editor, options.atomics64);

        let (add, [element, amount]) = editor.begin_function([editor.uint; 2]);
        let (class, base, address) = match options.route {
            Route::Address { offset } => {
                editor.aside(|editor| enable_addresses(editor, model, memory));
                let address = Address::new(editor, offset)?;
                let base = address.pointer(editor, structure);
                (StorageClass::PhysicalStorageBuffer, base, Some(address))
            }
            Route::Descriptor { set } => {
                let (class, variable) = declare_buffer(editor, structure, set);
                (class, variable, None)
            }
        };
        let array = Array {
            base,
            class,
            element_type,
            scope,
        };
        let needed = editor.is_not_zero(amount);
        editor.when(needed, |editor| array.add(editor, element, amount));
        editor.end_function();

        let elements = if options.atomics64 { 1 } else { 2 };
        Ok(Self {
            add,
            first: options.first,
            stride: options.stride,
            elements,
            address,
        })
    }

    /// Checks that this many counters are distinct and within reach.
    pub fn check_reach(&self, counters: usize) -> Result<(), Error> {
        let last = u64::from(self.stride) * counters.saturating_sub(1) as u64;
        if self.stride == 0 || u64::from(self.first) + last >= MAX_SLOT_WORDS {
            return Err(Error::Options(
                "stride must be at least 1, and the slot under 2 GiB",
            ));
        }
        Ok(())
    }

    /// Writes what an entry point does before any `add`. Returns its push constant variable.
    pub fn open(&mut self, editor: &mut Editor, entry: &EntryPoint) -> Result<Option<u32>, Error> {
        let Some(Address {
            variable,
            push_constants,
        }) = &mut self.address
        else {
            return Ok(None);
        };
        let (block, address) = push_constants.load_address(editor, entry)?;
        editor.emit(Op::Store, &[*variable, address]);
        Ok(Some(block))
    }

    /// Writes code that adds a 32-bit value to a counter, unless it is zero.
    pub fn add(&self, editor: &mut Editor, counter: u32, amount: u32) {
        let word = self.first.wrapping_add(counter.wrapping_mul(self.stride));
        let element = editor.constant(word.wrapping_mul(self.elements));
        editor.value(Op::FunctionCall, editor.void, &[self.add, element, amount]);
    }
}

impl Address {
    fn new(editor: &mut Editor, offset: u32) -> Result<Self, Error> {
        let push_constants = PushConstants::new(editor, offset)?;
        let null = editor.global(Op::ConstantNull, push_constants.address_type, &[]);
        let variable = editor.private(push_constants.address_type, null);
        Ok(Self {
            variable,
            push_constants,
        })
    }

    fn pointer(&self, editor: &mut Editor, structure: u32) -> u32 {
        editor.decorate(structure, Decoration::Block, &[]);
        let pointer = editor.pointer_type(StorageClass::PhysicalStorageBuffer, structure);
        let address = editor.value(Op::Load, self.push_constants.address_type, &[self.variable]);
        editor.value(Op::Bitcast, pointer, &[address])
    }
}

impl Array {
    fn add(&self, editor: &mut Editor, element: u32, amount: u32) {
        if self.element_type != editor.uint {
            let amount = editor.value(Op::UConvert, self.element_type, &[amount]);
            self.atomic_add(editor, element, amount);
            return;
        }
        // Exactly one addition sees each wrap of the low word, so the carries add up.
        let old = self.atomic_add(editor, element, amount);
        let new = editor.value(Op::IAdd, editor.uint, &[old, amount]);
        let wrapped = editor.value(Op::ULessThan, editor.bool, &[new, old]);
        editor.when(wrapped, |editor| {
            let one = editor.constant(1);
            let high = editor.value(Op::IAdd, editor.uint, &[element, one]);
            self.atomic_add(editor, high, one);
        });
    }

    fn atomic_add(&self, editor: &mut Editor, element: u32, amount: u32) -> u32 {
        let pointer = editor.pointer_type(self.class, self.element_type);
        let (member, relaxed) = (editor.constant(0), editor.constant(0));
        let scope = editor.constant(self.scope as u32);
        let pointer = editor.value(Op::AccessChain, pointer, &[self.base, member, element]);
        editor.value(
            Op::AtomicIAdd,
            self.element_type,
            &[pointer, scope, relaxed, amount],
        )
    }
}

/// Returns the type of the elements, and that of a structure with an array of them.
fn declare_array(editor: &mut Editor, atomics64: bool) -> (u32, u32) {
    let bits = if atomics64 { 64 } else { 32 };
    if atomics64 {
        editor.require_capability(Capability::Int64);
        editor.require_capability(Capability::Int64Atomics);
    }
    let element = editor.unique_type(Op::TypeInt, &[bits, 0]);
    let array = editor.new_type(Op::TypeRuntimeArray, &[element]);
    editor.decorate(array, Decoration::ArrayStride, &[bits / 8]);
    let structure = editor.new_type(Op::TypeStruct, &[array]);
    editor.decorate_member(structure, &[0, Decoration::Offset as u32, 0]);
    (element, structure)
}

fn declare_buffer(editor: &mut Editor, structure: u32, set: u32) -> (StorageClass, u32) {
    let (class, decoration) = if editor.module.version() >= version(3) {
        (StorageClass::StorageBuffer, Decoration::Block)
    } else {
        (StorageClass::Uniform, Decoration::BufferBlock)
    };
    editor.decorate(structure, decoration, &[]);
    let variable = editor.variable(class, structure);
    editor.decorate(variable, Decoration::DescriptorSet, &[set]);
    editor.decorate(variable, Decoration::Binding, &[0]);
    editor.shared_variables.push(variable);
    (class, variable)
}

fn enable_addresses(editor: &mut Editor, model_instruction: u32, memory_model: u32) {
    editor.require_capability(Capability::PhysicalStorageBufferAddresses);
    if editor.module.version() < version(5) {
        editor.require_extension("SPV_KHR_physical_storage_buffer");
    }
    let addressing = AddressingModel::PhysicalStorageBuffer64 as u32;
    editor.emit(Op::MemoryModel, &[addressing, memory_model]);
    editor.replace(model_instruction);
}
