//! Binds words: single bits, and comparisons of signals and constants.

use super::{Binder, names};
use crate::base::error::{Error, Result};
use crate::circuit::{Encoding, Lit};
use crate::spec::ast::{Comparator, Constant, Name, Span};
use crate::spec::skeleton::Operand;
use crate::spec::{Bit, Code, Formula, Relation};

/// The bits of a word, least significant first, and how they spell its value.
pub struct Value {
    pub bits: Vec<Bit>,
    pub encoding: Encoding,
}

fn constant_bit(value: bool) -> Bit {
    Bit { path: 0, lit: Lit::constant(value) }
}

pub fn bit_formula(bit: Bit) -> Formula {
    bit.lit.as_constant().map_or(Formula::Bit(bit), Formula::Const)
}

impl Value {
    fn of(constant: &Constant) -> Self {
        let Some(lowest_one) = constant.bits.iter().position(|&bit| bit).filter(|_| constant.negative) else {
            return Self {
                bits: constant.bits.iter().copied().map(constant_bit).collect(),
                encoding: Encoding::Unsigned,
            };
        };
        let negated = constant.bits.iter().enumerate().map(|(position, &bit)| bit != (position > lowest_one));
        Self { bits: negated.chain([true]).map(constant_bit).collect(), encoding: Encoding::Signed }
    }

    fn number(value: usize) -> Self {
        let bits = (0..usize::BITS - value.leading_zeros()).map(|bit| constant_bit(value >> bit & 1 == 1));
        Self { bits: bits.collect(), encoding: Encoding::Unsigned }
    }

    /// The bits, extended to at least `width` with zeros, or with the sign if that is to count.
    pub fn extended(&self, width: usize, signed: bool) -> Vec<Bit> {
        let sign = self.bits.last().filter(|_| signed && self.encoding == Encoding::Signed);
        let mut bits = self.bits.clone();
        bits.resize(width.max(bits.len()), sign.copied().unwrap_or(constant_bit(false)));
        bits
    }

    /// Whether two values are equal. Enumerated values are equal if their names are.
    pub fn equals(&self, other: &Value, signed: bool) -> Formula {
        match (&self.encoding, &other.encoding) {
            (Encoding::Symbols(ours), Encoding::Symbols(theirs)) if ours != theirs => {
                let codes: rustc_hash::FxHashMap<&String, usize> = theirs.iter().zip(0..).collect();
                let both = |(our_code, name)| {
                    let ours = self.relate(Relation::Equal, &Value::number(our_code), false);
                    let theirs = other.relate(Relation::Equal, &Value::number(*codes.get(name)?), false);
                    Some(Formula::And(vec![ours, theirs]))
                };
                Formula::Or(ours.iter().enumerate().filter_map(both).collect())
            }
            _ => self.relate(Relation::Equal, other, signed),
        }
    }

    fn relate(&self, relation: Relation, other: &Value, signed: bool) -> Formula {
        let signed = signed && [self, other].iter().any(|value| value.encoding == Encoding::Signed);
        let width = self.bits.len().max(other.bits.len()).max(1) + usize::from(signed);
        let [left, right] = [self, other].map(|value| {
            let mut bits = value.extended(width, signed);
            // Inverting the sign turns the signed order into the unsigned one.
            bits[width - 1].lit = bits[width - 1].lit ^ (signed && relation == Relation::Less);
            bits
        });
        Formula::Compare(relation, left, right)
    }
}

fn is_computed(operand: &Operand) -> bool {
    matches!(operand, Operand::Operation(..) | Operand::Formula(..))
}

fn as_pattern(operand: &Operand) -> Option<&Constant> {
    if let Operand::Constant(constant) = operand {
        Some(constant).filter(|constant| !constant.wildcards.is_empty())
    } else {
        None
    }
}

/// Whether a signal is compared with itself, or with a constant that all its values lie on one side of.
fn is_trivial(relation: Relation, (left, a): (&Operand, &Value), (right, b): (&Operand, &Value)) -> bool {
    let is_less = relation == Relation::Less;
    match (left, right) {
        (Operand::Signal(x, p), Operand::Signal(y, q)) => {
            (&x.name.text, &x.selectors, p) == (&y.name.text, &y.selectors, q)
        }
        (Operand::Signal(..), Operand::Constant(limit)) => {
            limit.bits.len() > a.bits.len() || is_less && limit.bits.is_empty()
        }
        (Operand::Constant(limit), Operand::Signal(..)) => {
            limit.bits.len() > b.bits.len()
                || is_less && limit.bits.len() == b.bits.len() && !limit.bits.contains(&false)
        }
        _ => false,
    }
}

