//! How often one invocation runs each node: a proven limit, and a guess.

use super::{Graph, Routine};
use petgraph::Incoming;
use petgraph::graph::NodeIndex;
use petgraph::visit::DfsPostOrder;

/// The limit of a node on a cycle.
pub(crate) const UNLIMITED: u32 = u32::MAX;
/// The guess at a loop's trip count.
const TRIPS: f32 = 8.0;

/// How often one invocation runs a node.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Frequency {
    /// Never more often than this. 0 for a node that cannot be reached.
    pub limit: u32,
    /// A guess, which steers placement and has no bearing on whether counts are right.
    pub weight: f32,
}

/// The frequency of every node.
pub(crate) fn estimate(graph: &Graph) -> Vec<Frequency> {
    let mut frequencies = vec![Frequency::default(); graph.len()];
    let mut settled = vec![false; graph.len()];
    let mut waiting = vec![false; graph.len()];
    let mut search = DfsPostOrder::empty(&graph.nodes);
    let mut order = Vec::new();
    for routine in &graph.routines {
        let entry = entry_frequency(routine, &frequencies);
        if entry.limit == 0 {
            continue;
        }
        if routine.opaque {
            frequencies[routine.nodes.clone()].fill(Frequency {
                limit: UNLIMITED,
                ..entry
            });
            continue;
        }
        search.move_to(NodeIndex::new(routine.nodes.start));
        order.extend(std::iter::from_fn(|| search.next(&graph.nodes)).map(NodeIndex::index));
        frequencies[routine.nodes.start].weight = entry.weight;
        order.iter().for_each(|&node| waiting[node] = true);
        while let Some(node) = order.pop() {
            if std::mem::take(&mut waiting[node]) {
                frequencies[node].limit = entry.limit;
                unlimit_cycles(graph, node, &mut frequencies, &mut waiting);
            }
            spread_weight(graph, node, &mut frequencies, &mut settled);
        }
    }
    frequencies
}

fn entry_frequency(routine: &Routine, frequencies: &[Frequency]) -> Frequency {
    let calls = routine.callers.iter().map(|&caller| frequencies[caller]);
    let total = calls.reduce(|a, b| Frequency {
        limit: a.limit.saturating_add(b.limit),
        weight: a.weight + b.weight,
    });
    let (limit, weight) = match routine.is_callback {
        true => (UNLIMITED, TRIPS),
        false => (1, 1.0),
    };
    total.unwrap_or(Frequency { limit, weight })
}

/// Shares a node's weight evenly among its successors. What enters a loop also leaves it.
fn spread_weight(graph: &Graph, node: usize, frequencies: &mut [Frequency], settled: &mut [bool]) {
    settled[node] = true;
    if let Some(after) = graph.node(node).after_loop {
        frequencies[after].weight = frequencies[node].weight;
        settled[after] = true;
        frequencies[node].weight *= TRIPS;
    }
    let share = frequencies[node].weight / graph.successors(node).count().max(1) as f32;
    for next in graph.successors(node).filter(|&next| !settled[next]) {
        frequencies[next].weight += share;
    }
}

/// Marks the nodes of all cycles through `first` as [`UNLIMITED`]. This is the second pass of
/// Kosaraju's algorithm: in reverse post-order, a waiting node that leads to `first` shares a cycle.
fn unlimit_cycles(
    graph: &Graph,
    first: usize,
    frequencies: &mut [Frequency],
    waiting: &mut [bool],
) {
    let (mut next, mut pending) = (Some(first), Vec::new());
    while let Some(node) = next {
        let before = (graph.nodes).neighbors_directed(NodeIndex::new(node), Incoming);
        for before in before.map(NodeIndex::index) {
            let is_new = std::mem::take(&mut waiting[before]);
            if is_new || before == first {
                frequencies[before].limit = UNLIMITED;
            }
            pending.extend(is_new.then_some(before));
        }
        next = pending.pop();
    }
}
