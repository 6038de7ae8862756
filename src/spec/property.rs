//! A named, closed formula together with the designs that its paths run in.

use std::sync::Arc;

use super::{Bit, Formula, PathId};
use crate::circuit::Design;

/// A quantified path.
#[derive(Clone)]
pub struct Path {
    pub name: String,
    /// For a `noflow` this is the design with its secret state uninitialised and its wires cut.
    pub design: Arc<Design>,
    /// The path whose current state it branches from; `None` if it starts in any initial state.
    /// A path has the same design as its parent.
    pub parent: Option<PathId>,
}

/// The parts of a `noflow`, which let a failure be explained. Its paths are 0 and 1.
#[derive(Clone, Debug)]
pub struct Flow {
    /// Each observation's name, and a propositional formula that holds in a cycle where the runs differ in it.
    pub observed: Vec<(String, Formula)>,
    /// The first cycle that is observed: the length of the reset sequence.
    pub observed_from: usize,
    /// Names of the signals that were cut, as secret wires or to declassify them.
    pub cut: Vec<String>,
    /// What `assuming` and the reset sequence demand of path 0, conjunct by conjunct, each with its text.
    pub assumptions: Vec<(String, Formula)>,
}

/// A property that is ready to be checked.
#[derive(Clone)]
pub struct Property {
    pub name: String,
    pub formula: Formula,
    pub paths: Vec<Path>,
    /// The `using` hint: input bits of inner paths, each with a propositional formula over outer paths.
    pub hint: Vec<(Bit, Formula)>,
    pub flow: Option<Flow>,
    /// Names of the signals that the property mentions, in order: what a witness shows first.
    pub mentioned: Vec<String>,
    /// Whether the spec marks the property as expected to fail.
    pub expect_failure: bool,
    pub warnings: Vec<String>,
}

impl Property {
    pub fn new(name: impl Into<String>, formula: Formula, paths: Vec<Path>) -> Self {
        Self {
            name: name.into(),
            formula,
            paths,
            hint: Vec::new(),
            flow: None,
            mentioned: Vec::new(),
            expect_failure: false,
            warnings: Vec::new(),
        }
    }
}
