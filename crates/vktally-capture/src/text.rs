//! Reads text files as editors save them. Shader source and the layer's settings both come this way.

/// Bytes 0x80 to 0x9F of Windows-1252. Every other byte is the code point of the same number.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";

/// The text without a byte-order mark, and with every line ending in `\n`. `None` if it is binary.
///
/// It reads UTF-8, and UTF-16 and UTF-32 in either byte order, with or without a mark. Bytes that
/// are not valid in UTF-8 are read as Windows-1252.
pub fn decode_text(bytes: &[u8]) -> Option<String> {
    // Without a mark, a file starts with an ASCII character, whose other bytes are zero.
    let text = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [_, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes)?,
        [0, 0, ..] => utf32(bytes, u32::from_be_bytes)?,
        [0xff, 0xfe, ..] | [_, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, ..] => utf16(bytes, u16::from_be_bytes),
        _ => utf8_or_windows_1252(bytes),
    };
    // Old tools end a file with Ctrl-Z, and a dumped C string has its terminator.
    let text = text.trim_start_matches('\u{feff}');
    let text = text.trim_end_matches(['\0', '\x1a']);
    let text = text.replace("\r\r\n", "\n").replace("\r\n", "\n");
    (!text.contains('\0')).then(|| text.replace('\r', "\n"))
}

/// Decides byte by byte, since a file that went through two editors may have both.
fn utf8_or_windows_1252(bytes: &[u8]) -> String {
    let legacy = |&byte: &u8| {
        let mut special = WINDOWS_1252.chars();
        special.nth(usize::from(byte & 0x7f)).unwrap_or(byte.into())
    };
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(legacy));
    }
    text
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
                    assert_eq!(decode_text(&bytes).as_deref(), Some(clean), "{bytes:?}");
                }
            }
        }
    }

    #[test]
    fn a_code_page_is_text_and_a_picture_is_not() {
        assert_eq!(
            decode_text(b"\x80 \x93\xe9\x94 \x9f\xff \xc3\xa9\n\x1a").as_deref(),
            Some("€ “é” Ÿÿ é\n")
        );
        assert_eq!(decode_text(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"), None);
    }
}
