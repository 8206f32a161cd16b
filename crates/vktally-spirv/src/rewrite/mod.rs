//! Makes a counting twin of a shader.
//!
//! The twin's entry point is a new function that finds the slot, calls the original and flushes.
//! The original functions only gain a few instructions at the end of some segments. All that
//! branches is in functions of our own, so no block is split and the structure stays as it was.

mod early_tests;
mod editor;
mod entry;
mod layout;
mod push_constants;
mod registers;
mod slot;

use crate::block_map::Recipe;
use crate::flow::placement::{Placement, place};
use crate::flow::{Flow, Stop, frequency};
use crate::{BlockMap, EntryPoint, Error, Mode, Module, Options, Stage};
use early_tests::EarlyTests;
use editor::Editor;
use registers::Registers;
use slot::Slot;
use spirv::{ExecutionMode, Op};

/// A shader that does what the original does, and counts.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Twin {
    /// The rewritten module.
    pub words: Vec<u32>,
    /// What its counters mean.
    pub map: BlockMap,
    /// Our writes turned early fragment tests off and we could not restore them, so the counts
    /// include fragments that the original may never have shaded.
    pub hidden_fragments: bool,
}

/// Rewrites one entry point to count. The twin has no other entry points, and depends on nothing
/// but the arguments.
///
/// Totals have 64 bits. In the tuned mode, one invocation may run a segment up to 2³² − 1 times.
///
/// # Errors
/// When the module is invalid, uses something that we cannot count, or leaves no room for the
/// route.
pub fn instrument(module: &Module, entry: &EntryPoint, options: &Options) -> Result<Twin, Error> {
    // The entry point may have come from another module.
    let entry = module.entry_point(&entry.name, entry.stage)?;
    rewrite(module, &[entry], options)
}

/// Rewrites every entry point to count, into one set of counters.
///
/// # Errors
/// As [`instrument`], and when the module has no entry point, or one that is not Vulkan's.
pub fn instrument_all(module: &Module, options: &Options) -> Result<Vec<u32>, Error> {
    let entries: Vec<_> = module.entry_points().iter().collect();
    let declared = module.globals().filter(|i| i.is(Op::EntryPoint)).count();
    if entries.is_empty() || entries.len() < declared {
        let why = "it needs entry points, all of Vulkan's stages; compile it for Vulkan";
        return Err(Error::Unsupported(why.into()));
    }
    Ok(rewrite(module, &entries, options)?.words)
}

fn rewrite(module: &Module, entries: &[&EntryPoint], options: &Options) -> Result<Twin, Error> {
    let flow = Flow::new(module, entries)?;
    let mut editor = Editor::new(module);
    let mut slot = Slot::new(&mut editor, options)?;
    let (placement, registers) = match options.mode {
        Mode::Simple => (count_directly(&mut editor, &flow, &slot), None),
        Mode::Tuned => {
            let (placement, registers) = count_in_registers(&mut editor, &flow, &slot, options);
            (placement, Some(registers))
        }
    };
    slot.check_reach(placement.counted.len())?;

    let mut hidden_fragments = false;
    entry::remove_all(&mut editor);
    for entry in entries {
        let function = entry::wrap(&mut editor, entry, &mut slot, registers.as_ref())?;
        if entry.stage == Stage::Fragment {
            match early_tests::judge(module, entry)? {
                EarlyTests::AsBefore => {}
                EarlyTests::Safe if options.early_tests => {
                    let mode = [function, ExecutionMode::EarlyFragmentTests as u32];
                    editor.execution_mode(Op::ExecutionMode, &mode);
                }
                EarlyTests::Safe | EarlyTests::Unsafe => hidden_fragments = true,
            }
        }
    }

    let Placement {
        counted,
        sums,
        values,
    } = placement;
    let recipe = Recipe {
        segments: flow.segments,
        counters: counted.len() as u32,
        sums,
        values,
    };
    Ok(Twin {
        words: editor.finish()?,
        map: recipe.try_into()?,
        hidden_fragments,
    })
}

/// The simple mode. It looks at no edge, so that it can judge placement.
fn count_directly(editor: &mut Editor, flow: &Flow, slot: &Slot) -> Placement {
    // A helper's atomics should do nothing, but SwiftShader revives those of an invocation that was
    // demoted in a loop. So the step falls to 0 when the counting ends.
    let (zero, one) = (editor.constant(0), editor.constant(1));
    let step = editor.private(editor.uint, one);
    for (counter, site) in (0..).zip(&flow.sites) {
        let amount = editor.value(Op::Load, editor.uint, &[step]);
        slot.add(editor, counter, amount);
        if site.stop == Some(Stop::Always) {
            editor.emit(Op::Store, &[step, zero]);
        }
        editor.insert_before(site.before);
    }
    let count = flow.sites.len();
    Placement {
        counted: (0..count).collect(),
        sums: Vec::new(),
        values: (0..count as u32).collect(),
    }
}

/// The tuned mode.
fn count_in_registers(
    editor: &mut Editor,
    flow: &Flow,
    slot: &Slot,
    options: &Options,
) -> (Placement, Registers) {
    let frequencies = frequency::estimate(&flow.graph);
    let placement = place(&flow.graph, &frequencies);
    let limits = placement
        .counted
        .iter()
        .map(|&node| frequencies[node].limit);
    let registers = Registers::new(editor, limits, slot, options.subgroups);
    for (counter, &node) in placement.counted.iter().enumerate() {
        registers.increment(editor, counter);
        editor.insert_before(flow.sites[node].before);
    }
    for (site, frequency) in flow.sites.iter().zip(&frequencies) {
        if let Some(stop) = site.stop.filter(|_| frequency.limit > 0) {
            registers.flush(editor, stop);
            editor.insert_before(site.before);
        }
    }
    (placement, registers)
}
