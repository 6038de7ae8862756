//! A sequential circuit with names: what a front end produces and a spec is resolved against.
//!
//! Invariant: every leaf of the graph is exactly one input or one latch.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::{Aig, Lit, Memory, Role, Signal, Signals};
use crate::base::error::Result;

/// One bit of state.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Latch {
    /// The leaf that holds the value in this cycle.
    pub lit: Lit,
    pub next: Lit,
    /// `None` if the latch starts with any value.
    pub init: Option<bool>,
}

/// A constraint or fairness condition, with the name that an error calls it by.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Assumption {
    pub name: String,
    pub lit: Lit,
}

/// A signal that clocks registers.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Clock {
    pub name: String,
    pub rising: bool,
    /// Rises at its active edge.
    pub active: Lit,
}

/// A signal that resets registers.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reset {
    pub name: String,
    pub active_high: bool,
    pub asynchronous: bool,
    /// True while it acts.
    pub active: Lit,
}

impl Reset {
    /// Synthesis takes any input that loads a constant for a synchronous reset, so more must speak for one.
    pub fn is_evident(&self, design: &Design) -> bool {
        let name = self.name.to_lowercase();
        let is_called_one = name
            .split(['_', '.'])
            .any(|word| ["rst", "reset", "nrst", "nreset"].iter().any(|stem| word.starts_with(stem)));
        is_called_one
            || self.asynchronous && design.clocks.iter().all(|clock| clock.active.var() != self.active.var())
    }
}

/// A branch or a comparison of the source.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Statement {
    pub place: Arc<str>,
    pub is_branch: bool,
    /// What selects an arm, or the outcome of the comparison.
    pub conditions: Vec<Lit>,
    pub results: Vec<Lit>,
}

/// One bit of a named signal, whose driver is to be replaced by an input.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cut {
    pub signal: String,
    /// The position in [`Signal::bits`](super::Signal::bits).
    pub bit: usize,
    pub purpose: Purpose,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Purpose {
    Secret,
    Declassified,
    /// The driver stays, and the input flips its value.
    Masked,
}

/// Lowers a netlist again with some nets cut.
///
/// Cutting in the graph would be wrong: hashing may have merged a net with its twin or folded it
/// into its readers.
pub trait Rewire: Send + Sync {
    /// The design in which each cut bit, and all that reads its net, is a new entry of `inputs` and
    /// of `visible_inputs`. Signals keep their names. A cut bit of a ROM gets a latch instead.
    fn cut(&self, cuts: &[Cut]) -> Result<Design>;

    /// The design with an `x` wherever synthesis may depart from a simulator. Yosys gets at most `time`.
    fn as_synthesised(&self, _time: Option<Duration>) -> Result<Arc<Design>> {
        self.cut(&[]).map(Arc::new)
    }

    /// The netlist for a cache, if its reader can restore it.
    fn stored(&self) -> Option<StoredNetlist> {
        None
    }
}

pub struct StoredNetlist {
    pub bytes: Vec<u8>,
    /// Whether [`Rewire::as_synthesised`] needs the sources, which the bytes do not have.
    pub rereads_for_synthesis: bool,
}

/// What a testbench must know about the text that a design was read from.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Hdl {
    /// Names that are one identifier, although they have dots or brackets.
    pub escaped: FxHashSet<String>,
    /// Whether registers lie in the cells of a library, whose models a testbench cannot reach into.
    pub is_mapped: bool,
    /// The parser that has read the sources, and the Yosys that it is part of. A netlist has none.
    pub parser: Option<String>,
    pub compilation: Option<Compilation>,
}

/// What a simulator needs to compile the same design.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Compilation {
    /// In an order in which they can be compiled.
    pub sources: Vec<PathBuf>,
    /// Those of them that count only for their macros.
    pub unused: Vec<PathBuf>,
    /// Those of them that the user has not listed: files of libraries and folders, and headers that hold definitions.
    pub unlisted: Vec<PathBuf>,
    /// All else that was read, such as headers and memory files.
    pub others: Vec<PathBuf>,
    /// Whether a folder was searched, in which a macro may come from any file.
    pub has_folders: bool,
    pub includes: Vec<PathBuf>,
    pub defines: Vec<(String, String)>,
    /// The macros that are not predefined.
    pub undefines: Vec<String>,
}

