//! Standard output and standard error, shared between the results and the progress line.
//!
//! Invariant: nothing here panics, and the progress line is wiped before anything else is printed.

use std::io::{self, IsTerminal, Write};

use parking_lot::Mutex;

use crate::base::error::{Error, Result};
use crate::report::Status;
use crate::report::text::printable_lines;

const WIPE_LINE: &str = "\r\x1b[K";

static SHOWS_PROGRESS: Mutex<bool> = Mutex::new(false);

fn alone<T>(print: impl FnOnce() -> T) -> T {
    let mut shows_progress = SHOWS_PROGRESS.lock();
    if std::mem::take(&mut *shows_progress) {
        _ = io::stderr().write_all(WIPE_LINE.as_bytes());
    }
    print()
}

/// A reader that has gone, as `head` does, is no error; a full disk is.
pub fn out(bytes: impl AsRef<[u8]>) -> Result<()> {
    match alone(|| io::stdout().write_all(bytes.as_ref()).and_then(|()| io::stdout().flush())) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::new(format!("cannot write to standard output: {cause}")))
        }
        _ => Ok(()),
    }
}

pub fn out_json(document: &impl serde::Serialize) -> Result<()> {
    let text =
        serde_json::to_string(document).map_err(|cause| Error::new(format!("cannot write JSON: {cause}")))?;
    out(text + "\n")
}

/// A line on standard error.
pub fn note(text: &str) {
    alone(|| _ = io::stderr().write_all((printable_lines(text) + "\n").as_bytes()));
}

pub fn warn(text: &str) {
    note(&format!("warning: {text}"));
}

fn is_capable(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("TERM").is_none_or(|terminal| terminal != "dumb")
}

pub fn can_show_progress() -> bool {
    is_capable(&io::stderr())
}

/// Replaces the progress line. The terminal is told to cut it rather than wrap it.
pub fn show_progress(text: &str) {
    let mut shows_progress = SHOWS_PROGRESS.lock();
    *shows_progress = true;
    _ = io::stderr().write_all(format!("{WIPE_LINE}\x1b[?7l{text}\x1b[?7h").as_bytes());
}

/// Text for standard output, in the colour of a status if a terminal shows it.
pub fn coloured(text: String, status: Status) -> String {
    if !is_capable(&io::stdout()) || std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty()) {
        return text;
    }
    let colour = match status {
        Status::Pass => 32,
        Status::Undecided => 33,
        Status::Fail | Status::Error => 31,
    };
    format!("\x1b[{colour}m{text}\x1b[0m")
}

/// Ends the process at once; freeing a large state table would only take time.
pub fn exit(result: Result<Status>) -> ! {
    let status = result.unwrap_or_else(|error| {
        note(&format!("error: {error}"));
        if error.is_timeout() { Status::Undecided } else { Status::Error }
    });
    alone(|| std::process::exit(status.exit_code().into()))
}
