//! Two copies of a circuit in which each large memory is one bit, which differs between the copies if the memory does.
//!
//! That bit and each read are uninterpreted functions: a free value, plus a free choice of their arguments modulo 2.
//! Both copies share the choice. So equal arguments give equal results, and different ones give any two.
//! Invariant: the summary can do whatever the system does, with 0 in the first copy's bit.

use rustc_hash::FxHashMap;

use super::ports::{Ports, selects};
use crate::circuit::{Aig, Lit};
use crate::engines::symbolic::speculation::{Copies, Side};
use crate::system::reduce::{cone_of_influence, fresh_leaves, image_of};
use crate::system::{Invariant, Name, Place, System};

pub struct Summariser<'a> {
    system: &'a System,
    copies: Copies,
    ports: Ports,
    /// By node, its literal in each copy.
    lits: [Vec<Option<Lit>>; 2],
    /// For each node and whether its next value is meant, the first of its choices among the further inputs.
    /// These keep their positions from one summary to the next.
    choices: FxHashMap<(usize, bool), usize>,
    pub further_inputs: usize,
}

impl<'a> Summariser<'a> {
    pub fn new(system: &'a System) -> Self {
        let copies = Copies::new(system);
        let (ports, lits) =
            (Ports::new(system, &copies), [Side::First, Side::Second].map(|side| copies.on(side)));
        Self { system, copies, ports, lits, choices: FxHashMap::default(), further_inputs: 0 }
    }

    pub fn memories(&self) -> usize {
        self.ports.memories.len()
    }

    /// The system with all memories summarised but those that are `kept`. Its own inputs and seeds come first.
    pub fn summary(&mut self, kept: &[usize]) -> System {
        let Self { system, copies, ports, lits, choices, further_inputs } = self;
        let System { aig: source, top } = *system;
        let summarised: Vec<_> =
            ports.memories.iter().enumerate().filter(|(number, _)| !kept.contains(number)).collect();
        let owner = |var: usize| {
            let side = [Side::First, Side::Second].iter().position(|&side| side == copies.sides[var])?;
            let memory = ports.owners[copies.nodes[var].var()]? as usize;
            (!kept.contains(&memory))
                .then(|| (side, top.registers[ports.memories[memory].cells[0][side]].lit))
        };
        let on = |side: usize, node: Lit| {
            lits[side][node.var()].expect("twins have the same gates") ^ node.is_negated()
        };

        let (mut needed, mut addresses) = (vec![false; source.vars()], FxHashMap::default());
        let others = top.registers.iter().filter(|register| owner(register.lit.var()).is_none());
        let written = summarised.iter().flat_map(|(_, memory)| memory.writes.iter().flatten());
        let written = written.flat_map(|&node| [on(0, node), on(1, node)]);
        top.observed()
            .chain(others.map(|register| register.next))
            .chain(written)
            .for_each(|lit| needed[lit.var()] = true);
        for var in (1..source.vars()).rev() {
            match owner(var) {
                _ if !needed[var] => {}
                Some((side, _)) => {
                    let address: Vec<Lit> = selects(&copies.aig, copies.nodes[var].var())
                        .into_iter()
                        .map(|node| on(side, node))
                        .collect();
                    address.iter().for_each(|lit| needed[lit.var()] = true);
                    addresses.insert(var, address);
                }
                None => source.operands(var).into_iter().flatten().for_each(|lit| needed[lit.var()] = true),
            }
        }

        let (mut aig, mut images) = fresh_leaves(system, 0, |_| true);
        let (bits, mut further): (_, Vec<Lit>) =
            (images.clone(), (0..*further_inputs).map(|_| aig.leaf()).collect());
        let mut uninterpreted = |aig: &mut Aig, function: (usize, bool), arguments: Vec<Lit>| {
            let first = *choices.entry(function).or_insert_with(|| {
                further.extend((0..=arguments.len()).map(|_| aig.leaf()));
                further.len() - arguments.len() - 1
            });
            arguments.into_iter().zip(&further[first + 1..]).fold(
                further[first],
                |sum, (argument, &choice)| {
                    let term = aig.and(argument, choice);
                    aig.xor(sum, term)
                },
            )
        };
        for var in (1..source.vars()).filter(|&var| needed[var]) {
            if let Some((_, bit)) = owner(var) {
                let arguments =
                    addresses[&var].iter().map(|lit| lit.mapped(&images)).chain([bit.mapped(&bits)]);
                images[var] = uninterpreted(&mut aig, (copies.nodes[var].var(), false), arguments.collect());
            } else if let Some([a, b]) = source.operands(var) {
                images[var] = aig.and(a.mapped(&images), b.mapped(&images));
            }
        }
        let mut summary = image_of(top, &images, |register| owner(register.lit.var()).is_none());
        summary.seeds.extend(ports.memories.iter().map(|_| aig.leaf()));
        for (number, memory) in summarised {
            let may_differ =
                memory.cells.iter().any(|&[a, b]| top.registers[a].init != top.registers[b].init);
            for (side, mut bit) in
                memory.cells[0].map(|position| top.registers[position]).into_iter().enumerate()
            {
                let write =
                    |nodes: &Vec<Lit>| aig.all(nodes.iter().map(|&node| on(side, node).mapped(&images)));
                let arguments = memory.writes.iter().map(write).chain([bit.lit.mapped(&bits)]).collect();
                bit.next = uninterpreted(&mut aig, (copies.nodes[bit.lit.var()].var(), true), arguments);
                bit.init = if side == 1 && may_differ {
                    summary.seeds[top.seeds.len() + number]
                } else {
                    Lit::FALSE
                };
                bit.lit = bit.lit.mapped(&bits);
                summary.registers.push(bit);
            }
        }
        *further_inputs = further.len();
        summary.inputs.extend(further);
        summary.places = top.places.iter().map(|&place| Place { memory: None, ..place }).collect();
        cone_of_influence(&System { aig, top: summary })
    }

