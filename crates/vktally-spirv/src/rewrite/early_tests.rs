//! Decides whether a fragment shader's twin may declare `EarlyFragmentTests`.
//!
//! A driver tests depth before shading only if the shader writes no memory, and a twin does.
//! Declaring early tests brings that back, but changes the image or a query if the shader has a
//! say in the tests, or has effects that they would suppress.

use super::entry::{built_ins, declaration, execution_modes};
use crate::instruction::Instruction;
use crate::{EntryPoint, Error, Module, flow, grammar};
use spirv::{BuiltIn, Decoration, ExecutionMode, GlslStd450Op, Op, StorageClass};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum EarlyTests {
    /// Our writes change nothing: the shader declares early tests, or writes memory itself.
    AsBefore,
    /// Declaring them cannot be seen, as far as the shader goes.
    Safe,
    /// Declaring them could be seen.
    Unsafe,
}

/// The outputs through which a shader has a say in the tests.
const TEST_OUTPUTS: [BuiltIn; 3] = [
    BuiltIn::FragDepth,
    BuiltIn::FragStencilRefEXT,
    BuiltIn::SampleMask,
];

pub(super) fn judge(module: &Module, entry: &EntryPoint) -> Result<EarlyTests, Error> {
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
    for function in flow::reached(module, entry)? {
        for instruction in module.range(module.functions()[function].instructions.clone()) {
            if writes_memory(module, instruction) {
                return Ok(EarlyTests::AsBefore);
            }
            safe &= !needs_late_tests(instruction);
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
