//! The way back from a `basicBlockIndex` of `VK_ARM_shader_instrumentation` to code.

use std::collections::BTreeSet;
use std::ops::Range;

use crate::extended::Sets;
use crate::{Line, Module, Source};

/// A block of a module, from its `OpLabel` through its terminator.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BasicBlock {
    /// The id of its `OpLabel`.
    pub label: u32,
    /// Indices of the module's instructions, and so of the lines of [`crate::disassemble`].
    pub instructions: Range<u32>,
    /// The name of its function, if the module has one.
    pub function: Option<String>,
    /// The source lines that its instructions come from, in ascending order.
    pub lines: Vec<Line>,
}

/// Every block of a module. A block's place in the list is the `basicBlockIndex` that vktally's
/// layer reports for it. `source` must be that of `module`.
///
/// ```no_run
/// use vktally_spirv::{Module, Source, basic_blocks, words};
///
/// # let basic_block_index = 4;
/// let module = Module::parse(words(&std::fs::read("collatz.spv")?)?)?;
/// let source = Source::new(&module);
/// for line in &basic_blocks(&module, &source)[basic_block_index].lines {
///     println!("{}:{}", source.files()[line.file].name, line.line);
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn basic_blocks(module: &Module, source: &Source) -> Vec<BasicBlock> {
    let sets = Sets::new(module);
    let describe = |instructions: Range<u32>| {
        let label = module.instruction(instructions.start);
        // The label and a debug scope may still have the line of the branch that leads here.
        let code = module
            .range(instructions.clone())
            .skip(1)
            .filter(|&instruction| {
                !(sets.call(instruction)).is_some_and(|(set, ..)| set.is_shader_debug_info())
            });
        let lines: BTreeSet<_> = code.filter_map(|at| source.line(at.index)).collect();
        BasicBlock {
            label: label.and_then(|label| label.result_id()).unwrap_or(0),
            function: source.function_name(instructions.start).map(String::from),
            lines: lines.into_iter().collect(),
            instructions,
        }
    };
    let blocks = module.blocks().iter();
    blocks
        .map(|block| describe(block.instructions.clone()))
        .collect()
}
