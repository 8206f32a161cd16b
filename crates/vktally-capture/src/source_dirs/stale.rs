//! Tells when a source file is not the one that a shader was compiled from.

use std::collections::BTreeSet;

use vktally_spirv::File;

/// The first line at which two versions of a file differ. White space and characters outside ASCII
/// are ignored, since compilers embed them in different ways.
pub fn first_difference(one: &File, other: &File) -> Option<u32> {
    fn significant(file: &File) -> impl Iterator<Item = (u32, String)> {
        let visible = |line: &str| line.replace(|c: char| !c.is_ascii_graphic(), "");
        let lines = file.lines().map(move |(at, line)| (at, visible(line)));
        lines.filter(|(_, line)| !line.is_empty())
    }
    let (mut one, mut other) = (significant(one), significant(other));
    loop {
        match (one.next(), other.next()) {
            (None, None) => return None,
            (a, b) if a == b => {}
            (a, b) => return a.into_iter().chain(b).map(|(at, _)| at).min(),
        }
    }
}

/// The first of `code_lines`, which debug info gives to instructions, that has no code in `file`,
/// and what is there instead.
pub fn first_line_without_code(
    file: &File,
    code_lines: &BTreeSet<u32>,
) -> Option<(u32, &'static str)> {
    if let Some(&missing) = code_lines.iter().find(|&&at| file.line_text(at).is_none()) {
        return Some((missing, "which the file does not have"));
    }
    // Several lines may then have one number, and `file` gives only the last of them.
    if file.text.as_deref()?.contains("#line") {
        return None;
    }
    let mut in_comment = false;
    let mut without_code = (file.lines()).filter(|(_, line)| !has_code(line, &mut in_comment));
    // Compilers put the code that they generate themselves on line 1, whatever is there.
    let (at, _) = without_code.find(|(at, _)| *at != 1 && code_lines.contains(at))?;
    Some((at, "which is blank or a comment"))
}

/// `in_comment` says whether a block comment is open, before the line and then after it.
fn has_code(line: &str, in_comment: &mut bool) -> bool {
    let (mut found, mut in_string, mut rest) = (false, false, line.as_bytes());
    loop {
        rest = match rest {
            [] => return found,
            [b'*', b'/', rest @ ..] if *in_comment => {
                *in_comment = false;
                rest
            }
            [_, rest @ ..] if *in_comment => rest,
            [b'/', b'/', ..] if !in_string => return found,
            [b'/', b'*', rest @ ..] if !in_string => {
                *in_comment = true;
                rest
            }
            [byte, rest @ ..] => {
                in_string ^= *byte == b'"';
                found |= !byte.is_ascii_whitespace();
                rest
            }
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn file(text: &str) -> File {
        File::new("a.frag", Some(text.into()))
    }

    #[test]
    fn only_lines_with_code_may_have_instructions() {
        let text = "// 1\na;\n\n  // 4\n/* 5\n6\n*/ b;\nf(\"/*\");\nc; /* 9 */\n/* 10 */\n";
        let refused = |at| first_line_without_code(&file(text), &[at].into()).is_some();
        let lines = Vec::from_iter((1..=11).filter(|&at| refused(at)));
        assert_eq!(lines, [3, 4, 5, 6, 10, 11]);
        let renumbered = file("a;\nb;\n#line 2\n\n#line 70\nc;\n");
        assert_eq!(first_line_without_code(&renumbered, &[2, 70].into()), None);
    }

    #[test]
    fn edits_differ_and_encodings_do_not() {
        let old = file("a; // \u{fffd}\r\n\tb;\r\n");
        for (new, line) in [
            ("a; // é\n    b;\n\n", None),
            ("a; //\nc;\n", Some(2)),
            ("a; //\n\nb;\n", Some(2)),
            ("a; //\nb;\nc;\n", Some(3)),
        ] {
            assert_eq!(first_difference(&old, &file(new)), line, "{new}");
        }
    }
}
