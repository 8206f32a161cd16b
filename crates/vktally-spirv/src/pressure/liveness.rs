//! Finds where each cell of a program is live, and the step at which most are.
//!
//! Each cell is followed back from its reads to its writes (Brandner et al., "Computing Liveness
//! Sets for SSA-Form Programs", 2011), so there is no set per block to iterate on.

use super::RegisterEstimate;
use super::program::{CONSTANT, CellId, Program};

/// The bytes of a lane mask for 64 lanes.
const MASK_BYTES: i64 = 8;

/// A read or a write of a cell by a step.
#[derive(Clone, Copy)]
struct Access {
    step: usize,
    reads: bool,
}

pub(super) fn peak(mut program: Program) -> RegisterEstimate {
    propagate_copies(&mut program);
    remove_dead_steps(&mut program);
    let accesses = accesses(&program);
    let vector = vector_cells(&program, &accesses);
    // For each register file, how the live bytes change before each step.
    let mut changes = [(); 2].map(|()| vec![0_i64; program.steps.len() + 1]);
    let mut visited = vec![CONSTANT; program.blocks.len()];
    for (id, cell) in program.cells.iter().enumerate().skip(1) {
        let file = &mut changes[usize::from(vector[id] && !cell.mask)];
        let bytes = if cell.mask {
            MASK_BYTES
        } else {
            cell.bytes.into()
        };
        live_ranges(&program, id, &accesses[id], &mut visited, |from, to| {
            file[from] += bytes;
            file[to] -= bytes;
        });
    }
    let [scalar, vector] = changes.map(|changes| {
        let live = changes.iter().scan(0, |live, change| {
            *live += change;
            Some(*live)
        });
        (live.max().unwrap_or(0) as u32).div_ceil(4)
    });
    RegisterEstimate { vector, scalar }
}

/// A cell whose only write is a copy shares the register of its source.
fn propagate_copies(program: &mut Program) {
    let mut writes = vec![0_u32; program.cells.len()];
    for &cell in program.steps.iter().flat_map(|step| &step.writes) {
        writes[cell] += 1;
    }
    let mut source: Vec<CellId> = (0..program.cells.len()).collect();
    for step in &mut program.steps {
        for cell in &mut step.reads {
            *cell = source[*cell];
        }
        if step.copy && writes[step.writes[0]] == 1 {
            let (from, to) = (step.reads.remove(0), step.writes.remove(0));
            source[to] = from;
            program.cells[from].compared |= program.cells[to].compared;
        }
    }
}

/// Empties the steps on which no effect depends. A step that writes no cell is an effect.
fn remove_dead_steps(program: &mut Program) {
    let mut accesses = accesses(program);
    let mut needed = Vec::from_iter(program.steps.iter().map(|step| step.writes.is_empty()));
    let mut pending = Vec::from_iter((0..needed.len()).filter(|&step| needed[step]));
    while let Some(step) = pending.pop() {
        for &cell in &program.steps[step].reads {
            for access in std::mem::take(&mut accesses[cell]) {
                if !access.reads && !std::mem::replace(&mut needed[access.step], true) {
                    pending.push(access.step);
                }
            }
        }
    }
    for (step, _) in program.steps.iter_mut().zip(needed).filter(|(_, it)| !it) {
        step.reads.clear();
        step.writes.clear();
    }
}

/// For each cell, the steps that access it, in order. A step's read comes before its write.
fn accesses(program: &Program) -> Vec<Vec<Access>> {
    let mut accesses = vec![Vec::new(); program.cells.len()];
    for (step, operands) in program.steps.iter().enumerate() {
        for (cells, reads) in [(&operands.reads, true), (&operands.writes, false)] {
            for &cell in cells.iter().filter(|&&cell| cell != CONSTANT) {
                accesses[cell].push(Access { step, reads });
            }
        }
    }
    accesses
}

/// Whether each cell needs a vector register. One with several writes is taken to depend on the
/// path that an invocation took, unless it looks like a loop's counter.
fn vector_cells(program: &Program, accesses: &[Vec<Access>]) -> Vec<bool> {
    let merged = |id: CellId| accesses[id].iter().filter(|access| !access.reads).count() > 1;
    let cells = program.cells.iter().enumerate();
    let mut vector: Vec<bool> = cells
        .map(|(id, cell)| cell.vector || (merged(id) && !cell.compared))
        .collect();
    let mut pending: Vec<CellId> = (0..vector.len()).filter(|&id| vector[id]).collect();
    let mut spread = vec![false; program.steps.len()];
    while let Some(cell) = pending.pop() {
        for access in accesses[cell].iter().filter(|access| access.reads) {
            if std::mem::replace(&mut spread[access.step], true) {
                continue;
            }
            for &written in &program.steps[access.step].writes {
                if !std::mem::replace(&mut vector[written], true) {
                    pending.push(written);
                }
            }
        }
    }
    vector
}

/// Calls `live(from, to)` for each run of steps after which the cell is live. The runs are
/// disjoint. `visited` holds, for each block, the last cell that was live at its end.
fn live_ranges(
    program: &Program,
    cell: CellId,
    accesses: &[Access],
    visited: &mut [CellId],
    mut live: impl FnMut(usize, usize),
) {
    // Before its first write a cell holds nothing worth keeping.
    let Some(first) = accesses.iter().find(|access| !access.reads) else {
        return;
    };
    let blocks = &program.blocks;
    let block_of = |step| blocks.partition_point(|block| block.start <= step) - 1;
    let end_of = |block: usize| {
        blocks
            .get(block + 1)
            .map_or(program.steps.len(), |b| b.start)
    };
    let reads = accesses.iter().filter(|access| access.reads);
    let mut pending: Vec<_> = reads.map(|read| (block_of(read.step), read.step)).collect();
    pending.dedup();
    while let Some((block, end)) = pending.pop() {
        let start = blocks[block].start;
        match accesses[..accesses.partition_point(|access| access.step < end)].last() {
            Some(previous) if previous.step >= start => live(previous.step, end),
            _ if end <= first.step => {}
            _ => {
                live(start, end);
                for &before in &blocks[block].predecessors {
                    if std::mem::replace(&mut visited[before], cell) != cell {
                        pending.push((before, end_of(before)));
                    }
                }
            }
        }
    }
}
