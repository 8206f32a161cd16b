//! How often one invocation runs each node: a proven limit, and a guess.

use super::{Graph, Routine};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::NodeIndex;
use petgraph::visit::DfsPostOrder;

/// The limit of a node on a cycle.
pub(crate) const UNLIMITED: u32 = u32::MAX;
/// The guess at how often a loop goes round.
const TRIPS: f32 = 8.0;

/// How often one invocation runs a node.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Frequency {
    /// Never more often than this. 0 for a node that cannot be reached.
    pub limit: u32,
    /// A guess, which steers placement and has no bearing on whether counts are right.
    pub heat: f32,
}

/// The frequency of every node.
pub(crate) fn estimate(graph: &Graph) -> Vec<Frequency> {
    let cyclic = cyclic(graph);
    let mut frequencies = vec![Frequency::default(); graph.len()];
    let mut settled = vec![false; graph.len()];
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
        frequencies[routine.nodes.start].heat = entry.heat;
        while let Some(node) = order.pop() {
            frequencies[node].limit = if cyclic[node] { UNLIMITED } else { entry.limit };
            spread_heat(graph, node, &mut frequencies, &mut settled);
        }
    }
    frequencies
}

fn entry_frequency(routine: &Routine, frequencies: &[Frequency]) -> Frequency {
    let calls = routine.callers.iter().map(|&caller| frequencies[caller]);
    let total = calls.reduce(|a, b| Frequency {
        limit: a.limit.saturating_add(b.limit),
        heat: a.heat + b.heat,
    });
    total.unwrap_or(Frequency {
        limit: 1,
        heat: 1.0,
    })
}

/// Shares a node's heat evenly among its successors. What enters a loop also leaves it.
fn spread_heat(graph: &Graph, node: usize, frequencies: &mut [Frequency], settled: &mut [bool]) {
    settled[node] = true;
    if let Some(after) = graph.node(node).after_loop {
        frequencies[after].heat = frequencies[node].heat;
        settled[after] = true;
        frequencies[node].heat *= TRIPS;
    }
    let share = frequencies[node].heat / graph.successors(node).count().max(1) as f32;
    for next in graph.successors(node).filter(|&next| !settled[next]) {
        frequencies[next].heat += share;
    }
}

/// Whether each node lies on a cycle.
fn cyclic(graph: &Graph) -> Vec<bool> {
    let loops_to_itself = |node| graph.successors(node).any(|next| next == node);
    let mut cyclic: Vec<bool> = (0..graph.len()).map(loops_to_itself).collect();
    for component in kosaraju_scc(&graph.nodes)
        .iter()
        .filter(|nodes| nodes.len() > 1)
    {
        for node in component {
            cyclic[node.index()] = true;
        }
    }
    cyclic
}
