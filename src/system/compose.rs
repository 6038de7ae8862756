//! Puts a copy of its design for each path into one graph, where hashing shares what it can.
//!
//! A copy is made on demand from the guards backwards, so it holds only their cone of influence.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::machine::{Machine, Register, System};
use super::memories;
use super::names::{Kind, Name};
use super::ties::Ties;
use super::wiring::{Copy, Leaf, Wiring, places};
use crate::automata::{Atoms, Block};
use crate::circuit::{Aig, Design, Lit, words};
use crate::circuit::{Run, Witness};
use crate::spec::{Bit, Path, PathId};

/// What takes the freedom from some paths of the outermost block.
#[derive(Clone, Default)]
pub struct Drive {
    /// These paths are the given runs.
    pub pinned: Option<Witness>,
    /// Inputs and initial values that follow other paths.
    pub ties: Ties,
    /// A path, and another of the same design whose inputs and initial state it takes where no tie says otherwise.
    pub imitated: Vec<(PathId, PathId)>,
    /// All paths that any of the above concerns.
    pub paths: Vec<PathId>,
    /// For some designs, by variable, an equal literal to copy in its place.
    pub equivalents: Vec<(Arc<Design>, Arc<[Lit]>)>,
}

/// A block under construction.
struct Scope {
    /// The copy that each path in scope means.
    copies: FxHashMap<PathId, usize>,
    tied_inputs: FxHashMap<Bit, Lit>,
    tied_starts: FxHashMap<Bit, Lit>,
    atom_images: Vec<Option<Lit>>,
    atom_starts: Vec<Option<Lit>>,
    machine: Machine,
}

struct Composer<'a> {
    atoms: &'a Atoms,
    paths: &'a [Path],
    drive: &'a Drive,
    aig: Aig,
    copies: Vec<Copy>,
    scopes: Vec<Scope>,
    /// Registers whose `next` and `init` are still to be copied: copy, latch, position in the machine.
    unfinished: Vec<(usize, usize, usize)>,
    /// The position in the pinned lasso, as a binary number.
    lasso_position: Vec<Lit>,
    keep_all: bool,
}

/// The system of `block`. With `keep_all` it has every register, also those that no guard can see.
pub fn compose(
    block: &Block,
    atoms: &Atoms,
    paths: &[Path],
    drive: &Drive,
    keep_all: bool,
) -> (System, Wiring) {
    let aig = Aig::with_capacity(block.paths.iter().map(|&path| paths[path].design.aig.vars()).sum());
    let (copies, scopes, unfinished, lasso_position) = Default::default();
    let mut composer =
        Composer { atoms, paths, drive, aig, copies, scopes, unfinished, lasso_position, keep_all };
    composer.open(block, None);
    while let Some((copy, latch, position)) = composer.unfinished.pop() {
        let next = composer.signal(copy, composer.copies[copy].design.latches[latch].next);
        let init = composer.start(copy, latch);
        let register = &mut composer.scopes[composer.copies[copy].block].machine.registers[position];
        (register.next, register.init) = (next, init);
    }
    let mut top = nest(block, &mut composer.scopes.into_iter().map(|scope| scope.machine));
    (top.places, top.memories) = (places(&composer.copies), memories::of(&composer.copies));
    let is_free = |path: PathId| paths[path].parent.is_none() && !drive.paths.contains(&path);
    composer.copies.retain(|copy| copy.block == 0 && is_free(copy.path));
    let wiring = Wiring::new(composer.copies, &mut top);
    (System { aig: composer.aig, top }, wiring)
}

/// Builds the tree of machines from their list in preorder.
fn nest(block: &Block, machines: &mut impl Iterator<Item = Machine>) -> Machine {
    let machine = machines.next().expect("each block has opened a scope");
    Machine { inner: block.inner.iter().map(|inner| nest(inner, machines)).collect(), ..machine }
}

