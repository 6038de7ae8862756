//! The design that stands in when there is none: its paths are all traces over the propositions.
//!
//! It has no state. Each bit of each proposition is an input, and further inputs pick exactly one of
//! the declared programs in each step. Widths are inferred from how the propositions are used.

use rustc_hash::FxHashMap;

use super::Formula;
use super::ast::{Comparator, Constant, Name, Operator, Selector, SignalRef};
use super::limits::MAX_WIDTH;
use super::skeleton::{Atom, Body, HintValue, Operand, Part, Selection, Skeleton};
use super::source::Source;
use crate::base::error::Result;
use crate::circuit::{Design, Encoding, Lit, Role, Signal, words};

/// The design for these properties, and warnings about the widths that had to be guessed.
pub fn design(source: &Source, alphabet: &[Name], skeletons: &[Skeleton]) -> Result<(Design, Vec<String>)> {
    let mut usage = Usage { source, propositions: Vec::new(), by_name: FxHashMap::default() };
    for skeleton in skeletons {
        if let Body::NoFlow(policy) = &skeleton.body {
            return Err(
                source.error(policy.span, "`noflow` needs a design, and `sat` and `implies` have none")
            );
        }
        skeleton.atoms.iter().try_for_each(|atom| usage.atom(atom))?;
        for hint in &skeleton.hints {
            usage.signal(&hint.input)?;
            if let HintValue::Word(word) = &hint.value {
                usage.compared(&Operand::Signal(hint.input.clone(), hint.path), word, false)?;
            }
        }
    }
    let (mut design, mut warnings) = (Design::new("traces"), Vec::new());
    for index in 0..usage.propositions.len() {
        let root = usage.root(index);
        let (name, width) = (&usage.propositions[index].name, usage.propositions[root].width);
        if design.inputs.len() + width.bits() > MAX_WIDTH {
            return Err(source
                .error(name.span, format!("the propositions have more than the limit of {MAX_WIDTH} bits")));
        }
        if width.is_guessed() {
            let (name, bits) = (&name.text, width.bits());
            warnings.push(format!(
                "`{name}` is taken to have a width of {bits}; a slice such as `{name}[7:0]` sets another"
            ));
        }
        let bits = (0..width.bits()).map(|_| design.add_input()).collect();
        design.signals.add(Signal::new(&name.text, Role::Input, bits));
    }
    add_programs(&mut design, alphabet);
    Ok((design, warnings))
}

/// Numbers the programs in binary; the surplus numbers mean the last one.
fn add_programs(design: &mut Design, alphabet: &[Name]) {
    let Some(last) = alphabet.len().checked_sub(1) else { return };
    let width = alphabet.len().next_power_of_two().ilog2() as usize;
    let choice: Vec<Lit> = (0..width).map(|_| design.add_input()).collect();
    let last = words::constant(last as i64, width);
    let is_surplus = words::less(&mut design.aig, &last, &choice, false);
    let number = words::mux(&mut design.aig, is_surplus, &last, &choice);
    for (code, name) in alphabet.iter().enumerate() {
        let taken = words::equal(&mut design.aig, &number, &words::constant(code as i64, width));
        design.programs.push((name.text.clone(), taken));
    }
    if width > 0 {
        let mut signal = Signal::new("program", Role::Input, number);
        signal.encoding = Encoding::Symbols(alphabet.iter().map(|name| name.text.clone()).collect());
        design.signals.add(signal);
    }
}

/// What is known of a width.
#[derive(Clone, Copy, Default)]
struct Width {
    /// The most that a slice, a sized constant or a use as a formula asks for.
    stated: usize,
    /// The most that an unsized constant or an ordering needs.
    needed: usize,
    is_formula: bool,
    is_ordered: bool,
}

impl Width {
    fn bits(self) -> usize {
        self.stated.max(if self.is_formula { 1 } else { self.needed }).max(1)
    }

    fn is_guessed(self) -> bool {
        self.stated == 0 && (self.needed > 1 || self.is_ordered)
    }

    fn merge(&mut self, other: Width) {
        self.stated = self.stated.max(other.stated);
        self.needed = self.needed.max(other.needed);
        self.is_formula |= other.is_formula;
        self.is_ordered |= other.is_ordered;
    }

    /// What a comparison with a constant asks for. An ordering leaves room for a value above it.
    fn beside(constant: &Constant, is_ordered: bool) -> Self {
        let carries = is_ordered && constant.bits.iter().all(|&bit| bit) && constant.width.is_none();
        let needed = (constant.bits.len() + usize::from(carries))
            .max(constant.wildcards.last().map_or(0, |top| top + 1));
        Width { stated: constant.width.unwrap_or(0), needed, is_formula: false, is_ordered }
    }
}

struct Proposition {
    name: Name,
    /// Valid at the root of a class.
    width: Width,
    /// Propositions that are compared whole form a class of one width, as a union-find forest.
    link: usize,
}

struct Usage<'a> {
    source: &'a Source,
    propositions: Vec<Proposition>,
    by_name: FxHashMap<String, usize>,
}

