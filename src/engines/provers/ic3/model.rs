//! The circuit as IC3 sees it: state variables with a value now, next and at the start.
//!
//! Besides the registers there may be a variable for each pair of copies of a latch, true where the two
//! differ. It is a gate, not a register. One lemma over it says what would take two for each bit,
//! and exponentially many for a word.

use rustc_hash::FxHashMap;

use crate::circuit::{Cover, Lit};
use crate::system::System;

/// A conjunction of literals of state variables, sorted.
pub type Cube = Vec<Lit>;

pub struct Model {
    pub system: System,
    pub cover: Cover,
    /// By variable. `next` is `None` for all but the state variables.
    next: Vec<Option<Lit>>,
    init: Vec<Lit>,
    /// By a register's variable: its earlier copy, and the literal that says that they differ.
    twins: FxHashMap<usize, (Lit, Lit)>,
    has_shared_seeds: bool,
}

impl Model {
    pub fn new(mut system: System, targets: &[Lit], with_differences: bool) -> Self {
        let (aig, mut first_copies, mut twins) =
            (&mut system.aig, FxHashMap::default(), FxHashMap::default());
        let mut variables: Vec<[Lit; 3]> =
            system.top.registers.iter().map(|r| [r.lit, r.next, r.init]).collect();
        for register in
            system.top.registers.iter().filter(|register| with_differences && register.origin.is_some())
        {
            let twin = *first_copies.entry(register.origin).or_insert(register);
            if twin.lit != register.lit && twin.init.var() == register.init.var() {
                let pairs =
                    [(twin.lit, register.lit), (twin.next, register.next), (twin.init, register.init)];
                let differ = pairs.map(|(a, b)| aig.xor(a, b));
                twins.insert(register.lit.var(), (twin.lit, differ[0]));
                variables.push(differ);
            }
        }
        let (mut next, mut init) = (vec![None; aig.vars()], vec![Lit::FALSE; aig.vars()]);
        for &[now, later, first] in &variables {
            (next[now.var()], init[now.var()]) = (Some(later ^ now.is_negated()), first ^ now.is_negated());
        }
        let roots =
            variables.iter().flat_map(|variable| &variable[..2]).chain(targets).chain([&system.top.valid]);
        let cover = Cover::new(aig, roots.copied());
        let seeded = system.top.registers.iter().filter(|register| register.init.var() != 0);
        let has_shared_seeds = seeded.map(|register| register.init.var()).any({
            let mut seen = rustc_hash::FxHashSet::default();
            move |seed| !seen.insert(seed)
        });
        Self { system, cover, next, init, twins, has_shared_seeds }
    }

    pub fn is_state(&self, lit: Lit) -> bool {
        self.next.get(lit.var()).is_some_and(Option::is_some)
    }

    pub fn is_predicate(&self, lit: Lit) -> bool {
        self.system.aig.operands(lit.var()).is_some()
    }

    pub fn next(&self, lit: Lit) -> Lit {
        self.next[lit.var()].expect("a cube holds state variables only") ^ lit.is_negated()
    }

    /// The constant or the literal of a seed that `lit` is at the start.
    pub fn init(&self, lit: Lit) -> Lit {
        self.init[lit.var()] ^ lit.is_negated()
    }

    pub fn meets_init(&self, cube: &[Lit]) -> bool {
        if cube.iter().any(|&lit| self.init(lit) == Lit::FALSE) {
            return false;
        }
        !self.has_shared_seeds || {
            let mut seeds: Vec<Lit> = cube.iter().map(|&lit| self.init(lit)).collect();
            seeds.sort_unstable();
            !seeds.windows(2).any(|pair| pair[0] == !pair[1])
        }
    }

    /// Sorts a cube of registers, and adds the differences between copies that it implies.
    pub fn with_differences(&self, mut cube: Cube) -> Cube {
        cube.sort_unstable();
        let difference = |lit: &Lit| {
            let &(twin, differ) = self.twins.get(&lit.var())?;
            cube.binary_search(&(twin ^ !lit.is_negated())).is_ok().then_some(differ)
        };
        let differences: Vec<Lit> = cube.iter().filter_map(difference).collect();
        cube.extend(differences);
        cube.sort_unstable();
        cube
    }
}
