//! MCHyper's syntax: constructors before their operands, as in `Forall (G (AP "x" 0))`.
//!
//! Path 0 is that of the outermost quantifier, and is called `a`. `And` and `Or` take two operands,
//! so a long conjunction is a deep tree: the parser keeps a stack of its own and flattens it.

use super::scanner::Scanner;
use crate::base::error::Result;
use crate::spec::ast::{Binary, Class, Expr, ExprKind, Item, List, Name, Quantifier, SignalRef, Unary, Word};

const ATOMS: [&str; 5] = ["AP", "Const", "SameInputsExcept", "EqualOn", "SameState"];
const PAST_OPERATORS: [&str; 5] = ["Y", "O", "H", "Since", "Trigger"];
const OPERATORS: [(&str, Operator); 14] = [
    ("And", Operator::And),
    ("Eq", Operator::Binary(Binary::Iff)),
    ("Neg", Operator::Unary(Unary::Not)),
    ("Or", Operator::Or),
    ("Neq", Operator::Differs),
    ("Implies", Operator::Binary(Binary::Implies)),
    ("X", Operator::Unary(Unary::Next)),
    ("F", Operator::Unary(Unary::Finally)),
    ("G", Operator::Unary(Unary::Globally)),
    ("Until", Operator::Binary(Binary::Until)),
    ("WUntil", Operator::Binary(Binary::WeakUntil)),
    ("Release", Operator::Binary(Binary::Release)),
    ("Forall", Operator::Quantifier(Quantifier::Forall)),
    ("Exists", Operator::Quantifier(Quantifier::Exists)),
];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Operator {
    Unary(Unary),
    Binary(Binary),
    Quantifier(Quantifier),
    And,
    Or,
    Differs,
}

/// An operator that waits for operands.
struct Frame {
    operator: Operator,
    start: usize,
    /// The brackets that were opened just before it.
    brackets: usize,
    missing: usize,
    /// Where its operands begin among those that are finished.
    first_operand: usize,
    /// Whether it leaves its operands to the same junction above it.
    is_merged: bool,
}

struct Parser<'a> {
    scanner: Scanner<'a>,
    frames: Vec<Frame>,
    operands: Vec<Expr>,
    depth: usize,
    paths: usize,
}

pub fn parse(text: &str) -> Result<Expr> {
    let mut parser =
        Parser { scanner: Scanner::new(text), frames: Vec::new(), operands: Vec::new(), depth: 0, paths: 0 };
    loop {
        let brackets = parser.open();
        let start = parser.scanner.at;
        let word = parser.scanner.word();
        if let Some(&(_, operator)) = OPERATORS.iter().find(|(name, _)| *name == word) {
            parser.enter(operator, start, brackets)?;
            continue;
        }
        let kind = parser.atom(word, start)?;
        parser.operands.push(Expr::new(kind, parser.scanner.since(start)));
        parser.close(brackets)?;
        if let Some(formula) = parser.reduce()? {
            return parser.scanner.expect_end().map(|()| formula);
        }
    }
}

fn path_name(index: usize) -> String {
    ('a'..='z').nth(index).map_or_else(|| format!("p{index}"), String::from)
}

