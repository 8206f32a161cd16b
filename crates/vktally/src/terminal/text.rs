//! Keeps the program's names, labels and source as plain text, and fits text to a width.

use std::borrow::Cow;

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// Whether a terminal would obey `character` or reorder text for it, instead of showing it.
fn is_control_or_bidi(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `text` on one line, with tabs as spaces and control characters spelled out.
pub fn safe(text: &str) -> Cow<'_, str> {
    if !text.contains(is_control_or_bidi) {
        return text.into();
    }
    let mut shown = String::new();
    for character in text.chars() {
        match character {
            '\t' => shown.push_str("    "),
            _ if is_control_or_bidi(character) => shown.extend(character.escape_default()),
            _ => shown.push(character),
        }
    }
    shown.into()
}

/// `text` in at most `width` columns, with an ellipsis where its end was cut off.
pub fn fit(text: &str, width: usize) -> Cow<'_, str> {
    if text.width() <= width {
        return text.into();
    }
    (within(text.chars(), width).collect::<String>() + "…").into()
}

/// Like [`fit`], for paths, whose end says the most.
pub fn fit_end(text: &str, width: usize) -> Cow<'_, str> {
    if text.width() <= width {
        return text.into();
    }
    let kept: Vec<char> = within(text.chars().rev(), width).chain(['…']).collect();
    kept.into_iter().rev().collect()
}

/// The first of `characters` that leave room for an ellipsis in `width` columns.
fn within(characters: impl Iterator<Item = char>, width: usize) -> impl Iterator<Item = char> {
    let mut used = 1;
    characters.take_while(move |character| {
        used += character.width().unwrap_or(0);
        used <= width
    })
}

/// Breaks `text` between words into lines of at most `width` columns.
pub fn wrap(text: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut() {
            Some(line) if line.width() + word.width() < width => line.extend([" ", word]),
            _ => lines.push(word.into()),
        }
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_characters_are_spelled_out() {
        assert_eq!(safe("a\x1b[1m\r\nb\u{202e}é"), r"a\u{1b}[1m\r\nb\u{202e}é");
    }

    #[test]
    fn wide_characters_take_two_columns() {
        assert_eq!(fit("日本語です", 6), "日本…");
        assert_eq!(fit("short", 5), "short");
        assert_eq!(fit_end("src/shaders/a.frag:3", 10), "…/a.frag:3");
    }

    #[test]
    fn lines_wrap_between_words() {
        assert_eq!(wrap("one two three", 7), ["one two", "three"]);
    }
}
