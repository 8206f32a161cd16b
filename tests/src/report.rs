//! A JSON report, as a script would read it.

use serde::Deserialize;
use serde_json::Value;

/// The output of `vktally report --format json`.
#[derive(Debug, Deserialize, PartialEq)]
pub struct Report {
    /// False when the capture was cut short.
    pub complete: bool,
    /// The table.
    pub rows: Vec<Row>,
    /// The work that ran uncounted.
    pub uncounted: Vec<Row>,
}

/// One JSON object of a report.
#[derive(Debug, Deserialize, PartialEq)]
pub struct Row(pub Value);

impl Report {
    /// A number from each row.
    #[track_caller]
    pub fn column(&self, key: &str) -> Vec<u64> {
        self.rows.iter().map(|row| row.number(key)).collect()
    }

    /// A string from each row.
    #[track_caller]
    pub fn texts(&self, key: &str) -> Vec<&str> {
        self.rows.iter().map(|row| row.text(key)).collect()
    }

    /// The only row whose `key` is `value`.
    #[track_caller]
    pub fn row(&self, key: &str, value: impl Into<Value>) -> &Row {
        let value = value.into();
        let rows: Vec<_> = self.rows.iter().filter(|row| row.0[key] == value).collect();
        assert_eq!(
            rows.len(),
            1,
            "rows whose {key} is {value}, in {:?}",
            self.rows
        );
        rows[0]
    }

    /// In a report by line, the executions of the line of `source` that ends in `// marker`.
    /// `None` when the report has no row for that line.
    #[track_caller]
    pub fn executions(&self, file: &str, source: &str, marker: &str) -> Option<u64> {
        let line = marked_line(source, marker);
        let rows = self
            .rows
            .iter()
            .filter(|row| row.0["file"] == file && row.0["line"] == line);
        rows.map(|row| row.number("executions"))
            .reduce(|sum, count| sum + count)
    }
}

/// The number of the line of `source` that ends in `// marker`.
#[track_caller]
pub fn marked_line(source: &str, marker: &str) -> usize {
    let comment = format!("// {marker}");
    let index = source.lines().position(|line| line.ends_with(&comment));
    index.unwrap_or_else(|| panic!("no line is marked {marker}")) + 1
}

impl Row {
    /// A field that must be a number.
    #[track_caller]
    pub fn number(&self, key: &str) -> u64 {
        self.0[key]
            .as_u64()
            .unwrap_or_else(|| panic!("no number {key} in {}", self.0))
    }

    /// A field that must be a string.
    #[track_caller]
    pub fn text(&self, key: &str) -> &str {
        self.0[key]
            .as_str()
            .unwrap_or_else(|| panic!("no string {key} in {}", self.0))
    }
}
