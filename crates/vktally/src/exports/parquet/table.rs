//! Turns rows into Parquet's columns, holding one row group at a time.

use std::collections::HashMap;
use std::sync::Arc;

use anyhow::{Context, Result};
use parquet::basic::Compression;
use parquet::column::writer::ColumnWriter;
use parquet::data_type::ByteArray;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;

use crate::exports::{Out, signed};

/// The rows of a group. Their values take about 50 MB while they are held.
const GROUP_ROWS: usize = 1 << 16;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Flag,
    Number,
    /// Milliseconds since the Unix epoch, given as a number.
    Time,
    Text,
    Texts,
}

impl Kind {
    fn declare(self, name: &str) -> String {
        match self {
            Self::Flag => format!("optional boolean {name};"),
            Self::Number => format!("optional int64 {name};"),
            Self::Time => format!("optional int64 {name} (TIMESTAMP(MILLIS, true));"),
            Self::Text => format!("optional binary {name} (STRING);"),
            Self::Texts => format!(
                "required group {name} (LIST) {{ \
                 repeated group list {{ required binary element (STRING); }} }}"
            ),
        }
    }
}

/// The values of one column, in the list of its kind.
#[derive(Default)]
struct Column {
    flags: Vec<bool>,
    numbers: Vec<i64>,
    texts: Vec<ByteArray>,
    /// Definition levels: 1 for a value, and 0 for a null or an empty list.
    present: Vec<i16>,
    /// Repetition levels, for lists alone: 1 for every value but a list's first.
    repeats: Vec<i16>,
}

/// A row is one call for each column, in order, and then [`end_row`](Self::end_row).
pub struct Table<'a> {
    writer: SerializedFileWriter<Out<'a>>,
    columns: Vec<Column>,
    /// The column that the next value is of.
    next: usize,
    rows: usize,
    /// Each text of the group is held once, however many rows have it.
    shared: HashMap<String, ByteArray>,
}

impl<'a> Table<'a> {
    pub fn new(out: Out<'a>, columns: &[(&str, Kind)]) -> Result<Self> {
        let fields: String = columns
            .iter()
            .map(|(name, kind)| kind.declare(name))
            .collect();
        let schema = parse_message_type(&format!("message vktally {{ {fields} }}"))?;
        let properties = WriterProperties::builder().set_compression(Compression::SNAPPY);
        Ok(Self {
            writer: SerializedFileWriter::new(out, Arc::new(schema), Arc::new(properties.build()))?,
            columns: columns.iter().map(|_| Column::default()).collect(),
            next: 0,
            rows: 0,
            shared: HashMap::new(),
        })
    }

    pub fn flag(&mut self, flag: Option<bool>) {
        self.advance(flag.is_some()).flags.extend(flag);
    }

    pub fn number(&mut self, number: Option<u64>) -> Result<()> {
        let number = number.map(signed).transpose()?;
        self.advance(number.is_some()).numbers.extend(number);
        Ok(())
    }

    pub fn text(&mut self, text: Option<&str>) {
        let text = text.map(|text| self.share(text));
        self.advance(text.is_some()).texts.extend(text);
    }

    pub fn texts<'t>(&mut self, mut texts: impl Iterator<Item = &'t str>) {
        let position = self.next;
        self.text(texts.next());
        self.columns[position].repeats.push(0);
        for text in texts {
            self.next = position;
            self.text(Some(text));
            self.columns[position].repeats.push(1);
        }
    }

    pub fn end_row(&mut self) -> Result<()> {
        (self.next, self.rows) = (0, self.rows + 1);
        if self.rows == GROUP_ROWS {
            self.write_group()?;
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<()> {
        if self.rows > 0 {
            self.write_group()?;
        }
        self.writer.close()?;
        Ok(())
    }

    fn advance(&mut self, present: bool) -> &mut Column {
        let column = &mut self.columns[self.next];
        self.next += 1;
        column.present.push(present.into());
        column
    }

    fn share(&mut self, text: &str) -> ByteArray {
        let last = self.columns[self.next].texts.last();
        let known = last.filter(|last| last.data() == text.as_bytes());
        let known = known.or_else(|| self.shared.get(text)).cloned();
        known.unwrap_or_else(|| {
            self.shared
                .entry(text.into())
                .or_insert(text.into())
                .clone()
        })
    }

    fn write_group(&mut self) -> Result<()> {
        let mut group = self.writer.next_row_group()?;
        for column in self.columns.iter_mut().map(std::mem::take) {
            let mut writer = group.next_column()?.context("the schema lacks a column")?;
            let present = Some(&column.present[..]);
            let repeats = Some(&column.repeats[..]).filter(|levels| !levels.is_empty());
            match writer.untyped() {
                ColumnWriter::BoolColumnWriter(it) => it.write_batch(&column.flags, present, None),
                ColumnWriter::Int64ColumnWriter(it) => {
                    it.write_batch(&column.numbers, present, None)
                }
                ColumnWriter::ByteArrayColumnWriter(it) => {
                    it.write_batch(&column.texts, present, repeats)
                }
                _ => anyhow::bail!("the schema has a column of no known kind"),
            }?;
            writer.close()?;
        }
        group.close()?;
        self.shared.clear();
        self.rows = 0;
        Ok(())
    }
}
