//! What Yosys's own parser is not tested with, and the forms of the rest that it misreads without a word.

use rustc_hash::{FxHashMap, FxHashSet};

use super::declarations::{self, Type};
use crate::base::error::{Error, Result};
use crate::frontend::verilog::files::Files;
use crate::frontend::verilog::items::Item;
use crate::frontend::verilog::lexer::{Kind, Token};
use crate::frontend::verilog::syntax::{CASES, PROCESSES, Tokens};
use crate::frontend::verilog::{constructs, keywords};

/// What no simulator can run beside the circuit: free values, and what ends a design with wrong parameters.
const UNSIMULATED: &str =
    "$anyconst $anyseq $initstate $global_clock rand const $error $fatal $finish $stop $info $warning";

/// Statements inside one another that are looked into.
const MAX_DEPTH: usize = 200;

/// `is_old` is for a Yosys from before slang, which lets a clear win over a set whatever the source says.
pub fn refuse(item: &Item, is_old: bool, files: &Files) -> Result<()> {
    let tokens = &item.tokens[..];
    let declarations = declarations::scan(tokens, &mut FxHashMap::default());
    let declared: FxHashMap<&str, Type> = declarations.iter().map(|one| (one.name.text, one.of)).collect();
    let refusal = |at: usize, what: String| -> Error {
        files.error(tokens[at].place, format!("Yosys's own parser {what}"))
    };
    for (at, token) in tokens.iter().enumerate() {
        match token.text {
            "bind" => return Err(refusal(at, "drops this `bind`".into())),
            word if token.kind == Kind::Word && is_untested(word) => {
                return Err(refusal(at, format!("is not trusted with `{word}`")));
            }
            "$readmemh" | "$readmemb" if is_filled_before(tokens, at) => {
                return Err(refusal(
                    at,
                    "lets the earlier assignments to this memory win over the file".into(),
                ));
            }
            "function" | "task"
                if tokens.text(at + 1) != "automatic" && tokens.text(item.start + 1) != "automatic" =>
            {
                let end = tokens.find(at, if token.text == "task" { "endtask" } else { "endfunction" });
                if let Some(name) = kept_variable(&tokens[at..end]) {
                    return Err(refusal(
                        at,
                        format!("forgets the value that `{name}` keeps from one call to the next"),
                    ));
                }
            }
            text if PROCESSES.contains(&text) && overtaken(tokens, at).is_some() => {
                let name = overtaken(tokens, at).unwrap_or_default();
                return Err(refusal(
                    at,
                    format!("lets a blocking assignment to `{name}` win over a non-blocking one"),
                ));
            }
            text if is_old && PROCESSES.contains(&text) && misplaced(tokens, at, &declared).is_some() => {
                let name = misplaced(tokens, at, &declared).unwrap_or_default();
                return Err(refusal(
                    at,
                    format!("writes the wrong bits of `{name}`, whose last index is not 0, in this version"),
                ));
            }
            "'" if is_old && tokens.text(at + 1) == "(" && is_inner_cast(tokens, at, &declared) => {
                return Err(refusal(at, "gives this cast the width of its operand in this version".into()));
            }
            "$countones" if !is_sign_immaterial(tokens, at) => {
                return Err(refusal(at, "takes the result of `$countones` as unsigned".into()));
            }
            text if tokens.text(at + 1) == "[" && has_signed_index(tokens, at, &declared) => {
                return Err(refusal(
                    at,
                    format!("takes this signed index of the array `{text}` for an unsigned one"),
                ));
            }
            text if is_old && PROCESSES.contains(&text) && sets_before_clearing(tokens, at) => {
                return Err(refusal(
                    at,
                    "ignores the priority of these asynchronous controls in this version".into(),
                ));
            }
            _ => {}
        }
    }
    Ok(())
}

fn is_untested(word: &str) -> bool {
    (word.starts_with('$') || keywords::is_keyword(word))
        && !constructs::is_tested_with_own_parser(word)
        && !UNSIMULATED.split(' ').any(|known| known == word)
}

