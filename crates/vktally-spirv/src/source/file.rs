//! A source file, with its lines numbered as the compiler numbered them.

use std::collections::BTreeMap;
use std::ops::Range;

/// A source file that a module names.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct File {
    /// The name that the compiler was given. It is only a name: nothing here opens it.
    pub name: String,
    /// The text, if the module embeds it.
    pub text: Option<String>,
    lines: BTreeMap<u32, Range<usize>>,
}

impl File {
    /// Numbers the lines of a text. Where `#line` gives a number twice, the later line has it.
    pub fn new(name: impl Into<String>, text: Option<String>) -> Self {
        let name = name.into();
        let text = text.map(|text| without_preamble(&text).to_owned());
        let lines = number_lines(text.as_deref().unwrap_or_default())
            .filter(|line| line.file.is_none_or(|file| same_name(file, &name)))
            .map(|line| (line.number, line.bytes))
            .collect();
        Self { name, text, lines }
    }

    /// The text of a line, without its ending.
    pub fn line_text(&self, number: u32) -> Option<&str> {
        self.text.as_ref()?.get(self.lines.get(&number)?.clone())
    }

    /// The lines that have a text, by rising number.
    pub fn lines(&self) -> impl Iterator<Item = (u32, &str)> {
        (self.lines.keys()).filter_map(|&number| Some((number, self.line_text(number)?)))
    }
}

/// A directive may escape the backslashes in a name.
fn same_name(quoted: &str, name: &str) -> bool {
    quoted == name || (quoted.contains('\\') && unescaped(quoted) == name)
}

pub(super) fn unescaped(quoted: &str) -> String {
    quoted.replace(r"\\", r"\")
}

/// Drops a byte order mark, and the comments that glslang puts first when the SPIR-V version has
/// no `OpModuleProcessed`.
fn without_preamble(text: &str) -> &str {
    let mut rest = text;
    while rest.starts_with("// OpModuleProcessed ") {
        rest = rest.split_once('\n').unwrap_or_default().1;
    }
    let source = match rest.strip_prefix("#line 1\n") {
        Some(source) if rest.len() < text.len() => source,
        _ => text,
    };
    source.trim_start_matches('\u{feff}')
}

/// A line of a text, under the name and number that `#line` gave it.
pub(super) struct Numbered<'a> {
    pub file: Option<&'a str>,
    pub number: u32,
    pub bytes: Range<usize>,
}

/// Every line but the `#line` directives themselves.
pub(super) fn number_lines(text: &str) -> impl Iterator<Item = Numbered<'_>> {
    let (mut file, mut next, mut offset, mut in_comment) = (None, 1_u32, 0, false);
    text.split_inclusive('\n').filter_map(move |whole| {
        let line = whole.trim_end_matches(['\n', '\r']);
        let bytes = offset..offset + line.len();
        offset += whole.len();
        let directive = line_directive(line).filter(|_| !in_comment);
        in_comment = ends_in_comment(line, in_comment);
        if let Some((number, name)) = directive {
            (next, file) = (number, name.or(file));
            return None;
        }
        let number = next;
        next = next.saturating_add(1);
        Some(Numbered {
            file,
            number,
            bytes,
        })
    })
}

/// The number and file name in `#line 7 "name"`.
fn line_directive(line: &str) -> Option<(u32, Option<&str>)> {
    /// The longest path that Linux opens.
    const MAX_NAME: usize = 4096;
    let rest = line.trim_start().strip_prefix('#')?.trim_start();
    let rest = rest.strip_prefix("line")?.trim_start();
    let after = rest.trim_start_matches(|c: char| c.is_ascii_digit());
    let number = rest[..rest.len() - after.len()].parse().ok()?;
    let quoted = after.trim_start().strip_prefix('"');
    let name = quoted.and_then(|quoted| Some(quoted.split_once('"')?.0));
    Some((number, name.filter(|name| name.len() <= MAX_NAME)))
}

/// Whether a block comment is open at the end of a line.
fn ends_in_comment(line: &str, mut open: bool) -> bool {
    let mut rest = line.as_bytes();
    while let [first, second, ..] = rest {
        let step = match (open, first, second) {
            (false, b'/', b'/') => break,
            (false, b'/', b'*') | (true, b'*', b'/') => {
                open = !open;
                2
            }
            _ => 1,
        };
        rest = &rest[step..];
    }
    open
}
