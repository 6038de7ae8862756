//! What the search needs from a graph.
//!
//! A state is a fixed number of words. The first is its head: a [`Class`] and a label of the
//! graph's choosing, with the top bits left clear for the search's colours.

use crate::base::budget::{Budget, Halt};

const LABEL_BITS: u32 = 27;

/// The largest label that fits in a head.
pub const MAX_LABEL: u32 = (1 << LABEL_BITS) - 1;

/// The bits of a head that belong to the state.
pub(super) const HEAD_MASK: u32 = (1 << (LABEL_BITS + 2)) - 1;

/// What a state can contribute to an accepting lasso.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// It lies on no accepting cycle.
    Transient,
    /// It may lie on an accepting cycle.
    Cyclic,
    /// Every cycle through it is accepting.
    Accepting,
    /// Some accepting lasso starts here, so the search is over.
    Goal,
}

impl Class {
    pub fn head(self, label: u32) -> u32 {
        debug_assert!(label <= MAX_LABEL);
        (self as u32) << LABEL_BITS | label
    }

    pub fn of(head: u32) -> Class {
        [Class::Transient, Class::Cyclic, Class::Accepting, Class::Goal][(head >> LABEL_BITS & 3) as usize]
    }
}

/// A graph that all workers share.
pub trait Graph: Sync {
    type Explorer<'a>: Explorer
    where
        Self: 'a;

    /// A transient state, whose successors are the initial states.
    fn root(&self) -> Vec<u32>;

    fn explorer(&self) -> Self::Explorer<'_>;
}

/// One worker's means to compute successors, with its own scratch space and caches.
pub trait Explorer {
    /// The successors of one state that have not been produced yet.
    type Rest: Send;

    /// Adds successors of each of the `states`, which lie one after another.
    fn expand(&mut self, states: &[u32], found: &mut Successors<Self::Rest>, budget: &Budget) -> Halt<()>;

    /// Adds further successors of `state`, as source 0.
    fn resume(
        &mut self,
        state: &[u32],
        rest: Self::Rest,
        found: &mut Successors<Self::Rest>,
        budget: &Budget,
    ) -> Halt<()>;
}

/// Successors of a batch of states, each with its source's position in the batch, in the order of those.
pub struct Successors<Rest> {
    pub states: Vec<u32>,
    pub sources: Vec<u32>,
    /// The sources that have more successors.
    pub unfinished: Vec<(u32, Rest)>,
}

impl<Rest> Default for Successors<Rest> {
    fn default() -> Self {
        Self { states: Vec::new(), sources: Vec::new(), unfinished: Vec::new() }
    }
}

impl<Rest> Successors<Rest> {
    #[inline]
    pub fn push(&mut self, source: u32, head: u32, body: &[u32]) {
        self.sources.push(source);
        self.states.push(head);
        body.iter().for_each(|&word| self.states.push(word));
    }

    pub fn clear(&mut self) {
        self.states.clear();
        self.sources.clear();
        self.unfinished.clear();
    }
}