/// Whether the cast whose apostrophe is at `at` is of a signal, and is not all that an assignment assigns.
fn is_inner_cast(tokens: &[Token], at: usize, declared: &FxHashMap<&str, Type>) -> bool {
    let size = at.saturating_sub(1);
    let is_opener = |&start: &usize| tokens[start].text == "(" && tokens.after_group(start) == at;
    let start = if tokens.text(size) == ")" { (0..at).rfind(is_opener).unwrap_or(0) } else { size };
    let is_assigned = matches!(tokens.text(start.wrapping_sub(1)), "=" | "<=");
    let end = tokens.after_group(at + 1);
    tokens[at..end].iter().any(|token| declared.contains_key(token.text))
        && !(is_assigned && matches!(tokens.text(end), ";" | ","))
}

/// Whether the call at `at` is a whole value, or one side of a comparison with a plain number.
fn is_sign_immaterial(tokens: &[Token], at: usize) -> bool {
    let (before, after) = (tokens.text(at.wrapping_sub(1)), tokens.after_group(at + 1));
    let is_compared = matches!(tokens.text(after), "==" | "!=" | "<" | "<=" | ">" | ">=")
        && tokens.text(after + 1).parse::<i32>().is_ok()
        && matches!(tokens.text(after + 2), ")" | ";" | "&&" | "||" | "?");
    matches!(before, "=" | "(" | "&&" | "||") && is_compared
        || matches!(before, "=" | "<=") && tokens.text(after) == ";"
}

/// A variable that a process assigns with `<=`, and further down with `=`.
fn overtaken<'a>(tokens: &[Token<'a>], process: usize) -> Option<&'a str> {
    let (body, mut deferred) = (&tokens[process..tokens.after_statement(process + 1)], FxHashSet::default());
    let mut targets = (0..body.len()).filter(|&at| body[at].name().is_some() && is_target(body, at));
    let found = targets.find(|&at| {
        match (at..body.len()).map(|at| body[at].text).find(|text| matches!(*text, "=" | "<=")) {
            Some("<=") => {
                deferred.insert(body[at].text);
                false
            }
            _ => deferred.contains(body[at].text),
        }
    });
    found.map(|at| body[at].text)
}

/// A vector with an offset that a process without edges writes at a varying place, and does not set before it branches.
fn misplaced<'a>(tokens: &[Token<'a>], process: usize, declared: &FxHashMap<&str, Type>) -> Option<&'a str> {
    let body = &tokens[process..tokens.after_statement(process + 1)];
    let straight =
        body.iter().position(|token| token.text == "if" || CASES.contains(&token.text)).unwrap_or(body.len());
    let is_set =
        |name: &str| (0..straight).any(|at| body[at].text == name && matches!(body.text(at + 1), "=" | "<="));
    let is_counter = |name: &str| {
        body.windows(4).any(|head| head[0].text == "for" && head[2..].iter().any(|token| token.text == name))
    };
    let varies = |open: usize| {
        body[open..body.after_group(open)]
            .iter()
            .any(|token| declared.contains_key(token.text) && !is_counter(token.text))
    };
    let is_misplaced = |&at: &usize| {
        body.text(at + 1) == "["
            && declared.get(body[at].text).is_some_and(|of| of.is_shifted && of.unpacked_dimensions == 0)
            && is_target(body, at)
            && varies(at + 1)
            && !is_set(body[at].text)
    };
    let has_edges = body.iter().any(|token| matches!(token.text, "posedge" | "negedge"));
    (0..body.len()).filter(|_| !has_edges).find(is_misplaced).map(|at| body[at].text)
}

/// Whether the name at `at` is an array, with an index that can be negative in fewer than 32 bits.
fn has_signed_index(tokens: &[Token], at: usize, declared: &FxHashMap<&str, Type>) -> bool {
    if declared.get(tokens[at].text).is_none_or(|array| array.unpacked_dimensions == 0) {
        return false;
    }
    let index = &tokens[at + 1..tokens.after_group(at + 1)];
    let mut operands = (0..index.len())
        .filter_map(|at| Some((declared.get(index[at].text)?, index.text(at + 1))))
        .peekable();
    index.text(1) == "$signed"
        || operands.peek().is_some()
            && operands.all(|(of, next)| of.is_short_signed && next != "[")
            && !matches!(index.text(1), "$unsigned" | "{")
}

