//! The control flow graph of segments, with nothing of SPIR-V in it.

use petgraph::graph::{DiGraph, NodeIndex};
use std::ops::Range;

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
    /// The merge block, if this node is a loop header. No count depends on it.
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
