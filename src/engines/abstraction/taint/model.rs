//! One copy of the control logic, and for each word of data a bit that says whether the copies may differ in it.
//!
//! Wide registers of data and the results of arithmetic have any value, so no multiplier is left, and equal operands
//! give equal results.
//! Invariant: the model can do whatever the system does, up to the first cycle in which one of its guards holds.

use rustc_hash::FxHashMap;

use super::blocks::{self, Block};
use crate::circuit::{Aig, Lit};
use crate::engines::abstraction::copies::{Copies, Side};
use crate::system::reduce::cone_of_influence;
use crate::system::{Equality, Invariant, Kind, Machine, Name, Register, System};

/// A taint is a disjunction of at most this many literals, which is kept as a set so that it does not grow in a datapath.
const WIDEST: usize = 12;

/// A word of data with at most so many bits keeps its value, since it may well be a flag that gates something.
const FLAG_BITS: usize = 2;

pub struct Tainted {
    /// Its first guard is the system's. Each further one says that a difference gets through a shut gate.
    pub system: System,
    /// The nodes of those gates.
    pub shut: Vec<usize>,
    /// Twin registers, by whether they are control, and else by their word.
    control: Vec<[usize; 2]>,
    words: FxHashMap<usize, Vec<[usize; 2]>>,
    /// The model before it was cut down, and by node its value and its taint there.
    whole: System,
    values: Vec<Option<Lit>>,
    taints: Vec<Vec<Lit>>,
}

struct Builder<'a> {
    copies: &'a Copies,
    is_data: Vec<bool>,
    model: System,
    /// By node: its value in the first copy, its taint, and whether it trusts a shut gate in this cycle.
    values: Vec<Option<Lit>>,
    taints: Vec<Vec<Lit>>,
    trusts: Vec<bool>,
    /// For a node of data whose value in the second copy has been asked for: whether that is not the first copy's.
    differences: FxHashMap<usize, Lit>,
}

