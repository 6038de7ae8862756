//! Tests of the language, from text to resolved properties.

mod definitions;
mod errors;
mod free;
mod noflow;
mod signals;
mod syntax;

use std::sync::Arc;

use super::{Formula, Property, Spec};
use crate::base::error::Result;
use crate::circuit::{Design, Lit, Role, Signal};

/// Inputs `p`, `q`, `r`, `x[3:0]`, `up[1:4]` and some that are named like keywords; registers `count[1:0]`,
/// `free` (uninitialised) and the memory `ram`; outputs `o` and `twin`, which are both `p & count[0]`.
fn design() -> Design {
    let mut design = Design::new("sample");
    let names =
        ["p", "q", "r", "reset", "while", "using", "group", "define", "expect", "for", "G", "property"];
    for (name, width) in names.into_iter().map(|name| (name, 1)).chain([("x", 4), ("up", 4)]) {
        let bits = (0..width).map(|_| design.add_input()).collect();
        let upto = name == "up";
        design.signals.add(Signal { upto, offset: i64::from(upto), ..Signal::new(name, Role::Input, bits) });
    }
    for (name, width, init) in
        [("count", 2, Some(false)), ("free", 1, None), ("ram[0]", 2, Some(true)), ("ram[1]", 2, Some(true))]
    {
        let storage = (design.latches.len()..).take(width).map(Some).collect();
        let bits = (0..width).map(|_| design.add_latch(init)).collect();
        design.signals.add(Signal { storage, ..Signal::new(name, Role::Register, bits) });
    }
    let words = design.latches[3..].iter().map(|latch| latch.lit).collect();
    design
        .signals
        .add(Signal { storage: (3..7).map(Some).collect(), ..Signal::new("ram", Role::Memory, words) });
    let both = design.aig.and(design.inputs[0], design.latches[0].lit);
    for (name, role) in [("o", Role::Output), ("twin", Role::Output), ("core.lane[2].busy", Role::Wire)] {
        design.signals.add(Signal::new(name, role, vec![both]));
    }
    design.signals.add(Signal::new("core.p", Role::Wire, vec![design.inputs[0]]));
    design
}

fn bits(design: &Design, name: &str) -> Vec<Lit> {
    design.signals.get(name).unwrap().bits.clone()
}

/// The property `t` of a spec, which may be given as just its formula.
fn resolve_in(designs: &[Design], text: &str) -> Result<Property> {
    let text = if text.contains("property t") { text.to_owned() } else { format!("property t: {text}") };
    let designs: Vec<_> = designs.iter().cloned().map(Arc::new).collect();
    Spec::parse(&text, "test.hpdl")?.resolve("t", &designs)
}

fn resolve(text: &str) -> Property {
    resolve_in(&[design()], text).unwrap_or_else(|error| panic!("{error}"))
}

fn formula(text: &str) -> Formula {
    resolve(text).formula
}

/// The whole diagnostic.
fn error(text: &str) -> String {
    resolve_in(&[design()], text).err().unwrap_or_else(|| panic!("accepted: {text}")).to_string()
}

fn assert_same(cases: &[(&str, &str)]) {
    for (text, meaning) in cases {
        assert_eq!(formula(text), formula(meaning), "{text}");
    }
}

fn assert_errors(cases: &[(&str, &str)]) {
    for (text, cause) in cases {
        let error = error(text);
        assert!(error.contains(cause), "expected `{cause}` in: {error}");
    }
}

/// Runs on a stack like those of the product's threads.
fn on_large_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(64 << 20).spawn(test).unwrap().join().unwrap();
}
