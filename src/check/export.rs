//! A property's problem for other programs: as AIGER for a model checker, as Graphviz for a reader.

use super::aiger_form::{self, Form};
use super::branching::Prenex;
use super::closed::{outermost, query_for};
use super::context::Context;
use super::options::Options;
use crate::automata;
use crate::base::error::{Error, Result};
use crate::engines::problem::Problem;
use crate::spec::Property;

/// Binary AIGER 1.9 whose counterexamples are the runs that break a universal property, or that
/// satisfy an existential one. Tied inputs are merged, and no other reduction is applied.
/// With `wants_safety` it has a bad state even where that is only sufficient.
pub fn export(property: &Property, wants_safety: bool) -> Result<(Vec<u8>, Form)> {
    let context = Context::new(property, &Options::default());
    if property.contract().is_some() {
        return Err(Error::new(format!(
            "`{}` has a contract, which no finite circuit holds exactly",
            property.name
        )));
    }
    let (query, is_existential) = query_for(&context, &property.formula);
    let (block, system, _) = match Prenex::new(&context, &query) {
        Some(Prenex { property, mut query, .. }) => query.composed(&context.about(&property)),
        None => query.hoisted().composed(&context),
    };
    if !block.inner.is_empty() {
        return Err(Error::new(format!(
            "`{}` is not alternation-free, so one AIGER file cannot hold it",
            property.name
        )));
    }
    let problem = Problem::new(&system, &block.automaton).map_err(|stop| Error::new(stop.to_string()))?;
    let (bytes, form) = aiger_form::export(&problem, wants_safety, &property.name);
    let [found, none] = if is_existential { ["holds", "violated"] } else { ["violated", "holds"] };
    let meaning = match form {
        Form::Sufficient => format!("a proof means {none}, and a counterexample means nothing"),
        Form::BadState | Form::Justice => format!("a counterexample means {found}"),
    };
    Ok(([bytes, format!("c\nhyperpdl: {meaning}\n").into_bytes()].concat(), form))
}

/// The automata of the runs that are searched for: those that break a `forall` or satisfy an `exists`.
pub fn draw(property: &Property) -> String {
    let context = Context::new(property, &Options::default());
    let blocks = outermost(&property.formula).into_iter().map(|formula| {
        let mut query = query_for(&context, formula).0.hoisted();
        (query.block(&context), query.terms.atoms)
    });
    automata::draw(&property.name, &blocks.collect::<Vec<_>>(), &property.paths)
}
