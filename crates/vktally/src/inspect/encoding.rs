//! Reads source as editors save it.

/// The text without a byte-order mark, and with every line ending in `\n`. `None` if it is binary.
///
/// Bytes of a legacy code page become U+FFFD, which does no harm in a comment, and is the
/// compiler's to refuse elsewhere.
pub fn decode(bytes: &[u8]) -> Option<String> {
    // Without a mark, source starts with an ASCII character, whose other bytes are zero.
    let text = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [_, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes)?,
        [0, 0, ..] => utf32(bytes, u32::from_be_bytes)?,
        [0xff, 0xfe, ..] | [_, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, ..] => utf16(bytes, u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    // Old tools end a file with Ctrl-Z, and a dumped C string has its terminator.
    let text = text.trim_start_matches('\u{feff}');
    let text = text.trim_end_matches(['\0', '\x1a']);
    let text = text.replace("\r\r\n", "\n").replace("\r\n", "\n");
    (!text.contains('\0')).then(|| text.replace('\r', "\n"))
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let units: Vec<_> = bytes.as_chunks().0.iter().copied().map(unit).collect();
    String::from_utf16_lossy(&units)
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Option<String> {
    let units = bytes.as_chunks().0.iter().copied().map(unit);
    units.map(char::from_u32).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_and_line_ending_gives_the_same_text() {
        let clean = "#version 450\n// é 光 🙂\n\nvoid main() {}\n";
        for mark in ["", "\u{feff}"] {
            for ending in ["\n", "\r\n", "\r", "\r\r\n"] {
                let text = format!("{mark}{}", clean.replace('\n', ending));
                let wide = || text.chars().map(u32::from);
                let encodings: [Vec<u8>; 5] = [
                    text.clone().into_bytes(),
                    text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
                    text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
                    wide().flat_map(u32::to_le_bytes).collect(),
                    wide().flat_map(u32::to_be_bytes).collect(),
                ];
                for bytes in encodings {
                    assert_eq!(decode(&bytes).as_deref(), Some(clean), "{bytes:?}");
                }
            }
        }
    }

    #[test]
    fn a_code_page_is_text_and_a_picture_is_not() {
        assert_eq!(decode(b"// \xe9\n\x1a").as_deref(), Some("// \u{fffd}\n"));
        assert_eq!(decode(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"), None);
    }
}
