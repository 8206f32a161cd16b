//! The flow graph of a shader, and what follows from it alone.
//!
//! [`Flow::new`] cuts the functions that some entry points reach into segments and links them into
//! a [`Graph`]. [`frequency`] and [`placement`] work on that graph and know nothing of SPIR-V.

mod calls;
mod decided;
mod edges;
pub(crate) mod frequency;
pub(crate) mod live;
pub(crate) mod placement;
mod terminator;
#[cfg(test)]
mod tests;

pub use edges::ControlFlow;

use crate::instruction::Instruction;
use crate::{EntryPoint, Error, Module, Segment, Specialization};
use calls::Calls;
use decided::Decisions;
use petgraph::graph::{DiGraph, NodeIndex};
use spirv::Op;
use std::collections::{BTreeMap, HashSet};
use std::ops::Range;
use terminator::{Target, Terminator};

/// Segments as nodes, numbered in module order, with an edge wherever control passes within a
/// function.
#[derive(Debug, Default)]
pub(crate) struct Graph {
    pub nodes: DiGraph<Node, ()>,
    /// Callers come before their callees.
    pub routines: Vec<Routine>,
}

/// What the graph says about a segment besides its successors.
#[derive(Clone, Debug, Default)]
pub(crate) struct Node {
    /// Control may leave the function here, by a return or because the invocation ends.
    pub exits: bool,
    /// Where control goes after the loop that this node heads. Only a hint.
    pub after_loop: Option<usize>,
}

/// A function in the graph.
#[derive(Clone, Debug, Default)]
pub(crate) struct Routine {
    /// The first is the entry.
    pub nodes: Range<usize>,
    /// The calling node, once for each call. Empty for an entry point or a callback.
    pub callers: Vec<usize>,
    /// The driver calls it for the elements of a cooperative matrix, so only a counter can tell how
    /// often it runs.
    pub is_callback: bool,
    /// It has a terminator that we do not know, so edges may be missing.
    pub opaque: bool,
}

impl Graph {
    pub fn len(&self) -> usize {
        self.nodes.node_count()
    }

    pub fn node(&self, node: usize) -> &Node {
        &self.nodes[NodeIndex::new(node)]
    }

    pub fn successors(&self, node: usize) -> impl Iterator<Item = usize> {
        self.nodes
            .neighbors(NodeIndex::new(node))
            .map(NodeIndex::index)
    }

    pub fn link(&mut self, from: usize, to: usize) {
        self.nodes
            .add_edge(NodeIndex::new(from), NodeIndex::new(to), ());
    }
}

/// How an instruction ends an invocation's counting.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    /// The invocation ends, or goes on as a helper.
    Always,
    /// The invocation may end or go on.
    Maybe,
}

/// The place in a segment where code can be added.
///
/// It is the segment's end, which is after any phis and variables, and before the instruction that
/// may leave. Nothing comes between a merge instruction and its branch.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Site {
    /// The index of the instruction that the code goes before.
    pub before: u32,
    pub stop: Option<Stop>,
}

/// The segments that some entry points reach. The three lists run in parallel.
#[derive(Debug, Default)]
pub(crate) struct Flow {
    pub segments: Vec<Segment>,
    pub sites: Vec<Site>,
    pub graph: Graph,
}

/// The indices in [`Module::functions`] of an entry point and all that it calls.
pub(crate) fn reached(module: &Module, entry: &EntryPoint) -> Result<Vec<usize>, Error> {
    Ok(Calls::new(module, &[entry])?.callers_first)
}

/// The variables that an entry point and all that it calls use, in module order.
pub(crate) fn variables<'a>(
    module: &'a Module,
    entry: &EntryPoint,
) -> Result<impl Iterator<Item = Instruction<'a>>, Error> {
    let mut used = BTreeMap::new();
    for function in reached(module, entry)? {
        let body = module.range(module.functions()[function].instructions.clone());
        let variables = body
            .flat_map(Instruction::ids)
            .filter_map(|id| module.definition(id))
            .filter(|i| i.is(Op::Variable) || i.is(Op::UntypedVariableKHR));
        used.extend(variables.map(|variable| (variable.index, variable)));
    }
    Ok(used.into_values())
}

impl Module {
    /// The blocks that a block may branch to, each once, in the order that its terminator names
    /// them. Blocks are numbered as in [`Segment::block`].
    pub fn successors(&self, block: u32) -> Vec<u32> {
        let known = (block as usize) < self.blocks().len();
        let terminator = known.then(|| Terminator::of(self, block).ok()).flatten();
        let mut seen = HashSet::new();
        let labels = terminator.iter().flat_map(Terminator::labels);
        let targets = labels.filter_map(|label| u32::try_from(self.block_index(label)?).ok());
        targets.filter(|&target| seen.insert(target)).collect()
    }

    /// Whether an entry point passes a function to a cooperative matrix operation.
    pub fn has_callbacks(&self, entry: &EntryPoint) -> bool {
        Calls::new(self, &[entry]).is_ok_and(|calls| calls.is_callback.contains(&true))
    }

