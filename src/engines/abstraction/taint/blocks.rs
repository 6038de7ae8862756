//! The blocks of arithmetic in a datapath. A checker needs to be told when their results are equal in the copies.
//!
//! Invariant: the taint of a block has that of each of its gates.

use std::collections::{BTreeMap, BTreeSet};

use crate::circuit::{Aig, Lit};

/// A solver compares two copies of so many exclusive ors without help: they are those of a 64-bit adder.
const EASY_SUMS: usize = 128;

#[derive(Default)]
pub struct Block {
    /// A disjunction.
    pub taint: BTreeSet<Lit>,
    /// Its nodes that are read from outside.
    pub results: Vec<usize>,
    sums: usize,
}

/// Union-find with path halving.
fn leader(leaders: &mut [usize], mut node: usize) -> usize {
    while leaders[node] != node {
        leaders[node] = leaders[leaders[node]];
        node = leaders[node];
    }
    node
}

/// The large blocks below the `roots`. A block ends where control gates a value, since the taint changes there.
pub fn large(nodes: &Aig, taints: &[Vec<Lit>], roots: impl Iterator<Item = Lit>) -> Vec<Block> {
    let is_tainted = |lit: &Lit| !taints[lit.var()].is_empty();
    let inner = |node: usize| {
        let conjoined = nodes.operands(node).filter(|pair| pair.iter().all(is_tainted));
        nodes.as_iff(node).or(conjoined).filter(|_| !taints[node].is_empty())
    };
    let (mut leaders, mut is_result): (Vec<usize>, _) =
        ((0..nodes.vars()).collect(), vec![false; nodes.vars()]);
    roots.for_each(|root| is_result[root.var()] = true);
    let mut is_read = is_result.clone();
    for node in (1..nodes.vars()).rev() {
        let operands = inner(node).or(nodes.operands(node)).filter(|_| is_read[node]);
        for operand in operands.into_iter().flatten().map(Lit::var) {
            is_read[operand] = true;
            is_result[operand] |= inner(node).is_none();
            if inner(node).and(inner(operand)).is_some() {
                let joined = leader(&mut leaders, operand);
                leaders[joined] = leader(&mut leaders, node);
            }
        }
    }
    let mut blocks: BTreeMap<usize, Block> = BTreeMap::new();
    for (node, operands) in
        (1..nodes.vars()).filter(|&node| is_read[node]).filter_map(|node| Some((node, inner(node)?)))
    {
        let block = blocks.entry(leader(&mut leaders, node)).or_default();
        let entries = operands.into_iter().map(Lit::var).filter(|&operand| inner(operand).is_none());
        block.taint.extend(entries.flat_map(|entry| &taints[entry]));
        block.results.extend(is_result[node].then_some(node));
        block.sums += usize::from(nodes.as_iff(node).is_some());
    }
    blocks.into_values().filter(|block| block.sums > EASY_SUMS).collect()
}