    /// What an invariant of that summary says about the system.
    pub fn concrete(&self, invariant: &Invariant, kept: &[usize]) -> Invariant {
        let (name, mut result) = (|at: usize| self.system.top.registers[at].name, Invariant::default());
        let (mut leaves, mut bits) = (FxHashMap::<Name, Lit>::default(), FxHashMap::default());
        let mut leaf = |aig: &mut Aig, name: Name| *leaves.entry(name).or_insert_with(|| aig.leaf());
        for (_, memory) in self.ports.memories.iter().enumerate().filter(|(number, _)| !kept.contains(number))
        {
            let differs = |pair: &[usize; 2]| {
                let [a, b] = pair.map(|position| leaf(&mut result.aig, name(position)));
                result.aig.xor(a, b)
            };
            let differences: Vec<Lit> = memory.cells.iter().map(differs).collect();
            bits.extend(memory.cells[0].map(name).into_iter().zip([Lit::FALSE, result.aig.any(differences)]));
        }
        let mut value =
            |aig: &mut Aig, name: Name| bits.get(&name).copied().unwrap_or_else(|| leaf(aig, name));
        let values: FxHashMap<Name, Lit> =
            invariant.leaves.iter().map(|&(name, _)| (name, value(&mut result.aig, name))).collect();
        result.clauses = invariant.clauses_in(&mut result.aig, |name| values.get(&name).copied());
        for &equality in &invariant.equalities {
            if [equality.register].iter().chain(&equality.leader).any(|name| bits.contains_key(name)) {
                let leader = equality.leader.map_or(Lit::FALSE, |leader| value(&mut result.aig, leader));
                let register = value(&mut result.aig, equality.register);
                result.clauses.push(vec![result.aig.iff(register, leader ^ equality.is_inverted)]);
            } else {
                result.equalities.push(equality);
            }
        }
        Invariant { leaves: leaves.into_iter().collect(), ..result }
    }
}
