//! The slot: how a twin finds it, and the one function that adds to its 64-bit counters.

use super::address::{self, Address};
use super::array::{Array, Layout};
use super::editor::{Editor, version};
use crate::{EntryPoint, Error, Options, Route};
use spirv::{Decoration, MemoryModel, Op, Scope, StorageClass};

/// The most 64-bit words that a slot may span, so that byte offsets stay below 2³¹.
const MAX_SLOT_WORDS: u64 = 1 << 28;

/// One of a twin's words.
#[derive(Clone, Copy)]
pub(super) struct Word {
    pub index: u32,
    /// A value to add to `index`.
    offset: Option<u32>,
}

impl From<u32> for Word {
    fn from(index: u32) -> Self {
        let offset = None;
        Self { index, offset }
    }
}

impl Word {
    pub fn after(self, words: u32) -> Self {
        let index = self.index + words;
        Self { index, ..self }
    }

    pub fn after_value(self, editor: &mut Editor, words: u32) -> Self {
        let sum = |offset| editor.value(Op::IAdd, editor.uint, &[offset, words]);
        let offset = Some(self.offset.map_or(words, sum));
        Self { offset, ..self }
    }
}

pub(super) struct Slot {
    /// `void add(uint element, uint amount)`.
    add: u32,
    first: u32,
    stride: u32,
    /// The word of the slot after the twin's last.
    end: u32,
    layout: Layout,
    /// The same words as floats, if the twin may add to those.
    floats: Option<Layout>,
    way: Way,
}

/// How a twin gets at the slot.
enum Way {
    Address(Address),
    /// The class of a buffer's variable, and the variable.
    Buffer(StorageClass, u32),
}

impl Slot {
    /// `follows` says whether [`Self::follow`] will be used.
    pub fn new(editor: &mut Editor, options: &Options, follows: bool) -> Result<Self, Error> {
        let model = editor.module.globals().find(|i| i.is(Op::MemoryModel));
        let Some((model, &[_, memory])) = model.map(|model| (model.index, model.operands())) else {
            return Err(Error::Invalid("it has no OpMemoryModel".into()));
        };
        // Under the Vulkan memory model, device scope would need a feature of its own.
        let vulkan = memory == MemoryModel::Vulkan as u32;
        let scope = match (vulkan, options.device_scope) {
            (true, _) => Scope::QueueFamily,
            (false, true) => Scope::Device,
            (false, false) => {
                let why = "its atomics would need the feature vulkanMemoryModelDeviceScope";
                return Err(Error::Unsupported(why.into()));
            }
        };
        let layout = Layout::new(editor, options.atomics64, scope);
        if follows || matches!(options.route, Route::Address { .. }) {
            address::enable(editor, model, memory);
        }
        let way = match options.route {
            Route::Address { offset } => {
                editor.decorate(layout.structure, Decoration::Block, &[]);
                // A heat map's address is in the slot, and not in its copies.
                let threads = options.threads.filter(|_| !follows);
                Way::Address(Address::new(editor, offset, options, threads)?)
            }
            Route::Descriptor { set } => declare_buffer(editor, layout.structure, set),
        };

        let floats = (options.floats && matches!(way, Way::Address(_))).then(|| {
            let float = editor.unique_type(Op::TypeFloat, &[32]);
            let floats = Layout::of(editor, float, 32, scope);
            editor.decorate(floats.structure, Decoration::Block, &[]);
            floats
        });

        let (add, [element, amount]) = editor.begin_function([editor.uint; 2]);
        let array = way.array(editor, layout);
        editor.when_any(&[amount], |editor| array.add(editor, element, amount));
        editor.end_function();
        Ok(Self {
            add,
            first: options.first,
            stride: options.stride,
            end: 0,
            layout,
            floats,
            way,
        })
    }

    /// Says how many words the twin has, and checks that they are distinct and within reach.
    pub fn set_words(&mut self, words: usize) -> Result<(), Error> {
        let last = u64::from(self.first) + u64::from(self.stride) * words.saturating_sub(1) as u64;
        if self.stride == 0 || last >= MAX_SLOT_WORDS {
            return Err(Error::Options(
                "stride must be at least 1, and the slot under 2 GiB",
            ));
        }
        self.end = last as u32 + 1;
        Ok(())
    }

    /// Writes what an entry point does before any `add`. Returns its push constant variable.
    pub fn open(
        &mut self,
        editor: &mut Editor,
        entry: &EntryPoint,
        interface: &mut Vec<u32>,
    ) -> Result<Option<u32>, Error> {
        match &mut self.way {
            Way::Address(address) => address.open(editor, entry, self.end, interface),
            Way::Buffer(..) => Ok(None),
        }
    }

    /// See [`Twin::copy_words`](crate::Twin::copy_words).
    pub fn copy_words(&self) -> Option<u32> {
        match &self.way {
            Way::Address(address) => address.copy_words,
            Way::Buffer(..) => None,
        }
    }

