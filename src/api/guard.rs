//! Runs work so that neither a deep formula nor a panic can take the caller down.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::thread;

use crate::base::budget::large_stack;
use crate::base::error::{Error, Result};

/// Turns a panic into an error.
pub fn caught<T>(work: impl FnOnce() -> T) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let message =
            panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Error::new(format!("internal error: {}", message.unwrap_or("a panic without a message")))
    })
}

pub fn no_thread(cause: impl std::fmt::Display) -> Error {
    Error::new(format!("cannot start a thread: {cause}"))
}

/// Runs `work` on a thread with a large stack, and waits for it.
pub fn guarded<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    thread::scope(|scope| {
        let worker = large_stack().spawn_scoped(scope, || caught(work)?).map_err(no_thread)?;
        worker.join().unwrap_or_else(|_| Err(Error::new("internal error: a thread was lost")))
    })
}
