//! Evidence for a verdict: runs of the design, and their replay against the semantics.

mod crossing;
mod divergence;
pub(crate) mod evaluate;
mod evidence;
mod goal;
mod names;
mod partner;
mod replay;
mod shrink;
mod stored;
#[cfg(test)]
mod tests;
mod waves;

use crate::circuit::{Run, Witness};
pub use divergence::first_differences;
pub use evidence::{Evidence, mentioned};
pub use names::{Leaf, Named, Names, distinct};
pub use partner::NoPartner;
#[cfg(test)]
pub use replay::replay;
pub use replay::{Replay, refutes, replay_in_detail};
pub use stored::{SpecText, StoredWitness};
pub use waves::{Wave, Waves, sample};