impl Composer<'_> {
    fn open(&mut self, block: &Block, outer: Option<usize>) {
        let scope = self.scopes.len();
        let mut copies = outer.map(|outer| self.scopes[outer].copies.clone()).unwrap_or_default();
        let driven: &[PathId] = if outer.is_none() { &self.drive.paths } else { &[] };
        let free: Vec<PathId> = block.paths.iter().copied().filter(|path| !driven.contains(path)).collect();
        let outer_paths: Vec<PathId> = copies.keys().copied().collect();
        let ties = Ties::new(self.atoms, self.paths, &free, &outer_paths, block.initial, block.invariant);
        let by_bit = |own: FxHashMap<usize, Lit>, given: &FxHashMap<usize, Lit>| {
            let all = own.iter().chain(given.iter().filter(|_| outer.is_none()));
            all.filter_map(|(&var, &to)| Some((self.atoms.as_bit(Lit::of(var))?, to))).collect()
        };
        let tied_inputs = by_bit(ties.inputs, &self.drive.ties.inputs);
        let tied_starts = by_bit(ties.starts, &self.drive.ties.starts);
        let own = self.copies.len()..self.copies.len() + block.paths.len();
        copies.extend(block.paths.iter().map(|&path| (path, self.add_copy(path, scope))));
        let (atom_images, atom_starts) = (no_images(&self.atoms.aig), no_images(&self.atoms.aig));
        self.scopes.push(Scope {
            copies,
            tied_inputs,
            tied_starts,
            atom_images,
            atom_starts,
            machine: Machine::default(),
        });
        if outer.is_none() {
            self.count_through_pinned_lasso();
        }
        // A condition that ties have made true would only keep its registers in the cone of influence.
        let open: Vec<Lit> =
            block.start.iter().copied().filter(|&lit| self.atom_at_start(scope, lit) != Lit::TRUE).collect();
        let mut initial: Vec<Lit> = open.into_iter().map(|lit| self.atom(scope, lit)).collect();
        for copy in own {
            let design = self.copies[copy].design.clone();
            let path = self.copies[copy].path;
            if self.paths[path].parent.is_none() && !driven.contains(&path) {
                initial.push(self.signal(copy, design.initial));
            }
            let kept = if self.keep_all { &design.latches[..] } else { &[] };
            kept.iter().for_each(|latch| _ = self.signal(copy, latch.lit));
        }
        self.scopes[scope].machine.initial = self.aig.all(initial);
        self.scopes[scope].machine.valid = self.atom(scope, block.invariant);
        self.scopes[scope].machine.guards =
            block.automaton.guards.iter().map(|&lit| self.atom(scope, lit)).collect();
        block.inner.iter().for_each(|inner| self.open(inner, Some(scope)));
    }

    fn add_copy(&mut self, path: PathId, block: usize) -> usize {
        let design = self.paths[path].design.clone();
        let (leaves, first_origin) = match self.copies.iter().find(|copy| Arc::ptr_eq(&copy.design, &design))
        {
            Some(twin) => (twin.leaves.clone(), twin.first_origin),
            None => {
                let inputs = design.inputs.iter().enumerate().map(|(at, lit)| (lit.var(), Leaf::Input(at)));
                let latches =
                    design.latches.iter().enumerate().map(|(at, latch)| (latch.lit.var(), Leaf::Latch(at)));
                (
                    Arc::new(inputs.chain(latches).collect()),
                    self.copies.iter().map(|copy| copy.starts.len()).sum(),
                )
            }
        };
        let (images, starts) = (no_images(&design.aig), vec![None; design.latches.len()]);
        self.copies.push(Copy { path, block, design, leaves, first_origin, images, starts });
        self.copies.len() - 1
    }

    fn count_through_pinned_lasso(&mut self) {
        let Some(lasso) = &self.drive.pinned else { return };
        let width = lasso.cycles().next_power_of_two().ilog2() as usize;
        let position: Vec<Lit> = (0..width).map(|_| self.aig.leaf()).collect();
        let is_last =
            words::equal(&mut self.aig, &position, &words::constant(lasso.cycles() as i64 - 1, width));
        let (following, _) = words::add(&mut self.aig, &position, &words::constant(0, width), Lit::TRUE);
        let next =
            words::mux(&mut self.aig, is_last, &words::constant(lasso.loop_start as i64, width), &following);
        let registers = position.iter().zip(next).enumerate().map(|(index, (&lit, next))| Register {
            lit,
            next,
            init: Lit::FALSE,
            origin: None,
            name: Name::new(Kind::Position, index),
        });
        self.scopes[0].machine.registers.extend(registers);
        self.lasso_position = position;
    }

    /// The image of a literal of the atoms' graph.
    fn atom(&mut self, scope: usize, lit: Lit) -> Lit {
        let atoms = self.atoms;
        self.image(
            (&atoms.aig, &[]),
            lit,
            |composer| &mut composer.scopes[scope].atom_images,
            |composer, leaf| {
                let bit = atoms.as_bit(leaf).expect("every leaf of the atoms stands for a signal");
                composer.signal(composer.scopes[scope].copies[&bit.path], bit.lit)
            },
        )
    }

    /// The initial value of a literal of the atoms' graph that reads only latches of the block's paths.
    fn atom_at_start(&mut self, scope: usize, lit: Lit) -> Lit {
        let atoms = self.atoms;
        self.image(
            (&atoms.aig, &[]),
            lit,
            |composer| &mut composer.scopes[scope].atom_starts,
            |composer, leaf| {
                composer
                    .at_start(scope, atoms.as_bit(leaf).expect("every leaf of the atoms stands for a signal"))
            },
        )
    }

    /// The image of a literal of a copy's design.
    fn signal(&mut self, copy: usize, lit: Lit) -> Lit {
        let design = self.copies[copy].design.clone();
        let equivalents = self.drive.equivalents.iter().find(|(other, _)| Arc::ptr_eq(other, &design));
        self.image(
            (&design.aig, equivalents.map_or(&[], |(_, lits)| lits)),
            lit,
            |composer| &mut composer.copies[copy].images,
            |composer, leaf| match composer.copies[copy].leaves[&leaf.var()] {
                Leaf::Input(position) => composer.input(copy, position, leaf),
                Leaf::Latch(position) => composer.register(copy, position),
            },
        )
    }

    fn image(
        &mut self,
        (source, equivalents): (&Aig, &[Lit]),
        root: Lit,
        images: impl Fn(&mut Self) -> &mut Vec<Option<Lit>>,
        leaf: impl Fn(&mut Self, Lit) -> Lit,
    ) -> Lit {
        let known =
            |composer: &mut Self, lit: Lit| images(composer)[lit.var()].map(|image| image ^ lit.is_negated());
        let mut pending = Vec::new();
        loop {
            if let Some(image) = known(self, root) {
                return image;
            }
            let var = pending.pop().unwrap_or(root.var());
            let equal = equivalents.get(var).filter(|other| other.var() != var).map(|&other| [other; 2]);
            let image =
                match equal.or(source.operands(var)).map(|[a, b]| (a, known(self, a), b, known(self, b))) {
                    None => leaf(self, Lit::of(var)),
                    Some((_, Some(a), _, Some(b))) => self.aig.and(a, b),
                    Some((_, Some(Lit::FALSE), ..) | (.., Some(Lit::FALSE))) => Lit::FALSE,
                    Some((missing, None, ..) | (_, _, missing, None)) => {
                        pending.extend([var, missing.var()]);
                        continue;
                    }
                };
            images(self)[var] = Some(image);
        }
    }

    /// The copy's pinned run, or the copy that it imitates.
    fn driver(&self, copy: usize) -> (Option<&Run>, Option<usize>) {
        let &Copy { path, block: 0, .. } = &self.copies[copy] else { return (None, None) };
        let run = self.drive.pinned.iter().flat_map(|lasso| &lasso.runs).find(|run| run.path == path);
        let model = self.drive.imitated.iter().find(|pair| pair.0 == path);
        (run, model.map(|pair| self.scopes[0].copies[&pair.1]))
    }

    fn input(&mut self, copy: usize, position: usize, lit: Lit) -> Lit {
        let &Copy { path, block, .. } = &self.copies[copy];
        match (self.scopes[block].tied_inputs.get(&Bit { path, lit }), self.driver(copy)) {
            (Some(&tied), _) => self.atom(block, tied),
            (_, (Some(run), _)) => {
                let mut table: Vec<Lit> =
                    run.inputs.iter().map(|cycle| Lit::constant(cycle[position])).collect();
                for &bit in &self.lasso_position {
                    table = table
                        .chunks(2)
                        .map(|pair| self.aig.mux(bit, pair[pair.len() - 1], pair[0]))
                        .collect();
                }
                table[0]
            }
            (_, (_, Some(model))) => self.signal(model, lit),
            _ => {
                let input = self.aig.leaf();
                self.scopes[block].machine.inputs.push(input);
                input
            }
        }
    }

    fn register(&mut self, copy: usize, latch: usize) -> Lit {
        let (lit, origin) = (self.aig.leaf(), Some(self.copies[copy].first_origin + latch));
        let registers = &mut self.scopes[self.copies[copy].block].machine.registers;
        self.unfinished.push((copy, latch, registers.len()));
        let name = Name::new(Kind::Latch(self.copies[copy].path as u32), latch);
        registers.push(Register { lit, next: lit, init: Lit::FALSE, origin, name });
        lit
    }

    /// The value that a latch of a copy has when its block starts.
    fn start(&mut self, copy: usize, latch: usize) -> Lit {
        if let Some(known) = self.copies[copy].starts[latch] {
            return known;
        }
        let Copy { path, block, ref design, .. } = self.copies[copy];
        let (lit, init) = (design.latches[latch].lit, design.latches[latch].init);
        let tied = self.scopes[block].tied_starts.get(&Bit { path, lit }).copied();
        let start = match (self.paths[path].parent, init, tied, self.driver(copy)) {
            (Some(parent), ..) => self.at_start(block, Bit { path: parent, lit }),
            (_, Some(value), ..) => Lit::constant(value),
            (_, _, Some(tied), _) => self.atoms.as_bit(tied).map_or(tied, |bit| self.at_start(block, bit)),
            (.., (Some(run), _)) => Lit::constant(run.initial[latch]),
            (.., (_, Some(model))) => self.start(model, latch),
            _ => {
                let seed = self.aig.leaf();
                self.scopes[block].machine.seeds.push(seed);
                seed
            }
        };
        *self.copies[copy].starts[latch].insert(start)
    }

    /// The value of a signal of an outer path, or of a latch of the block itself, when `block` starts.
    fn at_start(&mut self, block: usize, bit: Bit) -> Lit {
        let copy = self.scopes[block].copies[&bit.path];
        match self.copies[copy].leaves.get(&bit.lit.var()) {
            Some(&Leaf::Latch(latch)) if self.copies[copy].block == block => {
                self.start(copy, latch) ^ bit.lit.is_negated()
            }
            _ => self.signal(copy, bit.lit),
        }
    }
}

fn no_images(aig: &Aig) -> Vec<Option<Lit>> {
    let mut images = vec![None; aig.vars()];
    images[0] = Some(Lit::FALSE);
    images
}
