//! The one error type: bad input or usage, with file, place and cause.
//!
//! A check that runs out of time or memory is not an error but an `unknown` verdict.

use std::fmt;
use std::ops::Range;

/// The result of anything that can meet bad input.
pub type Result<T> = std::result::Result<T, Error>;

/// Characters of a long line that are shown on each side of the fault.
const EXCERPT_MARGIN: usize = 60;

/// Bad input or usage. Its `Display` form is the whole diagnostic.
#[derive(Debug, Clone)]
pub struct Error(Box<Details>);

#[derive(Debug, Clone)]
struct Details {
    message: String,
    file: Option<String>,
    place: Option<Place>,
    help: Option<String>,
    is_timeout: bool,
}

#[derive(Debug, Clone)]
struct Place {
    line: usize,
    column: usize,
    excerpt: String,
    underline: Range<usize>,
}

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            message: message.into(),
            file: None,
            place: None,
            help: None,
            is_timeout: false,
        }))
    }

    /// The time limit was reached before a design was read, which says nothing against the input.
    pub(crate) fn timeout(message: impl Into<String>) -> Self {
        let mut error = Self::new(message);
        error.0.is_timeout = true;
        error
    }

    pub(crate) fn is_timeout(&self) -> bool {
        self.0.is_timeout
    }

    /// Names the file, unless one is named already.
    pub(crate) fn in_file(mut self, file: impl fmt::Display) -> Self {
        self.0.file.get_or_insert_with(|| file.to_string());
        self
    }

    /// Points at the bytes `span` of `text`.
    pub(crate) fn at(mut self, text: &str, span: Range<usize>) -> Self {
        let boundary = |at: usize| (0..=at.min(text.len())).rfind(|&i| text.is_char_boundary(i)).unwrap_or(0);
        let (start, end) = (boundary(span.start), boundary(span.end.max(span.start)));
        let line_start = text[..start].rfind('\n').map_or(0, |i| i + 1);
        let before = text[line_start..start].chars().count();
        let hidden = before.saturating_sub(EXCERPT_MARGIN);
        let shown = before - hidden;
        let line = text[line_start..].lines().next().unwrap_or("");
        let excerpt: String = line
            .chars()
            .skip(hidden)
            .take(shown + EXCERPT_MARGIN)
            .map(|c| if c.is_control() { ' ' } else { c })
            .collect();
        let width = text[start..end].chars().take_while(|&c| c != '\n').take(EXCERPT_MARGIN).count();
        self.0.place = Some(Place {
            line: text[..line_start].matches('\n').count() + 1,
            column: before + 1,
            excerpt,
            underline: shown..shown + width.max(1),
        });
        self
    }

    /// Says how to mend the input.
    pub(crate) fn help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// Suggests the names among `known` that are nearest to the unknown `name`, if any is near.
    pub(crate) fn suggest<'a>(self, name: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        let wanted = name.to_lowercase();
        let tolerance = (wanted.chars().count() / 3).clamp(1, 4);
        let distance = |candidate: &str| {
            let candidate = candidate.to_lowercase();
            let last_part = candidate.rsplit(['.', '|']).next().unwrap_or("");
            [candidate.as_str(), last_part]
                .into_iter()
                .filter(|part| part.len().abs_diff(wanted.len()) <= tolerance && part.len() < 256)
                .map(|part| strsim::osa_distance(part, &wanted))
                .min()
        };
        let mut near: Vec<(usize, &str)> = known
            .into_iter()
            .filter_map(|candidate| Some((distance(candidate).filter(|&d| d <= tolerance)?, candidate)))
            .collect();
        near.sort_unstable();
        near.dedup();
        let names: Vec<String> = near.iter().take(3).map(|(_, name)| format!("`{name}`")).collect();
        if names.is_empty() { self } else { self.help(format!("did you mean {}?", names.join(" or "))) }
    }

    /// The cause alone, without file, place or advice.
    pub fn message(&self) -> &str {
        &self.0.message
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { message, file, place, help, .. } = &*self.0;
        match (file, place) {
            (Some(file), Some(place)) => write!(f, "{file}:{}:{}: ", place.line, place.column)?,
            (None, Some(place)) => write!(f, "{}:{}: ", place.line, place.column)?,
            (Some(file), None) => write!(f, "{file}: ")?,
            (None, None) => {}
        }
        f.write_str(message)?;
        if let Some(Place { excerpt, underline, .. }) = place {
            write!(f, "\n  | {excerpt}\n  | {}{}", " ".repeat(underline.start), "^".repeat(underline.len()))?;
        }
        help.iter().try_for_each(|help| write!(f, "\n  help: {help}"))
    }
}

impl std::error::Error for Error {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn points_at_the_place_and_suggests_a_name() {
        let error = Error::new("no signal `dnoe`")
            .at("∀ a.\n  G dnoe@a\n", 11..15)
            .in_file("x.hpdl")
            .suggest("dnoe", ["key", "core.done"]);
        let expected =
            "x.hpdl:2:5: no signal `dnoe`\n  |   G dnoe@a\n  |     ^^^^\n  help: did you mean `core.done`?";
        assert_eq!(error.to_string(), expected);
    }

    #[test]
    fn a_span_past_the_end_points_at_the_end() {
        assert!(Error::new("cut short").at("ab", 9..12).to_string().starts_with("1:3: cut short"));
    }
}
