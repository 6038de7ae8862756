//! Evidence for a verdict: runs of the design, and their replay against the semantics.

mod lasso;

pub use lasso::{Run, Witness};
