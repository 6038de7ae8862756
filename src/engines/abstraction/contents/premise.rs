//! Guesses from simulation when a cell of a memory has its pattern: when a valid bit beside it is set, and flags show
//! that the start-up is over.

use super::pattern::Pattern;
use super::tracked::{Column, Tracked};
use crate::base::budget::{Budget, Halt};
use crate::circuit::Lit;
use crate::engines::provers::simulation::{Samples, sample};
use crate::system::{Kind, System};

/// The simulation has time to clear the lowest array twice, and these cycles more.
const SPARE_CYCLES: usize = 128;
/// A flag is at most so many cycles away from a cell.
const DISTANCE: usize = 2;
/// A flag may fail in one of so many late samples.
const RARE: u64 = 64;
/// A premise that needs more flags than this fits the samples by chance.
const MAX_FLAGS: usize = 4;

/// A conjunction.
pub struct Premise {
    /// A read at a part of the same address.
    pub valid_bit: Option<Column>,
    /// Literals of registers.
    pub flags: Vec<Lit>,
}

/// The other columns that are read at a part of the address of `word`, and so may say whether that is valid.
fn beside(system: &System, word: &Column) -> Vec<Column> {
    let address = |column: &Column| &system.top.memories[column.memory].reads[column.port].address;
    let kind = |column: &Column| {
        let first = system.top.memories[column.memory].live_cells().next();
        system
            .top
            .registers
            .iter()
            .find(|register| Some(register.lit) == first)
            .map(|register| register.name.kind)
    };
    let within = |column: Column| {
        let positions = address(&column).iter().map(|bit| address(word).iter().position(|own| own == bit));
        Some(Column { address: positions.collect::<Option<_>>()?, ..column })
    };
    let others = Column::all(system).filter(|column| column.memory != word.memory).filter_map(within);
    others.filter(|column| kind(column) == kind(word)).collect()
}

/// Premises that no sample refutes, those that held most often first.
pub fn premises(system: &System, pattern: &Pattern, budget: &Budget) -> Halt<Vec<Premise>> {
    let beside = beside(system, &pattern.columns[0]);
    let reads = [&pattern.columns[..], &beside].concat();
    let Tracked { mut model, cells, .. } = Tracked::new(system, &reads, &[]);
    model.top.guards.clone_from(&cells);
    let near = near_registers(&model);
    let (word, bits) = cells.split_at(pattern.columns.len());
    let flags = near.iter().map(|&position| model.top.registers[position].lit);
    model.top.guards =
        bits.iter().copied().chain(flags).chain([pattern.allows(&mut model.aig, word)]).collect();
    let rows = 1 << reads.iter().map(|read| read.address.len()).min().unwrap_or(0);
    let Samples { alive, mut guards } = sample(&model, 2 * rows + SPARE_CYCLES, budget)?;
    let (fits, late) = (guards.pop().unwrap_or_default(), alive.len() * 3 / 4);
    let (bits, flags) = guards.split_at(bits.len());

    let originals = system.registers_by_name();
    let flags = near.iter().zip(flags).flat_map(|(&position, values)| {
        let lit = originals[&model.top.registers[position].name];
        [false, true].map(|is_negated| (lit ^ is_negated, within(&alive, values, is_negated)))
    });
    let alive_late = count(&alive[late..]);
    let flags: Vec<_> =
        flags.filter(|(_, holds)| (alive_late - count(&holds[late..])) * RARE < alive_late).collect();
    let bits = beside.iter().zip(bits).flat_map(|(read, values)| {
        [false, true].map(|is_negated| {
            (Some(Column { is_negated, ..read.clone() }), within(&alive, values, is_negated))
        })
    });
    let premise = |(valid_bit, mut holds): (_, Vec<u64>)| {
        let mut chosen = Vec::new();
        while let misfits = within(&holds, &fits, true)
            && count(&misfits) > 0
        {
            if chosen.len() == MAX_FLAGS || count(&misfits[late..]) * RARE >= alive_late {
                return None;
            }
            let excluded: Vec<u64> =
                flags.iter().map(|(_, flag)| count(&within(&misfits, flag, true))).collect();
            let most = *excluded.iter().max()?;
            // The nearest of those that do almost as well is the likeliest cause.
            let (lit, flag) = &flags[excluded.iter().position(|&excluded| excluded >= most - most / 8)?];
            holds = within(&holds, flag, false);
            chosen.push(*lit);
        }
        Some((count(&holds), Premise { valid_bit, flags: chosen }))
    };
    let mut premises: Vec<_> = bits.chain([(None, alive.clone())]).rev().filter_map(premise).collect();
    premises.sort_by_key(|&(held, _)| std::cmp::Reverse(held));
    // One that never held is of no use, unless no run has written to the tracked address.
    let has_held = premises.first().is_some_and(|&(held, _)| held > 0);
    premises.retain(|&(held, _)| held > 0 || !has_held);
    Ok(premises.into_iter().map(|(_, premise)| premise).collect())
}

fn count(samples: &[u64]) -> u64 {
    samples.iter().map(|word| u64::from(word.count_ones())).sum()
}

fn within(samples: &[u64], values: &[u64], is_negated: bool) -> Vec<u64> {
    samples
        .iter()
        .zip(values)
        .map(|(samples, value)| samples & if is_negated { !value } else { *value })
        .collect()
}

/// The positions of the monitor's registers, and of the design's that the guards soon depend on, the nearest first.
fn near_registers(model: &System) -> Vec<usize> {
    let registers = &model.top.registers;
    let monitor = (0..registers.len()).filter(|&at| registers[at].name.kind == Kind::Acceptor);
    let near = model.registers_by_distance().into_iter().take(DISTANCE + 1).flatten();
    monitor.chain(near.filter(|&at| registers[at].origin.is_some())).collect()
}
