//! The log behind `--verbose`, on standard error.

use std::sync::LazyLock;
use std::time::Instant;

use log::{LevelFilter, Log, Metadata, Record};

use super::console;

struct Logger(Instant);

impl Log for Logger {
    fn enabled(&self, metadata: &Metadata) -> bool {
        metadata.target().starts_with(env!("CARGO_CRATE_NAME"))
    }

    fn log(&self, record: &Record) {
        if self.enabled(record.metadata()) {
            console::note(&format!("[{:8.3}] {}", self.0.elapsed().as_secs_f64(), record.args()));
        }
    }

    fn flush(&self) {}
}

/// Once, each engine's start and end is logged; twice, also its steps.
pub fn start(verbosity: u8) {
    static LOGGER: LazyLock<Logger> = LazyLock::new(|| Logger(Instant::now()));
    if verbosity > 0 && log::set_logger(&*LOGGER).is_ok() {
        log::set_max_level(if verbosity == 1 { LevelFilter::Info } else { LevelFilter::Debug });
    }
}
