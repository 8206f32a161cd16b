//! Aligned columns. Measuring and printing are separate, so that long tables need not be held.

use std::io::{self, Write};

use anstyle::Style;
use unicode_width::UnicodeWidthStr;

use super::{DIM, Screen, text};

const GAP: usize = 2;
/// Text is not cut shorter than this, however narrow the terminal.
const MIN_TEXT_WIDTH: usize = 10;

/// What a column holds, which decides how it is aligned and cut.
#[derive(Clone, Copy, PartialEq)]
pub enum Layout {
    /// Right-aligned, and never cut.
    Number,
    /// Truncated at its end if the table is too wide.
    Text,
    /// Truncated at its start if the table is too wide.
    Path,
    /// Text that is left out before anything else is cut.
    Extra,
    /// Text in the last column that is never cut, nor left out.
    Last,
}

/// Text that is safe to print, and its style.
pub struct Cell(String, Style);

impl Cell {
    pub fn new(style: Style, content: impl AsRef<str>) -> Self {
        Self(text::safe(content.as_ref()).into_owned(), style)
    }
}

struct Column {
    title: Cell,
    layout: Layout,
    /// Zero while no row has anything in it. Such a column is left out.
    width: usize,
}

/// The columns of a table. Every row goes through `measure`, and after `start` through `print`.
pub struct Table(Vec<Column>);

impl Table {
    pub fn new<'a>(columns: impl IntoIterator<Item = (&'a str, Layout)>) -> Self {
        let column = |(title, layout)| Column {
            title: Cell::new(DIM, title),
            layout,
            width: 0,
        };
        Self(columns.into_iter().map(column).collect())
    }

    pub fn measure(&mut self, row: &[Cell]) {
        for (column, Cell(content, _)) in self.0.iter_mut().zip(row) {
            if !content.is_empty() || column.layout == Layout::Last {
                let needed = content.width().max(column.title.0.width());
                column.width = column.width.max(needed);
            }
        }
    }

    /// Fits the columns to the screen and prints their titles.
    pub fn start(&mut self, screen: &mut Screen) -> io::Result<()> {
        while self.width() > screen.width && self.narrow(screen.width) {}
        self.print(screen, self.0.iter().map(|column| &column.title))
    }

    fn width(&self) -> usize {
        let shown = self.0.iter().filter(|column| column.width > 0);
        let padded: usize = shown.map(|column| column.width + GAP).sum();
        padded.saturating_sub(GAP)
    }

    /// Drops one `Extra` column, or else narrows the widest text column. False if neither is possible.
    fn narrow(&mut self, room: usize) -> bool {
        let is_extra = |column: &&mut Column| column.layout == Layout::Extra && column.width > 0;
        if let Some(extra) = self.0.iter_mut().rfind(is_extra) {
            extra.width = 0;
            return true;
        }
        let columns = self.0.iter_mut();
        let widest = columns
            .filter(|column| matches!(column.layout, Layout::Text | Layout::Path))
            .filter(|column| column.width > MIN_TEXT_WIDTH)
            .max_by_key(|column| column.width);
        widest
            .map(|column| column.width = (column.width - 1).min(room).max(MIN_TEXT_WIDTH))
            .is_some()
    }

    pub fn print<'a>(
        &self,
        screen: &mut Screen,
        row: impl IntoIterator<Item = &'a Cell>,
    ) -> io::Result<()> {
        // Spaces are written only when text follows, so that no line has trailing spaces.
        let mut pending_spaces = 0;
        let cells = self.0.iter().zip(row);
        for (column, Cell(content, style)) in cells.filter(|(column, _)| column.width > 0) {
            let content = match column.layout {
                Layout::Path => text::fit_end(content, column.width),
                _ => text::fit(content, column.width),
            };
            let padding = column.width.saturating_sub(content.width());
            let before = if column.layout == Layout::Number {
                padding
            } else {
                0
            };
            pending_spaces += before;
            if !content.is_empty() {
                write!(
                    screen.out,
                    "{}{style}{content}{style:#}",
                    " ".repeat(pending_spaces)
                )?;
                pending_spaces = 0;
            }
            pending_spaces += padding - before + GAP;
        }
        screen.blank()
    }
}
