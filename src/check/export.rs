//! A property's problem for other programs: as AIGER for a model checker, as Graphviz for a reader.

use super::closed::{outermost, query_for};
use super::context::Context;
use super::options::Options;
use crate::automata;
use crate::base::error::{Error, Result};
use crate::engines::symbolic::{Problem, as_design};
use crate::frontend::aiger;
use crate::spec::Property;

/// Binary AIGER 1.9 whose counterexamples are the runs that break a universal property, or that
/// satisfy an existential one. Tied inputs are merged, and no other reduction is applied.
pub fn export(property: &Property) -> Result<Vec<u8>> {
    let context = Context::new(property, &Options::default());
    if property.contract().is_some() {
        return Err(Error::new(format!(
            "`{}` has a contract, which no finite circuit holds exactly",
            property.name
        )));
    }
    let (query, is_existential) = query_for(&context, &property.formula);
    let (block, system, _) = query.hoisted().composed(&context);
    if !block.inner.is_empty() {
        return Err(Error::new(format!(
            "`{}` is not alternation-free, so one AIGER file cannot hold it",
            property.name
        )));
    }
    let problem = Problem::new(&system, &block.automaton).map_err(|stop| Error::new(stop.to_string()))?;
    let (design, bad, justice) = as_design(&problem, &property.name);
    let meaning = if is_existential { "holds" } else { "violated" };
    let comment = format!("c\nhyperpdl: a counterexample means {meaning}\n");
    Ok([aiger::write(&design, &bad, &justice), comment.into_bytes()].concat())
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
