//! Writes the rows of a view as text, JSON or CSV.

pub mod csv;
pub mod json;
mod lines;
mod memo;
pub mod notes;
pub mod text;

use std::borrow::Cow;

use anyhow::Result;

use crate::views::selection::{Selected, Selection};
use crate::views::{Emit, Row, Value, View};
use vktally_profile::{Captures, Profile};

/// What a format is asked to write.
pub struct Report<'a> {
    pub captures: &'a Captures,
    pub view: View,
    pub selection: Selection,
}

impl Report<'_> {
    /// Reads the captures. Gives their profile, and the number of rows that were left out.
    fn rows(&self, emit: Emit) -> Result<(Profile, usize)> {
        let mut rows = Selected::new(&self.view, self.selection);
        let profile = self
            .captures
            .read(|execution| rows.execution(execution, emit))?;
        let omitted = rows.finish(&profile, emit)?;
        Ok((profile, omitted))
    }

    /// The names of the columns that JSON and CSV have, before the metrics.
    fn data_names(&self) -> impl Iterator<Item = &'static str> {
        let columns = self.view.columns.iter();
        columns
            .filter(|column| column.in_data)
            .map(|column| column.name)
    }

    /// The values of those columns.
    fn data<'r>(&self, row: &'r Row) -> impl Iterator<Item = &'r Value> {
        let values = self.view.columns.iter().zip(&row.values);
        values
            .filter(|(column, _)| column.in_data)
            .map(|(_, value)| value)
    }
}

/// A value as one string, for the formats that have no lists.
fn flatten(value: &Value) -> Cow<'_, str> {
    match value {
        Value::Null => "".into(),
        Value::Number(number) | Value::Nanoseconds(number) => number.to_string().into(),
        Value::Word(word) => (*word).into(),
        Value::Text(text) => (**text).into(),
        Value::Labels(labels) => labels.join(" > ").into(),
        Value::Shader(id) => id.to_string().into(),
        Value::Shaders(ids) => {
            let ids: Vec<_> = ids.iter().map(ToString::to_string).collect();
            ids.join(" ").into()
        }
    }
}
