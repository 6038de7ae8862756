//! A state of the Büchi automaton: the obligations that must all be met from here on.
//!
//! An obligation is a state of the alternating automaton, or a thread: one state of an inner
//! block's product. A negated thread must *not* accept, which is how a block is complemented.
//! Each obligation is watched in the cheapest way that is sound for it; see [`Watch`].

use super::alternating::StateRef;
use super::strength::Strength;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Item {
    /// 0 for a state; for a thread, one more than its block's number.
    origin: u16,
    index: u32,
    strength: Strength,
    pub negated: bool,
}

impl Item {
    pub fn state(state: StateRef) -> Self {
        Self {
            origin: 0,
            index: state.index() as u32,
            strength: Strength::General,
            negated: state.is_negated(),
        }
    }

    pub fn thread(block: usize, thread: u32, strength: Strength, negated: bool) -> Self {
        let origin = u16::try_from(block + 1).expect("a spec has fewer quantifiers than that");
        Self { origin, index: thread, strength, negated }
    }

    pub fn kind(self) -> Kind {
        match self.origin {
            0 => Kind::State(StateRef::of(self.index as usize) ^ self.negated),
            origin => {
                Kind::Thread { block: usize::from(origin - 1), id: self.index, strength: self.strength }
            }
        }
    }

    pub fn contradicts(self, other: Item) -> bool {
        Item { negated: !self.negated, ..self } == other
    }
}

#[derive(Clone, Copy)]
pub enum Kind {
    State(StateRef),
    Thread { block: usize, id: u32, strength: Strength },
}

/// How the automaton makes sure that an obligation does not stay for ever in a bad way.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Watch {
    /// Staying is fine: a plain subset construction.
    Not,
    /// It must leave or take a marked move: Miyano and Hayashi's breakpoints.
    Breakpoint,
    /// None of its descendants may take marked moves infinitely often: Kähler and Wilke's slices,
    /// coloured as by Allred and Ultes-Nitsche.
    Slices,
}

/// The place of an obligation that the next breakpoint waits for. Lower places win a merge.
pub const OWING: u32 = 0;
/// The place of an obligation outside the slices that owes nothing.
pub const CLEAR: u32 = 1;
/// The place of the first slice. A marked move puts a successor ahead of its siblings.
pub const FIRST_SLICE: u32 = 2;

/// An obligation with its place.
pub type Entry = (Item, u32);

/// What has been promised about a slice.
///
/// At some point the automaton guesses that no lasting branch will take a marked move again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Colour {
    /// The guess is still to come.
    Open,
    /// It has taken no marked move since the guess, and may last.
    Lasting,
    /// It must die out, after the next breakpoint at the latest.
    Doomed,
    /// It must die out before the next breakpoint.
    Owing,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Obligations {
    /// Sorted, with one entry for each item.
    pub entries: Box<[Entry]>,
    pub slices: Box<[Colour]>,
}

impl Obligations {
    pub fn is_at_breakpoint(&self) -> bool {
        self.entries.iter().all(|&(_, place)| place != OWING) && !self.slices.contains(&Colour::Owing)
    }

    pub fn is_accepting(&self) -> bool {
        self.is_at_breakpoint() && !self.slices.contains(&Colour::Open)
    }

    /// The place of a successor of slice `parent`, or of a newcomer if that is `None`.
    pub fn place_in_slices(&self, parent: Option<u32>, marked: bool) -> u32 {
        match parent {
            Some(place) => FIRST_SLICE + 2 * (place - FIRST_SLICE) + u32::from(!marked),
            None => FIRST_SLICE + 2 * self.slices.len() as u32,
        }
    }

    /// The states with these `entries`, whose slices are still numbered as by
    /// [`place_in_slices`](Self::place_in_slices): one, or two while the guess is open.
    pub fn successors_with(&self, mut entries: Vec<Entry>) -> Vec<Obligations> {
        let mut used: Vec<u32> =
            entries.iter().map(|entry| entry.1).filter(|&place| place >= FIRST_SLICE).collect();
        if used.is_empty() {
            return vec![Obligations { entries: entries.into(), slices: Box::default() }];
        }
        used.sort_unstable();
        used.dedup();
        for (_, place) in entries.iter_mut().filter(|entry| entry.1 >= FIRST_SLICE) {
            *place = FIRST_SLICE + used.partition_point(|other| other < place) as u32;
        }
        let with = |slices: Box<[Colour]>| Obligations { entries: entries.clone().into(), slices };
        if self.slices.first().is_none_or(|&colour| colour == Colour::Open) {
            return [Colour::Open, Colour::Lasting]
                .map(|colour| with(vec![colour; used.len()].into()))
                .into();
        }
        let doomed = if self.is_at_breakpoint() { Colour::Owing } else { Colour::Doomed };
        let colour = |place: &u32| match (self.slices.get((place - FIRST_SLICE) as usize / 2), place % 2 == 1)
        {
            (Some(Colour::Lasting), true) => Colour::Lasting,
            (Some(Colour::Owing), _) => Colour::Owing,
            _ => doomed,
        };
        vec![with(used.iter().map(colour).collect())]
    }

    /// Whether every obligation here is also one of `other`.
    pub fn is_subset_of(&self, other: &Obligations) -> bool {
        let mut theirs = other.entries.iter();
        self.entries
            .iter()
            .all(|mine| theirs.find(|their| their.0 >= mine.0).is_some_and(|their| their.0 == mine.0))
    }

    /// Bits that a superset's signature has too.
    pub fn signature(&self) -> u64 {
        self.entries
            .iter()
            .fold(0, |bits, (item, _)| bits | 1 << (item.index.wrapping_mul(0x9E37_79B9) >> 26))
    }
}