/// A design as a transition system: a state values the latches, and a step values the inputs.
#[derive(Clone, Serialize, Deserialize)]
pub struct Design {
    /// The top module, or the file's stem.
    pub name: String,
    /// What an instance of the top module must set to be this design: names and Verilog literals.
    pub parameters: Vec<(String, String)>,
    pub hdl: Arc<Hdl>,
    pub aig: Aig,
    /// The leaves that take a fresh value in each cycle.
    pub inputs: Vec<Lit>,
    /// What `inputs` means in a spec. For a netlist it is `inputs`; an explicit system shows its
    /// programs and hides how it chooses among edges.
    pub visible_inputs: Vec<Lit>,
    pub latches: Vec<Latch>,
    /// Those whose ports the front end knows. Their cells are among the latches.
    pub memories: Vec<Memory>,
    /// A further condition on initial states, over latches only.
    pub initial: Lit,
    /// Each holds in every cycle of a path.
    pub constraints: Vec<Assumption>,
    /// Each holds infinitely often on a path.
    pub fairness: Vec<Assumption>,
    pub signals: Signals,
    pub statements: Arc<[Statement]>,
    /// Atomic programs that the design itself names, each true in the cycles that take it.
    pub programs: Vec<(String, Lit)>,
    pub clocks: Vec<Clock>,
    pub resets: Vec<Reset>,
    /// Whether a step is a tick of global time, in which clocks are ordinary signals.
    pub multiclock: bool,
    /// The opened black boxes. With any, it has every pair of runs of the real design, and others too.
    pub open_boxes: Vec<String>,
    /// The inputs that stand for an `x`, each with its place.
    pub unknowns: Vec<(Lit, Arc<str>)>,
    /// Whether [`Rewire::as_synthesised`] has more of those.
    pub synthesis_may_differ: bool,
    /// The input that flips each masked bit.
    pub masks: Vec<(Cut, Lit)>,
    /// Declassified signals, each with another name of its net that something reads.
    pub forgiven: Vec<(String, String)>,
    /// Whether the initial values are not those of the source.
    pub starts_elsewhere: bool,
    /// What the front end wants the user to know.
    pub warnings: Vec<String>,
    #[serde(skip)]
    pub source: Option<Arc<dyn Rewire>>,
}

impl Design {
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            parameters: Vec::new(),
            hdl: Arc::default(),
            aig: Aig::default(),
            inputs: Vec::new(),
            visible_inputs: Vec::new(),
            latches: Vec::new(),
            memories: Vec::new(),
            initial: Lit::TRUE,
            constraints: Vec::new(),
            fairness: Vec::new(),
            signals: Signals::default(),
            statements: Arc::default(),
            programs: Vec::new(),
            clocks: Vec::new(),
            resets: Vec::new(),
            multiclock: false,
            open_boxes: Vec::new(),
            unknowns: Vec::new(),
            synthesis_may_differ: false,
            masks: Vec::new(),
            forgiven: Vec::new(),
            starts_elsewhere: false,
            warnings: Vec::new(),
            source: None,
        }
    }

    /// A new input that `inputs` in a spec includes.
    pub fn add_input(&mut self) -> Lit {
        let lit = self.add_hidden_input();
        self.visible_inputs.push(lit);
        lit
    }

    /// A new input that only resolves a choice, and that no spec can mention.
    pub fn add_hidden_input(&mut self) -> Lit {
        let lit = self.aig.leaf();
        self.inputs.push(lit);
        lit
    }

    /// A new last latch, which keeps its value until its `next` is set.
    pub fn add_latch(&mut self, init: Option<bool>) -> Lit {
        let lit = self.aig.leaf();
        self.latches.push(Latch { lit, next: lit, init });
        lit
    }

    /// Marks the variables that `roots` depend on, now or in any later cycle.
    pub fn influence(&self, roots: impl IntoIterator<Item = Lit>) -> Vec<bool> {
        let (mut marks, mut nexts) = (vec![false; self.aig.vars()], vec![None; self.aig.vars()]);
        self.latches.iter().for_each(|latch| nexts[latch.lit.var()] = Some(latch.next));
        let mut pending: Vec<Lit> = roots.into_iter().collect();
        while let Some(var) = pending.pop().map(Lit::var) {
            if !std::mem::replace(&mut marks[var], true) {
                pending.extend(self.aig.operands(var).into_iter().flatten().chain(nexts[var]));
            }
        }
        marks
    }

    /// By variable: for an input or a latch the width of the widest port or register that it is part of, and else 1.
    /// The `x` bits count as one word.
    pub fn word_widths(&self) -> Vec<usize> {
        let mut widths = vec![1; self.aig.vars()];
        let word = |signal: &Signal| match signal.role {
            Role::Input => signal
                .bits
                .iter()
                .copied()
                .filter(|bit| bit.var() != 0 && self.aig.operands(bit.var()).is_none())
                .collect(),
            _ => signal.storage.iter().flatten().map(|&latch| self.latches[latch].lit).collect::<Vec<Lit>>(),
        };
        for word in
            self.signals.iter().map(word).chain([self.unknowns.iter().map(|unknown| unknown.0).collect()])
        {
            word.iter().for_each(|bit| widths[bit.var()] = widths[bit.var()].max(word.len()));
        }
        widths
    }

    /// The value of every variable in one cycle; read it with [`Lit::value`].
    pub fn cycle(&self, state: &[bool], inputs: &[bool]) -> Vec<bool> {
        let mut values = vec![false; self.aig.vars()];
        self.latches.iter().zip(state).for_each(|(latch, &value)| values[latch.lit.var()] = value);
        self.inputs.iter().zip(inputs).for_each(|(input, &value)| values[input.var()] = value);
        self.aig.evaluate(&mut values);
        values
    }

    /// The state after the cycle with these `values`.
    pub fn next_state(&self, values: &[bool]) -> Vec<bool> {
        self.latches.iter().map(|latch| latch.next.value(values)).collect()
    }
}
