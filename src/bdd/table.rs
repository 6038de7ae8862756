//! The nodes of decision diagrams, each stored once, and a lossy cache of results.
//!
//! Invariant: a node's children come before it and lie at greater levels, and its low edge is not complemented.

use rustc_hash::FxHashSet;

/// Twice a node's position, plus one if complemented.
pub type Edge = u32;
pub const FALSE: Edge = 0;
pub const TRUE: Edge = 1;

#[derive(Clone, Copy)]
struct Node {
    level: u32,
    high: Edge,
    low: Edge,
    /// The next node in its bucket.
    next: u32,
}

pub struct Table {
    nodes: Vec<Node>,
    buckets: Vec<u32>,
    /// Three operands and their result.
    cache: Vec<[u32; 4]>,
    /// Results that were looked for and not found.
    pub misses: u32,
}

fn slot([a, b, c]: [u32; 3], slots: usize) -> usize {
    let mixed = (u64::from(a) << 32 | u64::from(b)).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 20 ^ u64::from(c);
    (mixed.wrapping_mul(0xD6E8_FEB8_6659_FD93) >> 32) as usize & (slots - 1)
}

impl Table {
    pub fn new() -> Self {
        let constant = Node { level: u32::MAX, high: FALSE, low: FALSE, next: 0 };
        Self { nodes: vec![constant], buckets: vec![0; 256], cache: vec![[0; 4]; 256], misses: 0 }
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// The constants lie below every level.
    pub fn level(&self, edge: Edge) -> u32 {
        self.nodes[edge as usize / 2].level
    }

    /// The function where the variable at `level`, which is not below its top, is true and false.
    pub fn cofactors(&self, edge: Edge, level: u32) -> [Edge; 2] {
        let node = &self.nodes[edge as usize / 2];
        if node.level == level { [node.high ^ edge & 1, node.low ^ edge & 1] } else { [edge; 2] }
    }

    pub fn node(&mut self, level: u32, high: Edge, low: Edge) -> Edge {
        if high == low {
            return low;
        }
        debug_assert!(level < self.level(high).min(self.level(low)), "a node lies above its children");
        let (sign, high, low) = (low & 1, high ^ low & 1, low & !1);
        let bucket = slot([level, high, low], self.buckets.len());
        let mut position = self.buckets[bucket];
        while position != 0 {
            let node = &self.nodes[position as usize];
            if (node.level, node.high, node.low) == (level, high, low) {
                return 2 * position + sign;
            }
            position = node.next;
        }
        let position = self.nodes.len() as u32;
        self.nodes.push(Node {
            level,
            high,
            low,
            next: std::mem::replace(&mut self.buckets[bucket], position),
        });
        if self.nodes.len() > self.buckets.len() {
            self.grow();
        }
        2 * position + sign
    }

    fn grow(&mut self) {
        let slots = 4 * self.buckets.len();
        self.buckets = vec![0; slots];
        for (node, position) in self.nodes.iter_mut().zip(0..).skip(1) {
            node.next = std::mem::replace(
                &mut self.buckets[slot([node.level, node.high, node.low], slots)],
                position,
            );
        }
        self.grow_cache(slots);
    }

    pub fn grow_cache(&mut self, slots: usize) {
        if slots > self.cache.len() {
            for [a, b, c, result] in std::mem::replace(&mut self.cache, vec![[0; 4]; slots]) {
                self.remember([a, b, c], result);
            }
        }
    }

    /// No key is all zero.
    pub fn recall(&self, key: [u32; 3]) -> Option<Edge> {
        let [a, b, c, result] = self.cache[slot(key, self.cache.len())];
        ([a, b, c] == key).then_some(result)
    }

    pub fn remember(&mut self, key @ [a, b, c]: [u32; 3], result: Edge) -> Edge {
        let slot = slot(key, self.cache.len());
        self.cache[slot] = [a, b, c, result];
        result
    }

    /// The plain edges to the nodes at or below the `roots`, children first.
    pub fn below(&self, roots: &[Edge]) -> Vec<Edge> {
        let (mut seen, mut pending) = (FxHashSet::default(), roots.to_vec());
        while let Some(edge) = pending.pop() {
            if edge > TRUE && seen.insert(edge & !1) {
                pending.extend(self.cofactors(edge, self.level(edge)));
            }
        }
        let mut edges: Vec<Edge> = seen.into_iter().collect();
        edges.sort_unstable();
        edges
    }

    /// A table of what the `roots` need, into which they then point.
    pub fn reachable(&self, roots: &mut [Edge]) -> Self {
        let (mut table, mut images) = (Self::new(), vec![FALSE; self.nodes.len()]);
        roots.iter().for_each(|&root| images[root as usize / 2] = TRUE);
        for (position, node) in self.nodes.iter().enumerate().rev() {
            if images[position] == TRUE {
                (images[node.high as usize / 2], images[node.low as usize / 2]) = (TRUE, TRUE);
            }
        }
        images[0] = FALSE;
        let image = |images: &[Edge], edge: Edge| images[edge as usize / 2] ^ edge & 1;
        for (position, node) in self.nodes.iter().enumerate() {
            if images[position] == TRUE {
                images[position] =
                    table.node(node.level, image(&images, node.high), image(&images, node.low));
            }
        }
        roots.iter_mut().for_each(|root| *root = image(&images, *root));
        table
    }
}
