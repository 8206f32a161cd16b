//! A live line at the foot of the terminal. The program shares that terminal, so the line lies
//! outside the region that scrolls, where the program's output and ours never meet.

use std::env;
use std::io::{self, Write};

use crate::os::{self, TerminalSize};
use crate::terminal::text;

const SAVE_CURSOR: &str = "\x1b7";
const RESTORE_CURSOR: &str = "\x1b8";
/// Down and up again in the same column, which scrolls if the cursor is on the last row.
const MAKE_ROOM: &str = "\x1bD\x1bM";
const SCROLL_EVERYTHING: &str = "\x1b[r";
const CLEAR_ROW: &str = "\x1b[2K";

/// Shows nothing unless standard error is a terminal. Dropping it gives the row back.
#[derive(Default)]
pub struct StatusLine {
    reserved: Option<TerminalSize>,
}

impl StatusLine {
    pub fn show(&mut self, message: &str) {
        let Some(size @ TerminalSize { rows, columns }) = usable_terminal() else {
            return;
        };
        let room = match self.reserved.replace(size) {
            Some(earlier) if earlier == size => "",
            _ => MAKE_ROOM,
        };
        let message = text::safe(message);
        let message = text::fit(&message, columns - 1);
        let last_to_scroll = rows - 1;
        send(&format!(
            "{room}{SAVE_CURSOR}\x1b[1;{last_to_scroll}r\x1b[{rows};1H\
             {CLEAR_ROW}{message}{RESTORE_CURSOR}"
        ));
    }
}

impl Drop for StatusLine {
    fn drop(&mut self) {
        if let Some(TerminalSize { rows, .. }) = self.reserved {
            send(&format!(
                "{SAVE_CURSOR}{SCROLL_EVERYTHING}\x1b[{rows};1H{CLEAR_ROW}{RESTORE_CURSOR}"
            ));
        }
    }
}

fn usable_terminal() -> Option<TerminalSize> {
    let capable = env::var_os("TERM").is_some_and(|name| name != "dumb");
    let size = os::terminal_size(&io::stderr())?;
    (capable && size.rows > 2 && os::in_foreground(&io::stderr())).then_some(size)
}

/// One write, so that the program's output cannot land in the middle.
fn send(sequence: &str) {
    let _ = io::stderr().write_all(sequence.as_bytes());
}
