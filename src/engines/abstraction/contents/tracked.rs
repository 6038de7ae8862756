//! A model in which each of some arrays is one cell, at an address that is chosen at the start and may be any.
//!
//! Reads give any value. Invariant: for every address, the model can do whatever the system does. So what always
//! holds in the model holds for all cells of the system.

use crate::circuit::{Lit, words};
use crate::system::reduce::cut;
use crate::system::{Invariant, Kind, Name, System};

/// One bit of what a port reads.
#[derive(Clone)]
pub struct Column {
    /// Positions among the system's memories, that memory's read ports, and its columns.
    pub memory: usize,
    pub port: usize,
    pub column: usize,
    pub is_negated: bool,
    /// For each bit of its address, the position of that bit in the tracked address.
    pub address: Vec<usize>,
}

impl Column {
    /// Each that is read through gates from a memory with numbered words, with its whole address.
    pub fn all(system: &System) -> impl Iterator<Item = Self> {
        let numbered = system.top.memories.iter().enumerate().filter(|(_, memory)| memory.is_numbered);
        let ports =
            numbered.flat_map(|(at, memory)| memory.reads.iter().enumerate().map(move |port| (at, port)));
        ports.flat_map(move |(memory, (port, read))| {
            // Where the address is partly constant, the cells that it cannot reach may be gone.
            let is_whole = read.address.iter().all(|bit| bit.var() != 0);
            let gates =
                read.data.iter().filter(move |(_, lit)| is_whole && system.aig.operands(lit.var()).is_some());
            let address = move || (0..read.address.len()).collect();
            gates.map(move |&(column, _)| Self {
                memory,
                port,
                column,
                is_negated: false,
                address: address(),
            })
        })
    }

    pub fn read(&self, system: &System) -> Lit {
        let port = &system.top.memories[self.memory].reads[self.port];
        port.column(self.column).expect("the port reads this column") ^ self.is_negated
    }
}

pub struct Tracked {
    pub model: System,
    /// In the model: the cell of each column, the further literals that were asked for, and for each write port
    /// whether the tracked address is below its own or equal to it.
    pub cells: Vec<Lit>,
    pub further: Vec<Lit>,
    pub comparisons: Vec<Lit>,
}

impl Tracked {
    /// The first of the `columns` has the whole address.
    pub fn new(system: &System, columns: &[Column], further: &[Lit]) -> Self {
        let (mut model, positions) = (system.clone(), system.register_positions());
        let address: Vec<Lit> =
            columns[0].address.iter().map(|_| model.add_seeded(Kind::Address).0).collect();
        let mut parts: Vec<&[usize]> = columns.iter().map(|column| &column.address[..]).collect();
        parts.dedup();
        let (mut cells, mut comparisons) = (Vec::new(), Vec::new());
        for column in columns {
            let (memory, (cell, position)) =
                (&system.top.memories[column.memory], model.add_seeded(Kind::Cell));
            let (System { aig, top }, mut next) = (&mut model, cell);
            let own: Vec<Lit> = column.address.iter().map(|&bit| address[bit]).collect();
            for (port, data) in
                memory.writes.iter().filter_map(|port| Some((port, port.column(column.column)?)))
            {
                let is_hit = words::equal(aig, &own, &port.address);
                let is_written = aig.all(port.enable.iter().copied().chain([is_hit]));
                next = aig.mux(is_written, data ^ column.is_negated, next);
                for part in &parts {
                    let bits = part
                        .iter()
                        .map(|bit| Some(port.address[column.address.iter().position(|own| own == bit)?]));
                    if let Some(written) = bits.collect::<Option<Vec<Lit>>>() {
                        let tracked: Vec<Lit> = part.iter().map(|&bit| address[bit]).collect();
                        comparisons.extend([
                            words::less(aig, &tracked, &written, false),
                            words::equal(aig, &tracked, &written),
                        ]);
                    }
                }
            }
            let init = |word: &Vec<Lit>| {
                let cell = word[column.column];
                positions[cell.var()].map_or(cell, |at| system.top.registers[at as usize].init)
                    ^ column.is_negated
            };
            let (first, register) = (init(&memory.words[0]), &mut top.registers[position]);
            if first.var() == 0 && memory.words.iter().all(|word| init(word) == first) {
                register.init = first;
            }
            register.next = next;
            cells.push(cell);
        }
        comparisons.sort_unstable();
        comparisons.dedup();
        let mut is_free = vec![false; model.aig.vars()];
        let is_tracked = |at: usize| columns.iter().any(|column| column.memory == at);
        for (_, memory) in system
            .top
            .memories
            .iter()
            .enumerate()
            .filter(|&(at, memory)| is_tracked(at) || system.is_summarised(memory))
        {
            let reads = memory.reads.iter().flat_map(|port| &port.data).map(|&(_, lit)| lit);
            let gates = reads.filter(|lit| system.aig.operands(lit.var()).is_some());
            memory.live_cells().chain(gates).for_each(|lit| is_free[lit.var()] = true);
        }
        model.top.guards = [&cells, further, &comparisons].concat();
        model.top.memories.clear();
        let mut model = cut(&model, |var| is_free[var]);
        let mut guards = std::mem::take(&mut model.top.guards).into_iter();
        let [cells, further] =
            [cells.len(), further.len()].map(|count| guards.by_ref().take(count).collect());
        Self { model, cells, further, comparisons: guards.collect() }
    }
}

/// What an invariant of the model says about the `system` that it was made from: the same for each address.
pub fn for_each_address(invariant: &Invariant, columns: &[Column], system: &mut System) -> Vec<Vec<Lit>> {
    let (mut values, mut clauses, bits) = (system.registers_by_name(), Vec::new(), columns[0].address.len());
    for address in 0..1usize << bits {
        let bit = |at: usize| address >> at & 1;
        let cell = |column: &Column| {
            let row = column.address.iter().rev().fold(0, |row, &at| row << 1 | bit(at));
            Some(system.top.memories[column.memory].words.get(row)?[column.column] ^ column.is_negated)
        };
        let Some(cells) = columns.iter().map(cell).collect::<Option<Vec<Lit>>>() else { continue };
        values.extend((0..bits).map(|at| (Name::new(Kind::Address, at), Lit::constant(bit(at) == 1))));
        values.extend(cells.into_iter().enumerate().map(|(at, cell)| (Name::new(Kind::Cell, at), cell)));
        clauses.extend(invariant.clauses_in(&mut system.aig, |name| values.get(&name).copied()));
    }
    clauses.retain(|clause| !clause.contains(&Lit::TRUE));
    clauses
}
