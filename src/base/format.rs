//! Tells the format of a text from its content. A file's name plays no part.

use crate::base::error::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Aiger,
    YosysJson,
    Verilog,
    /// A simulator's list of sources.
    FileList,
    Kts,
    Smv,
    AutoHyper,
}

const KNOWN: &str = "a design is AIGER, Yosys JSON, Verilog, a file list, a folder, NuSMV, `.kts` or an explicit system of AutoHyper";

/// The format of a design, or why the text is none.
pub fn detect(text: &str) -> Result<Format> {
    let start = skip_comments(text);
    let word = start.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap_or("");
    let has_line = |words: &[&str]| {
        start.lines().any(|line| line.split_whitespace().next().is_some_and(|first| words.contains(&first)))
    };
    let unsupported = |name: &str| {
        Err(Error::new(format!("{name} is not a supported format"))
            .help("convert it with Yosys's `write_json`"))
    };
    match word {
        _ if start.is_empty() && opens_with_long_option(text) => Ok(Format::FileList),
        _ if start.is_empty() => Err(Error::new("the design is empty").help(KNOWN)),
        _ if start.starts_with('{') => Ok(Format::YosysJson),
        _ if is_file_list(start) => Ok(Format::FileList),
        "aag" | "aig" => Ok(Format::Aiger),
        "MODULE" => Ok(Format::Smv),
        "Variables" | "AP" => Ok(Format::AutoHyper),
        "props" | "init" | "state" | "edge" => Ok(Format::Kts),
        "programs" if has_line(&["props", "init", "edge"]) && !has_line(&["property"]) => Ok(Format::Kts),
        "autoidx" | "attribute" => unsupported("RTLIL"),
        "module" if start[word.len()..].starts_with(" \\") && has_line(&["end"]) && !start.contains(';') => {
            unsupported("RTLIL")
        }
        _ if start.starts_with(".model") => unsupported("BLIF"),
        "module" | "macromodule" | "package" | "interface" => Ok(Format::Verilog),
        _ if start.starts_with('`') || start.starts_with("(*") => Ok(Format::Verilog),
        "property" | "program" | "programs" | "forall" | "exists" | "Forall" | "Exists" => Err(swapped()),
        _ if start.contains("endmodule") => Ok(Format::Verilog),
        _ if has_line(&["property"]) || start.starts_with(['∀', '∃']) => Err(swapped()),
        "library" | "entity" => Err(Error::new("VHDL is not a supported format").help(KNOWN)),
        _ if start.lines().take(50).any(|line| line.contains(" sort bitvec ")) => {
            Err(Error::new("BTOR2 is not a supported format").help(KNOWN))
        }
        _ if opens_with_long_option(text) => Ok(Format::FileList),
        _ => {
            let at = text.len() - start.len();
            Err(Error::new("the format of this design is unknown").at(text, at..at + word.len()).help(KNOWN))
        }
    }
}

/// Whether a text opens with a simulator's option or with the name of a source.
fn is_file_list(start: &str) -> bool {
    let first = start.split_whitespace().next().unwrap_or("");
    let first = first.strip_prefix('"').and_then(|_| start[1..].split('"').next()).unwrap_or(first);
    let has_ending =
        |ending: &str| first.rsplit_once('.').is_some_and(|(_, last)| last.eq_ignore_ascii_case(ending));
    let is_option = first.starts_with(['+', '-']) && first[1..].starts_with(char::is_alphabetic);
    is_option
        || first.starts_with('$')
        || !first.starts_with('`') && ["v", "sv", "vh", "svh", "f", "vf", "vlt"].into_iter().any(has_ending)
}

/// `--` also opens a comment of NuSMV, so this counts only if nothing else shows the format.
fn opens_with_long_option(text: &str) -> bool {
    let mut skipped = text[..text.len() - skip_comments(text).len()].lines();
    skipped.any(|line| {
        line.trim_start().strip_prefix("--").is_some_and(|rest| rest.starts_with(char::is_alphabetic))
    })
}

fn swapped() -> Error {
    Error::new("this is a specification, not a design: the arguments seem to be swapped")
        .help("the design comes first: `hyperpdl check DESIGN SPEC`")
}

/// The text after the white space and the comments, of any format, that open it.
fn skip_comments(mut text: &str) -> &str {
    loop {
        text = text.trim_start();
        let end = match text.as_bytes() {
            [b'#', ..] | [b'/', b'/', ..] | [b'-', b'-', ..] => "\n",
            [b'/', b'*', ..] => "*/",
            [b'/', b'-', b'-', ..] => "--/",
            _ => return text,
        };
        text = text.split_once(end).map_or("", |(_, rest)| rest);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn content_decides() {
        for (text, format) in [
            ("aag 0 0 0 0 0", Format::Aiger),
            ("/* c */ {}", Format::YosysJson),
            ("// c\n`timescale 1ns/1ps", Format::Verilog),
            ("typedef logic t;\nmodule m;\nproperty p; endproperty endmodule", Format::Verilog),
            ("# c\nprograms l r\ninit s", Format::Kts),
            ("-- c\nMODULE main", Format::Smv),
            ("Variables: (\"x\" Bool)", Format::AutoHyper),
        ] {
            assert_eq!(detect(text).unwrap(), format, "{text}");
        }
    }

    #[test]
    fn what_is_no_design_is_named() {
        for (text, cause) in [
            ("programs l, r\nproperty p: true", "swapped"),
            ("signals s = x\nproperty p: true", "swapped"),
            ("Forall (G (AP \"x\" 0))", "swapped"),
            (" # nothing\n", "empty"),
            ("# Yosys\nautoidx 1", "RTLIL"),
            (".model m", "BLIF"),
            ("hello", "unknown"),
        ] {
            assert!(detect(text).unwrap_err().message().contains(cause), "{text}");
        }
    }
}
