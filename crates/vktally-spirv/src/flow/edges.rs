//! The flow graph for readers of captures, and the counts of its edges.
//!
//! Only segments are counted. But the edges into a segment add up to its count, and so do those
//! out of it, so an edge is known once it is the last unknown one of such a sum.

use super::{Flow, Graph};
use crate::{EntryPoint, Error, Module};
use std::collections::HashSet;
use std::ops::Range;

/// How control passes between the segments of a shader, which are numbered as in
/// [`BlockMap::segments`](crate::BlockMap::segments).
#[derive(Debug)]
pub struct ControlFlow(Graph);

/// Edges whose counts add up to a known one.
#[derive(Clone, Default)]
struct Sum {
    edges: Vec<usize>,
    /// How many are not known yet, and what they add up to.
    unknown: usize,
    rest: u64,
}

impl ControlFlow {
    /// Follows the branches and calls of an entry point.
    ///
    /// # Errors
    /// When its control flow is invalid or unsupported.
    pub fn new(module: &Module, entry: &EntryPoint) -> Result<Self, Error> {
        Ok(Self(Flow::new(module, &[entry])?.graph))
    }

    /// The number of segments.
    pub fn segments(&self) -> usize {
        self.0.len()
    }

    /// The segments of each function, callers first. A function starts at its first segment.
    pub fn functions(&self) -> impl Iterator<Item = Range<usize>> {
        self.0.routines.iter().map(|routine| routine.nodes.clone())
    }

    /// Where a segment may lead within its function, each target once: true before false, and a
    /// switch's default before its cases.
    pub fn successors(&self, segment: usize) -> Vec<usize> {
        // The graph lists the newest edge first.
        let mut successors: Vec<_> = self.0.successors(segment).collect();
        successors.reverse();
        let mut seen = HashSet::new();
        successors.retain(|&successor| seen.insert(successor));
        successors
    }

    /// For each segment, how often it led to each of its [`successors`](Self::successors), given
    /// how often each segment ran. `None` where that does not follow from those counts.
    pub fn edge_counts(&self, counts: &[u64]) -> Vec<Vec<Option<u64>>> {
        let successors: Vec<_> = (0..self.segments()).map(|s| self.successors(s)).collect();
        let edges = (successors.iter().enumerate())
            .flat_map(|(from, targets)| targets.iter().map(move |&to| (from, to)));
        let edges: Vec<_> = edges.collect();
        let known = match counts.len() == self.segments() {
            true => solve(&edges, self.sums(&edges, counts)),
            false => None,
        };
        let mut known = known.unwrap_or_default().into_iter();
        let mut next = |_| known.next().flatten();
        let of_segment = |targets: &Vec<usize>| targets.iter().copied().map(&mut next).collect();
        successors.iter().map(of_segment).collect()
    }

    /// For each segment, the sum of the edges out of it, then that of the edges into it. A sum
    /// that need not hold has no edges.
    fn sums(&self, edges: &[(usize, usize)], counts: &[u64]) -> Vec<Sum> {
        let mut sums = vec![Sum::default(); 2 * counts.len()];
        let mut opaque = vec![false; counts.len()];
        for routine in &self.0.routines {
            opaque[routine.nodes.clone()].fill(routine.opaque);
        }
        for (edge, &(from, to)) in edges.iter().enumerate() {
            let leaving = (!self.0.node(from).exits).then_some(2 * from);
            let entering = (!opaque[to]).then_some(2 * to + 1);
            for index in leaving.into_iter().chain(entering) {
                let sum = &mut sums[index];
                sum.edges.push(edge);
                sum.unknown += 1;
                sum.rest = counts[index / 2];
            }
        }
        sums
    }
}

/// The count of each edge that the sums decide. `None` if they contradict each other.
fn solve(edges: &[(usize, usize)], mut sums: Vec<Sum>) -> Option<Vec<Option<u64>>> {
    let mut known = vec![None; edges.len()];
    let mut pending: Vec<_> = (0..sums.len()).collect();
    while let Some(index) = pending.pop() {
        let Sum { unknown, rest, .. } = sums[index];
        match (unknown, rest) {
            (0, 1..) => return None,
            // No count is negative, so a rest of nothing decides any number of edges.
            (1, _) | (2.., 0) => {}
            _ => continue,
        }
        for edge in sums[index].edges.clone() {
            if known[edge].is_some() {
                continue;
            }
            known[edge] = Some(rest);
            let (from, to) = edges[edge];
            for end in [2 * from, 2 * to + 1] {
                let sum = &mut sums[end];
                if sum.unknown > 0 {
                    (sum.unknown, sum.rest) = (sum.unknown - 1, sum.rest.checked_sub(rest)?);
                    pending.push(end);
                }
            }
        }
    }
    Some(known)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::flow::Node;

    fn flow(successors: &[Vec<usize>]) -> ControlFlow {
        let mut graph = Graph::default();
        for targets in successors {
            graph.nodes.add_node(Node {
                exits: targets.is_empty(),
                after_loop: None,
            });
        }
        for (from, targets) in successors.iter().enumerate() {
            targets.iter().for_each(|&to| graph.link(from, to));
        }
        ControlFlow(graph)
    }

    #[test]
    fn two_branches_to_the_same_two_places_are_unknown_unless_one_never_ran() {
        let flow = flow(&[vec![1, 2], vec![3, 4], vec![3, 4], vec![], vec![]]);
        let both = flow.edge_counts(&[10, 4, 6, 5, 5]);
        assert_eq!(both[..3], [[Some(4), Some(6)], [None; 2], [None; 2]]);
        let one = flow.edge_counts(&[10, 0, 10, 3, 7]);
        assert_eq!(one[1..3], [[Some(0); 2], [Some(3), Some(7)]]);
        assert_eq!(flow.edge_counts(&[10, 4, 7, 5, 6])[0], [None; 2]);
    }

    #[test]
    fn every_known_edge_is_as_random_walks_took_it() {
        let random = &mut fastrand::Rng::with_seed(6);
        let (mut known, mut all) = (0, 0);
        for _ in 0..300 {
            let last = random.usize(2..12);
            let mut targets = |from: usize| match from == last {
                true => vec![],
                false => vec![random.usize(from + 1..=last), random.usize(1..=last)],
            };
            let flow = flow(&(0..=last).map(&mut targets).collect::<Vec<_>>());
            let (mut counts, mut taken) = (vec![0; last + 1], vec![[0; 2]; last + 1]);
            for _ in 0..20 {
                let mut at = 0;
                counts[at] += 1;
                while at != last {
                    let successors = flow.successors(at);
                    let arm = random.usize(..successors.len());
                    taken[at][arm] += 1;
                    at = successors[arm];
                    counts[at] += 1;
                }
            }
            for (found, taken) in flow.edge_counts(&counts).iter().zip(taken) {
                for (found, taken) in found.iter().zip(taken) {
                    assert!(found.is_none_or(|found| found == taken));
                    (known, all) = (known + usize::from(found.is_some()), all + 1);
                }
            }
        }
        assert!(2 * known > all, "{known} of {all}");
    }
}
