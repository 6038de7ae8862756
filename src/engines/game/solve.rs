//! Solves the game with decision diagrams, as a Büchi game, and turns the winning moves into functions.

use std::cmp::Reverse;

use super::{Arena, Strategy};
use crate::base::budget::{Budget, Halt};
use crate::bdd::Bdd;
use crate::circuit::Lit;
use crate::engines::provers::diagrams::Diagrams;
use crate::system::{InputLasso, Invariant};

pub enum Winner {
    /// With the winning states.
    Inner(Strategy, Invariant),
    /// With the inputs that the outer paths announce first, if they announce any. The last ones stand for a loop.
    Outer(Option<InputLasso>),
}

pub fn solve(arena: &Arena, budget: &Budget) -> Halt<Winner> {
    let roots = [arena.kept, arena.goal, arena.assumed, arena.system.top.initial];
    let diagrams = &mut Diagrams::new(&arena.system, &roots, budget);
    let [kept, goal, assumed, initial] = diagrams.of(roots)?;
    let [own, outer, own_seeds] = [arena.own_inputs.clone(), arena.outer_inputs(), arena.own_seeds.clone()]
        .map(|leaves| diagrams.all_of(leaves));
    let (initial, always) = (diagrams.seeds_of(&initial)?, Bdd::constant(true));
    let possible = diagrams.manager.and_exists(&initial, &always, &own_seeds)?;
    let mut winning = always.clone();
    loop {
        let stays = diagrams.before(&winning)?;
        let renews = diagrams.manager.and(&goal, &stays)?;
        // The states from which the goal can be forced, and for each the moves that bring it nearer.
        let (mut attractor, mut moves) = (Bdd::constant(false), Bdd::constant(false));
        loop {
            budget.poll()?;
            let nearer = diagrams.before(&attractor)?;
            let options = diagrams.manager.or(&renews, &nearer)?;
            let answered = diagrams.manager.and_exists(&kept, &options, &own)?;
            let wider = !&diagrams.manager.and_exists(&assumed, &!&answered, &outer)?;
            if wider == attractor {
                break;
            }
            (moves, attractor) = (diagrams.manager.mux(&attractor, &moves, &options)?, wider);
            if goal.is(true) {
                break;
            }
        }
        let starts = diagrams.seeds_of(&attractor)?;
        let can_start = diagrams.manager.and_exists(&starts, &initial, &own_seeds)?;
        if can_start != possible {
            let lost = diagrams.manager.and(&possible, &!&can_start)?;
            let values = diagrams.manager.solution(&lost, vec![false; diagrams.leaves.len()]);
            return Ok(Winner::Outer(arena.announced(|seed| values[diagrams.variable(seed)])));
        }
        if attractor == winning {
            // A strategy that reads no register is smaller, and can be shown as a hint.
            let registers = diagrams.all_of(arena.system.top.registers.iter().map(|register| register.lit));
            let manager = &mut diagrams.manager;
            let (moves, matters) = (manager.and(&moves, &kept)?, manager.and(&assumed, &winning)?);
            let blind = !&manager.and_exists(&matters, &!&moves, &registers)?;
            let moves = match manager.and_exists(&blind, &always, &own)?.is(true) {
                true => blind,
                false => manager.and(&moves, &matters)?,
            };
            let starts = diagrams.manager.and(&starts, &initial)?;
            let mut aig = arena.system.aig.clone();
            let mut chosen = |relation: Bdd, own: &[Lit]| -> Halt<Vec<(Lit, Lit)>> {
                let (leaves, functions): (Vec<Lit>, Vec<Bdd>) =
                    skolem_functions(diagrams, relation, own)?.into_iter().unzip();
                Ok(leaves
                    .into_iter()
                    .zip(diagrams.manager.gates(&functions, &mut aig, &diagrams.leaves))
                    .collect())
            };
            let (inputs, seeds) = (chosen(moves, &arena.own_inputs)?, chosen(starts, &arena.own_seeds)?);
            let mut system = arena.system.clone();
            let winning = diagrams.manager.gates(&[attractor], &mut system.aig, &diagrams.leaves);
            return Ok(Winner::Inner(Strategy { aig, inputs, seeds }, Invariant::of(&system, &[winning])));
        }
        winning = attractor;
    }
}

/// For each of the `own` leaves a function of the others, which together satisfy `relation` wherever any values do.
fn skolem_functions(diagrams: &mut Diagrams, mut relation: Bdd, own: &[Lit]) -> Halt<Vec<(Lit, Bdd)>> {
    let (support, mut functions) = (diagrams.manager.support(&relation), Vec::new());
    let (mut read, unread): (Vec<Lit>, Vec<Lit>) =
        own.iter().partition(|&&leaf| support.contains(&diagrams.variable(leaf)));
    read.sort_by_key(|&leaf| Reverse(diagrams.variable(leaf)));
    for (done, &leaf) in read.iter().enumerate() {
        let (rest, variable) = (diagrams.all_of(read[done..].to_vec()), diagrams.all_of([leaf]));
        let manager = &mut diagrams.manager;
        let (high, low) = (
            manager.and_exists(&relation, &variable, &rest)?,
            manager.and_exists(&relation, &!&variable, &rest)?,
        );
        let is_forced = manager.mux(&high, &!&low, &low)?;
        let function = if is_forced.is(false) { is_forced } else { manager.restrict(&high, &is_forced)? };
        let follows = manager.mux(&variable, &function, &!&function)?;
        relation = manager.and_exists(&relation, &follows, &variable)?;
        functions.push((leaf, function));
    }
    functions.extend(unread.into_iter().map(|leaf| (leaf, Bdd::constant(false))));
    Ok(functions)
}
