//! Hex text: plain digits with any usual separators, or the dumps of xxd, hexdump and Wireshark.

use super::DecodeError;

/// Raw PCEP is never text: its headers hold control characters.
pub(super) fn as_text(input: &[u8]) -> Option<&str> {
    let text = str::from_utf8(input).ok()?;
    text.chars().all(|c| c.is_whitespace() || !c.is_control()).then_some(text)
}

pub(super) fn parse(text: &str) -> Result<Vec<u8>, DecodeError> {
    // A dump starts at offset 0, and no message starts with zeros.
    let is_dump = text.trim_start().trim_start_matches("0x").starts_with("0000");
    let mut bytes = Vec::new();
    for (index, line) in text.lines().enumerate() {
        let data = if is_dump { dump_data(line) } else { line };
        for word in data.split(|c: char| c.is_whitespace() || ":,-".contains(c)) {
            for pair in word.trim_start_matches("0x").as_bytes().chunks(2) {
                bytes.push(byte(pair).ok_or(DecodeError::Hex(index + 1))?);
            }
        }
    }
    Ok(bytes)
}

/// What lies between a line's offset and its column of text.
fn dump_data(line: &str) -> &str {
    let (offset, rest) = line.trim().split_once(char::is_whitespace).unwrap_or_default();
    let gap = if offset.ends_with(':') { "  " } else { "   " };
    let data = rest.trim_start().split(gap).next().unwrap_or_default();
    data.split('|').next().unwrap_or_default()
}

fn byte(pair: &[u8]) -> Option<u8> {
    let digit = |at: usize| char::from(*pair.get(at)?).to_digit(16);
    u8::try_from(digit(0)? << 4 | digit(1)?).ok()
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_notation_gives_the_same_bytes() {
        for text in [
            "20020004\n",
            "20:02:00:04",
            "0x20, 0x02,\n0x00, 0x04",
            "00000000: 2002 0004   ...",
            "0000   20 02 00 04    ...",
            "00000000  20 02  00 04  | ...|\n00000004",
        ] {
            assert_eq!(super::parse(text).unwrap(), [0x20, 2, 0, 4], "{text}");
        }
    }
}
