//! Numbers as messages spell them.

/// Every digit, in groups: `1,234,567`.
pub(crate) fn exact(value: u64) -> String {
    match value {
        ..1000 => value.to_string(),
        _ => format!("{},{:03}", exact(value / 1000), value % 1000),
    }
}

/// A count with its noun: `1 frame`, `1,200 frames`.
pub(crate) fn counted(count: u64, noun: &str) -> String {
    let plural = if count == 1 { "" } else { "s" };
    format!("{} {noun}{plural}", exact(count))
}
