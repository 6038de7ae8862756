//! Notes the branches and comparisons of the source, so that a leak's path can name the statement that it takes.

use super::builder::Builder;
use super::placed_cell::Placed;
use crate::circuit::{Lit, Statement};

/// `cell` has just been lowered.
pub fn note(builder: &mut Builder, cell: Placed) {
    let is_branch = match cell.kind() {
        "$mux" | "$pmux" | "$bmux" => true,
        "$eq" | "$ne" | "$eqx" | "$nex" | "$lt" | "$le" | "$gt" | "$ge" => false,
        "$reduce_or" | "$reduce_and" | "$reduce_bool" | "$logic_not" if cell.bits("A").nth(1).is_some() => {
            false
        }
        _ => return,
    };
    let values = |port| -> Vec<Lit> {
        cell.bits(port)
            .filter_map(|bit| builder.value(bit.net()?))
            .filter(|lit| lit.as_constant().is_none())
            .collect()
    };
    let (conditions, results) = (values(if is_branch { "S" } else { "Y" }), values("Y"));
    if let Some(place) = cell.cell.origin.as_deref().filter(|_| !conditions.is_empty()) {
        builder.statements.push(Statement { place: place.into(), is_branch, conditions, results });
    }
}
