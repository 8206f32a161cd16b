//! Decides whether a fragment shader's twin may declare `EarlyFragmentTests`.
//!
//! A driver tests depth before shading only if the shader writes no memory, and a twin does.
//! Declaring early tests brings that back, but changes the image or a query if the shader
//! affects the tests, can see what they write, or has effects that they would suppress. Drivers
//! decide from the shader as specialized, so code that constants rule out does not matter.

use super::built_ins::built_ins;
use super::entry::{declaration, execution_modes};
use crate::flow::reachable::Reachable;
use crate::instruction::Instruction;
use crate::{DepthInputs, EntryPoint, Error, Module, Options, flow, grammar};
use spirv::{BuiltIn, Decoration, Dim, ExecutionMode, GlslStd450Op, Op, StorageClass};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum EarlyTests {
    /// Our writes change nothing: the shader declares early tests, or writes memory itself.
    AsBefore,
    /// Declaring them changes no result, unless the pipeline's state says otherwise.
    Safe,
    /// Declaring them could change a result, or we cannot tell whether the original had them.
    Unsafe,
}

/// The outputs through which a shader affects the tests.
const TEST_OUTPUTS: [BuiltIn; 3] = [
    BuiltIn::FragDepth,
    BuiltIn::FragStencilRefEXT,
    BuiltIn::SampleMask,
];

pub(super) fn decide(
    module: &Module,
    entry: &EntryPoint,
    options: &Options,
) -> Result<EarlyTests, Error> {
    let mut safe = !has_test_output(module, entry);
    for (_, operands) in execution_modes(module, entry) {
        match operands.first().copied().and_then(ExecutionMode::from_u32) {
            Some(
                ExecutionMode::EarlyFragmentTests | ExecutionMode::EarlyAndLateFragmentTestsAMD,
            ) => {
                return Ok(EarlyTests::AsBefore);
            }
            Some(ExecutionMode::DepthReplacing | ExecutionMode::StencilRefReplacingEXT) | None => {
                safe = false;
            }
            Some(_) => {}
        }
    }
    let matters = |i: Instruction| {
        writes_memory(module, i) || needs_late_tests(i) || reads_input_attachment(module, i)
    };
    let functions = flow::reached(module, entry)?.into_iter();
    let mut all =
        functions.flat_map(|it| module.range(module.functions()[it].instructions.clone()));
    if all.any(matters) {
        let reachable = Reachable::new(module, entry, options.specialization.as_ref())?;
        if reachable
            .instructions(module)
            .any(|i| writes_memory(module, i))
        {
            return Ok(match reachable.may_be_fewer {
                true => EarlyTests::Unsafe,
                false => EarlyTests::AsBefore,
            });
        }
        safe &= !reachable.instructions(module).any(needs_late_tests);
        if (reachable.instructions(module)).any(|i| reads_input_attachment(module, i)) {
            safe &= !has_depth_input(module, entry, &options.depth_inputs)?;
        }
    }
    Ok(if safe {
        EarlyTests::Safe
    } else {
        EarlyTests::Unsafe
    })
}

fn has_test_output(module: &Module, entry: &EntryPoint) -> bool {
    let (_, interface) = declaration(module, entry);
    let is_output = |id| interface.contains(&id) && class(module, id) == Some(StorageClass::Output);
    TEST_OUTPUTS.into_iter().any(|built_in| {
        let decoration = [Decoration::BuiltIn as u32, built_in as u32];
        let on_member =
            |i: Instruction| i.is(Op::MemberDecorate) && i.operands_from(2) == decoration;
        built_ins(module, built_in).any(is_output) || module.globals().any(on_member)
    })
}

fn reads_input_attachment(module: &Module, instruction: Instruction) -> bool {
    let image = instruction.operand(0).and_then(|id| module.type_of(id));
    let is_read = matches!(instruction.op, Some(Op::ImageRead | Op::FragmentFetchAMD));
    is_read && image.is_none_or(is_input_attachment)
}

