//! The checker against the independent evaluator, against laws of the logic, and against the cookbook.
//!
//! Each random case comes from one seed, which a failure prints with the design and the formula.
//! `HYPERPDL_CASES=n` runs `n` cases of each test, and `HYPERPDL_SEED=s` starts at the seed `s`.

mod alone;
mod branching;
mod complement;
mod contents;
mod cookbook;
mod engines;
mod faults;
mod finite;
mod formulas;
mod laws;
mod long_forms;
mod memories;
mod satisfiability;
mod systems;

use std::sync::Arc;
use std::time::Duration;

use fastrand::Rng;

use self::systems::System;
use super::{Engine, Options, Outcome, Verdict, check};
use crate::spec::{Property, Spec};
use crate::witness::replay;

/// Runs `case` on each of `count` seeds, on a stack like those of the product's threads.
fn for_each_seed(count: u64, case: fn(&mut Rng)) {
    let setting =
        |name, default| std::env::var(name).map_or(default, |value| value.parse().expect("a number"));
    let first = setting("HYPERPDL_SEED", 0);
    let fails = |&seed: &u64| {
        let thread = std::thread::Builder::new().name(format!("seed {seed}")).stack_size(64 << 20);
        thread.spawn(move || case(&mut Rng::with_seed(seed))).unwrap().join().is_err()
    };
    let failed: Vec<u64> = (first..first + setting("HYPERPDL_CASES", count)).filter(fails).take(10).collect();
    assert!(failed.is_empty(), "the seeds {failed:?} failed");
}

fn options(engine: Engine, threads: usize, reduce: bool) -> Options {
    Options { engine, threads, reduce, timeout: Some(Duration::from_secs(120)), ..Options::default() }
}

/// Every engine with and without reductions, each with 1, 2 or 8 threads.
fn settings(rng: &mut Rng) -> Vec<Options> {
    let engines = [Engine::Ndfs, Engine::Symbolic, Engine::Auto];
    let pairs = engines.into_iter().flat_map(|engine| [(engine, false), (engine, true)]);
    let threads = [1, 2, 8].into_iter().cycle().skip(rng.usize(..3));
    pairs.zip(threads).map(|((engine, reduce), threads)| options(engine, threads, reduce)).collect()
}

/// A formula on a system.
struct Case {
    property: Property,
    /// The texts of both.
    description: String,
    /// Whether the quantifiers form a prefix without alternation, which the symbolic engine must decide.
    is_alternation_free: bool,
}

impl Case {
    fn new(system: &System, formula: &str) -> Self {
        let text = format!("{}property p: {formula}", system.preamble);
        let resolved =
            Spec::parse(&text, "random").and_then(|spec| spec.resolve("p", &[Arc::clone(&system.design)]));
        let property = resolved.unwrap_or_else(|error| panic!("{error}"));
        let is_alternation_free = is_alternation_free(&property);
        Self { property, description: format!("{}\n{text}", system.text), is_alternation_free }
    }

    /// The verdict, after a check of its witness. `None` where the engine may give up.
    fn decide(&self, options: &Options) -> Option<bool> {
        let context = self.context(options);
        let outcome = check(&self.property, options).unwrap_or_else(|error| panic!("{error}\n{context}"));
        let value = value(&self.property, &outcome, &context);
        let may_give_up = options.engine == Engine::Symbolic && !self.is_alternation_free;
        assert!(value.is_some() || may_give_up, "unknown: {:?}\n{context}", outcome.reason);
        value
    }

    fn assert_is(&self, expected: bool, options: &Options) {
        let verdict = self.decide(options).unwrap_or(expected);
        assert_eq!(verdict, expected, "wrong verdict\n{}", self.context(options));
    }

    fn context(&self, options: &Options) -> String {
        let Options { engine, threads, reduce, .. } = options;
        format!("{}\n{engine:?}, {threads} threads, reduce: {reduce}", self.description)
    }
}

/// The truth that an outcome claims. Its witness must consist of paths, and must not show the opposite.
fn value(property: &Property, outcome: &Outcome, context: &str) -> Option<bool> {
    let claimed = match outcome.verdict {
        Verdict::Holds | Verdict::Satisfiable => true,
        Verdict::Violated | Verdict::Unsatisfiable => false,
        Verdict::Unknown => return None,
    };
    if let Some(witness) = &outcome.witness {
        let replayed = replay(property, witness).unwrap_or_else(|error| panic!("{error}\n{context}"));
        assert_ne!(replayed, Some(!claimed), "the witness shows the opposite\n{context}");
    }
    Some(claimed)
}

fn is_alternation_free(property: &Property) -> bool {
    use crate::spec::Formula::{Exists, Forall};
    let prefix = std::iter::successors(Some(&property.formula), |formula| match formula {
        Forall(_, body) | Exists(_, body) => Some(body),
        _ => None,
    });
    let (universal, existential) = prefix.fold((0, 0), |(u, e), f| {
        (u + usize::from(matches!(f, Forall(..))), e + usize::from(matches!(f, Exists(..))))
    });
    universal.max(existential) == property.paths.len()
}
