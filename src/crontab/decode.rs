//! Turns a file as people save it into lines. Text that isn't UTF-8 stays the bytes that it is,
//! as it would under cron, since a file's name may be in the same encoding.

use crate::timer::text::without_bom;

/// The lines, each trimmed and with its blanks made plain.
pub fn lines(file: &[u8]) -> Vec<Vec<u8>> {
    let bytes = match from_wide_encoding(file) {
        Some(text) => text.into_bytes(),
        None => file.to_vec(),
    };
    // DOS ended a file with this.
    let bytes = bytes.strip_suffix(b"\x1a").unwrap_or(&bytes);
    let end = if bytes.contains(&b'\n') { b'\n' } else { b'\r' };
    // Joined files may have a byte-order mark at any line.
    let plain =
        |line: &[u8]| with_plain_blanks(without_bom(line).trim_ascii()).trim_ascii().to_vec();
    bytes.split(|&byte| byte == end).map(plain).collect()
}

/// UTF-16 or UTF-32, with a byte-order mark or with the zeros of an ASCII character first.
fn from_wide_encoding(file: &[u8]) -> Option<String> {
    let utf32 = |read: fn([u8; 4]) -> u32| {
        file.as_chunks().0.iter().map(|&unit| char::from_u32(read(unit))).collect()
    };
    let utf16 = |read: fn([u8; 2]) -> u16| {
        char::decode_utf16(file.as_chunks().0.iter().map(|&unit| read(unit)))
            .map(Result::ok)
            .collect()
    };
    match file {
        [0xff, 0xfe, 0, 0, ..] | [1..=255, 0, 0, 0, ..] => utf32(u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=255, ..] => utf32(u32::from_be_bytes),
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => utf16(u16::from_be_bytes),
        _ => None,
    }
}

/// Replaces the no-break spaces that pasting from a page leaves. One between quotes may be meant,
/// so it stays, unless the line has them outside quotes too.
fn with_plain_blanks(line: &[u8]) -> Vec<u8> {
    let odd_blanks: &[&[u8]] = match str::from_utf8(line) {
        Ok(_) => &[
            "\u{a0}".as_bytes(),
            "\u{2007}".as_bytes(),
            "\u{202f}".as_bytes(),
            "\u{3000}".as_bytes(),
        ],
        Err(_) => &[b"\xa0"],
    };
    let mut plain = Vec::new();
    let mut rest = line;
    let mut quote = None;
    let mut is_pasted = false;
    while let Some((&byte, tail)) = rest.split_first() {
        if let Some(after) = odd_blanks.iter().find_map(|blank| rest.strip_prefix(*blank)) {
            is_pasted |= quote.is_none();
            plain.push(b' ');
            rest = after;
            continue;
        }
        if quote == Some(byte) {
            quote = None;
        } else if quote.is_none() && b"'\"".contains(&byte) {
            quote = Some(byte);
        }
        plain.push(byte);
        rest = tail;
    }
    if is_pasted { plain } else { line.to_vec() }
}

/// The first word, and what follows its blanks.
pub fn first_word(text: &[u8]) -> (&[u8], &[u8]) {
    let (word, rest) =
        text.split_at(text.iter().position(u8::is_ascii_whitespace).unwrap_or(text.len()));
    (word, rest.trim_ascii_start())
}

/// For naming and listing: the same words give the same text, whatever their encoding and blanks.
pub fn normalized(bytes: &[u8]) -> String {
    let text = match str::from_utf8(bytes) {
        Ok(text) => text.to_owned(),
        // Any other encoding is taken for Latin-1.
        Err(_) => bytes.iter().map(|&byte| char::from(byte)).collect(),
    };
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}