    /// Writes code that adds a 32-bit value to a word, unless it is zero.
    pub fn add(&self, editor: &mut Editor, word: Word, amount: u32) {
        let element = self.element(editor, word);
        editor.value(Op::FunctionCall, editor.void, &[self.add, element, amount]);
    }

    /// How many 32-bit values one atomic can take.
    pub fn halves_in_an_atomic(&self) -> usize {
        2 / self.layout.elements as usize
    }

    /// Writes one atomic that adds `amounts` to the halves of a word, low first, and returns each
    /// half before and after. A 32-bit atomic carries nothing into the high half.
    pub fn add_halves(&self, editor: &mut Editor, word: Word, amounts: &[u32]) -> Vec<[u32; 2]> {
        let (array, element) = (
            self.way.array(editor, self.layout),
            self.element(editor, word),
        );
        let wide = self.layout.element_type;
        let amount = match amounts {
            [low] if wide == editor.uint => *low,
            _ => {
                let high = amounts
                    .get(1)
                    .copied()
                    .unwrap_or_else(|| editor.constant(0));
                let pair = editor.unique_type(Op::TypeVector, &[editor.uint, 2]);
                let pair = editor.value(Op::CompositeConstruct, pair, &[amounts[0], high]);
                editor.value(Op::Bitcast, wide, &[pair])
            }
        };
        let old = array.atomic_add(editor, element, amount);
        let new = editor.value(Op::IAdd, wide, &[old, amount]);
        if wide == editor.uint {
            return vec![[old, new]];
        }
        let [old, new] = [old, new].map(|whole| array.split(editor, whole));
        (0..amounts.len())
            .map(|half| [old[half], new[half]])
            .collect()
    }

    pub fn has_floats(&self) -> bool {
        self.floats.is_some()
    }

    /// The first of the two floats in a word.
    pub fn float_element(&self, editor: &mut Editor, word: Word) -> u32 {
        self.element_among(editor, word, 2)
    }

    /// Writes an atomic that adds to a float, and returns what that was. Needs [`Self::has_floats`].
    pub fn add_to_float(&self, editor: &mut Editor, element: u32, amount: u32) -> u32 {
        let array = self.way.array(editor, self.floats.unwrap_or(self.layout));
        array.atomic(editor, Op::AtomicFAddEXT, element, amount)
    }

    /// Writes an atomic that clears the low half of a word whose high half is 0, and returns it.
    pub fn take(&self, editor: &mut Editor, word: Word) -> u32 {
        let array = self.way.array(editor, self.layout);
        let (element, wide) = (self.element(editor, word), self.layout.element_type);
        let zero = editor.global(Op::ConstantNull, wide, &[]);
        let old = array.atomic(editor, Op::AtomicExchange, element, zero);
        match wide == editor.uint {
            true => old,
            false => editor.value(Op::UConvert, editor.uint, &[old]),
        }
    }

    /// The first element of one of the twin's words.
    fn element(&self, editor: &mut Editor, word: Word) -> u32 {
        self.element_among(editor, word, self.layout.elements)
    }

    /// The same, where a word has so many `elements`.
    fn element_among(&self, editor: &mut Editor, word: Word, elements: u32) -> u32 {
        let first = self
            .first
            .wrapping_add(word.index.wrapping_mul(self.stride));
        let element = editor.constant(first.wrapping_mul(elements));
        word.offset.map_or(element, |offset| {
            let step = self.stride.wrapping_mul(elements);
            let offset = editor.with_constant(Op::IMul, editor.uint, offset, step);
            editor.value(Op::IAdd, editor.uint, &[element, offset])
        })
    }

    /// Writes `body` for the words at the address in the slot's first word, unless it is 0.
    pub fn follow(&self, editor: &mut Editor, body: impl FnOnce(&mut Editor, &Array)) {
        let halves = (self.way.array(editor, self.layout)).halves(editor, 0);
        // The slot's own structure may have a decoration that no address can point at.
        let layout = Layout::new(editor, self.layout.elements == 1, self.layout.scope);
        editor.decorate(layout.structure, Decoration::Block, &[]);
        editor.when_any(&halves, |editor| {
            let pair = editor.unique_type(Op::TypeVector, &[editor.uint, 2]);
            let address = editor.value(Op::CompositeConstruct, pair, &halves);
            let array = Array::at(editor, address, layout);
            body(editor, &array);
        });
    }
}

impl Way {
    fn array(&self, editor: &mut Editor, layout: Layout) -> Array {
        match *self {
            Self::Address(ref address) => {
                let address = address.load(editor);
                Array::at(editor, address, layout)
            }
            Self::Buffer(class, base) => Array {
                base,
                class,
                layout,
            },
        }
    }
}

fn declare_buffer(editor: &mut Editor, structure: u32, set: u32) -> Way {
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
    Way::Buffer(class, variable)
}
