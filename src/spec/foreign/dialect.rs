//! What a foreign formula needs from its designs beyond the look-up of names.

use std::sync::Arc;

use super::scanner::is_word_character;
use crate::base::error::Result;
use crate::circuit::Design;
use crate::smv;
use crate::spec::ast::{Name, Selector, SignalRef, Span};
use crate::spec::skeleton::{Atom, Operand, Skeleton};
use crate::spec::source::Source;

/// The default is that of `.hpdl`, which needs nothing.
#[derive(Clone, Debug, Default)]
pub struct Dialect {
    /// Whether names are spelt as HyperQB spells those of Verilog signals.
    pub has_flat_names: bool,
    /// The places of NuSMV expressions that stand as signals, ascending.
    pub(super) computed: Vec<Span>,
    pub(super) warnings: Vec<&'static str>,
}

impl Dialect {
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.warnings.iter().map(|&warning| warning.to_owned())
    }

    /// Respells the skeleton's names, and returns the designs with the signals that it computes.
    pub fn adapt(
        &self,
        source: &Source,
        skeleton: &mut Skeleton,
        designs: &[Arc<Design>],
    ) -> Result<Vec<Arc<Design>>> {
        let mut designs = designs.to_vec();
        let fits = designs.len() == 1 || designs.len() == skeleton.paths.len();
        if !fits || !self.has_flat_names && self.computed.is_empty() {
            return Ok(designs);
        }
        // Each expression, with the first position of the design that is to compute it.
        let mut wanted = vec![Vec::new(); designs.len()];
        let first = |designs: &[Arc<Design>], at: usize| {
            designs.iter().position(|design| Arc::ptr_eq(design, &designs[at])).unwrap_or(at)
        };
        for operand in skeleton.atoms.iter_mut().flat_map(operands) {
            let Operand::Signal(reference, path) = operand else { continue };
            let at = first(&designs, *path % designs.len());
            if self.computed.binary_search_by_key(&reference.span().start, |span| span.start).is_ok() {
                wanted[at].push((reference.name.text.clone(), reference.span().start..reference.span().end));
            } else if self.has_flat_names && designs[at].signals.get(&reference.name.text).is_none() {
                unflatten(&designs[at], reference);
            }
        }
        for (at, expressions) in wanted.iter().enumerate().filter(|(_, expressions)| !expressions.is_empty())
        {
            let old = Arc::clone(&designs[at]);
            let new = smv::with_expressions(&old, &source.text, expressions);
            let new = Arc::new(new.map_err(|error| error.in_file(&source.file))?);
            designs.iter_mut().filter(|design| Arc::ptr_eq(design, &old)).for_each(|d| *d = Arc::clone(&new));
        }
        Ok(designs)
    }

    /// Without a design, an expression would wrongly be a proposition of its own.
    pub fn refuse_without_design(&self, source: &Source) -> Result<()> {
        match self.computed.first() {
            Some(&span) => {
                Err(source.error(span, "this expression needs a design, and `sat` and `implies` have none"))
            }
            None => Ok(()),
        }
    }
}

fn operands(atom: &mut Atom) -> Vec<&mut Operand> {
    match atom {
        Atom::Word(operand) => vec![operand],
        Atom::Compare { left, right, .. } => vec![left, right],
        _ => Vec::new(),
    }
}

pub(super) fn has_flat_name(design: &Design, name: &str) -> bool {
    let mut reference = SignalRef::exact(Name::new(name, 0..0));
    unflatten(design, &mut reference);
    design.signals.get(&reference.name.text).is_some()
}

/// HyperQB writes `_` for each character of Yosys's name for a signal that its grammar lacks: the
/// word `m[3]` is `m_3_`, the bit `x [3]` is `x__3_`, and the slice `x [7:4]` is `x__7_4_`.
/// A spelling that fits several signals is left unknown.
fn unflatten(design: &Design, reference: &mut SignalRef) {
    let flat = |c: char| if is_word_character(c) || c == '.' { c } else { '_' };
    let spelt = |text: &str| {
        if design.signals.get(text).is_some() {
            return Some(text.to_owned());
        }
        let mut found = design.signals.iter().filter(|signal| signal.name.chars().map(flat).eq(text.chars()));
        found.next().filter(|_| found.next().is_none()).map(|signal| signal.name.clone())
    };
    let text = reference.name.text.as_str();
    let part = |separator: &str| {
        let (stem, indices) = text.strip_suffix('_')?.rsplit_once(separator)?;
        let selector = match indices.split_once('_') {
            Some((left, right)) => Selector::Range(left.parse().ok()?, right.parse().ok()?),
            None => Selector::Index(indices.parse().ok()?),
        };
        Some((spelt(stem)?, Some(selector)))
    };
    if let Some((name, selector)) =
        spelt(text).map(|name| (name, None)).or_else(|| part("__")).or_else(|| part("_"))
    {
        reference.name.text = name;
        reference.selectors.splice(0..0, selector);
    }
}
