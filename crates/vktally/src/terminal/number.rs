//! Numbers that can be read at a glance.

/// Every digit, in groups: `1,234,567`.
pub fn exact(value: u64) -> String {
    let digits = value.to_string();
    let mut grouped = String::new();
    for (index, digit) in digits.chars().enumerate() {
        if index > 0 && (digits.len() - index).is_multiple_of(3) {
            grouped.push(',');
        }
        grouped.push(digit);
    }
    grouped
}

/// Every digit below a hundred thousand, and three digits from there on: `1.23M`.
pub fn short(value: u64) -> String {
    if value < 100_000 {
        return exact(value);
    }
    scaled(value, &["", "k", "M", "G", "T", "P", "E"])
}

/// A file's size: `12.3 kB`.
pub fn bytes(value: u64) -> String {
    if value < 1000 {
        return format!("{value} B");
    }
    scaled(value, &[" B", " kB", " MB", " GB", " TB", " PB", " EB"])
}

/// Nanoseconds as a time: `1.23 ms`.
pub fn time(nanoseconds: u64) -> String {
    match nanoseconds {
        ..1000 => format!("{nanoseconds} ns"),
        _ => scaled(
            nanoseconds,
            &[" ns", " µs", " ms", " s", " ks", " Ms", " Gs"],
        ),
    }
}

fn scaled(value: u64, units: &[&str; 7]) -> String {
    let (mut value, mut unit) = (value as f64, 0);
    while value >= 999.5 {
        value /= 1000.0;
        unit += 1;
    }
    let decimals = usize::from(value < 99.95) + usize::from(value < 9.995);
    format!("{value:.decimals$}{}", units[unit])
}

/// `part` over `whole`, or 0 when there is no whole.
pub fn share(part: u64, whole: u64) -> f64 {
    if whole == 0 {
        return 0.0;
    }
    part as f64 / whole as f64
}

/// A share as a percentage. Only exactly 0 gives 0%, and only exactly 1 gives 100%.
pub fn percent(share: f64) -> String {
    match share {
        0.0 => "0%".into(),
        1.0 => "100%".into(),
        ..0.001 => "<0.1%".into(),
        0.999..1.0 => "99.9%".into(),
        _ => format!("{:.1}%", share * 100.0),
    }
}

/// An average, such as ops per invocation.
pub fn average(total: u64, count: u64) -> String {
    match share(total, count) {
        _ if count == 0 => "-".into(),
        small @ ..999.95 => format!("{small:.1}"),
        large => short(large.round() as u64),
    }
}

/// A bar of up to `width` characters, in eighths of one.
pub fn bar(share: f64, width: usize) -> String {
    let eighths = (share.clamp(0.0, 1.0) * (width * 8) as f64).round() as usize;
    "█".repeat(eighths / 8) + ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"][eighths % 8]
}

/// A count with its noun: `1 frame`, `1,200 frames`.
pub fn counted(count: u64, noun: &str) -> String {
    let plural = if count == 1 { "" } else { "s" };
    format!("{} {noun}{plural}", exact(count))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_carries_into_the_next_unit() {
        let values = [0, 99_999, 100_000, 999_499, 999_500, 9_996_000, u64::MAX];
        let expected = ["0", "99,999", "100k", "999k", "1.00M", "10.0M", "18.4E"];
        assert_eq!(values.map(short), expected);
        assert_eq!([999, 12_345].map(bytes), ["999 B", "12.3 kB"]);
        assert_eq!(exact(u64::MAX), "18,446,744,073,709,551,615");
    }

    #[test]
    fn percentages_keep_the_ends_apart() {
        let shares = [0.0, 1e-9, 0.256, 0.99999, 1.0];
        assert_eq!(
            shares.map(percent),
            ["0%", "<0.1%", "25.6%", "99.9%", "100%"]
        );
    }

    #[test]
    fn nothing_is_divided_by_zero() {
        assert_eq!(share(0, 0), 0.0);
        assert_eq!([average(7, 0), average(7, 2)], ["-", "3.5"]);
    }
}
