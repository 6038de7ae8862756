//! A model checker for information flow and other hyperproperties of hardware netlists.
//!
//! Load a [`Design`], parse a [`Spec`], and check its properties one by one. Each gives a [`Report`].
//!
//! ```
//! use hyperpdl::{Design, Options, Spec, Verdict};
//!
//! let design = Design::load("circuits/one_time_pad.aag")?;
//! let spec = Spec::parse("property hidden: noflow(message -> cipher)")?;
//! let mut options = Options::default();
//! options.timeout = Some(std::time::Duration::from_secs(60));
//!
//! let report = spec.check("hidden", &design, &options)?;
//! assert_eq!(report.verdict(), Verdict::Violated);
//! assert_eq!(report.divergence().map(|(_, signal)| signal), Some("cipher"));
//! print!("{report}");
//! # Ok::<(), hyperpdl::Error>(())
//! ```
//!
//! A call blocks until it has a verdict. To watch or stop it, share the [`Monitor`] of its [`Options`]
//! with another thread. The library prints nothing and installs no signal handler or allocator.

mod api;
mod automata;
mod base;
mod bdd;
mod certificate;
mod check;
mod circuit;
mod cli;
mod crosscheck;
mod engines;
mod frontend;
#[cfg(fuzzing)]
pub mod fuzzing;
mod report;
mod sat;
mod smv;
mod spec;
mod system;
mod witness;
#[doc(hidden)]
pub mod workloads;

pub use api::{Design, Report, Spec};
pub use base::error::{Error, Result};
pub use check::{Engine, Monitor, Options, Verdict};
#[doc(hidden)]
pub use cli::run_command_line;
pub use frontend::LoadOptions;
