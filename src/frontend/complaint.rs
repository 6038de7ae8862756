//! Finds the errors in what Yosys has printed.

use std::io::{BufRead, Read};

/// How many lines of errors are passed on.
pub const MAX_LINES: usize = 10;

/// What is kept of one line. A syntax tree may be printed as a single one.
const MAX_LINE_BYTES: u64 = 4096;

/// The errors in a log, or else its last line.
pub fn of_log(log: &str) -> String {
    let lines = || log.lines().filter(|line| !line.trim().is_empty() && !line.contains("see full log"));
    let is_error =
        |line: &&str| line.contains("ERROR") || line.contains(": error: ") || line.starts_with("error: ");
    let mut errors: Vec<&str> = lines().filter(is_error).collect();
    errors.dedup();
    if errors.is_empty() {
        errors.extend(lines().next_back().or(Some("it ended without a message")));
    }
    errors[..errors.len().min(MAX_LINES)].join("\n  ").replace("ERROR: ", "")
}

/// The first of slang's errors among other output, which may be JSON of any size.
pub fn among_output(mut output: impl BufRead) -> Vec<String> {
    let (mut errors, mut bytes) = (Vec::new(), Vec::new());
    while errors.len() < MAX_LINES
        && output.by_ref().take(MAX_LINE_BYTES).read_until(b'\n', &mut bytes).is_ok_and(|length| length > 0)
    {
        if !bytes.ends_with(b"\n") {
            _ = output.skip_until(b'\n');
        }
        // An error may follow the brace that closes the JSON.
        let start = bytes.strip_prefix(b"}").unwrap_or(&bytes);
        if start.first().is_some_and(|first| !b" \t\"{[".contains(first)) {
            let line = String::from_utf8_lossy(start);
            errors.extend(is_slang_error(&line).then(|| line.trim_end().to_owned()));
        }
        bytes.clear();
    }
    errors
}

fn is_slang_error(line: &str) -> bool {
    let is_place = |place: &str| place.rsplit(':').take(2).all(|number| number.parse::<u32>().is_ok());
    line.starts_with("error: ") || line.split_once(": error: ").is_some_and(|(place, _)| is_place(place))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn errors_are_told_from_json_and_from_quoted_source() {
        let long = format!("{{\"a\": \"{}a.sv:1:1: error: in a string\"}}", "x".repeat(4089));
        let output = format!(
            "{long}\n  \"b\": \"a.sv:1:1: error: too\"\n}}a.sv:3:7: error: first\n$display(\"x: error: no\");\nerror: second"
        );
        assert_eq!(among_output(output.as_bytes()), ["a.sv:3:7: error: first", "error: second"]);
        assert_eq!(among_output("error: again\n".repeat(99).as_bytes()).len(), MAX_LINES);
    }
}
