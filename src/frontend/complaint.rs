//! Finds the errors and warnings in what Yosys has printed.

use std::io::{BufRead, Read};

/// How many lines of errors are passed on.
const MAX_LINES: usize = 10;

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

/// slang's own errors and warnings among other output, which may be JSON of any size. They are worded as Yosys
/// words its own, which is how the WebAssembly build reports them.
pub fn among_output(mut output: impl BufRead) -> String {
    let (mut found, mut bytes) = (String::new(), Vec::new());
    while output.by_ref().take(MAX_LINE_BYTES).read_until(b'\n', &mut bytes).is_ok_and(|length| length > 0) {
        if !bytes.ends_with(b"\n") {
            _ = output.skip_until(b'\n');
        }
        // An error may follow the brace that closes the JSON.
        let start = bytes.strip_prefix(b"}").unwrap_or(&bytes);
        if start.first().is_some_and(|first| !b" \t\"{[".contains(first)) {
            found.extend(reworded(String::from_utf8_lossy(start).trim_end()));
        }
        bytes.clear();
    }
    found
}

fn reworded(line: &str) -> Option<String> {
    let is_number = |text: &str| text.parse::<u32>().is_ok();
    [("error: ", "ERROR"), ("warning: ", "Warning")].into_iter().find_map(|(mark, severity)| {
        let (before, message) = line.split_once(mark)?;
        if before.is_empty() {
            return Some(format!("{severity}: {message}\n"));
        }
        let (place, column) = before.strip_suffix(": ")?.rsplit_once(':')?;
        (is_number(column) && is_number(place.rsplit_once(':')?.1))
            .then(|| format!("{place}: {severity}: {message}\n"))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn messages_are_told_from_json_and_from_quoted_source() {
        let long = format!("{{\"a\": \"{}a.sv:1:1: error: in a string\"}}", "x".repeat(4089));
        let output = format!(
            "{long}\n  \"b\": \"a.sv:1:1: error: too\"\n}}a.sv:3:7: error: first\n$display(\"x: error: no\");\n\
             a.sv:4:1: warning: an error: second\nerror: third"
        );
        let found = "a.sv:3: ERROR: first\na.sv:4: Warning: an error: second\nERROR: third\n";
        assert_eq!(among_output(output.as_bytes()), found);
        assert_eq!(of_log(found), "a.sv:3: first\n  third");
    }
}
