//! Text macros: their definitions, and the tokens that a use stands for.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::files::Files;
use super::lexer::{self, Gap, Kind, Token};
use super::syntax::{Tokens, spell};
use crate::base::error::Result;

pub type Macros<'a> = FxHashMap<&'a str, Rc<Macro<'a>>>;

pub const DEFINING: [&str; 3] = ["`define", "`undef", "`undefineall"];

/// The bytes that macros and headers may add to one file, with one more for each token.
pub const MAX_ADDED: usize = 1 << 25;

pub fn size(tokens: &[Token]) -> usize {
    tokens.iter().map(|token| token.text.len() + 1).sum()
}

pub struct Macro<'a> {
    /// Each name with its default; `None` for a macro without parentheses.
    pub parameters: Option<Vec<(&'a str, Vec<Token<'a>>)>>,
    body: Vec<Token<'a>>,
    /// Whether it comes from no `define, and so outlasts an `undefineall.
    pub is_predefined: bool,
}

impl<'a> Macro<'a> {
    /// From what follows the name in a definition.
    pub fn new(line: &[Token<'a>]) -> Self {
        if line.first().is_none_or(|first| first.text != "(" || first.gap != Gap::None) {
            return Self { parameters: None, body: line.to_vec(), is_predefined: false };
        }
        let end = line.after_group(0);
        let parameter =
            |tokens: &[Token<'a>]| Some((tokens.first()?.text, tokens.get(2..).unwrap_or_default().to_vec()));
        let parameters =
            line[1..(end - 1).max(1)].split_at_commas().into_iter().filter_map(parameter).collect();
        Self { parameters: Some(parameters), body: line[end..].to_vec(), is_predefined: false }
    }

    /// Whether using it can change the macros, or what is hidden from synthesis.
    pub fn has_side_effects(&self) -> bool {
        self.body
            .iter()
            .any(|token| matches!(token.text, "translate_on" | "`include") || DEFINING.contains(&token.text))
    }

    pub fn is_same(&self, other: &Self) -> bool {
        let heads = |one: &Self| {
            let parameters = one.parameters.as_ref()?.iter();
            Some(parameters.map(|(name, default)| (*name, spell(default))).collect::<Vec<_>>())
        };
        std::ptr::eq(self, other) || heads(self) == heads(other) && spell(&self.body) == spell(&other.body)
    }

    /// The body with these arguments, all at the place of `usage`.
    pub fn expand(
        &self,
        usage: Token<'a>,
        arguments: &[&[Token<'a>]],
        macros: &Macros<'a>,
        files: &'a Files,
    ) -> Result<Vec<Token<'a>>> {
        let parameters = self.parameters.as_deref().unwrap_or_default();
        if arguments.len() > parameters.len() && !matches!(arguments, [[]]) {
            let message = format!(
                "the macro {} takes {} arguments, not {}",
                usage.text,
                parameters.len(),
                arguments.len()
            );
            return Err(files.error(usage.place, message));
        }
        let (mut tokens, mut added): (Vec<Token>, _) = (Vec::new(), 0);
        for &token in &self.body {
            let (start, gap) =
                (tokens.len(), if token.gap == Gap::Continuation { Gap::Line } else { token.gap });
            match parameters.iter().position(|(name, _)| *name == token.text) {
                Some(index) => {
                    let given = arguments.get(index).copied().filter(|given| !given.is_empty());
                    let argument = given.unwrap_or(&parameters[index].1);
                    tokens.extend(argument.iter().map(|&one| Token { gap: one.gap.min(Gap::Space), ..one }));
                    // An empty argument leaves its gap behind.
                    tokens.extend(argument.is_empty().then_some(Token { text: "", ..token }));
                }
                None => tokens.push(token),
            }
            tokens[start].gap = gap;
            added += size(&tokens[start..]);
            if added > MAX_ADDED {
                return Err(files.error(usage.place, format!("{} expands past the limit", usage.text)));
            }
        }
        let mut tokens = paste(without_pasted_comments(tokens, files), macros, files)?;
        tokens.iter_mut().for_each(|token| token.place = usage.place);
        tokens.iter_mut().take(1).for_each(|first| first.gap = usage.gap.min(Gap::Space));
        Ok(tokens)
    }
}

/// A macro hides a comment's marks from its own definition by putting a pair of backticks into them.
fn without_pasted_comments<'a>(tokens: Vec<Token<'a>>, files: &'a Files) -> Vec<Token<'a>> {
    let is_mark = |tokens: &[Token], at: usize, mark: [&str; 2]| {
        [0, 1, 2].map(|step| tokens.text(at + step)) == [mark[0], "``", mark[1]]
    };
    let (mut kept, mut start) = (Vec::with_capacity(tokens.len()), 0);
    while start < tokens.len() {
        if !is_mark(&tokens, start, ["/", "*"]) && !is_mark(&tokens, start, ["/", "/"]) {
            kept.push(tokens[start]);
            start += 1;
            continue;
        }
        let mut rest = start + 3..tokens.len();
        let end = match tokens[start + 2].text {
            "*" => rest.find(|&at| is_mark(&tokens, at, ["*", "/"])).map(|at| at + 3),
            _ => rest.find(|&at| tokens[at].gap == Gap::Line),
        };
        let comment = &tokens[start..end.unwrap_or(tokens.len())];
        kept.extend(lexer::tokens(files.keep(spell(comment).replace("``", "")), 0).unwrap_or_default());
        start += comment.len();
    }
    kept
}

/// Joins what touches a pair of backticks, and reads it again. If that would name a macro that there is not,
/// the parts stay side by side, and are joined once the first has been expanded.
fn paste<'a>(tokens: Vec<Token<'a>>, macros: &Macros<'a>, files: &'a Files) -> Result<Vec<Token<'a>>> {
    let is_glue = |token: &Token| token.kind != Kind::Text && matches!(token.text, "``" | "");
    if !tokens.iter().any(is_glue) {
        return Ok(tokens);
    }
    let mut pasted = Vec::new();
    for run in tokens.chunk_by(|a, b| b.gap == Gap::None || is_glue(a) && a.text.is_empty()) {
        if !run.iter().any(is_glue) {
            pasted.extend(run);
            continue;
        }
        let kept: Vec<Token> = run
            .iter()
            .map(|&token| if is_glue(&token) { Token { text: "", ..token } } else { token })
            .collect();
        let start = pasted.len();
        pasted.extend(
            lexer::tokens(files.keep(spell(&kept)), 0)
                .map_err(|error| files.error(run[0].place, error.message()))?,
        );
        if pasted[start..]
            .iter()
            .any(|token| token.kind == Kind::Directive && !macros.contains_key(&token.text[1..]))
            && kept.iter().any(|token| token.kind == Kind::Directive)
        {
            pasted.splice(start.., kept.into_iter().filter(|token| !token.text.is_empty()));
        }
        pasted[start..].iter_mut().take(1).for_each(|first| first.gap = run[0].gap);
    }
    Ok(pasted)
}
