//! A comparison in the terminal.

use std::cmp::Ordering;
use std::io;

use vktally_profile::diff::Gate;

use super::{FIGURES, Page, Row, Section};
use crate::formats::notes::MEANING;
use crate::terminal::table::{Cell, Layout, Table};
use crate::terminal::{BOLD, DIM, ERROR, GOOD, NAME, PLAIN, Screen, WARNING};

pub fn write(page: &Page) -> io::Result<()> {
    let mut screen = Screen::stdout();
    screen.line(BOLD, &page.headline)?;
    for section in &page.sections {
        screen.blank()?;
        print_section(&mut screen, section)?;
    }
    screen.blank()?;
    for caveat in &page.caveats {
        screen.tagged(WARNING, caveat.tag, &caveat.message)?;
    }
    screen.line(DIM, MEANING)?;
    if let Some(gate) = page.gate {
        verdict(&mut screen, gate)?;
    }
    screen.finish()
}

pub fn verdict(screen: &mut Screen, gate: &Gate) -> io::Result<()> {
    if gate.passed() {
        let message = format!("nothing grew by more than {}%", gate.limit);
        return screen.tagged(GOOD, "passed", &message);
    }
    let tag = format!("failed at {}%", gate.limit);
    (gate.failures.iter()).try_for_each(|failure| screen.tagged(ERROR, &tag, failure))
}

fn print_section(screen: &mut Screen, section: &Section) -> io::Result<()> {
    match &section.subject {
        Some(subject) => screen.line(BOLD, format_args!("{} {subject}", section.title))?,
        None => screen.line(BOLD, section.title)?,
    }
    let figures = FIGURES.map(|title| (title, Layout::Number));
    let mut table = Table::new(figures.iter().chain(section.columns).copied());
    let rows: Vec<_> = section.rows.iter().map(|row| cells(section, row)).collect();
    rows.iter().for_each(|row| table.measure(row));
    table.start(screen)?;
    rows.iter().try_for_each(|row| table.print(screen, row))?;
    section
        .remainder()
        .map_or(Ok(()), |rest| screen.line(DIM, rest))
}

fn cells(section: &Section, row: &Row) -> Vec<Cell> {
    let trend = match row.trend {
        Ordering::Greater => ERROR,
        Ordering::Equal => PLAIN,
        Ordering::Less => GOOD,
    };
    let own = section.columns.iter().map(|(_, layout)| match layout {
        Layout::Path => NAME,
        _ => PLAIN,
    });
    let styles = [trend, trend, PLAIN, PLAIN].into_iter().chain(own);
    let contents = row.figures.iter().chain(&row.cells);
    styles
        .zip(contents)
        .map(|(style, content)| Cell::new(style, content))
        .collect()
}
