//! The cheapest and the most expensive path through a flow graph, by one pass over it in forward order.

use crate::flow::{Flow, Graph, Stop};
use crate::{Costs, Metric, Metrics, Module};
use petgraph::Direction::Incoming;
use petgraph::graph::NodeIndex;
use spirv::Op;
use std::collections::{BTreeMap, HashMap, HashSet};

/// The segments in an order in which only a loop's back edge leads backwards, and a loop's merge
/// block follows all of the loop.
pub(super) struct Order {
    /// For each routine of the graph, its segments.
    routines: Vec<Vec<usize>>,
    /// Each segment's position in its routine's list. `None` if it cannot be reached.
    rank: Vec<Option<usize>>,
    /// By loop header, the segments that branch back to it.
    pub latches: BTreeMap<usize, Vec<usize>>,
}

impl Order {
    pub fn new(graph: &Graph) -> Self {
        let mut seen = vec![false; graph.len()];
        let routines = graph.routines.iter();
        let routines = routines.map(|routine| forward(graph, routine.nodes.start, &mut seen));
        let mut order = Self {
            routines: routines.collect(),
            rank: vec![None; graph.len()],
            latches: BTreeMap::new(),
        };
        for (rank, &segment) in order.routines.iter().flat_map(|r| r.iter().enumerate()) {
            order.rank[segment] = Some(rank);
        }
        for &from in order.routines.iter().flatten() {
            let backwards = |&to: &usize| order.rank[to] <= order.rank[from];
            for header in graph.successors(from).filter(backwards) {
                order.latches.entry(header).or_default().push(from);
            }
        }
        order
    }

    /// The most loops that span one position in the order. If control flow is structured, they nest.
    pub fn overlap(&self) -> u64 {
        let (mut open, mut most) = (0, 0);
        let mut ends = vec![0; self.rank.len()];
        for segment in self.routines.iter().flatten() {
            let latches = self.latches.get(segment).into_iter().flatten();
            if let Some(&last) = latches.max_by_key(|&&latch| self.rank[latch]) {
                ends[last] += 1;
                open += 1;
            }
            most = open.max(most);
            open -= ends[*segment];
        }
        most
    }

    /// The segments that lie between a header and its latches, in order.
    pub fn body(&self, graph: &Graph, header: usize) -> Vec<usize> {
        let mut body = HashSet::from([header]);
        let mut pending = self.latches[&header].clone();
        while let Some(segment) = pending.pop() {
            if self.rank[segment] > self.rank[header] && body.insert(segment) {
                let before = (graph.nodes).neighbors_directed(NodeIndex::new(segment), Incoming);
                pending.extend(before.map(NodeIndex::index));
            }
        }
        let mut body = Vec::from_iter(body);
        body.sort_unstable_by_key(|&segment| self.rank[segment]);
        body
    }
}

/// Reverse post-order. A merge block is searched before its loop, and so is listed after it.
fn forward(graph: &Graph, entry: usize, seen: &mut [bool]) -> Vec<usize> {
    let onward = |node| (graph.node(node).after_loop.into_iter()).chain(graph.successors(node));
    let mut order = Vec::new();
    let mut stack = vec![(entry, onward(entry))];
    while let Some((node, targets)) = stack.last_mut() {
        match targets.find(|&target| !std::mem::replace(&mut seen[target], true)) {
            Some(target) => stack.push((target, onward(target))),
            None => {
                order.push(*node);
                stack.pop();
            }
        }
    }
    order.reverse();
    order
}

/// Which path is wanted, by its ops.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Goal {
    Fewest,
    Most,
}

/// The best paths through some code, by how they leave it.
#[derive(Clone, Copy, Default)]
struct BestPaths {
    /// On to what follows.
    onward: Option<Metrics>,
    /// The invocation ends inside.
    ending: Option<Metrics>,
}

pub(super) struct Paths<'a> {
    flow: &'a Flow,
    order: &'a Order,
    goal: Goal,
    /// For each segment, with the functions that it calls.
    segments: Vec<BestPaths>,
    entry: BestPaths,
}

