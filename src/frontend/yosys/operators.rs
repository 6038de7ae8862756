//! Word-level cells that stand for Verilog's operators, with its rules for widths and signs.

use super::builder::Builder;
use super::placed_cell::Placed;
use super::{arithmetic, select};
use crate::base::error::Result;
use crate::circuit::words::{self, resize};
use crate::circuit::{Aig, Lit};

pub struct Operand {
    pub bits: Vec<Lit>,
    pub signed: bool,
}

impl Operand {
    /// Port `A` or `B`, with the width and sign that the cell's parameters give it.
    pub fn read(builder: &mut Builder, placed: Placed, port: &str) -> Result<Self> {
        let (width, sign) = if port == "A" { ("A_WIDTH", "A_SIGNED") } else { ("B_WIDTH", "B_SIGNED") };
        Ok(Self { bits: builder.input(placed, port, placed.width(width)?)?, signed: placed.flag(sign)? })
    }

    pub fn sized(&self, width: usize) -> Vec<Lit> {
        resize(&self.bits, width, self.signed)
    }

    pub fn sign(&self) -> Lit {
        self.bits.last().copied().filter(|_| self.signed).unwrap_or(Lit::FALSE)
    }
}

/// The width of port `Y`, once the parameter and the connection are seen to agree.
pub fn result_width(placed: Placed) -> Result<usize> {
    Ok(placed.port("Y", placed.width("Y_WIDTH")?)?.len())
}

pub fn lower(builder: &mut Builder, placed: Placed) -> Result<()> {
    if let Some(value) = select::lower(builder, placed)? {
        return builder.output(placed, "Y", &value);
    }
    let value = match placed.kind() {
        "$alu" | "$fa" | "$lcu" => return arithmetic::adder(builder, placed),
        "$macc" | "$macc_v2" => arithmetic::sum_of_products(builder, placed)?,
        "$buf" | "$barrier" => builder.input(placed, "A", placed.width("WIDTH")?)?,
        "$bweqx" => {
            let width = placed.width("WIDTH")?;
            let (a, b) = (builder.input(placed, "A", width)?, builder.input(placed, "B", width)?);
            bitwise(builder.aig(), &a, &b, Aig::iff)
        }
        "$concat" => {
            let low = builder.input(placed, "A", placed.width("A_WIDTH")?)?;
            [low, builder.input(placed, "B", placed.width("B_WIDTH")?)?].concat()
        }
        "$slice" => {
            let (a, start) = (builder.input(placed, "A", placed.width("A_WIDTH")?)?, placed.width("OFFSET")?);
            let slice = a.get(start..start + result_width(placed)?);
            slice.ok_or_else(|| placed.error("reaches past the end of its input"))?.to_vec()
        }
        kind => {
            let (a, width) = (Operand::read(builder, placed, "A")?, result_width(placed)?);
            let value = match unary(builder.aig(), kind, &a, width) {
                Some(value) => value,
                None => {
                    let b = Operand::read(builder, placed, "B")?;
                    binary(builder, kind, a, b, width).ok_or_else(|| placed.error("is not supported"))?
                }
            };
            resize(&value, width, false)
        }
    };
    builder.output(placed, "Y", &value)
}

pub fn bitwise(aig: &mut Aig, a: &[Lit], b: &[Lit], gate: fn(&mut Aig, Lit, Lit) -> Lit) -> Vec<Lit> {
    a.iter().zip(b).map(|(&a, &b)| gate(aig, a, b)).collect()
}

pub fn parity(aig: &mut Aig, bits: &[Lit]) -> Lit {
    match bits {
        [] => Lit::FALSE,
        [bit] => *bit,
        _ => {
            let (low, high) = bits.split_at(bits.len() / 2);
            let (low, high) = (parity(aig, low), parity(aig, high));
            aig.xor(low, high)
        }
    }
}

fn unary(aig: &mut Aig, kind: &str, a: &Operand, width: usize) -> Option<Vec<Lit>> {
    let bits = a.bits.iter().copied();
    Some(match kind {
        "$pos" => a.sized(width),
        "$not" => words::invert(&a.sized(width)),
        "$neg" => words::negate_if(aig, Lit::TRUE, &a.sized(width)),
        "$reduce_and" => vec![aig.all(bits)],
        "$reduce_or" | "$reduce_bool" => vec![aig.any(bits)],
        "$logic_not" => vec![!aig.any(bits)],
        "$reduce_xor" => vec![parity(aig, &a.bits)],
        "$reduce_xnor" => vec![!parity(aig, &a.bits)],
        _ => return None,
    })
}

