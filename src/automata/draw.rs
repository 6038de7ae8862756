//! The alternating automata of a block and its inner blocks, as Graphviz.

use std::fmt::Write;

use super::alternating::{Cell, Cycle, Edge};
use super::atoms::Atoms;
use super::block::Block;
use crate::circuit::Lit;
use crate::spec::{Bit, Path};

/// Characters after which a guard's text is cut.
const LABEL_LENGTH: usize = 60;

const LEGEND: &str =
    "circles are states, boxes guards; a hollow dot negates; a bold move begins a segment of a delta";

/// A graph with one cluster for each block.
pub fn draw(title: &str, blocks: &[(Block, Atoms)], paths: &[Path]) -> String {
    let mut text =
        format!("digraph {} {{\n  label={};\n", quote(title), quote(&format!("{title}: {LEGEND}")));
    for (number, (block, atoms)) in blocks.iter().enumerate() {
        Drawing { atoms, paths, text: &mut text }.block(&format!("b{number}"), block);
    }
    text + "}\n"
}

fn quote(text: &str) -> String {
    let printable: String = text.chars().map(|c| if c.is_control() { ' ' } else { c }).collect();
    format!("\"{}\"", printable.replace('\\', "\\\\").replace('"', "\\\""))
}

struct Drawing<'a> {
    atoms: &'a Atoms,
    paths: &'a [Path],
    text: &'a mut String,
}

impl Drawing<'_> {
    fn line(&mut self, line: String) {
        writeln!(self.text, "{line}").expect("a string accepts all text");
    }

    fn block(&mut self, id: &str, block: &Block) {
        let automaton = &block.automaton;
        let names: Vec<&str> = block.paths.iter().map(|&path| self.paths[path].name.as_str()).collect();
        let mut label = format!("exists {}", names.join(", "));
        if let [first, others @ ..] = &block.start[..] {
            label += &format!(
                ", at the start {}{}",
                self.guard(*first),
                if others.is_empty() { "" } else { " & …" }
            );
        }
        if block.invariant != Lit::TRUE {
            label += &format!(", always {}", self.guard(block.invariant));
        }
        self.line(format!("  subgraph cluster_{id} {{\n  label={};\n  {id} [shape=point];", quote(&label)));
        self.arrow(
            id,
            &format!("{id}_q{}", automaton.initial.index()),
            automaton.initial.is_negated(),
            "solid",
        );
        for (number, state) in automaton.states.iter().enumerate() {
            let kind = match state.cycle {
                Cycle::None => "",
                Cycle::Finite => "\\nmust end",
                Cycle::Recurrent => "\\nmust recur",
            };
            self.line(format!("  {id}_q{number} [shape=circle, label=\"q{number}{kind}\"];"));
            self.edge(id, block, &format!("{id}_q{number}"), state.body);
        }
        for (number, cell) in automaton.cells.iter().enumerate() {
            let node = format!("{id}_c{number}");
            match cell {
                Cell::Guard(guard) => {
                    let label = quote(&self.guard(automaton.guards[*guard]));
                    self.line(format!("  {node} [shape=box, label={label}];"));
                }
                Cell::And(parts) if !parts.is_empty() => {
                    self.line(format!("  {node} [shape=plain, label=and];"));
                    parts.iter().for_each(|&part| self.edge(id, block, &node, part));
                }
                _ => {}
            }
        }
        block
            .inner
            .iter()
            .enumerate()
            .for_each(|(number, inner)| self.block(&format!("{id}_b{number}"), inner));
        self.line("  }".into());
    }

    fn edge(&mut self, id: &str, block: &Block, from: &str, edge: Edge) {
        let (to, style) = match block.automaton.cells[edge.index()] {
            Cell::Next { state, marked } => {
                (format!("{id}_q{}", state.index()), if marked { "bold" } else { "dashed" })
            }
            Cell::Exists(inner) => (format!("{id}_b{inner}"), "solid"),
            _ => (format!("{id}_c{}", edge.index()), "solid"),
        };
        if edge.index() == 0 {
            self.line(format!("  {to} [shape=box, label=true];"));
        }
        self.arrow(from, &to, edge.is_negated(), style);
    }

    fn arrow(&mut self, from: &str, to: &str, negated: bool, style: &str) {
        let head = if negated { "normalodot" } else { "normal" };
        self.line(format!("  {from} -> {to} [arrowhead={head}, style={style}];"));
    }

    fn guard(&self, lit: Lit) -> String {
        let mut text = String::new();
        self.describe(lit, &mut text);
        if text.chars().count() > LABEL_LENGTH {
            text.chars().take(LABEL_LENGTH).chain(['…']).collect()
        } else {
            text
        }
    }

    fn describe(&self, lit: Lit, text: &mut String) {
        let (aig, negated) = (&self.atoms.aig, lit.is_negated());
        let (left, operator, right) =
            match (self.atoms.as_bit(lit), aig.as_mux(lit.var()), aig.operands(lit.var())) {
                _ if text.len() > 4 * LABEL_LENGTH => return,
                (Some(bit), ..) => return text.push_str(&self.signal(bit)),
                (_, Some([a, b, not_b]), _) if b == !not_b => {
                    let differ = negated ^ a.is_negated() ^ b.is_negated();
                    (a.positive(), if differ { " != " } else { " == " }, b.positive())
                }
                (.., Some([a, b])) => (a ^ negated, if negated { " | " } else { " & " }, b ^ negated),
                _ => return text.push_str(if negated { "true" } else { "false" }),
            };
        text.push('(');
        self.describe(left, text);
        text.push_str(operator);
        self.describe(right, text);
        text.push(')');
    }

    fn signal(&self, bit: Bit) -> String {
        let Path { name: path, design, .. } = &self.paths[bit.path];
        let programs = design.programs.iter().map(|(name, lit)| (*lit, name.clone()));
        let signals = design.signals.iter().filter_map(|signal| {
            let position = signal.bits.iter().position(|lit| lit.var() == bit.lit.var())?;
            Some((signal.bits[position], signal.bit_name(position)))
        });
        let named = programs.chain(signals).find(|(lit, _)| lit.var() == bit.lit.var());
        let (lit, name) = named.unwrap_or_else(|| (bit.lit.positive(), format!("gate{}", bit.lit.var())));
        format!("{}{name}@{path}", if lit == bit.lit { "" } else { "!" })
    }
}
