//! Binds words: single bits, and comparisons of signals and constants.

use super::{Binder, names};
use crate::circuit::{Encoding, Lit};
use crate::error::{Error, Result};
use crate::spec::ast::{Comparator, Constant, Name};
use crate::spec::skeleton::Operand;
use crate::spec::{Bit, Formula, Relation};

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

impl Binder<'_> {
    pub(super) fn value(&mut self, operand: &Operand) -> Result<Value> {
        let value = match operand {
            Operand::Constant(constant) => Value::of(constant),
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
        match self.value(operand)?.bits[..] {
            [] => Ok(Formula::Const(false)),
            [bit] => Ok(bit_formula(bit)),
            ref bits => {
                let text = self.source.excerpt(operand.span());
                let message = format!("`{text}` is {} bits wide, but a formula needs one bit", bits.len());
                Err(self
                    .source
                    .error(operand.span(), message)
                    .help("compare it, as with `!= 0`, or pick a bit"))
            }
        }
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
        let (a, b) = (self.side(left, right)?, self.side(right, left)?);
        self.spend(a.bits.len().abs_diff(b.bits.len()), left.span())?;
        for (signal, value, constant) in [(left, &a, right), (right, &b, left)] {
            if let (Operand::Signal(..), Operand::Constant(constant)) = (signal, constant)
                && !signed
                && constant.bits.len() > value.bits.len()
            {
                let (constant, signal) =
                    (self.source.excerpt(constant.span), self.source.excerpt(signal.span()));
                let width = value.bits.len();
                self.warnings
                    .add(&format!("`{constant}` is above every value of the {width}-bit signal `{signal}`"));
            }
        }
        let not = |formula| Formula::Not(Box::new(formula));
        Ok(match operator {
            Comparator::Equal => a.equals(&b, signed),
            Comparator::NotEqual => not(a.equals(&b, signed)),
            Comparator::Less => a.relate(Relation::Less, &b, signed),
            Comparator::Greater => b.relate(Relation::Less, &a, signed),
            Comparator::LessOrEqual => not(b.relate(Relation::Less, &a, signed)),
            Comparator::GreaterOrEqual => not(a.relate(Relation::Less, &b, signed)),
        })
    }
}