fn is_input_attachment(ty: Instruction) -> bool {
    ty.is(Op::TypeImage) && ty.operand(1) == Some(Dim::DimSubpassData as u32)
}

/// Whether one of the shader's input attachments may be depth or stencil that its own draw writes.
fn has_depth_input(
    module: &Module,
    entry: &EntryPoint,
    inputs: &DepthInputs,
) -> Result<bool, Error> {
    let indices = match inputs {
        DepthInputs::Any => return Ok(true),
        DepthInputs::Only(indices) if indices.is_empty() => return Ok(false),
        DepthInputs::Only(indices) => indices,
    };
    let mut attachments = Vec::new();
    for variable in flow::variables(module, entry)? {
        let id = variable.result_id().unwrap_or_default();
        let pointee = module
            .type_of(id)
            .and_then(|it| module.definition(it.operand(1)?));
        let is_array =
            |ty: &Instruction| matches!(ty.op, Some(Op::TypeArray | Op::TypeRuntimeArray));
        let element = pointee
            .filter(is_array)
            .and_then(|it| module.definition(it.operand(0)?));
        if element.or(pointee).is_some_and(is_input_attachment) {
            let decoration = [id, Decoration::InputAttachmentIndex as u32];
            let mut decorations = module.globals().filter(|i| i.is(Op::Decorate));
            let index = decorations.find(|i| i.operands().starts_with(&decoration));
            attachments.push((index.and_then(|i| i.operand(2)), element.is_some()));
        }
    }
    // The elements of an array have the indices from its own on.
    let is_depth = |&(own, is_array): &(Option<u32>, bool)| {
        (indices.iter()).any(|&index| index == own || is_array && index > own)
    };
    // With no variable to go by, it comes straight from a descriptor heap.
    Ok(attachments.is_empty() || attachments.iter().any(is_depth))
}

/// An opcode that we do not know could do anything.
fn needs_late_tests(instruction: Instruction) -> bool {
    instruction.op.is_none_or(|op| {
        matches!(
            op,
            Op::Kill
                | Op::TerminateInvocation
                | Op::DemoteToHelperInvocation
                | Op::DepthAttachmentReadEXT
                | Op::StencilAttachmentReadEXT
        )
    })
}

fn writes_memory(module: &Module, instruction: Instruction) -> bool {
    let pointer = match (instruction.op, instruction.operands()) {
        (Some(Op::ImageWrite), _) => return true,
        (Some(Op::AtomicLoad), _) => return false,
        (Some(Op::Store | Op::CopyMemory | Op::CopyMemorySized), &[pointer, ..]) => pointer,
        (Some(Op::ExtInst), &[_, number, _, pointer]) => {
            let stores = [GlslStd450Op::Modf as u32, GlslStd450Op::Frexp as u32].contains(&number);
            return stores && class(module, pointer).is_some_and(is_shared);
        }
        // Every extension adds atomics and stores, and names them so.
        _ => return is_named_as_write(instruction),
    };
    class(module, pointer).is_none_or(is_shared)
}

fn is_named_as_write(instruction: Instruction) -> bool {
    let name = grammar::lookup(instruction.opcode()).map_or("", |entry| entry.opname);
    let is_cooperative = name.starts_with("Cooperative");
    name.starts_with("Atomic")
        || name.starts_with("TensorWrite")
        || is_cooperative && (name.contains("Store") || name.contains("Accumulate"))
}

fn is_shared(class: StorageClass) -> bool {
    !matches!(
        class,
        StorageClass::Function | StorageClass::Private | StorageClass::Output
    )
}

fn class(module: &Module, pointer: u32) -> Option<StorageClass> {
    let is_pointer =
        |ty: &Instruction| matches!(ty.op, Some(Op::TypePointer | Op::TypeUntypedPointerKHR));
    StorageClass::from_u32(module.type_of(pointer).filter(is_pointer)?.operand(0)?)
}
