//! Runs a compiler or a simulation in the workshop, within the time limit and until an interrupt.
//!
//! Invariant: when a call returns, neither the process nor one that it has started is left.

use std::fs::File;
use std::io::{ErrorKind, Read, Seek, SeekFrom};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use super::stopped;
use crate::base::budget::Budget;
use crate::base::error::{Error, Result};
use crate::base::watchdog::Watchdog;
use crate::frontend::tool::Workshop;

const POLL: Duration = Duration::from_millis(2);
const LOG: &str = "hyperpdl.log";
/// A process may print this much, and this much of the end is read.
const MAX_PRINTED: u64 = 1 << 30;
const MAX_READ: u64 = 1 << 24;
const MAX_LINES: usize = 5;

pub struct Runner<'a> {
    pub workshop: &'a Workshop<'a>,
    pub budget: &'a Budget,
}

pub struct Ran {
    pub succeeded: bool,
    pub log: String,
}

impl Ran {
    fn failed(reason: String) -> Self {
        Self { succeeded: false, log: reason }
    }

    /// The first errors of the log, or else its last line.
    pub fn complaint(&self) -> String {
        let lines = || self.log.lines().map(str::trim).filter(|line| !line.is_empty());
        let marks = ["%Error", "error:", "syntax error", "sorry:", "not found", "No such file"];
        let is_error =
            |line: &&str| marks.iter().any(|mark| line.contains(mark)) && !line.contains("Exiting due");
        let mut errors: Vec<&str> = lines().filter(is_error).collect();
        errors.dedup();
        errors.truncate(MAX_LINES);
        if errors.is_empty() {
            errors.extend(lines().next_back().or(Some("it ended without a message")));
        }
        errors.join("\n")
    }
}

impl Runner<'_> {
    /// Runs in a `folder` of the workshop. With `progress`, that file must grow at least once in that time.
    pub fn run(
        &self,
        mut command: Command,
        folder: &str,
        progress: Option<(&Path, Duration)>,
    ) -> Result<Ran> {
        let program = command.get_program().display().to_string();
        let mut spawn = || {
            let log = File::create(self.workshop.path(LOG))?;
            #[cfg(target_os = "linux")]
            std::os::unix::process::CommandExt::process_group(&mut command, 0);
            command.current_dir(self.workshop.path(folder)).stdin(Stdio::null());
            // Some tools put the name of this folder into commands of their own, so it has none of the user's text.
            command.envs(["TMPDIR", "TMP", "TEMP"].map(|name| (name, ".")));
            command.stdout(log.try_clone()?).stderr(log).spawn()
        };
        let mut child = match spawn() {
            Ok(child) => child,
            Err(error) if error.kind() == ErrorKind::NotFound => {
                return Ok(Ran::failed(format!("`{program}` was not found")));
            }
            Err(error) => return Ok(Ran::failed(format!("cannot run `{program}`: {error}"))),
        };
        let _watchdog = Watchdog::over(&child, &self.workshop.path(""));
        let ran = self.wait(&mut child, progress);
        kill(&mut child);
        ran
    }

    fn wait(&self, child: &mut Child, progress: Option<(&Path, Duration)>) -> Result<Ran> {
        let size = |path: &Path| path.metadata().map_or(0, |file| file.len());
        let (log, mut written, mut since) = (self.workshop.path(LOG), 0, Instant::now());
        loop {
            self.budget.poll().map_err(stopped)?;
            let status = child
                .try_wait()
                .map_err(|error| Error::new(format!("cannot wait for a simulator: {error}")))?;
            if let Some(status) = status {
                return Ok(Ran { succeeded: status.success(), log: end_of(&log).unwrap_or_default() });
            } else if size(&log) > MAX_PRINTED {
                return Ok(Ran::failed("it prints without end".into()));
            }
            match progress {
                Some((file, _)) if size(file) > written => (written, since) = (size(file), Instant::now()),
                Some((_, patience)) if since.elapsed() > patience => {
                    return Ok(Ran::failed(format!("the cycle took more than {} s", patience.as_secs())));
                }
                _ => std::thread::sleep(POLL),
            }
        }
    }
}

fn end_of(path: &Path) -> std::io::Result<String> {
    let (mut file, mut bytes) = (File::open(path)?, Vec::new());
    file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(MAX_READ)))?;
    file.read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

/// Ends a process that still runs, with the compilers that it has started.
fn kill(child: &mut Child) {
    if matches!(child.try_wait(), Ok(Some(_))) {
        return;
    }
    #[cfg(target_os = "linux")]
    {
        use rustix::process::{Pid, Signal, kill_process_group};
        _ = kill_process_group(Pid::from_child(child), Signal::KILL);
    }
    _ = child.kill();
    _ = child.wait();
}