impl Builder<'_> {
    /// The logic of data is copied when it is first read, down to the gates that control cannot hold still.
    fn value(&mut self, node: Lit) -> Lit {
        let (aig, mut pending) = (&self.copies.aig, vec![node.var()]);
        while let Some(var) = pending.pop() {
            let is_data = |lit: &Lit| self.is_data[lit.var()];
            let is_arithmetic = || aig.as_mux(var).is_some_and(|operands| operands.iter().all(is_data));
            let value =
                |lit: Lit| self.values[lit.var()].map(|value| value ^ lit.is_negated()).ok_or(lit.var());
            if self.values[var].is_none() {
                match aig.operands(var).filter(|_| !is_arithmetic()).map(|operands| operands.map(value)) {
                    None => self.values[var] = Some(self.model.add_input()),
                    Some([Ok(a), Ok(b)]) => self.values[var] = Some(self.model.aig.and(a, b)),
                    Some([Err(missing), _] | [_, Err(missing)]) => pending.extend([var, missing]),
                }
            }
        }
        self.values[node.var()].expect("it was just made") ^ node.is_negated()
    }

    fn taint(&mut self, node: Lit) -> Lit {
        self.model.aig.any(self.taints[node.var()].clone())
    }

    /// Returns the condition under which a difference gets through, if the gate is shut.
    fn add_gate(&mut self, var: usize, [a, b]: [Lit; 2]) -> Option<Lit> {
        self.trusts[var] = self.trusts[a.var()] | self.trusts[b.var()];
        // An exclusive or passes a difference whatever its other operand is.
        let xor = self.copies.aig.as_iff(var).filter(|_| self.is_data[var]);
        let [a, b] = xor.unwrap_or([a, b]);
        let (data, other) = if self.is_data[a.var()] { (a, b) } else { (b, a) };
        if self.is_data[other.var()] || xor.is_some() {
            let mut taint = [a, b].map(|operand| &self.taints[operand.var()][..]).concat();
            taint.sort_unstable();
            taint.dedup();
            self.taints[var] = if taint.len() > WIDEST { vec![self.model.aig.any(taint)] } else { taint };
            return None;
        }
        let passes = self.is_data[data.var()].then(|| {
            let (control, taint) = (self.value(other), self.taint(data));
            self.model.aig.and(control, taint)
        });
        if self.is_data[var] {
            self.taints[var].extend(passes);
            return None;
        }
        let (a, b) = (self.value(a), self.value(b));
        self.values[var] = Some(self.model.aig.and(a, b));
        self.trusts[var] |= passes.is_some();
        passes
    }

    /// The system's gate `var`, if it compares the two copies of a bit of data. That needs none of the logic of its value.
    fn comparison(&self, system: &System, var: usize) -> Option<Lit> {
        let [a, b] = system.aig.as_iff(var)?;
        let (sides, [one, other]) = (
            [a, b].map(|lit| self.copies.sides[lit.var()]),
            [a, b].map(|lit| lit.mapped(&self.copies.nodes)),
        );
        let are_twins =
            one.var() == other.var() && sides.contains(&Side::First) && sides.contains(&Side::Second);
        self.differences.get(&one.var()).filter(|_| are_twins).map(|&differs| differs ^ (one == other))
    }

    /// The image of each of the system's `roots`, and whether it trusts a shut gate of the second copy.
    fn images(
        &mut self,
        system: &System,
        roots: &[Lit],
        images: &mut [Option<(Lit, bool)>],
    ) -> Vec<(Lit, bool)> {
        let cone = system.aig.cone_above(roots.iter().copied(), |var| self.copies.sides[var] != Side::Both);
        let image = |images: &[Option<(Lit, bool)>], lit: Lit| {
            images[lit.var()]
                .map(|(image, trusts)| (image ^ lit.is_negated(), trusts))
                .expect("operands come first")
        };
        for var in (0..cone.len()).filter(|&var| cone[var]) {
            let node = self.copies.nodes[var];
            images[var] = images[var].or_else(|| {
                Some(match (self.copies.sides[var], system.aig.operands(var)) {
                    (Side::Both, Some(operands)) => {
                        let [a, b] = operands.map(|operand| image(images, operand));
                        let plain = self.model.aig.and(a.0, b.0);
                        (self.comparison(system, var).unwrap_or(plain), a.1 | b.1)
                    }
                    (Side::Second, _) if self.is_data[node.var()] => {
                        let (value, taint, flips) =
                            (self.value(node), self.taint(node), self.model.add_input());
                        let differs = self.model.aig.and(taint, flips);
                        self.differences.insert(node.var(), differs);
                        (self.model.aig.xor(value, differs), self.trusts[node.var()])
                    }
                    (side, _) => (self.value(node), side == Side::Second && self.trusts[node.var()]),
                })
            });
        }
        roots.iter().map(|&root| image(images, root)).collect()
    }
}