impl Binder<'_> {
    pub(super) fn value(&mut self, operand: &Operand) -> Result<Value> {
        let value = match operand {
            Operand::Constant(constant) if constant.wildcards.is_empty() => Value::of(constant),
            Operand::Constant(_) | Operand::Operation(..) | Operand::Formula(..) => {
                return Err(self
                    .source
                    .error(operand.span(), "a pattern with `?` stands alone on one side of `==` or `!=`"));
            }
            Operand::Symbol(name) => return Err(self.pathless(name)),
            Operand::Signal(reference, path) => {
                let design = self.design(*path);
                let names::Slice { signal, positions } = names::slice(self.source, &design, reference)?;
                self.mentioned.add(&design.signals.in_bus(signal).map_or(signal, |(bus, _)| bus).name);
                let is_whole = positions.len() == signal.bits.len();
                Value {
                    bits: signal.bits[positions].iter().map(|&lit| Bit { path: *path, lit }).collect(),
                    encoding: if is_whole { signal.encoding.clone() } else { Encoding::Unsigned },
                }
            }
        };
        self.spend(value.bits.len(), operand.span())?;
        Ok(value)
    }

    fn pathless(&self, name: &Name) -> Error {
        let error = self.source.error(name.span, format!("the signal `{}` needs a path", name.text));
        let path = self.paths.last().map_or("a", |path| &path.name);
        error.help(format!("write `{}@{path}`", self.source.excerpt(name.span)))
    }

    pub(super) fn bit(&mut self, operand: &Operand) -> Result<Formula> {
        if is_computed(operand) {
            let pending = self.pending(operand)?;
            return match pending.sized(&mut self.gates.aig, pending.width())[..] {
                [lit] => self.spelt(lit, operand.span()),
                ref bits => Err(self.too_wide(operand.span(), bits.len())),
            };
        }
        match self.value(operand)?.bits[..] {
            [] => Ok(Formula::Const(false)),
            [bit] => Ok(bit_formula(bit)),
            ref bits => Err(self.too_wide(operand.span(), bits.len())),
        }
    }

    pub(super) fn too_wide(&self, span: Span, width: usize) -> Error {
        let message =
            format!("`{}` is {width} bits wide, but a formula needs one bit", self.source.excerpt(span));
        self.source.error(span, message).help("compare it, as with `!= 0`, or pick a bit")
    }

    /// `operand` as a value of the enumerated signal `other`, if it is one.
    fn symbol(&mut self, operand: &Operand, other: &Operand) -> Result<Option<Value>> {
        let name = match operand {
            Operand::Symbol(name) => name,
            Operand::Signal(signal, path) if names::named(&self.paths[*path].design, signal).is_none() => {
                &signal.name
            }
            _ => return Ok(None),
        };
        let Operand::Signal(reference, path) = other else { return Ok(None) };
        let design = self.design(*path);
        let Some((signal, [])) = names::named(&design, reference) else { return Ok(None) };
        let Encoding::Symbols(symbols) = &signal.encoding else { return Ok(None) };
        let code = symbols.iter().position(|symbol| *symbol == name.text).ok_or_else(|| {
            let error =
                self.source.error(name.span, format!("`{}` has no value `{}`", signal.name, name.text));
            error.suggest(&name.text, symbols.iter().map(String::as_str))
        })?;
        Ok(Some(Value::number(code)))
    }

    fn side(&mut self, operand: &Operand, other: &Operand) -> Result<Value> {
        self.symbol(operand, other)?.map_or_else(|| self.value(operand), Ok)
    }

    pub(super) fn comparison(
        &mut self,
        operator: Comparator,
        left: &Operand,
        right: &Operand,
        signed: bool,
    ) -> Result<Formula> {
        let span = left.span().to(right.span());
        let (relation, [left, right], is_negated) = match operator {
            Comparator::Equal | Comparator::NotEqual => {
                let sides = if as_pattern(left).is_some() { [right, left] } else { [left, right] };
                (Relation::Equal, sides, operator == Comparator::NotEqual)
            }
            Comparator::Less | Comparator::GreaterOrEqual => {
                (Relation::Less, [left, right], operator != Comparator::Less)
            }
            Comparator::Greater | Comparator::LessOrEqual => {
                (Relation::Less, [right, left], operator != Comparator::Greater)
            }
        };
        let pattern = as_pattern(right).filter(|_| relation == Relation::Equal);
        let (formula, is_trivial) = if is_computed(left) || is_computed(right) || pattern.is_some() {
            let lit = self.computed_relation(relation, left, right, pattern)?;
            (
                self.spelt(lit, span)?,
                lit.as_constant().is_some() && pattern.is_some_and(|_| !is_computed(left)),
            )
        } else {
            let (a, b) = (self.side(left, right)?, self.side(right, left)?);
            self.spend(a.bits.len().abs_diff(b.bits.len()), left.span())?;
            let formula = if relation == Relation::Equal {
                a.equals(&b, signed)
            } else {
                a.relate(relation, &b, signed)
            };
            (formula, !signed && is_trivial(relation, (left, &a), (right, &b)))
        };
        if is_trivial {
            let text = [left, right].map(|side| self.source.excerpt(side.span()));
            let message = format!(
                "comparing `{}` with `{}` has the same result whatever the signals are",
                text[0], text[1]
            );
            let help = "look at the widths and the paths; `X a == a` is `X (a == a)`, and `stable(a)` compares two cycles";
            self.doubt(
                Code::TrivialComparison,
                &text[usize::from(matches!(left, Operand::Constant(_)))],
                span,
                message,
                help,
            );
        }
        Ok(if is_negated { !formula } else { formula })
    }

    fn computed_relation(
        &mut self,
        relation: Relation,
        left: &Operand,
        right: &Operand,
        pattern: Option<&Constant>,
    ) -> Result<Lit> {
        let definite =
            pattern.map(|pattern| Operand::Constant(Constant { wildcards: Vec::new(), ..pattern.clone() }));
        let sides = [self.pending(left)?, self.pending(definite.as_ref().unwrap_or(right))?];
        let width = sides[0].width().max(sides[1].width());
        self.spend(width, left.span())?;
        let [mut left, mut right] = sides.map(|side| side.sized(&mut self.gates.aig, width));
        for &position in
            pattern.iter().flat_map(|pattern| &pattern.wildcards).filter(|&&position| position < width)
        {
            (left[position], right[position]) = (Lit::FALSE, Lit::FALSE);
        }
        Ok(self.gates.relate(relation, &left, &right))
    }
}
