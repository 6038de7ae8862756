//! Forms buses and memories again from the nets that synthesis has split them into.

use rustc_hash::FxHashSet;

use super::names::Named;
use super::netlist::Bit;
use crate::circuit::{Access, Role};

/// A bus may span this many indices for each bit that it has, and [`SHORT_BUS`] in any case.
const MAX_SPARSENESS: usize = 16;
const SHORT_BUS: usize = 256;

/// Adds `s` for the bits `s[0]` and `s[1]`, then `m` for the words `m[0]` and `m[1]`, and so on outwards.
pub fn buses_and_memories(names: &mut Vec<Named>) {
    let mut taken: FxHashSet<String> = names.iter().map(|named| named.signal.name.clone()).collect();
    let mut newest = 0..names.len();
    while !newest.is_empty() {
        let stems: FxHashSet<&str> = names[newest].iter().filter_map(|named| Some(split(named)?.0)).collect();
        let is_wanted = |(stem, ..): &(&str, i64, &Named)| stems.contains(stem) && !taken.contains(*stem);
        let mut parts: Vec<_> = names.iter().filter_map(split).filter(is_wanted).collect();
        parts.sort_by_key(|&(stem, index, _)| (stem, index));
        parts.dedup_by_key(|&mut (stem, index, _)| (stem, index));
        let wholes: Vec<Named> = parts
            .chunk_by(|a, b| a.0 == b.0)
            .map(|parts| bus(parts).unwrap_or_else(|| memory(parts)))
            .collect();
        taken.extend(wholes.iter().map(|whole| whole.signal.name.clone()));
        newest = names.len()..names.len() + wholes.len();
        names.extend(wholes);
    }
}

fn split(named: &Named) -> Option<(&str, i64, &Named)> {
    let (stem, index) = named.signal.name.strip_suffix(']')?.rsplit_once('[')?;
    Some((stem, index.parse::<i32>().ok()?.into(), named)).filter(|_| !stem.is_empty())
}

fn whole(parts: &[(&str, i64, &Named)], role: Role, nets: Vec<Bit>) -> Named {
    let (stem, _, first) = parts[0];
    let mut whole = Named::new(stem.to_owned(), role, nets, first.signal.origin.as_ref());
    whole.signal.is_made_up = first.signal.is_made_up;
    whole.signal.access = if first.signal.access == Access::Never { Access::Never } else { Access::ByBits };
    whole
}

fn bus(parts: &[(&str, i64, &Named)]) -> Option<Named> {
    let (offset, role) = (parts[0].1, parts[0].2.signal.role);
    let width = (parts[parts.len() - 1].1 - offset) as usize + 1;
    let is_bit =
        |part: &(&str, i64, &Named)| part.2.nets.len() == 1 && part.2.signal.access != Access::ByBits;
    (parts.iter().all(is_bit) && width <= SHORT_BUS.max(parts.len() * MAX_SPARSENESS)).then_some(())?;
    let mut nets = vec![None; width];
    parts.iter().for_each(|&(_, index, bit)| nets[(index - offset) as usize] = Some(bit.nets[0]));
    let role = if parts.iter().all(|part| part.2.signal.role == role) { role } else { Role::Wire };
    let mut bus = whole(parts, role, nets.iter().map(|net| net.unwrap_or(Bit::Constant(false))).collect());
    bus.signal.offset = offset;
    bus.signal.gaps.extend((0..width).filter(|&position| nets[position].is_none()));
    Some(bus)
}

/// It has none of the bits that synthesis has removed, and is dropped later if it stores nothing.
fn memory(parts: &[(&str, i64, &Named)]) -> Named {
    let mut nets = Vec::new();
    for (_, _, word) in parts {
        let is_real =
            |&(position, &bit): &(usize, &Bit)| bit != Bit::Unknown && !word.signal.gaps.contains(&position);
        nets.extend(word.nets.iter().enumerate().filter(is_real).map(|(_, &bit)| bit));
    }
    whole(parts, Role::Memory, nets)
}
