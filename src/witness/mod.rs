//! Evidence for a verdict: runs of the design, and their replay against the semantics.

mod divergence;
pub(crate) mod evaluate;
mod evidence;
mod goal;
mod lasso;
mod machine;
mod names;
mod replay;
mod shrink;
mod stored;
#[cfg(test)]
mod tests;
mod trace;

pub use evidence::{Evidence, mentioned};
pub use lasso::{Run, Witness};
pub use machine::{LANES, Machine, broadcast, word};
pub use names::{Leaf, Named, Names, distinct};
#[cfg(test)]
pub use replay::replay;
pub use replay::{Replay, replay_in_detail};
pub use stored::{SpecText, StoredWitness};
pub use trace::{Trace, Wave, sample};
