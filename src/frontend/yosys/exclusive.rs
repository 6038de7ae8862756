//! Sees from the gates' structure that selects exclude one another, as the decodes of a `case` do.
//!
//! Each select is covered by cubes: whenever it is true, all literals of one of its cubes are. If any
//! two cubes of different selects disagree on a literal, no two selects are true together. Giving up
//! is always sound, since the caller then builds the logic for overlapping selects.

use rustc_hash::FxHashMap;

use crate::circuit::{Aig, Lit};

const MAX_CUBES: usize = 1 << 13;
const MAX_CUBES_PER_SELECT: usize = 256;
const MAX_LITERALS: usize = 160;

pub fn visibly(aig: &Aig, selects: &[Lit]) -> bool {
    let live = || selects.iter().copied().filter(|&select| select != Lit::FALSE);
    let mut cubes: Vec<(usize, Vec<Lit>)> = Vec::new();
    for (owner, select) in live().enumerate() {
        cubes.extend(cover(aig, select).into_iter().map(|cube| (owner, cube)));
        if cubes.len() > MAX_CUBES {
            return false;
        }
    }
    // Only variables that occur with both signs can tell cubes apart; each gets a bit of a mask.
    let (mut first_seen, mut positions) = (FxHashMap::default(), FxHashMap::default());
    for &lit in cubes.iter().flat_map(|(_, cube)| cube) {
        if *first_seen.entry(lit.var()).or_insert(lit) != lit && positions.len() < 128 {
            let next = positions.len();
            positions.entry(lit.var()).or_insert(next);
        }
    }
    let mask = |cube: &[Lit], negated: bool| {
        let used =
            cube.iter().filter(|lit| lit.is_negated() == negated).filter_map(|lit| positions.get(&lit.var()));
        used.fold(0u128, |mask, position| mask | 1 << position)
    };
    let masks: Vec<_> =
        cubes.iter().map(|(owner, cube)| (*owner, mask(cube, false), mask(cube, true))).collect();
    masks.iter().enumerate().all(|(index, &(owner, high, low))| {
        masks[..index].iter().all(|other| other.0 == owner || high & other.2 | low & other.1 != 0)
    })
}

/// Splits the disjunction at the top of `select`, and lists what each part implies.
fn cover(aig: &Aig, select: Lit) -> Vec<Vec<Lit>> {
    let (mut cubes, mut open) = (Vec::new(), vec![vec![select]]);
    while let Some(mut cube) = open.pop() {
        let mut next = cube.len() - 1;
        let has_room = cubes.len() + open.len() + 2 <= MAX_CUBES_PER_SELECT && cube.len() < 12;
        if let Some(parts) = aig.operands(cube[next].var()).filter(|_| cube[next].is_negated() && has_room) {
            open.extend(parts.map(|part| [&cube[..], &[!part]].concat()));
            continue;
        }
        while next < cube.len() && cube.len() < MAX_LITERALS {
            let lit = cube[next];
            cube.extend(aig.operands(lit.var()).filter(|_| !lit.is_negated()).into_iter().flatten());
            next += 1;
        }
        cubes.push(cube);
    }
    cubes
}