impl Parser<'_> {
    fn open(&mut self) -> usize {
        std::iter::from_fn(|| self.scanner.eat("(").then_some(())).count()
    }

    fn close(&mut self, brackets: usize) -> Result<()> {
        (0..brackets).try_for_each(|_| self.scanner.expect(")"))
    }

    fn enter(&mut self, operator: Operator, start: usize, brackets: usize) -> Result<()> {
        let is_merged = matches!(operator, Operator::And | Operator::Or)
            && self.frames.last().is_some_and(|above| above.operator == operator);
        let missing = if matches!(operator, Operator::Unary(_) | Operator::Quantifier(_)) { 1 } else { 2 };
        self.frames.push(Frame {
            operator,
            start,
            brackets,
            missing,
            first_operand: self.operands.len(),
            is_merged,
        });
        self.paths += usize::from(matches!(operator, Operator::Quantifier(_)));
        self.depth += usize::from(!is_merged);
        self.scanner.check_depth(self.depth)
    }

    /// After an operand, finishes every operator that it completes. The last one is the formula.
    fn reduce(&mut self) -> Result<Option<Expr>> {
        while let Some(mut frame) = self.frames.pop() {
            frame.missing -= 1;
            if frame.missing > 0 {
                self.frames.push(frame);
                return Ok(None);
            }
            if !frame.is_merged {
                self.depth -= 1;
                let formula = self.build(&frame);
                self.operands.push(formula);
            }
            self.close(frame.brackets)?;
        }
        Ok(self.operands.pop())
    }

    fn build(&mut self, frame: &Frame) -> Expr {
        let span = self.scanner.since(frame.start);
        let mut operands = self.operands.split_off(frame.first_operand);
        let mut next = || Box::new(operands.remove(0));
        let kind = match frame.operator {
            Operator::Unary(operator) => ExprKind::Unary(operator, next()),
            Operator::Binary(operator) => ExprKind::Binary(operator, next(), next()),
            Operator::Differs => ExprKind::Unary(
                Unary::Not,
                Box::new(Expr::new(ExprKind::Binary(Binary::Iff, next(), next()), span)),
            ),
            Operator::Quantifier(quantifier) => {
                self.paths -= 1;
                let name = Name::new(path_name(self.paths), frame.start..frame.start + "Forall".len());
                ExprKind::Quantified(quantifier, name, next())
            }
            Operator::And => ExprKind::And(operands),
            Operator::Or => ExprKind::Or(operands),
        };
        Expr::new(kind, span)
    }

    fn atom(&mut self, word: &str, start: usize) -> Result<ExprKind> {
        let span = self.scanner.since(start);
        let whole = |class| List { items: vec![Item::Class(class, span)], span, ..List::default() };
        Ok(match word {
            "AP" => ExprKind::Word(Box::new(Word::Signal(self.signal()?, Some(self.path()?)))),
            "Const" => {
                let brackets = self.open();
                let value = self.scanner.eat("True");
                if !value && !self.scanner.eat("False") {
                    return Err(self.scanner.expected("`True` or `False`"));
                }
                self.close(brackets).map(|()| ExprKind::Const(value))?
            }
            "SameState" => ExprKind::Same(vec![self.path()?, self.path()?], whole(Class::State)),
            "EqualOn" => ExprKind::Same(vec![self.path()?, self.path()?], self.list()?),
            "SameInputsExcept" => {
                let paths = vec![self.path()?, self.path()?];
                ExprKind::Same(paths, List { except: Some(Box::new(self.list()?)), ..whole(Class::Inputs) })
            }
            "" => return Err(self.scanner.expected("a formula")),
            _ if PAST_OPERATORS.contains(&word) => {
                return Err(self.scanner.error(span, format!("the past operator `{word}` is not supported")));
            }
            _ => {
                let known = OPERATORS.iter().map(|&(name, _)| name).chain(ATOMS);
                return Err(self
                    .scanner
                    .error(span, format!("MCHyper has no operator `{word}`"))
                    .suggest(word, known));
            }
        })
    }

    /// MCHyper calls an input, a latch or an output without a symbol `]i0`, `]l0` or `]o0`.
    fn signal(&mut self) -> Result<SignalRef> {
        let mut name = self.scanner.quoted()?;
        let number = name.text.strip_prefix(']').and_then(|rest| rest.strip_prefix(['i', 'l', 'o']));
        if number.is_some_and(|number| number.parse::<usize>().is_ok()) {
            name.text.remove(0);
        }
        Ok(SignalRef::exact(name))
    }

    fn path(&mut self) -> Result<Name> {
        let brackets = self.open();
        let (start, digits) = (self.scanner.at, self.scanner.take_while(|c| c.is_ascii_digit()));
        let span = self.scanner.since(start);
        match digits.parse() {
            Ok(index) if index < self.paths => {
                self.close(brackets).map(|()| Name::new(path_name(index), span))
            }
            _ if digits.is_empty() => Err(self.scanner.expected("a path's number")),
            _ => {
                let error = self.scanner.error(span, format!("no quantifier binds path {digits}"));
                Err(error.help("the outermost quantifier binds path 0, the next one path 1"))
            }
        }
    }

    fn list(&mut self) -> Result<List> {
        let brackets = self.open();
        let (start, mut items) = (self.scanner.at, Vec::new());
        self.scanner.expect("[")?;
        while !self.scanner.eat("]") {
            if !items.is_empty() {
                self.scanner.expect(",")?;
            }
            items.push(Item::Signal(self.signal()?));
        }
        let list = List { items, except: None, lenient: true, span: self.scanner.since(start) };
        self.close(brackets).map(|()| list)
    }
}