impl Tainted {
    /// The model has the system's inputs and seeds first. `system` has one guard.
    pub fn new(system: &System, copies: &Copies, is_data: Vec<bool>) -> Self {
        let (top, count) = (&system.top, copies.aig.vars());
        let model = System {
            aig: Aig::default(),
            top: Machine {
                places: top.places.clone(),
                buses: top.buses.clone(),
                twins: top.twins.clone(),
                ..Machine::default()
            },
        };
        let (taints, trusts) = (vec![Vec::new(); count], vec![false; count]);
        let mut builder = Builder {
            copies,
            is_data,
            model,
            values: vec![None; count],
            taints,
            trusts,
            differences: FxHashMap::default(),
        };
        let (node, mut images) = (|lit: Lit| lit.mapped(&copies.nodes), vec![None; system.aig.vars()]);
        (builder.values[0], images[0]) = (Some(Lit::FALSE), Some((Lit::FALSE, false)));
        for &input in &top.inputs {
            let own = builder.model.add_input();
            images[input.var()] = Some((own, false));
            if copies.sides[input.var()] != Side::Second {
                builder.values[node(input).var()] = Some(own);
            }
        }
        let buses: FxHashMap<usize, usize> =
            top.buses.iter().flat_map(|bus| bus.iter().map(|&input| (input, bus[0]))).collect();
        let mut inputs = copies.inputs.clone();
        let bus = |&[input, _]: &[usize; 2]| buses.get(&input).copied().unwrap_or(input);
        inputs.sort_by_key(bus);
        for word in inputs.chunk_by(|a, b| bus(a) == bus(b)) {
            let System { aig, top: own } = &mut builder.model;
            let differences: Vec<Lit> =
                word.iter().map(|&[a, b]| aig.xor(own.inputs[a], own.inputs[b])).collect();
            let taint = aig.any(differences);
            word.iter().for_each(|&[input, _]| builder.taints[node(top.inputs[input]).var()] = vec![taint]);
        }
        for seed in &top.seeds {
            let own = builder.model.aig.leaf();
            builder.model.top.seeds.push(own);
            images[seed.var()] = Some((own, false));
        }

        let (data, control): (Vec<[usize; 2]>, _) =
            copies.registers.iter().partition(|&&[a, _]| builder.is_data[node(top.registers[a].lit).var()]);
        let mut words: FxHashMap<usize, Vec<[usize; 2]>> = FxHashMap::default();
        data.into_iter()
            .for_each(|pair| words.entry(system.word_of(pair[0]).unwrap_or(0)).or_default().push(pair));
        let mut is_kept: Vec<bool> =
            top.registers.iter().map(|register| copies.sides[register.lit.var()] != Side::Second).collect();
        words
            .values()
            .filter(|pairs| pairs.len() > FLAG_BITS)
            .flatten()
            .for_each(|&[a, _]| is_kept[a] = false);
        let kept: Vec<&Register> = top
            .registers
            .iter()
            .zip(is_kept)
            .filter_map(|(register, is_kept)| is_kept.then_some(register))
            .collect();
        for &register in &kept {
            let (lit, init) = (
                builder.model.aig.leaf(),
                images[register.init.var()].map_or(Lit::FALSE, |(image, _)| image),
            );
            builder.model.top.registers.push(Register {
                lit,
                init: init ^ register.init.is_negated(),
                ..*register
            });
            builder.values[node(register.lit).var()] = Some(lit);
        }
        for (&word, pairs) in &words {
            let System { aig, top: own } = &mut builder.model;
            let differs = pairs.iter().any(|&[a, b]| top.registers[a].init != top.registers[b].init);
            let (lit, init) = (aig.leaf(), if differs { aig.leaf() } else { Lit::FALSE });
            own.seeds.extend(differs.then_some(init));
            own.registers.push(Register {
                lit,
                next: lit,
                init,
                origin: None,
                name: Name::new(Kind::Taint, word),
            });
            pairs.iter().for_each(|&[a, _]| builder.taints[node(top.registers[a].lit).var()] = vec![lit]);
        }

        let gates = (1..count).filter_map(|var| Some((var, copies.aig.operands(var)?)));
        let second = copies.on(Side::Second);
        let passing = gates.filter_map(|(var, operands)| Some((var, builder.add_gate(var, operands)?)));
        let (shut, passes): (Vec<usize>, Vec<Lit>) =
            passing.filter(|&(var, passes)| passes != Lit::FALSE && second[var].is_some()).unzip();
        let nexts = builder.images(
            system,
            &kept.iter().map(|register| register.next).collect::<Vec<_>>(),
            &mut images,
        );
        builder
            .model
            .top
            .registers
            .iter_mut()
            .zip(nexts)
            .for_each(|(register, (next, _))| register.next = next);
        for (position, pairs) in (kept.len()..).zip(words.values()) {
            let mut taint: Vec<Lit> = pairs
                .iter()
                .flat_map(|&[a, _]| builder.taints[node(top.registers[a].next).var()].clone())
                .collect();
            taint.sort_unstable();
            taint.dedup();
            let (may, does) = (builder.model.aig.any(taint), builder.model.add_input());
            builder.model.top.registers[position].next = builder.model.aig.and(may, does);
        }

        // An assumption that trusts a shut gate must not hide the cycle in which that gate fails, so it acts one later.
        let guard = builder.images(system, &top.guards, &mut images)[0].0;
        let (later, now): (Vec<_>, Vec<_>) = builder
            .images(system, &system.aig.conjuncts(top.valid), &mut images)
            .into_iter()
            .partition(|&(_, trusts)| trusts);
        let mut model = builder.model;
        let mut now: Vec<Lit> = now.into_iter().map(|(lit, _)| lit).collect();
        let later = model.aig.all(later.into_iter().map(|(lit, _)| lit).filter(|lit| !now.contains(lit)));
        if later != Lit::TRUE {
            let (has_ended, position) = model.add_register(Kind::Ended);
            model.top.registers[position].next = !later;
            now.push(!has_ended);
        }
        model.top.valid = model.aig.all(now);
        model.top.guards = [vec![model.aig.and(guard, later)], passes].concat();
        Self {
            system: cone_of_influence(&model),
            shut,
            control,
            words,
            whole: model,
            values: builder.values,
            taints: builder.taints,
        }
    }