fn binary(
    builder: &mut Builder,
    kind: &str,
    mut a: Operand,
    mut b: Operand,
    width: usize,
) -> Option<Vec<Lit>> {
    match kind {
        "$shl" | "$sshl" | "$shr" | "$sshr" | "$shift" | "$shiftx" => {
            return Some(shift(builder, kind, &a, b, width));
        }
        "$pow" => return Some(arithmetic::power(builder, &a, &b, width)),
        _ => {}
    }
    let signed = a.signed && b.signed;
    (a.signed, b.signed) = (signed, signed);
    let common = a.bits.len().max(b.bits.len());
    let aig = builder.aig();
    let less = |aig: &mut Aig, x: &Operand, y: &Operand| {
        words::less(aig, &x.sized(common), &y.sized(common), signed)
    };
    Some(match kind {
        "$and" => bitwise(aig, &a.sized(width), &b.sized(width), Aig::and),
        "$or" => bitwise(aig, &a.sized(width), &b.sized(width), Aig::or),
        "$xor" => bitwise(aig, &a.sized(width), &b.sized(width), Aig::xor),
        "$xnor" => bitwise(aig, &a.sized(width), &b.sized(width), Aig::iff),
        "$add" => words::add(aig, &a.sized(width), &b.sized(width), Lit::FALSE).0,
        "$sub" => words::subtract(aig, &a.sized(width), &b.sized(width)),
        "$mul" => words::multiply(aig, &a.sized(width), &b.sized(width)),
        "$div" | "$mod" | "$divfloor" | "$modfloor" => arithmetic::divide(builder, kind, &a, &b, width),
        "$logic_and" | "$logic_or" => {
            let (a, b) = (aig.any(a.bits), aig.any(b.bits));
            vec![if kind == "$logic_and" { aig.and(a, b) } else { aig.or(a, b) }]
        }
        "$eq" | "$eqx" => vec![words::equal(aig, &a.sized(common), &b.sized(common))],
        "$ne" | "$nex" => vec![!words::equal(aig, &a.sized(common), &b.sized(common))],
        "$lt" => vec![less(aig, &a, &b)],
        "$gt" => vec![less(aig, &b, &a)],
        "$le" => vec![!less(aig, &b, &a)],
        "$ge" => vec![!less(aig, &a, &b)],
        _ => return None,
    })
}

fn shift(builder: &mut Builder, kind: &str, a: &Operand, mut amount: Operand, width: usize) -> Vec<Lit> {
    amount.signed &= matches!(kind, "$shift" | "$shiftx");
    let aig = builder.aig();
    match kind {
        "$shl" | "$sshl" => {
            let mirrored: Vec<Lit> = a.sized(width).into_iter().rev().collect();
            window(aig, &mirrored, &amount, width, Lit::FALSE).into_iter().rev().collect()
        }
        "$shiftx" => {
            let values = window(aig, &a.bits, &amount, width, Lit::FALSE);
            let inside = window(aig, &vec![Lit::TRUE; a.bits.len()], &amount, width, Lit::FALSE);
            inside.into_iter().zip(values).map(|(inside, value)| builder.or_unknown(inside, value)).collect()
        }
        _ => {
            let fill = if kind == "$sshr" { a.sign() } else { Lit::FALSE };
            window(aig, &a.sized(width.max(a.bits.len())), &amount, width, fill)
        }
    }
}

/// The `width` bits of `word` from position `start`, with `fill` on both sides of the word.
///
/// The largest steps come first, and each keeps only the bits that the smaller ones can still reach.
fn window(aig: &mut Aig, word: &[Lit], start: &Operand, width: usize, fill: Lit) -> Vec<Lit> {
    let sign = start.sign();
    let magnitude = &start.bits[..start.bits.len().saturating_sub(usize::from(start.signed))];
    let useful = word.len().max(width).next_power_of_two().trailing_zeros() as usize;
    let (steps, excess) = magnitude.split_at(useful.min(magnitude.len()));
    let span = 1usize << steps.len();
    let at = |position: Option<usize>| position.and_then(|p| word.get(p)).copied().unwrap_or(fill);
    let mut bits: Vec<Lit> =
        (0..width + span - 1).map(|p| aig.mux(sign, at(p.checked_sub(span)), at(Some(p)))).collect();
    for (power, &step) in steps.iter().enumerate().rev() {
        bits = words::mux(aig, step, &bits[1 << power..], &bits);
    }
    let near = words::equal(aig, excess, &vec![sign; excess.len()]);
    words::mux(aig, near, &bits, &vec![fill; width])
}
