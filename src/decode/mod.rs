//! `pcepd decode`: prints the PCEP messages in raw bytes, hex text or a capture.

mod capture;
mod hex;

use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use pcep::{CodePoints, Frame, Message};

/// Why not all of a file could be printed as sound messages.
#[derive(Debug, thiserror::Error)]
pub(crate) enum DecodeError {
    #[error("cannot read {0}: {1}")]
    Read(PathBuf, io::Error),
    #[error("cannot write: {0}")]
    Write(#[from] io::Error),
    #[error("line {0} is not hex")]
    Hex(usize),
    #[error("cannot read the capture: {0}")]
    Capture(String),
    #[error("no PCEP message found")]
    Empty,
    #[error("malformed message at {0}")]
    Malformed(String),
}

/// Prints every message in `file`, or in standard input for `-`. Fails with the first fault.
pub(crate) fn run(file: &Path, out: &mut impl Write) -> Result<(), DecodeError> {
    let input = read(file).map_err(|cause| DecodeError::Read(file.into(), cause))?;
    let mut printer = Printer { out, messages: 0, first_fault: None };
    if capture::is_capture(&input) {
        capture::print(&input, &mut printer)?;
    } else {
        let bytes = hex::as_text(&input).map(hex::parse).transpose()?.unwrap_or(input);
        let mut stream = Stream::default();
        printer.feed(&mut stream, &bytes)?;
        printer.finish(&stream)?;
    }
    match printer.first_fault {
        Some(fault) => Err(DecodeError::Malformed(fault)),
        None if printer.messages == 0 => Err(DecodeError::Empty),
        None => Ok(()),
    }
}

fn read(file: &Path) -> io::Result<Vec<u8>> {
    if file != Path::new("-") {
        return std::fs::read(file);
    }
    let mut input = Vec::new();
    io::stdin().read_to_end(&mut input).map(|_| input)
}

/// The bytes that one speaker sent.
#[derive(Default)]
struct Stream {
    /// Who sent them to whom, ready to start a line.
    prefix: String,
    unread: bytes::BytesMut,
    offset: usize,
    /// A header was wrong, so no later message can be found.
    lost: bool,
}

struct Printer<'a> {
    out: &'a mut dyn Write,
    messages: usize,
    first_fault: Option<String>,
}

impl Printer<'_> {
    fn feed(&mut self, stream: &mut Stream, bytes: &[u8]) -> io::Result<()> {
        stream.unread.extend_from_slice(bytes);
        while !stream.lost {
            match Frame::split(&mut stream.unread) {
                Ok(Some(message)) => {
                    self.message(stream, &message)?;
                    stream.offset += message.len();
                }
                Ok(None) => break,
                Err(error) => {
                    stream.lost = true;
                    self.fault(stream, &error.to_string())?;
                }
            }
        }
        Ok(())
    }

    fn finish(&mut self, stream: &Stream) -> io::Result<()> {
        if stream.lost || stream.unread.is_empty() {
            return Ok(());
        }
        self.fault(stream, &format!("the input ends {} bytes into it", stream.unread.len()))
    }

    fn message(&mut self, stream: &Stream, bytes: &[u8]) -> io::Result<()> {
        self.messages += 1;
        if let Ok(frame) = Frame::decode(bytes) {
            writeln!(self.out, "{}{frame}", stream.prefix)?;
        }
        match Message::decode(bytes, CodePoints::default()) {
            Ok(decoded) => decoded.refused.iter().try_for_each(|refusal| {
                self.fault(stream, &format!("{refusal}, which gets PCErr {}", refusal.code))
            }),
            Err(error) => self.fault(stream, &error.to_string()),
        }
    }

    fn fault(&mut self, stream: &Stream, cause: &str) -> io::Result<()> {
        let fault = format!("{}offset {}: {cause}", stream.prefix, stream.offset);
        writeln!(self.out, "Malformed message at {fault}")?;
        self.first_fault.get_or_insert(fault);
        Ok(())
    }
}