    /// What an invariant of the model says about the `system` that it was made from.
    pub fn concrete(&self, invariant: &Invariant, system: &System, copies: &Copies) -> Invariant {
        let (mut system, registers) = (system.clone(), &system.top.registers);
        let mut values = FxHashMap::from_iter([(Name::new(Kind::Ended, 0), Lit::FALSE)]);
        for (&word, pairs) in &self.words {
            let differences: Vec<Lit> =
                pairs.iter().map(|&[a, b]| system.aig.xor(registers[a].lit, registers[b].lit)).collect();
            values.insert(Name::new(Kind::Taint, word), system.aig.any(differences));
        }
        let mut lifted = invariant.substituted(&system, &values);
        let equality = |&[a, b]: &[usize; 2]| Equality {
            register: registers[b].name,
            leader: Some(registers[a].name),
            is_inverted: false,
        };
        lifted.equalities.extend(self.control.iter().map(equality));
        values.extend(system.named_leaves());
        let consequences = self.equal_results(&mut system, copies, &values);
        lifted.and(&Invariant::of_consequences(&system, consequences))
    }

    /// For each large block of arithmetic: that its results are equal in the copies unless a taint enters it.
    fn equal_results(&self, system: &mut System, copies: &Copies, names: &FxHashMap<Name, Lit>) -> Vec<Lit> {
        let [first, second] = [Side::First, Side::Second].map(|side| copies.on(side));
        let nexts = system.top.registers.iter().map(|register| register.next.mapped(&copies.nodes));
        let blocks = blocks::large(&copies.aig, &self.taints, nexts);
        let mut images = vec![Lit::FALSE; self.whole.aig.vars()];
        let free = self.values.iter().zip(&first).filter_map(|(&leaf, &value)| Some((leaf?, value?)));
        let named = self.whole.named_leaves().filter_map(|(name, leaf)| Some((leaf, *names.get(&name)?)));
        free.chain(named)
            .filter(|(leaf, _)| leaf.var() != 0)
            .for_each(|(leaf, value)| images[leaf.var()] = value ^ leaf.is_negated());
        let cone = self.whole.aig.cone(blocks.iter().flat_map(|block| block.taint.iter().copied()));
        self.whole.aig.copy_into(&mut system.aig, &cone, &mut images);
        let consequence = |Block { taint, results, .. }| {
            let pairs = results.into_iter().filter_map(|node| first[node].zip(second[node]));
            let agree: Vec<Lit> = pairs.map(|(a, b)| system.aig.iff(a, b)).collect();
            let agree = system.aig.all(agree);
            system.aig.any(taint.iter().map(|lit| lit.mapped(&images)).chain([agree]))
        };
        blocks.into_iter().map(consequence).collect()
    }
}
