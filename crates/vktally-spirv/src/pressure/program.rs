//! A shader with its calls inlined: a list of steps that read and write scalar cells.

use crate::Error;
use crate::module::check_limit;

const MAX_SIZE: u64 = 4_000_000;

/// An index into [`Program::cells`].
pub(super) type CellId = usize;

/// The cell of every constant. It takes no register.
pub(super) const CONSTANT: CellId = 0;

/// One component of a value or of a variable.
#[derive(Clone, Copy, Default)]
pub(super) struct Cell {
    pub bytes: u8,
    /// It is a boolean, which takes a bit in a lane mask.
    pub mask: bool,
    /// It needs a vector register whatever it is computed from.
    pub vector: bool,
    /// An integer comparison reads it, as it does a loop's counter.
    pub compared: bool,
}

/// An instruction, or the copy of one cell. It reads before it writes.
pub(super) struct Step {
    pub reads: Vec<CellId>,
    pub writes: Vec<CellId>,
    pub copy: bool,
}

/// Steps that run one after another, up to the next block's start.
pub(super) struct Block {
    pub start: usize,
    pub predecessors: Vec<usize>,
}

pub(super) struct Program {
    pub cells: Vec<Cell>,
    pub steps: Vec<Step>,
    pub blocks: Vec<Block>,
    /// The cells and operands so far, which bound time and memory.
    pub size: usize,
}

impl Program {
    pub fn new() -> Self {
        Self {
            cells: vec![Cell::default()],
            steps: Vec::new(),
            blocks: Vec::new(),
            size: 0,
        }
    }

    /// Adds to the size, and fails once that is past the limit.
    pub fn grow(&mut self, by: usize) -> Result<(), Error> {
        self.size += by;
        check_limit("inlined size", self.size as u64, MAX_SIZE)
    }

    pub fn add_cells(&mut self, cell: Cell, count: usize) -> Vec<CellId> {
        let first = self.cells.len();
        self.cells.resize(first + count, cell);
        self.size += count;
        (first..first + count).collect()
    }

    /// Starts a block, and returns its index.
    pub fn add_block(&mut self, predecessors: Vec<usize>) -> usize {
        let start = self.steps.len();
        self.blocks.push(Block {
            start,
            predecessors,
        });
        self.blocks.len() - 1
    }

    pub fn compute(&mut self, reads: Vec<CellId>, writes: Vec<CellId>) {
        self.push(Step {
            reads,
            writes,
            copy: false,
        });
    }

    pub fn copy(&mut self, from: &[CellId], to: &[CellId]) {
        for (position, &to) in to.iter().enumerate() {
            let from = from.get(position).copied().unwrap_or(CONSTANT);
            self.push(Step {
                reads: vec![from],
                writes: vec![to],
                copy: true,
            });
        }
    }

    fn push(&mut self, step: Step) {
        self.size += step.reads.len() + step.writes.len();
        self.steps.push(step);
    }
}
