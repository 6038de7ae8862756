//! Takes out of the sources what only a simulator runs, and what lets synthesis depart from one.
//!
//! Invariant: every token that is left keeps its line, and the design keeps its meaning in simulation.

use rustc_hash::FxHashSet;

use super::{assumptions, promises};
use crate::base::error::Result;
use crate::frontend::verilog::assertions::{FATAL, is_printing};
use crate::frontend::verilog::files::Files;
use crate::frontend::verilog::items::Item;
use crate::frontend::verilog::lexer::{Kind, Token};
use crate::frontend::verilog::syntax::{CASES, PROCESSES, Tokens};

/// What the netlist is read with afterwards.
#[derive(Default)]
pub struct Findings {
    /// The places of the processes that promise to be combinational, by a `unique`, `priority` or `full_case`.
    pub combinational: FxHashSet<String>,
    pub has_promises: bool,
    /// Whether a `case` may have an item with `x` or `z`, which Yosys would take for a wildcard.
    pub has_unknown_items: bool,
}

/// With `keeps_promises`, synthesis may still depart where the source allows it to.
pub fn rewrite<'a>(
    item: &mut Item<'a>,
    keeps_promises: bool,
    findings: &mut Findings,
    files: &'a Files,
) -> Result<()> {
    let tokens = assumptions::neutralise(&item.tokens, files)?;
    let tokens = &(if keeps_promises { promises::as_keywords(&tokens) } else { tokens })[..];
    note_unknown_digits(tokens, findings);
    let mut output: Vec<Token> = Vec::with_capacity(tokens.len());
    // The keyword of the process or subroutine around a position, and where that ends.
    let (mut scope, mut end, mut at) = (tokens[0], 0, 0);
    while let Some(&token) = tokens.get(at) {
        let (text, is_inside) = (token.text, at < end);
        at += 1;
        match text {
            "final" if !is_inside && !matches!(tokens.text(at), "(" | ";") => at = tokens.after_statement(at),
            _ if promises::is_promise(tokens, at - 1) => {
                findings.has_promises = true;
                findings
                    .combinational
                    .extend((is_inside && text != "parallel_case").then(|| files.origin(scope.place)));
                output.extend(keeps_promises.then_some(token));
                output.extend(
                    (text.ends_with("_case") && token.kind == Kind::Word)
                        .then(|| token.with("was_a_promise")),
                );
            }
            _ if is_inside && (is_printing(text) || scope.text != "initial" && FATAL.contains(&text)) => {
                at = tokens.after_outer(at, ";");
                output.extend(token.words("begin end"));
            }
            _ => {
                match text {
                    "function" | "task"
                        if !is_inside
                            && !matches!(
                                tokens.text(at.wrapping_sub(2)),
                                "import" | "export" | "context" | "pure"
                            )
                            && tokens[at.saturating_sub(2)].kind != Kind::Text =>
                    {
                        (scope, end) =
                            (token, tokens.find(at, if text == "task" { "endtask" } else { "endfunction" }));
                    }
                    _ if text == "initial" || PROCESSES.contains(&text) => {
                        (scope, end) = (token, tokens.after_statement(at));
                        refuse_waits(&tokens[at - 1..end], files)?;
                    }
                    "@" if is_inside && scope.text == "task" => return Err(wait_error(token, files)),
                    _ => {}
                }
                output.push(token);
            }
        }
    }
    item.tokens = output;
    Ok(())
}

/// Delays are ignored, which is wrong only where a process goes on after it has waited.
fn refuse_waits(process: &[Token], files: &Files) -> Result<()> {
    let is_initial = process[0].text == "initial";
    let is_wait = |&at: &usize| match process[at].text {
        "@" => (is_initial || at > 1) && !matches!(process.text(at.wrapping_sub(2)), "property"),
        "#" => is_initial || at == 1,
        _ => false,
    };
    let wait = (1..process.len()).find(is_wait);
    // An `always` block may also open with `begin @(...)`.
    let opens_block = |at: usize| {
        !is_initial
            && at == 2
            && process[1].text == "begin"
            && process[3..].iter().all(|token| token.text != "@")
    };
    match wait.filter(|&at| !opens_block(at)).filter(|&at| {
        process[at..].iter().any(|token| matches!(token.text, "=" | "<=" | "$readmemh" | "$readmemb"))
    }) {
        Some(at) => Err(wait_error(process[at], files)),
        None => Ok(()),
    }
}

fn wait_error(wait: Token, files: &Files) -> crate::Error {
    files
        .error(wait.place, "this process waits and then goes on, which no circuit does")
        .help("put it under `ifndef SYNTHESIS")
}

fn note_unknown_digits(tokens: &[Token], findings: &mut Findings) {
    let (mut cases, mut in_parameter) = (Vec::new(), false);
    for (at, token) in tokens.iter().enumerate() {
        match token.text {
            "parameter" | "localparam" | "enum" => in_parameter = true,
            ";" => in_parameter = false,
            "endcase" => _ = cases.pop(),
            text if CASES.contains(&text) => cases.push(text),
            _ => {}
        }
        let (has_x, has_z) = (token.has_digit(&['x', 'X']), token.has_digit(&['z', 'Z', '?']));
        let is_no_wildcard = match cases.last() {
            Some(&"case") => has_x || has_z,
            Some(&"casez") => has_x,
            _ => false,
        };
        findings.has_unknown_items |=
            in_parameter && (has_x || has_z) || is_no_wildcard && tokens.text(at + 1) != ";";
    }
}
