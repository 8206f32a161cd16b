//! Long captures: their size, and the reader's memory.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use vktally_capture::{Command, Record, Submit};

use crate::kit::{DRAW, Scratch, draws, prelude};

thread_local! {
    static ALLOCATED: Cell<usize> = const { Cell::new(0) };
}

/// Adds up the bytes that each thread asks for.
struct Counting;

// SAFETY: every call goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATED.set(ALLOCATED.get() + layout.size());
        // SAFETY: the caller upholds the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the pointer came from `System`, in `alloc`.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

const COMMANDS: u64 = 50_000;

/// Draws that each have 36 vertices and 100,000 fragments.
fn long_capture(per_submit: u64) -> Scratch {
    let submits = (0..COMMANDS / per_submit).map(|index| {
        Record::Submit(Submit {
            presents: index,
            commands: vec![Command { pass: None, ..DRAW }; per_submit as usize],
            ..draws(index, &[36, 100_000].repeat(per_submit as usize))
        })
    });
    let file = Scratch::new();
    file.append(1, prelude(1)).append(1, submits);
    file
}

#[test]
fn a_simple_command_takes_at_most_32_bytes_even_alone_in_its_submit() {
    for (per_submit, most) in [(1, 32), (1000, 12)] {
        assert!(long_capture(per_submit).open().size() <= most * COMMANDS);
    }
}

#[test]
fn reading_allocates_nothing_per_command() {
    for per_submit in [1, 1000] {
        let file = long_capture(per_submit);
        let before = ALLOCATED.get();
        let capture = file.open();
        let mut commands = capture.commands();
        let mut vertices = 0;
        while let Some(command) = commands.next_command().unwrap() {
            vertices += command.shaders().next().unwrap().1[0];
        }
        assert_eq!(vertices, 36 * COMMANDS);
        assert!(ALLOCATED.get() - before < 128 << 10);
    }
}
