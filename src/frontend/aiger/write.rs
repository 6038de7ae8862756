//! Writes a design and its obligations as binary AIGER 1.9.

use std::fmt::Write;

use crate::circuit::{Assumption, Design, Lit, Role};

/// The design with these bad states and justice properties, and without outputs, which some
/// checkers would take for further bad states. Only the gates that something reads are written.
pub fn write(design: &Design, bad: &[Lit], justice: &[Vec<Lit>]) -> Vec<u8> {
    if design.initial != Lit::TRUE {
        return write(&with_initial_as_constraint(design), bad, justice);
    }
    let Design { aig, inputs, latches, constraints, fairness, .. } = design;
    let lits = |list: &[Assumption]| list.iter().map(|assumption| assumption.lit).collect::<Vec<_>>();
    let (invariants, fair) =
        ([bad, &lits(constraints)].concat(), [justice.concat(), lits(fairness)].concat());
    let is_read =
        aig.cone(latches.iter().map(|latch| latch.next).chain(invariants.iter().chain(&fair).copied()));
    let gates: Vec<(usize, [Lit; 2])> = (0..aig.vars())
        .filter(|&var| is_read[var])
        .filter_map(|var| Some((var, aig.operands(var)?)))
        .collect();

    let mut images = vec![Lit::FALSE; aig.vars()];
    let leaves = inputs.iter().copied().chain(latches.iter().map(|latch| latch.lit)).map(Lit::var);
    (1..)
        .zip(leaves.chain(gates.iter().map(|gate| gate.0)))
        .for_each(|(new, var)| images[var] = Lit::of(new));
    let code = |lit: Lit| lit.mapped(&images).code();

    let mut counts =
        vec![inputs.len() + latches.len() + gates.len(), inputs.len(), latches.len(), 0, gates.len()];
    counts.extend([bad.len(), constraints.len(), justice.len(), fairness.len()]);
    let mut text = String::from("aig");
    counts.iter().for_each(|count| _ = write!(text, " {count}"));
    text.push('\n');
    for latch in latches {
        _ = match latch.init {
            Some(false) => writeln!(text, "{}", code(latch.next)),
            reset => writeln!(text, "{} {}", code(latch.next), code(reset.map_or(latch.lit, Lit::constant))),
        };
    }
    invariants.iter().for_each(|&lit| _ = writeln!(text, "{}", code(lit)));
    justice.iter().for_each(|property| _ = writeln!(text, "{}", property.len()));
    fair.iter().for_each(|&lit| _ = writeln!(text, "{}", code(lit)));

    let mut bytes = text.into_bytes();
    for (var, [a, b]) in gates {
        let (high, low) = (code(a).max(code(b)), code(a).min(code(b)));
        push_delta(&mut bytes, code(Lit::of(var)) - high);
        push_delta(&mut bytes, high - low);
    }
    bytes.extend(symbols(design).bytes());
    bytes
}

/// AIGER has no initial condition, so it becomes a constraint on the first cycle.
fn with_initial_as_constraint(design: &Design) -> Design {
    let mut design = design.clone();
    let started = design.add_latch(Some(false));
    design.latches.last_mut().into_iter().for_each(|latch| latch.next = Lit::TRUE);
    let lit = design.aig.or(started, std::mem::replace(&mut design.initial, Lit::TRUE));
    design.constraints.push(Assumption { name: "initial_state".into(), lit });
    design
}

fn push_delta(bytes: &mut Vec<u8>, mut delta: u32) {
    while delta >= 0x80 {
        bytes.push(delta as u8 | 0x80);
        delta >>= 7;
    }
    bytes.push(delta as u8);
}

/// One name for each leaf that has any. White space would read as a list of aliases.
fn symbols(design: &Design) -> String {
    let mut names: Vec<Option<String>> = vec![None; design.aig.vars()];
    for roles in [&[Role::Input, Role::Register][..], &[Role::Output, Role::Wire]] {
        for signal in design.signals.iter().filter(|signal| roles.contains(&signal.role)) {
            for (position, bit) in signal.bits.iter().enumerate().filter(|(_, bit)| !bit.is_negated()) {
                names[bit.var()].get_or_insert_with(|| signal.bit_name(position));
            }
        }
    }
    let mut table = String::new();
    let mut add = |letter: char, index: usize, name: Option<&String>| {
        if let Some(name) = name.filter(|name| !name.is_empty()) {
            let name = name.replace(|c: char| c.is_whitespace() || c.is_control(), "_");
            _ = writeln!(table, "{letter}{index} {name}");
        }
    };
    (0..).zip(&design.inputs).for_each(|(index, lit)| add('i', index, names[lit.var()].as_ref()));
    (0..).zip(&design.latches).for_each(|(index, latch)| add('l', index, names[latch.lit.var()].as_ref()));
    (0..).zip(&design.constraints).for_each(|(index, constraint)| add('c', index, Some(&constraint.name)));
    (0..).zip(&design.fairness).for_each(|(index, fairness)| add('f', index, Some(&fairness.name)));
    table
}
