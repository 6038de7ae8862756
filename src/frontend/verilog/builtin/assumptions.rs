//! Makes every assertion true, and leaves the assumptions in a form that Yosys models or refuses.
//!
//! Invariant: an assumption is never taken out, nor anything that its meaning depends on.

use super::misread::is_target;
use crate::base::error::Result;
use crate::frontend::verilog::files::Files;
use crate::frontend::verilog::keywords::is_keyword;
use crate::frontend::verilog::lexer::Token;
use crate::frontend::verilog::syntax::{ASSERTIONS, Tokens};

/// Declarations that only assertions and coverage use.
const DECLARATIONS: [(&str, &str); 4] = [
    ("property", "endproperty"),
    ("sequence", "endsequence"),
    ("covergroup", "endgroup"),
    ("clocking", "endclocking"),
];

pub fn neutralise<'a>(tokens: &[Token<'a>], files: &'a Files) -> Result<Vec<Token<'a>>> {
    let (mut output, mut at): (Vec<Token>, _) = (Vec::with_capacity(tokens.len()), 0);
    while let Some(&token) = tokens.get(at) {
        let declaration = DECLARATIONS.iter().find(|(opener, _)| *opener == token.text);
        at = match (token.text, declaration) {
            (text, _)
                if ASSERTIONS.contains(&text)
                    && matches!(tokens.text(at + 1), "(" | "property" | "sequence" | "final" | "#") =>
            {
                let (open, close) = (tokens.find(at, "("), tokens.after_condition(at));
                let actions = &tokens[close..tokens.after_statement(at).max(close)];
                if (0..actions.len()).any(|at| is_assignment(actions, at)) {
                    let message =
                        "an assertion that changes something, which synthesis leaves out, cannot be modelled";
                    return Err(files.error(token.place, message).help("put it under `ifndef SYNTHESIS"));
                }
                if matches!(text, "assume" | "restrict") && open + 1 < close {
                    output.push(token.with("assume"));
                    output.extend(&tokens[at + 1..=open]);
                    output.extend(assumption(tokens, &tokens[open + 1..close - 1], token, files)?);
                    output.extend(token.words(") ;"));
                } else {
                    output.extend(token.words(if open == at + 1 {
                        "assert ( 1 ) ;"
                    } else {
                        "assert property ( 1 ) ;"
                    }));
                }
                tokens.after_statement(at)
            }
            ("default", _) if tokens.text(at + 1) == "disable" => tokens.after_outer(at, ";"),
            ("default" | "global", _) if tokens.text(at + 1) == "clocking" => at + 1,
            ("clocking", _) if tokens.text(at + 2) == ";" => at + 3,
            (_, Some((_, closer))) if tokens.find(at, closer) < tokens.len() => {
                tokens.after_label(tokens.find(at, closer) + 1)
            }
            _ => {
                output.push(token);
                at + 1
            }
        };
    }
    Ok(output)
}

/// Whether an assignment, a step such as `++` or the call of a task of the design stands at a position.
fn is_assignment(tokens: &[Token], at: usize) -> bool {
    let (text, starts) =
        (tokens[at].text, matches!(tokens.text(at.wrapping_sub(1)), "" | ";" | "begin" | "else"));
    let is_name = tokens[at].name().is_some_and(|name| !name.starts_with('$') && !is_keyword(name));
    starts && is_name
        || text == "="
        || matches!(text, "+" | "-") && tokens.text(at + 1) == text
        || text == "<=" && is_target(tokens, at.saturating_sub(1))
}

/// The condition with a named property, the module's defaults and `|->` spelt out.
fn assumption<'a>(
    module: &[Token<'a>],
    condition: &[Token<'a>],
    keyword: Token<'a>,
    files: &'a Files,
) -> Result<Vec<Token<'a>>> {
    let is_ambiguous = |first: &str, second: &str| {
        module.windows(2).filter(|pair| pair[0].text == first && pair[1].text == second).count() > 1
    };
    if is_ambiguous("default", "disable")
        || is_ambiguous("default", "clocking")
        || is_ambiguous("property", condition.text(0)) && condition.len() == 1
    {
        return Err(files.error(
            keyword.place,
            "Yosys's own parser cannot tell which of several properties or defaults this assumption has",
        ));
    }
    let following = |first: &str, second: &str| {
        (0..module.len())
            .find(|&at| module[at].text == first && module.text(at + 1) == second)
            .map(|at| at + 2)
    };
    let mut body = condition;
    if let [name] = condition
        && let Some(start) = following("property", name.text).filter(|&start| module.text(start) == ";")
    {
        body = &module[start + 1..module.find(start, "endproperty")];
        body = &body[..body.find(0, ";")];
    }
    let is_concurrent = module
        .iter()
        .zip(&module[1..])
        .any(|(a, b)| a.place == keyword.place && a.text == keyword.text && b.text == "property");
    let (mut clock, rest) = body.split_at(if body.text(0) == "@" { body.after_timing(0) } else { 0 });
    let (mut disable, rest) = rest.split_at(if rest.text(0) == "disable" { rest.after_group(2) } else { 0 });
    if let Some(start) = following("default", "clocking").filter(|_| is_concurrent && clock.is_empty()) {
        let start = if module.text(start + 1) == ";" {
            following("clocking", module.text(start)).unwrap_or(start)
        } else {
            start
        };
        let event = module.find(start, "@");
        clock = &module[event..module.after_timing(event).max(event)];
    }
    if let Some(start) = following("default", "disable").filter(|_| is_concurrent && disable.is_empty()) {
        disable = &module[start - 1..module.after_outer(start, ";") - 1];
    }
    if let Some(operator) = rest.iter().find(|token| matches!(token.text, "|=>" | "##")) {
        let message = format!(
            "this assumption spans several cycles with `{}`, which cannot be modelled",
            operator.text
        );
        return Err(files
            .error(keyword.place, message)
            .help("put it under `ifndef SYNTHESIS, and state it in the spec with `assuming`"));
    }
    let arrow = rest.after_outer(0, "|->");
    let mut alternatives: Vec<(&str, &[Token])> =
        disable.get(2..).map(|reset| ("(", reset)).into_iter().collect();
    match rest.text(arrow.wrapping_sub(1)) {
        "|->" => alternatives.extend([("! (", &rest[..arrow - 1]), ("(", &rest[arrow..])]),
        _ if alternatives.is_empty() => {
            return Ok([clock, rest]
                .concat()
                .into_iter()
                .map(|token| Token { place: keyword.place, ..token })
                .collect());
        }
        _ => alternatives.push(("(", rest)),
    }
    let mut tokens = clock.to_vec();
    for (index, (opener, operand)) in alternatives.into_iter().enumerate() {
        tokens.extend((index > 0).then(|| keyword.with("||")));
        tokens.extend(keyword.words(opener).chain(operand.iter().copied()).chain(keyword.words(")")));
    }
    Ok(tokens.into_iter().map(|token| Token { place: keyword.place, ..token }).collect())
}