/// Whether the name at `at` is the whole or a part of what a statement assigns.
pub fn is_target(tokens: &[Token], at: usize) -> bool {
    let mut end = at + 1;
    while tokens.text(end) == "[" {
        end = tokens.after_group(end);
    }
    let opener = || tokens[..at].iter().rposition(|token| matches!(token.text, "{" | ";" | "=" | "<="));
    if matches!(tokens.text(end), "," | "}")
        && let Some(opener) = opener().filter(|&opener| tokens[opener].text == "{")
    {
        end = tokens.after_group(opener);
    }
    tokens.text(end) == "=" || tokens.text(end) == "<=" && tokens.text(at.wrapping_sub(1)) != "("
}

/// Whether an `initial` block has assigned the memory before the `$readmem` at `call` loads it.
fn is_filled_before(tokens: &[Token], call: usize) -> bool {
    let arguments =
        tokens.get(call + 2..tokens.after_group(call + 1) - 1).unwrap_or_default().split_at_commas();
    let memory = arguments.get(1).map_or("", |argument| argument.text(0));
    let blocks = (0..call).filter(|&at| tokens[at].text == "initial");
    blocks
        .flat_map(|start| start..tokens.after_statement(start + 1).min(call))
        .any(|at| tokens[at].text == memory && is_target(tokens, at))
}

/// Whether a process has two asynchronous controls or more, of which any but the last is no clear.
fn sets_before_clearing(tokens: &[Token], process: usize) -> bool {
    let body = tokens.after_timing(process + 1);
    let edges =
        tokens[process..body.max(process)].iter().filter(|token| token.text.ends_with("edge")).count();
    if tokens.text(process + 1) != "@" || edges < 3 {
        return false;
    }
    let branch = tokens.after_group(tokens.find(body, "if") + 1);
    let end = (3..edges).fold(tokens.after_statement(branch), |end, _| {
        tokens.after_statement(tokens.after_group(tokens.find(end, "if") + 1))
    });
    let assignments = (branch..end).filter(|&at| matches!(tokens[at].text, "<=" | "="));
    let is_zero = |at: usize| {
        let value = &tokens[at + 1..tokens.find(at, ";")];
        let digits = value.last().filter(|last| last.kind == Kind::Number && value.len() <= 2);
        digits.is_some_and(|last| {
            last.text.trim_start_matches(['\'', 'b', 'd', 'h', 'o']).chars().all(|digit| "0_".contains(digit))
        })
    };
    !assignments.into_iter().all(is_zero)
}

/// A static variable of a subroutine that may be read before this call has written it.
fn kept_variable<'a>(subroutine: &[Token<'a>]) -> Option<&'a str> {
    let declarations = declarations::scan(subroutine, &mut FxHashMap::default());
    let header = subroutine.after_outer(0, ";");
    let locals = declarations
        .iter()
        .filter(|one| !one.is_port && one.at >= header && subroutine.text(one.at + 1) != "=");
    let flow = Flow { tokens: subroutine, locals: locals.map(|one| one.at).collect() };
    flow.statements(header..subroutine.len(), &mut FxHashSet::default(), 0).err()
}

/// A definite-assignment analysis. Loops count as entered, and a `case` as complete.
struct Flow<'a, 'b> {
    tokens: &'b [Token<'a>],
    /// Where the variables without an initial value are declared.
    locals: FxHashSet<usize>,
}

type Span = std::ops::Range<usize>;
type Read<'a> = std::result::Result<(), &'a str>;

