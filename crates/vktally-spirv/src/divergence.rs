//! The lanes of a subgroup that sit idle, and the branches to blame for that.
//!
//! How many lanes were idle in a segment is measured. Which branch caused it is an estimate: on the
//! way from the entry point down the dominator tree, each fall in the share of active lanes goes to
//! the branch where it happens. A fall at a loop's header goes to one of the loop's exits.

use crate::flow::{Flow, Graph};
use crate::instruction::Instruction;
use crate::{BlockMap, Costs, EntryPoint, Error, Metric, Module};
use petgraph::Direction::Incoming;
use petgraph::algo::dominators::simple_fast;
use petgraph::graph::NodeIndex;
use spirv::Op;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::AddAssign;

/// The lanes of the subgroups that ran some code, summed over each time that one did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Lanes {
    /// Those that ran it.
    pub active: u64,
    /// All that entered the shader with them. Helper invocations are in neither number.
    pub present: u64,
}

impl Lanes {
    /// The share that was active, unless the code never ran or was not measured.
    pub fn share(self) -> Option<f64> {
        (self.present > 0).then(|| self.active as f64 / self.present as f64)
    }

    /// Those that waited.
    pub fn idle(self) -> u64 {
        self.present.saturating_sub(self.active)
    }
}

impl AddAssign for Lanes {
    fn add_assign(&mut self, other: Self) {
        self.active = self.active.saturating_add(other.active);
        self.present = self.present.saturating_add(other.present);
    }
}

/// Estimates the ops that idle lanes sat through because of each branch, by the index of its
/// instruction. A discard or demote may be blamed too. `lanes` has an entry for each segment.
///
/// # Errors
/// When the map or the lanes are of another module.
pub fn blame_branches(
    module: &Module,
    entry: &EntryPoint,
    map: &BlockMap,
    costs: &Costs,
    lanes: &[Lanes],
) -> Result<BTreeMap<u32, u64>, Error> {
    let flow = Flow::new(module, &[entry])?;
    if flow.segments != map.segments() || lanes.len() != flow.segments.len() {
        return Err(Error::BadMap("it is for another module"));
    }
    let tree = Tree::new(&flow.graph, lanes);
    // What a node and those that pass their loss on to it would cost with every lane active.
    let mut weights: Vec<f64> = (lanes.iter().enumerate())
        .map(|(node, lanes)| lanes.present as f64 * costs.segment(node)[Metric::Ops] as f64)
        .collect();
    let mut blame = BTreeMap::<usize, f64>::new();
    for &node in tree.order.iter().rev() {
        if let Some(fall) = tree.falls[node] {
            weights[fall.from] += weights[node];
            let lost = tree.share(fall.from) - tree.share(node);
            *blame.entry(fall.to).or_default() += weights[node] * lost;
        }
    }
    let mut branches = BTreeMap::new();
    for (to, ops) in blame.into_iter().filter(|&(_, ops)| ops >= 0.5) {
        let Some(node) = tree.loop_exit(to).or(tree.parents[to]) else {
            continue;
        };
        let site = flow.sites[node].before;
        let merges = |i: Instruction| i.is(Op::SelectionMerge) || i.is(Op::LoopMerge);
        let branch = site + u32::from(module.instruction(site).is_some_and(merges));
        let total: &mut u64 = branches.entry(branch).or_default();
        *total = total.saturating_add(ops.round() as u64);
    }
    Ok(branches)
}

/// An edge of the tree on which the share of active lanes falls.
#[derive(Clone, Copy)]
struct Fall {
    from: usize,
    to: usize,
}

/// The dominator trees of all functions, each hung below the call where most lanes were idle.
struct Tree<'a> {
    graph: &'a Graph,
    lanes: &'a [Lanes],
    parents: Vec<Option<usize>>,
    /// The nodes that ran, parents first.
    order: Vec<usize>,
    /// For each node, the edge down from its nearest ancestor with a larger share.
    falls: Vec<Option<Fall>>,
}

impl<'a> Tree<'a> {
    fn new(graph: &'a Graph, lanes: &'a [Lanes]) -> Self {
        let mut tree = Self {
            graph,
            lanes,
            parents: vec![None; graph.len()],
            order: Vec::new(),
            falls: vec![None; graph.len()],
        };
        for routine in graph.routines.iter().filter(|r| !r.nodes.is_empty()) {
            let callers = routine.callers.iter().copied();
            let caller = callers.max_by_key(|&caller| lanes[caller].idle());
            let dominators = simple_fast(&graph.nodes, NodeIndex::new(routine.nodes.start));
            // SPIR-V lists a block before those that it dominates.
            for node in routine.nodes.clone().filter(|&n| lanes[n].present > 0) {
                let dominator = dominators.immediate_dominator(NodeIndex::new(node));
                tree.add(node, dominator.map(NodeIndex::index).or(caller));
            }
        }
        tree
    }

    fn add(&mut self, node: usize, parent: Option<usize>) {
        let mut fall = parent.map(|from| Fall { from, to: node });
        while let Some(level) = fall.filter(|fall| self.share(fall.from) <= self.share(node)) {
            fall = self.falls[level.from];
        }
        (self.parents[node], self.falls[node]) = (parent, fall);
        self.order.push(node);
    }

    fn share(&self, node: usize) -> f64 {
        self.lanes[node].share().unwrap_or(0.0)
    }

    /// If `header` heads a loop, the exit across which the share falls most.
    fn loop_exit(&self, header: usize) -> Option<usize> {
        let predecessors = |node| {
            let nodes = &self.graph.nodes;
            (nodes.neighbors_directed(NodeIndex::new(node), Incoming)).map(NodeIndex::index)
        };
        let mut pending: Vec<_> = predecessors(header).filter(|&n| n >= header).collect();
        pending.first()?;
        let mut body = BTreeSet::from([header]);
        while let Some(node) = pending.pop() {
            if node > header && body.insert(node) {
                pending.extend(predecessors(node));
            }
        }
        let fall = |&node: &usize| {
            let next = || self.graph.successors(node);
            let left = |next: usize| !body.contains(&next) && self.lanes[next].present > 0;
            let stays = next().find(|next| body.contains(next))?;
            let exits = next().any(left) || self.graph.node(node).exits;
            exits.then(|| (node, self.share(node) - self.share(stays)))
        };
        let exits = body.iter().filter_map(fall);
        Some(exits.max_by(|a, b| a.1.total_cmp(&b.1))?.0)
    }
}
