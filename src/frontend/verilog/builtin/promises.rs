//! `unique`, `priority`, `full_case` and `parallel_case`: promises that let synthesis depart from a simulator.

use crate::frontend::verilog::lexer::{Kind, Token};
use crate::frontend::verilog::syntax::{CASES, Tokens};

/// Whether the token at `at` is one.
pub fn is_promise(tokens: &[Token], at: usize) -> bool {
    match tokens[at].text {
        "unique" | "unique0" | "priority" => {
            tokens.text(at + 1) == "if" || CASES.contains(&tokens.text(at + 1))
        }
        "full_case" | "parallel_case" => {
            tokens[at].kind == Kind::Pragma
                || matches!(tokens.text(at.wrapping_sub(1)), "*" | ",")
                    && tokens.text(tokens.find(at, ")") - 1) == "*"
        }
        _ => false,
    }
}

/// Spells each promise as a keyword before a `case`, which is the one form that the parser acts on.
pub fn as_keywords<'a>(tokens: &[Token<'a>]) -> Vec<Token<'a>> {
    let mut tokens = tokens.to_vec();
    while let Some(at) =
        (0..tokens.len()).find(|&at| is_promise(&tokens, at) && tokens[at].text.ends_with("_case"))
    {
        let (promise, is_case) = (tokens[at], |at: &usize| CASES.contains(&tokens[*at].text));
        let case = if promise.kind == Kind::Pragma {
            (0..at).rfind(is_case)
        } else {
            (at..tokens.len()).find(is_case)
        };
        tokens[at] = promise.with(if promise.kind == Kind::Pragma { "" } else { "was_a_promise" });
        let Some(case) = case.filter(|&case| case > 0) else { continue };
        let keyword = if promise.text == "full_case" { "priority" } else { "unique0" };
        if !is_promise(&tokens, case - 1) {
            tokens.insert(case, tokens[case].with(keyword));
        } else if tokens[case - 1].text != keyword {
            tokens[case - 1].text = "unique";
        }
    }
    while let Some(at) = (0..tokens.len()).find(|&at| is_promise(&tokens, at) && tokens.text(at + 1) == "if")
    {
        let (keyword, mut next) = (tokens[at], at + 1);
        let mut case: Vec<Token> = keyword.words("case ( 1'b1 )").collect();
        loop {
            let is_arm = tokens.text(next) == "if";
            let body = if is_arm { tokens.after_group(next + 1) } else { next };
            case.extend(
                keyword
                    .words(if is_arm { "|" } else { "default" })
                    .chain(tokens[body.min(next + 1)..body].iter().copied()),
            );
            next = tokens.after_statement(body);
            case.extend(keyword.words(":").chain(tokens[body..next].iter().copied()));
            if !is_arm || tokens.text(next) != "else" {
                break;
            }
            next += 1;
        }
        case.push(keyword.with("endcase"));
        tokens.splice(at + 1..next, case);
    }
    tokens
}
