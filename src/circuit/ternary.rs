//! Simulation with unknown values. A known result holds however the unknowns are chosen.

use super::{Aig, Lit};

/// For each literal, whether it can be true.
#[derive(Default)]
pub struct Ternary(Vec<bool>);

impl Ternary {
    /// All leaves unknown, and no gate evaluated yet.
    pub fn new(aig: &Aig) -> Self {
        let mut can_hold = vec![true; 2 * aig.vars()];
        can_hold[Lit::FALSE.code() as usize] = false;
        Self(can_hold)
    }

    #[inline]
    pub fn set(&mut self, leaf: Lit, value: Option<bool>) {
        self.0[leaf.code() as usize] = value != Some(false);
        self.0[(!leaf).code() as usize] = value != Some(true);
    }

    #[inline]
    pub fn get(&self, lit: Lit) -> Option<bool> {
        let (can_hold, can_fail) = (self.0[lit.code() as usize], self.0[(!lit).code() as usize]);
        (can_hold != can_fail).then_some(can_hold)
    }

    /// Evaluates one gate, and says whether its value has changed.
    #[inline]
    pub fn update(&mut self, var: usize, operands: [Lit; 2]) -> bool {
        let [a, b] = operands.map(|lit| lit.code() as usize);
        let value = [self.0[a] & self.0[b], self.0[a ^ 1] | self.0[b ^ 1]];
        let stored = &mut self.0[2 * var..2 * var + 2];
        let has_changed = stored != value;
        stored.copy_from_slice(&value);
        has_changed
    }

    pub fn evaluate(&mut self, aig: &Aig) {
        for var in 1..aig.vars() {
            if let Some(operands) = aig.operands(var) {
                self.update(var, operands);
            }
        }
    }
}
