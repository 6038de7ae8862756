//! What a user reads: results as JSON, text, JUnit XML, SARIF and HTML, and witnesses as VCD and Verilog.
//!
//! Text, XML and HTML are rendered from the [`Document`] alone, so a merged report has them too.

mod document;
mod html;
mod junit;
pub mod merge;
mod sarif;
mod stimulus;
pub mod summary;
mod survey;
mod table;
mod testbench;
pub mod text;
mod vcd;
pub mod verilog;

pub use self::document::{Document, Entry, Explanation, Shard, Status, Waveform};
pub use self::html::html;
pub use self::junit::junit;
pub use self::sarif::sarif;
pub use self::survey::{Candidate, Cell, Matrix, Survey};
pub use self::testbench::testbench;
pub use self::vcd::vcd;
