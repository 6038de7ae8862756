//! A memory as an array with ports, beside the latches and gates that it has been made into.
//!
//! Invariant: the gates do just what the ports say. A literal that the remaining gates do not depend on may have
//! become a constant.

use serde::{Deserialize, Serialize};

use super::Lit;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Memory {
    /// The latches, by address and column.
    pub words: Vec<Vec<Lit>>,
    /// Of two that write one bit, the later wins.
    pub writes: Vec<Port>,
    pub reads: Vec<Port>,
    /// Whether an address is a number, least significant bit first. If not, it is only all that chooses the word.
    pub is_numbered: bool,
    /// The same in all copies of a design.
    pub origin: usize,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Port {
    /// A conjunction, which is empty for a read.
    pub enable: Vec<Lit>,
    pub address: Vec<Lit>,
    /// Columns with their values. A read beyond the last word gives some other word.
    pub data: Vec<(usize, Lit)>,
}

impl Port {
    /// The enable first.
    pub fn lits(&self) -> impl Iterator<Item = Lit> {
        self.enable.iter().chain(&self.address).copied().chain(self.data.iter().map(|&(_, lit)| lit))
    }

    pub fn column(&self, column: usize) -> Option<Lit> {
        self.data.binary_search_by_key(&column, |&(own, _)| own).ok().map(|at| self.data[at].1)
    }
}

impl Memory {
    pub fn cells(&self) -> impl Iterator<Item = Lit> {
        self.words.iter().flatten().copied()
    }

    /// Those that have not become constants.
    pub fn live_cells(&self) -> impl Iterator<Item = Lit> {
        self.cells().filter(|cell| cell.var() != 0)
    }

    /// The same memory in another graph; `None` if none of its cells is left.
    pub fn mapped(&self, image: impl Fn(Lit) -> Lit) -> Option<Self> {
        let all = |lits: &Vec<Lit>| lits.iter().map(|&lit| image(lit)).collect();
        let port = |port: &Port| Port {
            enable: all(&port.enable),
            address: all(&port.address),
            data: port.data.iter().map(|&(column, lit)| (column, image(lit))).collect(),
        };
        let [writes, reads] = [&self.writes, &self.reads].map(|ports| ports.iter().map(port).collect());
        let memory = Self { words: self.words.iter().map(all).collect(), writes, reads, ..*self };
        let is_left = memory.live_cells().next().is_some();
        is_left.then_some(memory)
    }
}