impl<'a> Paths<'a> {
    pub fn new(
        module: &Module,
        flow: &'a Flow,
        order: &'a Order,
        costs: &Costs,
        goal: Goal,
    ) -> Self {
        let mut paths = Self {
            flow,
            order,
            goal,
            segments: vec![BestPaths::default(); flow.segments.len()],
            entry: BestPaths::default(),
        };
        // By the index of their `OpFunction`. Callees come before their callers.
        let mut functions = HashMap::new();
        for segments in order.routines.iter().rev() {
            for &segment in segments {
                let own = *costs.segment(segment);
                paths.segments[segment] = paths.segment(module, segment, own, &functions);
            }
            paths.entry = paths.function(module, segments);
            let start = module.function_start(flow.segments[segments[0]].block);
            functions.insert(start, paths.entry);
        }
        paths
    }

    /// From the entry point to the end of the invocation.
    pub fn whole(&self) -> Option<Metrics> {
        self.better(self.entry.onward, self.entry.ending)
    }

    /// From the start of a loop's body to the end of one of its latches.
    pub fn trip(&self, body: &[usize], latches: &[usize]) -> Option<Metrics> {
        let mut best = None;
        self.walk(body, |segment, paths| {
            if latches.contains(&segment) {
                best = self.better(best, paths.onward);
            }
        });
        best
    }

    /// Only a segment's last instruction can end the invocation, so all before it is paid for.
    fn segment(
        &self,
        module: &Module,
        segment: usize,
        own: Metrics,
        functions: &HashMap<Option<u32>, BestPaths>,
    ) -> BestPaths {
        let mut paths = BestPaths {
            onward: Some(own),
            ending: None,
        };
        let instructions = module.range(self.flow.segments[segment].instructions.clone());
        for call in instructions.filter(|i| i.is(Op::FunctionCall)) {
            let function = call.operand(0).and_then(|id| module.definition(id));
            let callee = functions.get(&function.map(|function| function.index));
            paths = callee.copied().unwrap_or_default().after(paths.onward);
        }
        match self.flow.sites[segment].stop {
            Some(Stop::Always) => paths.ending = paths.onward.take(),
            Some(Stop::Maybe) => paths.ending = paths.onward,
            None => {}
        }
        paths
    }

    fn function(&self, module: &Module, segments: &[usize]) -> BestPaths {
        let mut best = BestPaths::default();
        self.walk(segments, |segment, paths| {
            let last = module.instruction(self.flow.sites[segment].before);
            if last.is_some_and(|last| last.is(Op::Return) || last.is(Op::ReturnValue)) {
                best.onward = self.better(best.onward, paths.onward);
            }
            best.ending = self.better(best.ending, paths.ending);
        });
        best
    }

    /// Shows `visit` the best paths from the first of `segments` through each that it leads to.
    fn walk(&self, segments: &[usize], mut visit: impl FnMut(usize, BestPaths)) {
        let (graph, rank) = (&self.flow.graph, &self.order.rank);
        let mut arrivals = HashMap::from([(segments[0], Some(Metrics::default()))]);
        for &segment in segments {
            let paths = self.segments[segment].after(arrivals.remove(&segment).flatten());
            visit(segment, paths);
            let onward = |next: usize| match (rank[next] > rank[segment], self.goal) {
                (true, _) => Some(next),
                (false, Goal::Most) => graph.node(self.header_end(next)).after_loop,
                (false, Goal::Fewest) => None,
            };
            for next in graph.successors(segment).filter_map(onward) {
                let arrival = arrivals.entry(next).or_default();
                *arrival = self.better(*arrival, paths.onward);
            }
        }
    }

    /// The last segment of the block that starts with `header`, which has its merge instruction.
    fn header_end(&self, header: usize) -> usize {
        let segments = &self.flow.segments;
        segments.partition_point(|segment| segment.block <= segments[header].block) - 1
    }

    fn better(&self, a: Option<Metrics>, b: Option<Metrics>) -> Option<Metrics> {
        let both = a.into_iter().chain(b);
        let ops = |path: &Metrics| path[Metric::Ops];
        match self.goal {
            Goal::Fewest => both.min_by_key(ops),
            Goal::Most => both.max_by_key(ops),
        }
    }
}

impl BestPaths {
    /// The same paths, at the end of a path that costs `before`.
    fn after(self, before: Option<Metrics>) -> Self {
        let extend = |path: Option<Metrics>| {
            let mut sum = before?;
            sum += path?;
            Some(sum)
        };
        Self {
            onward: extend(self.onward),
            ending: extend(self.ending),
        }
    }
}
