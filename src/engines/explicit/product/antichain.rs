//! Subsumption between draining states: of two with the same machine state, the one with fewer
//! obligations accepts more, and sheds its negated threads no later. So the other need not be
//! explored (De Wulf, Doyen, Henzinger and Raskin, CAV 2006).

use std::hash::BuildHasher;
use std::sync::Arc;

use parking_lot::Mutex;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::automata::{Buchi, Obligations};

const SHARDS: usize = 64;
/// Forgetting a state only prunes less, so the lists that are searched have a limit.
const LONGEST: usize = 512;

struct Member {
    state: u32,
    signature: u64,
    obligations: Arc<Obligations>,
}

impl Member {
    fn subsumes(&self, other: &Member) -> bool {
        self.signature & !other.signature == 0 && self.obligations.is_subset_of(&other.obligations)
    }
}

type Shard = Mutex<FxHashMap<Box<[u32]>, Vec<Member>>>;

pub struct Antichains([Shard; SHARDS]);

impl Default for Antichains {
    fn default() -> Self {
        Self(std::array::from_fn(|_| Mutex::default()))
    }
}

impl Antichains {
    /// Whether nothing seen so far stands in for this state. If so, the caller must explore it.
    pub fn admit(&self, machine: &[u32], buchi: &Buchi, state: u32) -> bool {
        let mut shard = self.0[(FxBuildHasher.hash_one(machine) >> 32) as usize % SHARDS].lock();
        if shard.get(machine).is_some_and(|members| members.iter().any(|member| member.state == state)) {
            return false;
        }
        let (obligations, _) = buchi.state(state);
        let new = Member { state, signature: obligations.signature(), obligations };
        let members = shard.entry(machine.into()).or_default();
        if members.iter().any(|member| member.subsumes(&new)) {
            return false;
        }
        members.retain(|member| !new.subsumes(member));
        members.extend((members.len() < LONGEST).then_some(new));
        true
    }
}
