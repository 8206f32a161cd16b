//! Cuts blocks into segments, and links those into a graph.

use super::calls::{self, Calls};
use super::decided::Decisions;
use super::terminator::{self, Target, Terminator};
use super::{Flow, Graph, Node, Routine, Site, Stop};
use crate::{EntryPoint, Error, Module, Segment, Specialization};
use petgraph::graph::{DiGraph, NodeIndex};
use std::ops::Range;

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
        for instruction in
            (self.module).select(start..terminator.site.before, calls::may_call_or_stop)
        {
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
