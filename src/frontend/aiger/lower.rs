//! From a [`File`] to a hashed [`Design`], and again with some of its variables cut.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::file::{File, Section};
use super::names::{self, Images};
use crate::base::error::{Error, Result};
use crate::circuit::{Aig, Assumption, Cut, Design, Lit, Purpose, Rewire};

/// In AIGER a net is a variable: cutting a signal cuts its aliases and its negation too.
struct Source {
    file: Arc<File>,
    name: String,
    cut_vars: FxHashSet<usize>,
    masked: Vec<(Cut, usize)>,
}

pub fn design(mut file: File, name: String) -> Design {
    give_constants_a_net(&mut file);
    Source { file: Arc::new(file), name, cut_vars: FxHashSet::default(), masked: Vec::new() }.lower()
}

/// Drives each constant signal by a gate of its own, so that it can be cut like any other.
fn give_constants_a_net(file: &mut File) {
    let first_gate = file.first_gate();
    let lists =
        [&mut file.outputs, &mut file.wires, &mut file.bad, &mut file.constraints, &mut file.fairness];
    for lit in lists.into_iter().chain(&mut file.justice).flatten().filter(|lit| lit.var() == 0) {
        file.gates.push([*lit; 2]);
        *lit = Lit::of(first_gate + file.gates.len() - 1);
    }
}

impl Source {
    fn lower(self) -> Design {
        let file = &*self.file;
        let mut design = Design::new(&self.name);
        design.aig = Aig::with_capacity(file.vars());
        let mut lits = Vec::with_capacity(file.vars());
        let mut latches = vec![None; file.vars()];
        let mut nexts = Vec::with_capacity(file.latches.len());
        let (masked, mut masks): (FxHashSet<usize>, _) =
            (self.masked.iter().map(|cut| cut.1).collect(), FxHashMap::default());
        lits.push(Lit::FALSE);
        for var in 1..file.vars() {
            let lit = if let Some(gate) = var.checked_sub(file.first_gate()) {
                let [a, b] = file.gates[gate];
                latches[var] = latches[a.var()].filter(|_| a == b);
                design.aig.and(a.mapped(&lits), b.mapped(&lits))
            } else if file.is_dropped(var) {
                Lit::FALSE
            } else if let Some(latch) = var.checked_sub(file.inputs + 1) {
                latches[var] = Some(design.latches.len() as u32);
                nexts.push(file.latches[latch].next);
                design.add_latch(file.latches[latch].init)
            } else {
                design.add_input()
            };
            lits.push(lit);
            if self.cut_vars.contains(&var) {
                // Added last, so that the file's inputs keep their positions.
                (lits[var], latches[var]) = (design.aig.leaf(), None);
            } else if masked.contains(&var) && design.inputs.last() != Some(&lit) {
                let mask = *masks.entry(var).or_insert(design.aig.leaf());
                lits[var] = design.aig.xor(lit, mask);
            }
        }
        let mut cut_inputs: Vec<Lit> =
            self.cut_vars.iter().map(|&var| lits[var]).chain(masks.values().copied()).collect();
        design.masks =
            self.masked.iter().filter_map(|(cut, var)| Some((cut.clone(), *masks.get(var)?))).collect();
        cut_inputs.sort_unstable();
        design.inputs.extend(&cut_inputs);
        design.visible_inputs.extend(&cut_inputs);
        design.latches.iter_mut().zip(nexts).for_each(|(latch, next)| latch.next = next.mapped(&lits));
        design.constraints = assumptions(file, Section::Constraint, &file.constraints, &lits);
        design.fairness = assumptions(file, Section::Fairness, &file.fairness, &lits);
        (design.signals, design.warnings) = names::signals(file, &Images { lits, latches });
        design.source = Some(Arc::new(self));
        design
    }
}

fn assumptions(file: &File, section: Section, list: &[Lit], images: &[Lit]) -> Vec<Assumption> {
    let symbols = file.symbols.iter().filter(|symbol| symbol.section == section);
    let names: FxHashMap<usize, &str> = symbols.map(|symbol| (symbol.index, file.text(symbol))).collect();
    let name =
        |index| names.get(&index).map_or_else(|| format!("{}{index}", section.letter()), |&n| n.to_owned());
    list.iter()
        .enumerate()
        .map(|(index, lit)| Assumption { name: name(index), lit: lit.mapped(images) })
        .collect()
}

impl Rewire for Source {
    fn cut(&self, cuts: &[Cut]) -> Result<Design> {
        let file = &*self.file;
        let identity =
            Images { lits: (0..file.vars()).map(Lit::of).collect(), latches: vec![None; file.vars()] };
        let (nets, _) = names::signals(file, &identity);
        let (mut cut_vars, mut masked) = (self.cut_vars.clone(), self.masked.clone());
        for cut @ Cut { signal, bit, purpose } in cuts {
            let net = nets.get(signal).and_then(|found| found.bits.get(*bit));
            let net = net.ok_or_else(|| Error::new(format!("there is no bit {bit} of `{signal}` to cut")))?;
            // Only a gap in a bus is constant here. A zero-initialised register is read through a buffer.
            let mut var = net.var();
            while let Some(&[a, b]) = var.checked_sub(file.first_gate()).and_then(|gate| file.gates.get(gate))
                && a == b
                && a.var() != 0
            {
                var = a.var();
            }
            match purpose {
                Purpose::Masked => masked.push((cut.clone(), var)),
                _ => cut_vars.extend((var != 0).then_some(var)),
            }
        }
        Ok(Source { file: Arc::clone(&self.file), name: self.name.clone(), cut_vars, masked }.lower())
    }
}
