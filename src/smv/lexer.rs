//! The tokens of NuSMV, read one ahead. A token is a slice of the text, and empty at its end.

use super::ast::Span;
use crate::base::error::{Error, Result};

pub struct Lexer<'a> {
    pub text: &'a str,
    pub token: &'a str,
    pub start: usize,
    /// Where the previous token ends.
    pub taken: usize,
}

pub fn is_name(token: &str) -> bool {
    token.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str, start: usize) -> Self {
        let mut lexer = Self { text, token: "", start, taken: start };
        lexer.take();
        lexer
    }

    pub fn span(&self) -> Span {
        self.start..self.start + self.token.len()
    }

    pub fn error(&self, message: impl Into<String>) -> Error {
        Error::new(message).at(self.text, self.span())
    }

    pub fn expected(&self, what: &str) -> Error {
        match self.token {
            "" => self.error(format!("the file is truncated: expected {what}")),
            "/--" => self.error("this comment is not closed by `--/`"),
            token => self.error(format!("expected {what}, not `{token}`")),
        }
    }

    pub fn eat(&mut self, token: &str) -> bool {
        let found = self.token == token;
        if found {
            self.take();
        }
        found
    }

    pub fn expect(&mut self, token: &str) -> Result<()> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    pub fn take(&mut self) -> &'a str {
        self.taken = self.span().end;
        let rest = skip_comments(&self.text[self.taken..]);
        self.start = self.text.len() - rest.len();
        let length = match rest.as_bytes() {
            [b'0'..=b'9', ..] => {
                rest.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'_').count()
            }
            [b'<', b'-', b'>', ..] | [b'/', b'-', b'-', ..] => 3,
            [b'<' | b'>' | b'!' | b':', b'=', ..] | [b'-' | b'>', b'>', ..] => 2,
            [b'.', b'.', ..] | [b':', b':', ..] | [b'<', b'<', ..] => 2,
            bytes if is_name(rest) => name_length(bytes),
            _ => rest.chars().next().map_or(0, char::len_utf8),
        };
        std::mem::replace(&mut self.token, &rest[..length])
    }
}

fn skip_comments(mut text: &str) -> &str {
    loop {
        text = text.trim_start();
        text = match text.as_bytes() {
            [b'-', b'-', ..] => text.split_once('\n').map_or("", |(_, rest)| rest),
            [b'/', b'-', b'-', ..] => match text[3..].split_once("--/") {
                Some((_, rest)) => rest,
                None => return text,
            },
            _ => return text,
        };
    }
}

/// As in NuSMV, `-` continues a name. So do `.` and a constant index, which flattened models use.
fn name_length(bytes: &[u8]) -> usize {
    let mut length = 0;
    loop {
        length += match &bytes[length..] {
            [b'-', b'-' | b'>', ..] | [b'.', b'.', ..] => return length,
            [byte, ..] if byte.is_ascii_alphanumeric() || b"_$#-.".contains(byte) => 1,
            [b'[', index @ ..] => {
                let sign = usize::from(index.starts_with(b"-"));
                let end = sign + index[sign..].iter().take_while(|byte| byte.is_ascii_digit()).count();
                if end == sign || index.get(end) != Some(&b']') {
                    return length;
                }
                end + 2
            }
            _ => return length,
        };
    }
}
