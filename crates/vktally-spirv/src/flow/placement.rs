//! Chooses the fewest nodes to count, and derives the other nodes' counts from theirs.
//!
//! This is the method of Knuth and Stevenson, "Optimal measurement points for program frequency
//! counts" (BIT 13, 1973). Every edge joins the end of one node to the start of another in one
//! *junction*, and a function's exits join its entry. Each node is then an arc between two
//! junctions, and as much flows into a junction as out of it. So the arcs of a spanning forest
//! follow from the arcs outside it, and only those need counters. No edge is split, which keeps
//! structured control flow valid.
//!
//! The hottest nodes enter the forest first, so counters land on the coldest. A callee's entry is
//! neither counted nor in the forest: it is the sum of its calls.

use super::frequency::{Frequency, UNLIMITED};
use super::{Graph, Routine};
use crate::block_map::Term;
use petgraph::unionfind::UnionFind;

/// Where the counters are, and the recipe of a [`BlockMap`](crate::BlockMap) for the rest.
#[derive(Debug, Default)]
pub(crate) struct Placement {
    /// The node of each counter, ascending.
    pub counted: Vec<usize>,
    pub sums: Vec<Vec<Term>>,
    /// The value of each node.
    pub values: Vec<u32>,
}

/// A node, as an arc between the junctions at its start and at its end. Each function numbers its
/// junctions from 0, below twice its nodes.
#[derive(Clone, Copy, Default)]
struct Arc {
    from: u32,
    to: u32,
}

pub(crate) fn place(graph: &Graph, frequencies: &[Frequency]) -> Placement {
    let runs = |node: &usize| frequencies[*node].limit > 0;
    let mut arcs = vec![Arc::default(); graph.len()];
    let mut derived = vec![false; graph.len()];
    let mut counted = Vec::new();
    for routine in &graph.routines {
        find_arcs(graph, routine, runs, &mut arcs);
        counted.extend(choose(routine, frequencies, &arcs, &mut derived));
    }
    counted.sort_unstable();

    // The first sum is empty: the value of every node that never runs.
    let mut values = vec![counted.len() as u32; graph.len()];
    for (counter, &node) in (0..).zip(&counted) {
        values[node] = counter;
    }
    let mut solver = Solver {
        placement: Placement {
            counted,
            sums: vec![Vec::new()],
            values,
        },
        junctions: Vec::new(),
        unknown: derived,
        arcs,
    };
    for routine in &graph.routines {
        solver.sum_calls(routine);
        solver.clear_junctions(2 * routine.nodes.len());
        solver.solve(routine.nodes.clone().filter(runs));
    }
    solver.placement
}

fn find_arcs(graph: &Graph, routine: &Routine, runs: impl Fn(&usize) -> bool, arcs: &mut [Arc]) {
    let entry = routine.nodes.start;
    let start = |node| 2 * (node - entry) as u32;
    let end = |node| start(node) + 1;
    let mut junctions = UnionFind::new(2 * routine.nodes.len());
    for node in routine.nodes.clone().filter(runs) {
        for next in graph.successors(node) {
            junctions.union(end(node), start(next));
        }
        if graph.node(node).exits {
            junctions.union(end(node), start(entry));
        }
    }
    for node in routine.nodes.clone() {
        arcs[node] = Arc {
            from: junctions.find_mut(start(node)),
            to: junctions.find_mut(end(node)),
        };
    }
}

/// Kruskal's algorithm. Marks the nodes of the forest as `derived`, and returns those to count.
fn choose(
    routine: &Routine,
    frequencies: &[Frequency],
    arcs: &[Arc],
    derived: &mut [bool],
) -> impl Iterator<Item = usize> {
    // A node with a limit is always the colder: its counter needs only a few bits.
    let rank = |node: usize| {
        let Frequency { limit, weight } = frequencies[node];
        (limit > 0).then_some((limit == UNLIMITED, weight.to_bits(), node))
    };
    let nodes = (routine.nodes.clone()).skip(usize::from(!routine.callers.is_empty()));
    let mut ranked = Vec::with_capacity(nodes.len());
    ranked.extend(nodes.filter_map(rank));
    ranked.sort_unstable();
    let mut forest = UnionFind::new(2 * routine.nodes.len());
    for &(.., node) in ranked.iter().rev() {
        derived[node] = !routine.opaque && forest.union(arcs[node].from, arcs[node].to);
    }
    (ranked.into_iter().map(|(.., node)| node)).filter(|&node| !derived[node])
}

#[derive(Clone, Default)]
struct Junction {
    /// The nodes that start or end here, but not both.
    nodes: Vec<usize>,
    /// How many of them have no value yet.
    unknown: usize,
}

/// Works out the forest's arcs from its leaves inwards.
struct Solver {
    placement: Placement,
    arcs: Vec<Arc>,
    junctions: Vec<Junction>,
    unknown: Vec<bool>,
}

impl Solver {
    fn sum_calls(&mut self, routine: &Routine) {
        if !routine.callers.is_empty() {
            let terms = routine
                .callers
                .iter()
                .map(|&caller| self.term(caller, false));
            self.define(routine.nodes.start, terms.collect());
        }
    }

    /// Makes way for the junctions of another function, and keeps their memory.
    fn clear_junctions(&mut self, count: usize) {
        let most = count.max(self.junctions.len());
        self.junctions.resize(most, Junction::default());
        for junction in &mut self.junctions[..count] {
            junction.nodes.clear();
            junction.unknown = 0;
        }
    }

    fn solve(&mut self, nodes: impl Iterator<Item = usize>) {
        let mut pending = Vec::new();
        for node in nodes {
            let Arc { from, to } = self.arcs[node];
            for junction in [from, to].into_iter().filter(|_| from != to) {
                pending.push(junction);
                let junction = &mut self.junctions[junction as usize];
                junction.nodes.push(node);
                junction.unknown += usize::from(self.unknown[node]);
            }
        }
        while let Some(junction) = pending.pop() {
            pending.extend(self.solve_leaf(junction));
        }
    }

    /// Derives the one unknown node of a junction, and returns the junction at its other end.
    fn solve_leaf(&mut self, junction: u32) -> Option<u32> {
        let nodes = &Some(&self.junctions[junction as usize])
            .filter(|j| j.unknown == 1)?
            .nodes;
        let node = *nodes.iter().find(|&&node| self.unknown[node])?;
        let enters = |node: usize| self.arcs[node].to == junction;
        let others = nodes.iter().filter(|&&other| other != node);
        let terms = others.map(|&other| self.term(other, enters(other) == enters(node)));
        self.define(node, terms.collect());

        let Arc { from, to } = self.arcs[node];
        self.unknown[node] = false;
        self.junctions[from as usize].unknown -= 1;
        self.junctions[to as usize].unknown -= 1;
        Some(if from == junction { to } else { from })
    }

    fn term(&self, node: usize, negative: bool) -> Term {
        Term {
            value: self.placement.values[node],
            negative,
        }
    }

    fn define(&mut self, node: usize, terms: Vec<Term>) {
        let Placement {
            counted,
            sums,
            values,
        } = &mut self.placement;
        values[node] = match terms[..] {
            [
                Term {
                    value,
                    negative: false,
                },
            ] => value,
            _ => {
                sums.push(terms);
                (counted.len() + sums.len() - 1) as u32
            }
        };
    }
}
