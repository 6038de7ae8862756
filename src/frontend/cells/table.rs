//! A Liberty `statetable` whose rows depend on levels alone, as that of a clock gate does. Each node is a latch.

use super::gates::{Gates, HIGH, LOW, Lack};
use super::liberty::Group;
use crate::frontend::yosys::netlist::Bit;

const MAX_INPUTS: usize = 12;

pub struct Table<'a> {
    pub inputs: Vec<&'a str>,
    pub nodes: Vec<&'a str>,
    /// The levels of the inputs, and the next value of each node.
    rows: Vec<(Vec<&'a str>, Vec<&'a str>)>,
}

impl<'a> Table<'a> {
    pub fn new(group: &'a Group) -> Result<Self, Lack> {
        let unsupported = || "its state table is more than a latch".to_owned();
        let [inputs, nodes] = [0, 1]
            .map(|index| group.names.get(index).map_or(Vec::new(), |list| list.split_whitespace().collect()));
        let mut rows = Vec::new();
        for row in group.get("table").unwrap_or("").split(',') {
            let columns: Vec<Vec<&str>> =
                row.split(':').map(|part| part.split_whitespace().collect()).collect();
            let [levels, now, next] = &columns[..] else { return Err(unsupported()) };
            let are_all = |cells: &[&str], known: &[&str]| {
                cells.iter().all(|cell| ["L/H", "H/L", "-"].contains(cell) || known.contains(cell))
            };
            if !are_all(levels, &["L", "H"])
                || !are_all(next, &["L", "H", "N", "X"])
                || now.iter().any(|cell| *cell != "-")
                || levels.len() != inputs.len()
                || next.len() != nodes.len()
                || inputs.len() > MAX_INPUTS
            {
                return Err(unsupported());
            }
            // A row with `L/H` stands for two.
            for half in 0..2 {
                let pick = |cells: &[&'a str]| -> Vec<&str> {
                    cells.iter().map(|cell| cell.split('/').nth(half).unwrap_or(cell)).collect()
                };
                rows.push((pick(levels), pick(next)));
            }
        }
        Ok(Self { inputs, nodes, rows })
    }

    /// The output of a new latch for the node in this column.
    pub fn latch(&self, column: usize, inputs: &[Bit], gates: &mut Gates) -> Bit {
        let next = |values: usize| {
            let fits = |levels: &[&str]| {
                levels.iter().enumerate().all(|(bit, &level)| level != ["H", "L"][values >> bit & 1])
            };
            match self.rows.iter().find(|(levels, _)| fits(levels)).map(|(_, next)| next[column]) {
                Some("N") => (LOW, LOW),
                Some("L") => (HIGH, LOW),
                Some("H") => (HIGH, HIGH),
                _ => (HIGH, Bit::Unknown),
            }
        };
        let (enable, data): (Vec<Bit>, Vec<Bit>) = (0..1 << inputs.len()).map(next).unzip();
        let pins = [
            ("E", gates.table(&enable, inputs)),
            ("D", gates.table(&data, inputs)),
            ("Q", gates.0.new_net()),
        ];
        gates.add("$_DLATCH_P_", &pins);
        pins[2].1
    }
}
