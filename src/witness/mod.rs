//! Evidence for a verdict: runs of the design, and their replay against the semantics.

pub(crate) mod evaluate;
mod lasso;
mod replay;

pub use lasso::{Run, Witness};
pub use replay::{Replay, replay, replay_in_detail};
