//! From the bytes of a file to text, however an editor saved it.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The size in bytes above which a file is refused. A reader need take no more than one byte more.
pub const LARGEST_FILE: usize = 256 << 20;

/// The text of a file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decoded<'a> {
    /// Without a byte-order mark, and with `\n` at the end of its lines.
    pub text: Cow<'a, str>,
    /// What had to be guessed.
    pub warning: Option<String>,
}

/// Why a file is not text.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DecodeError {
    /// It is larger than [`LARGEST_FILE`].
    #[error("the file is larger than {} MiB", LARGEST_FILE >> 20)]
    TooLarge,
    /// It breaks the encoding that it begins in.
    #[error("line {line} is not valid {encoding}, which the file begins in")]
    Malformed {
        /// The first line at fault, from 1.
        line: usize,
        /// The encoding's name.
        encoding: &'static str,
    },
    /// It holds a NUL.
    #[error("line {line} has a NUL character: this is not a text file in UTF-8 or UTF-16")]
    Binary {
        /// The first line at fault, from 1.
        line: usize,
    },
}

/// Reads UTF-8 or UTF-16, with or without a byte-order mark, and anything else as Windows-1252.
pub fn decode(bytes: &[u8]) -> Result<Decoded<'_>, DecodeError> {
    if bytes.len() > LARGEST_FILE {
        return Err(DecodeError::TooLarge);
    }
    let marked = Encoding::for_bom(bytes).map(|(encoding, mark)| (encoding, &bytes[mark..]));
    let (encoding, bytes) = marked.unwrap_or_else(|| (guess(bytes), bytes));
    let (text, malformed) = encoding.decode_without_bom_handling(bytes);
    let text = if text.contains(['\r', END_OF_FILE]) { unix_lines(&text).into() } else { text };

    if let Some(line) = first_line(&text, |c| c == '\0') {
        return Err(DecodeError::Binary { line });
    }
    if malformed {
        let line = first_line(&text, |c| c == char::REPLACEMENT_CHARACTER).unwrap_or(1);
        return Err(DecodeError::Malformed { line, encoding: encoding.name() });
    }
    let guessed = (encoding == WINDOWS_1252).then(|| first_line(&text, |c| !c.is_ascii()));
    let warning = guessed.flatten().map(|line| {
        format!("line {line} is not UTF-8, so the file was read as Windows-1252; save it as UTF-8")
    });
    Ok(Decoded { text, warning })
}

/// Ctrl-Z, with which DOS tools end a file.
const END_OF_FILE: char = '\x1a';

fn unix_lines(text: &str) -> String {
    text.trim_end_matches(END_OF_FILE).replace("\r\n", "\n").replace('\r', "\n")
}

/// Our files are mostly ASCII, so in UTF-16 every other byte is mostly zero.
fn guess(bytes: &[u8]) -> &'static Encoding {
    let units = bytes.chunks_exact(2).take(512);
    let mostly_zero = |at: usize| units.clone().filter(|u| u[at] == 0).count() * 2 > units.len();
    match (mostly_zero(0), mostly_zero(1)) {
        (false, true) => UTF_16LE,
        (true, false) => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

fn first_line(text: &str, wanted: impl Fn(char) -> bool) -> Option<usize> {
    text.find(wanted).map(|at| text[..at].matches('\n').count() + 1)
}
