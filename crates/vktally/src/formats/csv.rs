//! CSV with a header row. It has no place for notes, so those go to standard error.

use std::borrow::Cow;
use std::io::{self, BufWriter, Write};

use anyhow::Result;
use vktally_spirv::Metric;

use super::memo::{Memo, write_number};
use super::{BUFFER_BYTES, Report, flatten, notes};
use crate::terminal::{Screen, text};

pub fn write(report: &Report) -> Result<()> {
    let mut out = BufWriter::with_capacity(BUFFER_BYTES, io::stdout().lock());
    let names: Vec<_> = report
        .data_names()
        .chain(Metric::ALL.map(Metric::name))
        .collect();
    // Held back until there is a row, so that bad input leaves standard output empty.
    let mut header = Some(names.join(",") + "\n");
    let mut memo = Memo::new(|value, out| out.write_all(field(&flatten(value)).as_bytes()));
    let (profile, _) = report.rows(&mut |row| {
        out.write_all(header.take().unwrap_or_default().as_bytes())?;
        let mut separator: &[u8] = b"";
        for value in report.data(&row) {
            out.write_all(std::mem::replace(&mut separator, b","))?;
            memo.write(&mut out, value)?;
        }
        for metric in Metric::ALL {
            out.write_all(b",")?;
            write_number(&mut out, row.metrics[metric])?;
        }
        Ok(out.write_all(b"\n")?)
    })?;
    out.write_all(header.unwrap_or_default().as_bytes())?;
    out.flush()?;
    let mut screen = Screen::stderr();
    notes::caveats(&mut screen, &profile)?;
    Ok(screen.finish()?)
}

/// `content` as a field that a spreadsheet shows as text, and never runs as a formula.
fn field(content: &str) -> Cow<'_, str> {
    let mut field = text::safe(content);
    if field.trim_start().starts_with(['=', '+', '-', '@']) {
        field = format!("'{field}").into();
    }
    // Some spreadsheets split at semicolons too.
    if field.contains([',', ';', '"']) {
        field = format!("\"{}\"", field.replace('"', "\"\"")).into();
    }
    field
}