impl<'a> Flow<'a, '_> {
    fn statements(&self, mut span: Span, unwritten: &mut FxHashSet<&'a str>, depth: usize) -> Read<'a> {
        while !span.is_empty() && depth < MAX_DEPTH {
            let end = self.tokens.after_statement(span.start).min(span.end);
            self.statement(span.start..end, unwritten, depth + 1)?;
            span.start = end;
        }
        Ok(())
    }

    fn statement(&self, span: Span, unwritten: &mut FxHashSet<&'a str>, depth: usize) -> Read<'a> {
        let (tokens, keyword) = (self.tokens, self.tokens[span.start].text);
        let head = tokens.after_group(span.start + 1).min(span.end);
        let mut arms = Vec::new();
        match keyword {
            "begin" => {
                let end = span.clone().rfind(|&at| tokens[at].text == "end").unwrap_or(span.end);
                return self.statements(tokens.after_label(span.start + 1)..end, unwritten, depth);
            }
            "for" | "while" | "repeat" => {
                let first = tokens.find(span.start, ";").min(head);
                self.simple(span.start..first, unwritten)?;
                return self.statements(head..span.end, unwritten, depth);
            }
            "if" => {
                let middle = tokens.after_statement(head).min(span.end);
                arms.extend([head..middle, (middle + 1).min(span.end)..span.end]);
            }
            _ if CASES.contains(&keyword) => {
                let mut at = head;
                while at + 1 < span.end {
                    let start = if tokens[at].text == "default" {
                        at + 1 + usize::from(tokens.text(at + 1) == ":")
                    } else {
                        tokens.after_outer(at, ":")
                    };
                    at = tokens.after_statement(start).min(span.end);
                    arms.push(start..at);
                }
            }
            _ => return self.simple(span, unwritten),
        }
        self.simple(span.start..head, unwritten)?;
        let before = std::mem::take(unwritten);
        for arm in arms {
            let mut after = before.clone();
            self.statements(arm, &mut after, depth)?;
            unwritten.extend(after);
        }
        Ok(())
    }

    fn simple(&self, span: Span, unwritten: &mut FxHashSet<&'a str>) -> Read<'a> {
        let uses =
            span.clone().filter(|at| unwritten.contains(self.tokens[*at].text) && !self.locals.contains(at));
        // A task may write its arguments.
        let is_call =
            self.tokens.text(span.start + 1) == "(" && self.tokens.text(span.end.wrapping_sub(1)) == ";";
        let (written, read): (Vec<usize>, Vec<usize>) =
            uses.partition(|&at| is_call || is_target(self.tokens, at));
        written.iter().for_each(|&at| _ = unwritten.remove(self.tokens[at].text));
        unwritten.extend(span.filter(|at| self.locals.contains(at)).map(|at| self.tokens[at].text));
        read.first().map_or(Ok(()), |&at| Err(self.tokens[at].text))
    }
}

/// Warns of a process that reads a signal which its list of events lacks.
pub fn warn_of_incomplete_lists(item: &Item, files: &Files) {
    let tokens = &item.tokens[..];
    let mut signals: Option<FxHashSet<&str>> = None;
    for at in (0..tokens.len()).filter(|&at| tokens[at].text == "always" && tokens.text(at + 1) == "@") {
        let (body, end) = (tokens.after_timing(at + 1), tokens.after_statement(at + 1));
        let events = &tokens[at + 2..body];
        if events.iter().any(|token| token.text == "*" || token.text.ends_with("edge")) {
            continue;
        }
        let signals = signals.get_or_insert_with(|| {
            let declarations = declarations::scan(tokens, &mut FxHashMap::default());
            declarations
                .iter()
                .filter(|one| one.of.unpacked_dimensions == 0)
                .map(|one| one.name.text)
                .collect()
        });
        let used = || (body..end).filter(|&inner| signals.contains(tokens[inner].text));
        let assigned = used().filter(|&inner| is_target(tokens, inner)).map(|inner| tokens[inner].text);
        let known: FxHashSet<&str> = assigned.chain(events.iter().map(|token| token.text)).collect();
        if let Some(name) = used().map(|inner| tokens[inner].text).find(|name| !known.contains(name)) {
            let origin = files.origin(tokens[at].place);
            files.warn(format!("{origin}: this process reads `{name}` but does not wait for it; it is read as `always @*`, as synthesis does and a simulator does not"));
        }
    }
}
