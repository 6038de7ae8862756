//! SAT solvers for circuits.
//!
//! CaDiCaL takes the few hard queries, and rechecks what is claimed from the others. The many easy
//! ones go to [`ConeSolver`], which looks only at the gates below a query.

mod cadical;
mod cdcl;
mod clauses;
mod cone;
mod order;

pub use self::cadical::{Cadical, Encoding};
pub use cone::ConeSolver;
