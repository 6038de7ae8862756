//! The tokens of an AIGER file: decimal numbers, line ends and the binary format's deltas.

use crate::base::error::{Error, Result};

pub struct Cursor<'a> {
    bytes: &'a [u8],
    at: usize,
    /// Where the latest token starts.
    token: usize,
    /// Whether binary data lies before `at`, so that lines and columns mean nothing.
    past_binary: bool,
}

impl<'a> Cursor<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, at: 0, token: 0, past_binary: false }
    }

    pub fn rest(&self) -> &'a [u8] {
        &self.bytes[self.at..]
    }

    pub fn skip(&mut self, count: usize) {
        self.token = self.at;
        self.at += count;
    }

    /// An error at the latest token.
    pub fn error(&self, message: impl Into<String>) -> Error {
        if self.past_binary {
            return Error::new(format!("{} (at byte {})", message.into(), self.token));
        }
        let line_end =
            self.rest().iter().position(|&byte| byte == b'\n').map_or(self.bytes.len(), |n| self.at + n);
        Error::new(message).at(&String::from_utf8_lossy(&self.bytes[..line_end]), self.token..self.at)
    }

    /// Skips blanks, and tells whether the line ends there.
    pub fn at_line_end(&mut self) -> bool {
        while let Some(b' ' | b'\t') = self.bytes.get(self.at) {
            self.at += 1;
        }
        matches!(self.bytes.get(self.at), None | Some(b'\n'))
    }

    pub fn end_line(&mut self) -> Result<()> {
        if !self.at_line_end() {
            self.token = self.at;
            return Err(self.error("expected the end of the line"));
        }
        self.at = (self.at + 1).min(self.bytes.len());
        Ok(())
    }

    /// The rest of the line, without its end.
    pub fn line(&mut self) -> &'a [u8] {
        let rest = self.rest();
        let length = rest.iter().position(|&byte| byte == b'\n').unwrap_or(rest.len());
        self.at = (self.at + length + 1).min(self.bytes.len());
        &rest[..length]
    }

    /// A decimal number. One that is too large for `usize` saturates, and so fails every later bound.
    pub fn number(&mut self, what: &str) -> Result<usize> {
        self.at_line_end();
        self.token = self.at;
        let mut value = 0usize;
        while let Some(digit @ b'0'..=b'9') = self.bytes.get(self.at) {
            value = value.saturating_mul(10).saturating_add(usize::from(digit - b'0'));
            self.at += 1;
        }
        match self.rest() {
            _ if self.at > self.token => Ok(value),
            [] => Err(self.error(format!("the file is truncated: expected {what}"))),
            _ => Err(self.error(format!("expected {what}"))),
        }
    }

    /// A number of the binary gate section: seven bits to a byte, the low ones first.
    pub fn delta(&mut self) -> Result<usize> {
        (self.token, self.past_binary) = (self.at, true);
        let mut value = 0u64;
        for shift in (0..35).step_by(7) {
            let Some(&byte) = self.bytes.get(self.at) else {
                return Err(self.error("the file is truncated within its gates"));
            };
            self.at += 1;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(usize::try_from(value).unwrap_or(usize::MAX));
            }
        }
        Err(self.error("a gate's operand is longer than five bytes"))
    }
}
