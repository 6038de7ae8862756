//! Cells that choose: multiplexers of all kinds, look-up tables and tristate buffers.

use super::builder::Builder;
use super::exclusive;
use super::netlist::{Bit, EXCLUSIVE};
use super::placed_cell::Placed;
use crate::base::error::Result;
use crate::circuit::{Aig, Lit, words};

/// The value of port `Y`, if the cell is one that chooses.
pub fn lower(builder: &mut Builder, placed: Placed) -> Result<Option<Vec<Lit>>> {
    let width = || placed.width("WIDTH");
    Ok(Some(match placed.kind() {
        kind @ ("$mux" | "$bwmux") => {
            let (a, b) = (placed.port("A", width()?)?, placed.port("B", width()?)?);
            let selects = builder.input(placed, "S", if kind == "$mux" { 1 } else { a.len() })?;
            let arms = b.into_iter().zip(a).zip(selects.iter().cycle());
            arms.map(|((then, otherwise), &select)| mux(builder, select, then, otherwise)).collect()
        }
        "$tribuf" => {
            let (enable, values) = (builder.input_pin(placed, "EN")?, builder.input(placed, "A", width()?)?);
            values.into_iter().map(|value| builder.or_unknown(enable, value)).collect()
        }
        "$pmux" => parallel_mux(builder, placed)?,
        "$bmux" => {
            let address = builder.input(placed, "S", placed.width("S_WIDTH")?)?;
            let data = builder.input(placed, "A", times_power_of_two(width()?, address.len()))?;
            tree(builder.aig(), data, &address)
        }
        "$demux" => {
            let address = builder.input(placed, "S", placed.width("S_WIDTH")?)?;
            let mut data = builder.input(placed, "A", width()?)?;
            placed.port("Y", times_power_of_two(data.len(), address.len()))?;
            for select in address {
                let halves =
                    [!select, select].into_iter().flat_map(|half| data.iter().map(move |&d| (half, d)));
                data = halves.map(|(half, bit)| builder.aig().and(half, bit)).collect();
            }
            data
        }
        "$lut" => {
            let address = builder.input(placed, "A", width()?)?;
            let table = builder.read_all(&placed.sized_constant("LUT", 1 << address.len())?);
            tree(builder.aig(), table, &address)
        }
        "$sop" => {
            let (inputs, table) = (builder.input(placed, "A", width()?)?, placed.mask("TABLE")?);
            let literals: Vec<Lit> = inputs.iter().flat_map(|&input| [!input, input]).collect();
            let product = |term: usize| {
                let is_used = |&(at, _): &(usize, &Lit)| table.has(term * literals.len() + at);
                builder.aig().all(literals.iter().enumerate().filter(is_used).map(|(_, &lit)| lit))
            };
            let products: Vec<Lit> = (0..placed.width("DEPTH")?).map(product).collect();
            vec![builder.aig().any(products)]
        }
        _ => return Ok(None),
    }))
}

fn times_power_of_two(factor: usize, exponent: usize) -> usize {
    factor.saturating_mul(2usize.saturating_pow(exponent as u32))
}

/// The word at `address` in `data`, which has one for each address.
pub fn tree(aig: &mut Aig, mut data: Vec<Lit>, address: &[Lit]) -> Vec<Lit> {
    for &select in address.iter().rev() {
        let (low, high) = data.split_at(data.len() / 2);
        data = words::mux(aig, select, high, low);
    }
    data
}

/// One bit of a two-way multiplexer.
pub fn mux(builder: &mut Builder, select: Lit, then: Bit, otherwise: Bit) -> Lit {
    let arms = [(select, then, otherwise), (!select, otherwise, then)];
    if let Some(&(guard, bit, _)) = arms.iter().find(|(_, _, other)| *other == Bit::Unknown) {
        let value = builder.read(bit);
        return builder.or_unknown(guard, value);
    }
    let values = [(select, builder.read(then)), (!select, builder.read(otherwise))];
    let Builder { dont_cares, design, .. } = builder;
    let result =
        dont_cares.choose(&mut design.aig, &values, |aig, arms| aig.mux(select, arms[0].1, arms[1].1));
    if builder.aig().operands(select.var()).is_none()
        && let Some(&(guard, ..)) = arms.iter().find(|(_, bit, _)| bit.as_constant().is_some())
        && result.var() != select.var()
    {
        builder.forced_by.insert(result, guard);
    }
    result
}

/// `$pmux`: the word of the one active select, `A` with none, and `x` with several.
fn parallel_mux(builder: &mut Builder, placed: Placed) -> Result<Vec<Lit>> {
    let default = placed.port("A", placed.width("WIDTH")?)?;
    let selects = builder.input(placed, "S", placed.width("S_WIDTH")?)?;
    let cases = placed.port("B", default.len().saturating_mul(selects.len()))?;
    let none = !builder.aig().any(selects.iter().copied());
    let is_exclusive = placed.cell.parameter(EXCLUSIVE).is_some();
    let at_most_one = if is_exclusive { Lit::TRUE } else { at_most_one(builder, &selects) };
    let mut result = Vec::with_capacity(default.len());
    for (position, &fallback) in default.iter().enumerate() {
        let column = cases.iter().skip(position).step_by(default.len()).copied();
        let arms =
            selects.iter().copied().zip(column).chain([(none, fallback)]).filter(|arm| arm.0 != Lit::FALSE);
        let (unknown, known): (Vec<_>, Vec<_>) = arms.partition(|arm| arm.1 == Bit::Unknown);
        let known: Vec<(Lit, Lit)> =
            known.into_iter().map(|(select, bit)| (select, builder.read(bit))).collect();
        let mut value = builder.dont_cares.choose(&mut builder.design.aig, &known, one_hot);
        if !unknown.is_empty() {
            // Each arm has an `x` of its own, so that a secret which chooses between two is a leak.
            let fillers: Vec<(Lit, Lit)> = unknown.iter().map(|arm| (arm.0, builder.unknown())).collect();
            let defined = builder.aig().any(known.iter().map(|arm| arm.0));
            let filler = one_hot(builder.aig(), &fillers);
            value = builder.or_else(defined, value, filler);
        }
        result.push(builder.or_unknown(at_most_one, value));
    }
    Ok(result)
}

/// The value of the active arm, given that exactly one is active.
fn one_hot(aig: &mut Aig, arms: &[(Lit, Lit)]) -> Lit {
    let mut values = arms.to_vec();
    // Arms with one value share a term, so that a bit that most cases leave alone is cheap.
    values.sort_by_key(|&(_, value)| value);
    let groups: Vec<&[(Lit, Lit)]> = values.chunk_by(|a, b| a.1 == b.1).collect();
    if let [group] = groups[..] {
        return group[0].1;
    }
    let term = |group: &&[(Lit, Lit)]| {
        let chosen = aig.any(group.iter().map(|arm| arm.0));
        aig.and(chosen, group[0].1)
    };
    let terms: Vec<Lit> = groups.iter().filter(|group| group[0].1 != Lit::FALSE).map(term).collect();
    aig.any(terms)
}

fn at_most_one(builder: &mut Builder, selects: &[Lit]) -> Lit {
    let aig = &mut builder.design.aig;
    if *builder.exclusive.entry(selects.to_vec()).or_insert_with(|| exclusive::visibly(aig, selects)) {
        return Lit::TRUE;
    }
    let (mut one, mut several) = (Lit::FALSE, Lit::FALSE);
    for &select in selects {
        let another = aig.and(one, select);
        (one, several) = (aig.or(one, select), aig.or(several, another));
    }
    !several
}
