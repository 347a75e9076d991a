//! Text that a user or a peer chose.

use std::borrow::Cow;
use std::fmt::{self, Write};
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// The name of an LSP, a node or anything else: any bytes, and cheap to clone.
///
/// It displays and serialises with control characters and invalid UTF-8 escaped, so no name can
/// drive a terminal or forge a line of a log.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name(Arc<[u8]>);

impl Name {
    /// The name exactly as it was given.
    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    /// The name as it is safe to print.
    pub fn printable(&self) -> Cow<'_, str> {
        match str::from_utf8(&self.0) {
            Ok(text) if !text.chars().any(steers_a_terminal) => Cow::Borrowed(text),
            _ => Cow::Owned(self.escaped()),
        }
    }

    fn escaped(&self) -> String {
        let mut text = String::new();
        for chunk in self.0.utf8_chunks() {
            for c in chunk.valid().chars() {
                if steers_a_terminal(c) {
                    text.extend(c.escape_default());
                } else {
                    text.push(c);
                }
            }
            for byte in chunk.invalid() {
                let _ = write!(text, "\\x{byte:02x}");
            }
        }
        text
    }
}

/// Control characters, line separators, and the marks that reorder text.
fn steers_a_terminal(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

impl From<&[u8]> for Name {
    fn from(bytes: &[u8]) -> Self {
        Self(bytes.into())
    }
}

impl From<&str> for Name {
    fn from(text: &str) -> Self {
        text.as_bytes().into()
    }
}

impl From<String> for Name {
    fn from(text: String) -> Self {
        text.as_str().into()
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.printable())
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\"{self}\"")
    }
}

/// Text formats get the printable name; binary ones keep every byte.
impl Serialize for Name {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        if to.is_human_readable() {
            to.serialize_str(&self.printable())
        } else {
            self.0.serialize(to)
        }
    }
}

impl<'de> Deserialize<'de> for Name {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        if from.is_human_readable() {
            String::deserialize(from).map(Self::from)
        } else {
            Arc::deserialize(from).map(Self)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ordinary_text_prints_as_it_is() {
        assert_eq!(Name::from("Zürich <1>").to_string(), "Zürich <1>");
    }

    #[test]
    fn escapes_line_ends_and_invalid_bytes_print_as_text() {
        let name = Name::from(&b"a\x1b[2J\n\xff\xe2\x80\xae"[..]);
        assert_eq!(name.to_string(), r"a\u{1b}[2J\n\xff\u{202e}");
    }
}