    /// The index of the `OpFunction` whose function holds a block.
    pub fn function_start(&self, block: u32) -> Option<u32> {
        let functions = self.functions();
        let position = functions.partition_point(|function| function.blocks.end <= block);
        Some(functions.get(position)?.instructions.start)
    }
}

/// The labels that a block branches to.
pub(crate) fn targets(module: &Module, block: u32) -> Result<Vec<u32>, Error> {
    Ok(Terminator::of(module, block)?.labels().collect())
}

impl Flow {
    pub fn new(module: &Module, entries: &[&EntryPoint]) -> Result<Self, Error> {
        Self::specialized(module, entries, None)
    }

    /// The same segments, without the edges that `specialization` rules out.
    pub fn specialized(
        module: &Module,
        entries: &[&EntryPoint],
        specialization: Option<&Specialization>,
    ) -> Result<Self, Error> {
        let calls = Calls::new(module, entries)?;
        let mut in_module_order = calls.callers_first.clone();
        in_module_order.sort_unstable();
        let mut builder = Builder {
            module,
            calls: &calls,
            decisions: specialization.and_then(|constants| Decisions::new(module, constants)),
            flow: Self::with_capacity(module.blocks().len()),
            routines: vec![Routine::default(); module.functions().len()],
        };
        for function in in_module_order {
            builder.add_function(function)?;
        }
        let Builder {
            mut flow,
            mut routines,
            ..
        } = builder;
        for (routine, _) in (routines.iter_mut().zip(&calls.is_callback)).filter(|(_, is)| **is) {
            routine.is_callback = true;
            routine.callers.clear();
        }
        let order = calls.callers_first.iter();
        flow.graph.routines = order.map(|&f| std::mem::take(&mut routines[f])).collect();
        Ok(flow)
    }

    fn with_capacity(segments: usize) -> Self {
        Self {
            segments: Vec::with_capacity(segments),
            sites: Vec::with_capacity(segments),
            graph: Graph {
                nodes: DiGraph::with_capacity(segments, 2 * segments),
                routines: Vec::new(),
            },
        }
    }

    fn add_segment(&mut self, segment: Segment, site: Site, exits: bool) -> usize {
        self.segments.push(segment);
        self.sites.push(site);
        self.graph
            .nodes
            .add_node(Node {
                exits,
                after_loop: None,
            })
            .index()
    }
}

struct Builder<'a> {
    module: &'a Module,
    calls: &'a Calls,
    decisions: Option<Decisions<'a>>,
    flow: Flow,
    /// By index in [`Module::functions`].
    routines: Vec<Routine>,
}

impl Builder<'_> {
    fn add_function(&mut self, function: usize) -> Result<(), Error> {
        let module = self.module;
        let blocks = module.functions()[function].blocks.clone();
        let start = self.flow.segments.len();
        let mut heads = Vec::with_capacity(blocks.len());
        let mut tails = Vec::with_capacity(blocks.len());
        for block in blocks.clone() {
            let terminator = Terminator::of(module, block)?;
            heads.push(self.flow.segments.len());
            tails.push((self.add_block(block, &terminator), terminator));
        }
        // The entry block is no target, or its count would not be the number of calls.
        let head = |label| {
            let position = module.block_among(blocks.clone(), label);
            let head = position.filter(|&p| p > 0).map(|p| heads[p]);
            head.ok_or_else(|| Error::Invalid(format!("%{label} is no block to branch to")))
        };
        for (tail, terminator) in tails {
            let only = (self.decisions.as_mut()).and_then(|it| it.target(terminator.instruction));
            for label in terminator.labels() {
                let next = head(label)?;
                if only.is_none_or(|only| only == label) {
                    self.flow.graph.link(tail, next);
                }
            }
            let after_loop = terminator.after_loop.map(head).transpose()?;
            self.flow.graph.nodes[NodeIndex::new(tail)].after_loop = after_loop;
            self.routines[function].opaque |= terminator.target == Target::Unknown;
        }
        self.routines[function].nodes = start..self.flow.segments.len();
        Ok(())
    }

    /// Adds the segments of a block, and returns the last.
    fn add_block(&mut self, block: u32, terminator: &Terminator) -> usize {
        let Range { mut start, end } = self.module.blocks()[block as usize].instructions;
        let mut links = Vec::new();
        for instruction in (self.module).select(start..terminator.site.before, calls::may_matter) {
            let callee = calls::callee(self.module, instruction);
            if let Some(callee) = callee {
                self.routines[callee].callers.push(self.flow.segments.len());
            }
            let stop = terminator::stop(instruction.op);
            if stop.is_some() || callee.is_some_and(|callee| self.calls.may_stop[callee]) {
                let before = instruction.index;
                let segment = Segment {
                    block,
                    instructions: start..before + 1,
                };
                let node = self.flow.add_segment(segment, Site { before, stop }, true);
                links.extend((stop != Some(Stop::Always)).then_some(node));
                start = before + 1;
            }
        }
        let segment = Segment {
            block,
            instructions: start..end,
        };
        let exits = matches!(terminator.target, Target::Exit | Target::Unknown);
        let last = self.flow.add_segment(segment, terminator.site, exits);
        for node in links {
            self.flow.graph.link(node, node + 1);
        }
        last
    }
}