impl Usage<'_> {
    fn root(&mut self, mut index: usize) -> usize {
        while self.propositions[index].link != index {
            let link = self.propositions[self.propositions[index].link].link;
            self.propositions[index].link = link;
            index = link;
        }
        index
    }

    fn atom(&mut self, atom: &Atom) -> Result<()> {
        match atom {
            Atom::Word(operand) => {
                if let (Some(class), _) = self.operand(operand, false)? {
                    self.propositions[class].width.merge(Width {
                        stated: 1,
                        is_formula: true,
                        ..Width::default()
                    });
                }
                Ok(())
            }
            Atom::Compare { operator, left, right, .. } => {
                self.compared(left, right, !matches!(operator, Comparator::Equal | Comparator::NotEqual))
            }
            Atom::Same(_, _, list) => self.list(list),
            Atom::Takes(..) => Ok(()),
        }
    }

    fn compared(&mut self, left: &Operand, right: &Operand, is_ordered: bool) -> Result<()> {
        match (self.operand(left, is_ordered)?, self.operand(right, is_ordered)?) {
            ((Some(a), _), (Some(b), _)) => {
                let (ours, theirs) = (self.propositions[a].width, self.propositions[b].width);
                self.propositions[b].link = a;
                self.propositions[a].width.merge(Width {
                    is_ordered: is_ordered || ours.is_ordered || theirs.is_ordered,
                    ..theirs
                });
            }
            ((Some(class), _), (None, width)) | ((None, width), (Some(class), _)) => {
                self.propositions[class].width.merge(width)
            }
            _ => {}
        }
        Ok(())
    }

    /// Gives two operands one width. That of an operation is found where it is looked at itself.
    fn joined(&mut self, first: &Operand, other: &Operand) -> Result<()> {
        let mut leftmost = first;
        while let Operand::Operation(
            Operator::Add
            | Operator::Subtract
            | Operator::And
            | Operator::Or
            | Operator::Xor
            | Operator::ShiftLeft
            | Operator::ShiftRight
            | Operator::Invert
            | Operator::Past(_),
            parts,
            ..,
        ) = leftmost
        {
            leftmost = &parts[0];
        }
        let single_bit = Operand::Formula(Formula::Const(true), first.span());
        let measure = if matches!(leftmost, Operand::Operation(..)) { &single_bit } else { leftmost };
        self.compared(measure, other, false)
    }

    /// The class of a whole proposition, or else the width of a slice or a constant.
    fn operand(&mut self, operand: &Operand, is_ordered: bool) -> Result<(Option<usize>, Width)> {
        match operand {
            Operand::Signal(signal, _) => self.signal(signal),
            Operand::Constant(constant) => Ok((None, Width::beside(constant, is_ordered))),
            Operand::Symbol(_) => Ok((None, Width::default())),
            Operand::Formula(..) => Ok((None, Width { stated: 1, ..Width::default() })),
            Operand::Operation(operator, operands, ..) => {
                let (first, rest) = (&operands[0], &operands[1..]);
                match operator {
                    Operator::Concatenate | Operator::Stable | Operator::Once => {
                        let widths = operands.iter().map(|part| Ok(self.operand(part, false)?.1.bits()));
                        let total: usize = widths.sum::<Result<_>>()?;
                        let stated = if *operator == Operator::Concatenate { total } else { 1 };
                        return Ok((None, Width { stated, ..Width::default() }));
                    }
                    Operator::ShiftLeft | Operator::ShiftRight => _ = self.operand(&rest[0], true)?,
                    _ => rest.iter().try_for_each(|other| self.joined(first, other))?,
                }
                self.operand(
                    first,
                    is_ordered
                        || matches!(
                            operator,
                            Operator::Add | Operator::Subtract | Operator::ShiftLeft | Operator::ShiftRight
                        ),
                )
            }
        }
    }

    fn signal(&mut self, signal: &SignalRef) -> Result<(Option<usize>, Width)> {
        let index = *self.by_name.entry(signal.name.text.clone()).or_insert_with(|| {
            let link = self.propositions.len();
            self.propositions.push(Proposition { name: signal.name.clone(), width: Width::default(), link });
            link
        });
        let class = self.root(index);
        let (high, low) = match signal.selectors[..] {
            [] => return Ok((Some(class), Width::default())),
            [Selector::Index(index)] if index >= 0 => (index, index),
            [Selector::Range(high, low)] if high >= low && low >= 0 => (high, low),
            _ => {
                return Err(self
                    .source
                    .error(signal.span(), "without a design, a signal is indexed as if declared `[n:0]`"));
            }
        };
        self.propositions[class].width.merge(Width { stated: high as usize + 1, ..Width::default() });
        Ok((None, Width { stated: (high - low) as usize + 1, ..Width::default() }))
    }

    fn list(&mut self, list: &Selection) -> Result<()> {
        list.parts.iter().try_for_each(|part| self.part(part))?;
        list.except.iter().try_for_each(|except| self.list(except))
    }

    fn part(&mut self, part: &Part) -> Result<()> {
        let (what, span) = match part {
            Part::Signal(signal) => return self.signal(signal).map(drop),
            Part::Nested(list) => return self.list(list),
            Part::Guarded(part, ..) => return self.part(part),
            Part::Pattern(pattern) => (pattern.text.as_str(), pattern.span),
            Part::Class(class, span) => (class.keyword(), *span),
        };
        let error =
            self.source.error(span, format!("`{what}` needs a design, and `sat` and `implies` have none"));
        Err(error.help("list the propositions by name"))
    }
}
