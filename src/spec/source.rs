//! The text of a specification, and errors that point into it.

use super::ast::Span;
use crate::base::error::Error;

#[derive(Clone, Debug)]
pub struct Source {
    pub file: String,
    pub text: String,
}

impl Source {
    pub fn error(&self, span: Span, message: impl Into<String>) -> Error {
        Error::new(message).in_file(&self.file).at(&self.text, span.start..span.end)
    }

    pub fn misplaced_guard(&self, span: Span, guard: &str) -> Error {
        let list = if guard == "when" { "secrets" } else { "observed signals" };
        self.error(span, format!("`{guard}` belongs to the {list} of a `noflow`, once for each"))
    }

    /// The file and the line.
    pub fn place(&self, span: Span) -> String {
        format!(
            "{}:{}",
            self.file,
            self.text.bytes().take(span.start).filter(|&byte| byte == b'\n').count() + 1
        )
    }

    /// The text of a span, on one line and without comments.
    pub fn excerpt(&self, span: Span) -> String {
        let without_comment = |line: &str| {
            let mut quoted = false;
            let comment = line.find(|c| {
                quoted ^= c == '"';
                c == '#' && !quoted
            });
            line[..comment.unwrap_or(line.len())].trim().to_owned()
        };
        let lines = self.text.get(span.start..span.end).unwrap_or("").lines();
        lines.map(without_comment).filter(|line| !line.is_empty()).collect::<Vec<_>>().join(" ")
    }
}
