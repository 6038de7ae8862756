//! Finds the registers that never leave their initial value, by ternary simulation to a fixed point.
//!
//! A value only ever changes from known to unknown, so following the changes takes linear time.

use super::rebuild::{substitute, without_replaced};
use crate::circuit::Ternary;
use crate::system::System;

/// The system without those registers; `None` if there is none.
pub fn propagate_constants(system: &System) -> Option<System> {
    let (aig, registers) = (&system.aig, &system.top.registers);
    let mut values = Ternary::new(aig);
    registers.iter().for_each(|register| values.set(register.lit, register.init.as_constant()));
    values.evaluate(aig);

    // The readers of each known variable, as linked lists.
    const END: u32 = u32::MAX;
    let (mut first, mut links) = (vec![END; aig.vars()], Vec::<(u32, u32)>::new());
    let gates = (1..aig.vars())
        .flat_map(|var| aig.operands(var).into_iter().flatten().map(move |operand| (var, operand)));
    for (reader, operand) in gates.chain(registers.iter().map(|register| (register.lit.var(), register.next)))
    {
        if values.get(operand).is_some() {
            links.push((reader as u32, std::mem::replace(&mut first[operand.var()], links.len() as u32)));
        }
    }
    let positions = system.register_positions();
    let mut pending: Vec<usize> = registers.iter().map(|register| register.lit.var()).collect();
    while let Some(var) = pending.pop() {
        let has_changed = match (aig.operands(var), positions[var].map(|at| registers[at as usize])) {
            (Some(operands), _) => values.update(var, operands),
            (_, Some(register))
                if values.get(register.lit).is_some_and(|now| values.get(register.next) != Some(now)) =>
            {
                values.set(register.lit, None);
                true
            }
            _ => false,
        };
        let mut link = if has_changed { first[var] } else { END };
        while let Some(&(reader, next)) = links.get(link as usize) {
            pending.push(reader as usize);
            link = next;
        }
    }

    let mut replacement = vec![None; aig.vars()];
    for register in registers.iter().filter(|register| values.get(register.lit).is_some()) {
        replacement[register.lit.var()] = Some(register.init);
    }
    let is_any = replacement.iter().any(Option::is_some);
    is_any.then(|| without_replaced(system, &replacement, substitute(system, &replacement)))
}
