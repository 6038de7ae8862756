//! Sifting (Rudell, ICCAD 1993): moves each variable through the order, and leaves it where the diagrams are smallest.
//!
//! It works on a copy with reference counts. Invariant: an exchange of two levels keeps the function of every node.

use rustc_hash::FxHashMap;

use super::table::{Edge, FALSE, TRUE, Table};
use crate::base::budget::{Budget, Halt};

/// A variable turns back when the diagrams have grown by a fifth.
const MAX_GROWTH: f64 = 1.2;
/// The work, for each node that there was at the start, after which the remaining variables stay where they are.
const EFFORT: usize = 500;

#[derive(Clone, Copy)]
struct Node {
    variable: u32,
    children: [Edge; 2],
    references: u32,
}

struct Sifter<'a> {
    nodes: Vec<Node>,
    unused: Vec<u32>,
    /// For each variable, its nodes by their children.
    unique: Vec<FxHashMap<[Edge; 2], u32>>,
    order: &'a mut [u32],
    work: usize,
}

/// The same functions under a better `order`. The `roots` then point into the new table.
pub fn sift(table: &Table, roots: &mut [Edge], order: &mut [u32], budget: &Budget) -> Halt<Table> {
    let (mut moved, unique) = (order.to_vec(), vec![FxHashMap::default(); order.len()]);
    let constant = Node { variable: u32::MAX, children: [FALSE; 2], references: 1 };
    let mut sifter = Sifter { nodes: vec![constant], unused: Vec::new(), unique, order: &mut moved, work: 0 };
    for edge in (1..table.len() as u32).map(|position| 2 * position) {
        let level = table.level(edge);
        sifter.node(sifter.order[level as usize], table.cofactors(edge, level));
        sifter.nodes[edge as usize / 2].references = 0;
    }
    roots.iter().for_each(|&root| sifter.nodes[root as usize / 2].references += 1);
    let mut widest: Vec<u32> =
        order.iter().copied().filter(|&v| !sifter.unique[v as usize].is_empty()).collect();
    widest.sort_by_key(|&variable| std::cmp::Reverse(sifter.unique[variable as usize].len()));
    for variable in widest {
        if sifter.work < EFFORT * table.len() {
            sifter.place(variable, budget)?;
        }
    }
    let (mut sifted, mut images) = (Table::new(), vec![FALSE; sifter.nodes.len()]);
    let image = |images: &[Edge], edge: Edge| images[edge as usize / 2] ^ edge & 1;
    for (level, &variable) in sifter.order.iter().enumerate().rev() {
        for (&[high, low], &position) in &sifter.unique[variable as usize] {
            images[position as usize] = sifted.node(level as u32, image(&images, high), image(&images, low));
        }
    }
    log::debug!("sifting leaves {} of {} nodes", sifted.len(), table.len());
    roots.iter_mut().for_each(|root| *root = image(&images, *root));
    order.copy_from_slice(&moved);
    Ok(sifted)
}

impl Sifter<'_> {
    fn size(&self) -> usize {
        self.nodes.len() - self.unused.len()
    }

    fn place(&mut self, variable: u32, budget: &Budget) -> Halt<()> {
        let mut level = self.order.iter().position(|&other| other == variable).unwrap_or(0);
        let (mut best, last) = ((self.size(), level), self.order.len() - 1);
        for end in [Some(0), Some(last), None] {
            let start = best.1;
            while level != end.unwrap_or(start) {
                budget.poll()?;
                let next = if level < end.unwrap_or(start) { level + 1 } else { level - 1 };
                self.exchange(level.min(next));
                level = next;
                if self.size() < best.0 {
                    best = (self.size(), level);
                }
                let is_leaving = end.is_some_and(|end| level.abs_diff(end) < start.abs_diff(end));
                if is_leaving && self.size() as f64 > MAX_GROWTH * best.0 as f64 {
                    break;
                }
            }
        }
        Ok(())
    }

    /// The result has one more reference.
    fn node(&mut self, variable: u32, [high, low]: [Edge; 2]) -> Edge {
        let (sign, children) = (low & 1, [high ^ low & 1, low & !1]);
        let known =
            if high == low { Some(low / 2) } else { self.unique[variable as usize].get(&children).copied() };
        let position = known.unwrap_or_else(|| {
            children.iter().for_each(|&child| self.nodes[child as usize / 2].references += 1);
            let node = Node { variable, children, references: 0 };
            let position = self.unused.pop().unwrap_or_else(|| {
                self.nodes.push(node);
                self.nodes.len() as u32 - 1
            });
            self.nodes[position as usize] = node;
            self.unique[variable as usize].insert(children, position);
            position
        });
        self.nodes[position as usize].references += 1;
        2 * position + sign
    }

    fn release(&mut self, edge: Edge) {
        let node = &mut self.nodes[edge as usize / 2];
        node.references -= 1;
        if let (&mut Node { variable, children, references: 0 }, true) = (node, edge > TRUE) {
            self.unique[variable as usize].remove(&children);
            self.unused.push(edge / 2);
            children.into_iter().for_each(|child| self.release(child));
        }
    }

    /// Exchanges the variable at `level` with the one below.
    fn exchange(&mut self, level: usize) {
        let (upper, lower) = (self.order[level], self.order[level + 1]);
        self.order.swap(level, level + 1);
        if self.unique[lower as usize].is_empty() {
            return;
        }
        let (nodes, own) = (&self.nodes, &mut self.unique[upper as usize]);
        if own.capacity() > 4 * own.len() + 16 {
            own.shrink_to_fit();
        }
        self.work += own.len() + 1;
        let is_lower = |edge: &Edge| nodes[*edge as usize / 2].variable == lower;
        let tangled: Vec<_> = own.extract_if(|children, _| children.iter().any(is_lower)).collect();
        for (old, position) in tangled {
            let [high, low] = old.map(|edge| match self.nodes[edge as usize / 2] {
                Node { variable, children, .. } if variable == lower => {
                    children.map(|child| child ^ edge & 1)
                }
                _ => [edge; 2],
            });
            let children = [0, 1].map(|value| self.node(upper, [high[value], low[value]]));
            (self.nodes[position as usize].variable, self.nodes[position as usize].children) =
                (lower, children);
            self.unique[lower as usize].insert(children, position);
            old.into_iter().for_each(|child| self.release(child));
            self.work += 8;
        }
    }
}
