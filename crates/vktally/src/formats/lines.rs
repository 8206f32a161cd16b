//! Writes rows as lines of standard output. A table of draws can run to gigabytes, so another
//! thread spells out the metrics and writes, while the captures are read.

use std::io::{self, Write};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread;

use anyhow::{Context, Result};
use vktally_profile::Profile;
use vktally_spirv::{Metric, Metrics};

use super::Report;
use super::memo::{Encode, Memo, write_number};

/// A batch is handed over once its values take this much, which a pipe can take at once.
const BATCH_BYTES: usize = 1 << 16;

/// What a format puts around the values and metrics of its rows.
pub struct Punctuation<'a> {
    /// Held back until there is a row, so that bad input leaves standard output empty.
    pub opening: &'a str,
    pub between_rows: &'a str,
    /// What goes before a value or metric, given its column's position and name.
    pub before: fn(usize, &str) -> String,
    pub after_row: &'a str,
}

/// The text of some rows up to their metrics, and for each row where that ends.
#[derive(Default)]
struct Batch {
    text: Vec<u8>,
    rows: Vec<(usize, Metrics)>,
}

/// Writes the opening and all rows. Gives the profile, and the number of rows that were left out.
pub fn write(report: &Report, marks: &Punctuation, encode: Encode) -> Result<(Profile, usize)> {
    let names = (report.data_names().chain(Metric::ALL.map(Metric::name))).enumerate();
    let keys = Vec::from_iter(names.map(|(column, name)| (marks.before)(column, name)));
    let (value_keys, metric_keys) = keys.split_at(keys.len() - Metric::COUNT);
    let (sender, batches) = sync_channel(4);
    thread::scope(|scope| {
        let writer = thread::Builder::new()
            .spawn_scoped(scope, || finish_rows(batches, metric_keys, marks.after_row))
            .context("cannot start a thread")?;
        let read = start_rows(report, marks, value_keys, encode, sender);
        // If the writer failed, that is why the reading did.
        (writer.join()).unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        read
    })
}

fn start_rows(
    report: &Report,
    marks: &Punctuation,
    keys: &[String],
    encode: Encode,
    writer: SyncSender<Batch>,
) -> Result<(Profile, usize)> {
    let (mut batch, mut memo) = (Batch::default(), Memo::new(encode));
    let mut opening = Some(marks.opening);
    let read = report.rows(&mut |row| {
        let text = &mut batch.text;
        text.extend(opening.take().unwrap_or(marks.between_rows).as_bytes());
        for (key, value) in keys.iter().zip(report.data(&row)) {
            text.extend(key.as_bytes());
            memo.write(text, value)?;
        }
        batch.rows.push((text.len(), row.metrics));
        if text.len() >= BATCH_BYTES {
            let next = Batch {
                text: Vec::with_capacity(text.capacity()),
                rows: Vec::with_capacity(batch.rows.capacity()),
            };
            writer.send(std::mem::replace(&mut batch, next))?;
        }
        Ok(())
    });
    writer.send(batch)?;
    if let Some(opening) = opening.filter(|_| read.is_ok()) {
        io::stdout().write_all(opening.as_bytes())?;
    }
    read
}

fn finish_rows(batches: Receiver<Batch>, keys: &[String], after_row: &str) -> io::Result<()> {
    let mut lines = Vec::new();
    for Batch { text, rows } in batches {
        let mut start = 0;
        for (end, metrics) in &rows {
            lines.extend(&text[std::mem::replace(&mut start, *end)..*end]);
            for (key, metric) in keys.iter().zip(Metric::ALL) {
                lines.extend(key.as_bytes());
                write_number(&mut lines, metrics[metric]);
            }
            lines.extend(after_row.as_bytes());
        }
        io::stdout().write_all(&lines)?;
        lines.clear();
    }
    Ok(())
}
