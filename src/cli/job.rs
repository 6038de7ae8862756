//! The report of a running command, shared between the thread that works and the one that watches.
//!
//! Invariant: from its opening the report has an entry for every property, `unknown` until it is
//! decided. So either thread can publish it at any time, and whoever does ends the process.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use signal_hook::consts::{SIGABRT, SIGINT, SIGTERM};

use super::args::{Reports, Search};
use super::{console, files};
use crate::base::budget::{Stop, memory};
use crate::base::error::{Error, Result};
use crate::check::Monitor;
use crate::report::{self, Document, Entry, Status, Survey, text};

const TICK: Duration = Duration::from_millis(20);
const PROGRESS_TICKS: usize = 5;
/// By how much the whole job may pass its limits, before the report goes out without the engines.
const OVERTIME: Duration = Duration::from_millis(500);
const OVERDRAFT: f64 = 1.02;
/// How long the engines get to stop after a signal, before the report goes out without them.
const GRACE: Duration = Duration::from_secs(2);
const NOT_REACHED: &str = "interrupted before this property was decided";

struct Running {
    document: Document,
    reports: Reports,
    /// The entries that are final, and printed.
    done: usize,
    /// When the next entry's check began; `None` while the designs are read.
    started: Option<Instant>,
    timeout: Option<Duration>,
    /// When the timeouts of all properties have passed, counted from before the designs were read.
    deadline: Option<Instant>,
    memory_limit: Option<u64>,
    /// The first failure to print an entry. The job goes on for the sake of its files.
    printed: Result<()>,
}

#[derive(Default)]
pub struct Job {
    pub monitor: Arc<Monitor>,
    /// The signal that has arrived, or 0.
    signal: Arc<AtomicUsize>,
    running: Mutex<Option<Running>>,
}

/// SIGHUP, unless `nohup` has asked to ignore it.
fn hangup() -> Option<i32> {
    const SIGHUP: i32 = 1;
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored =
        status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    (cfg!(unix) && ignored.unwrap_or(0) >> (SIGHUP - 1) & 1 == 0).then_some(SIGHUP)
}

impl Reports {
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        [&self.junit, &self.html, &self.sarif].into_iter().flatten().map(PathBuf::as_path)
    }

    pub fn check_writable<'a>(&self, inputs: impl IntoIterator<Item = &'a PathBuf>) -> Result<()> {
        files::check_writable(&self.files().collect::<Vec<_>>(), inputs)
    }

    /// Writes the files, and prints all but the first `printed` entries. One failure does not stop the rest.
    pub fn publish(&self, document: &Document, printed: usize) -> Result<Status> {
        let junit = self.junit.iter().try_for_each(|path| files::write(path, report::junit(document)?));
        let html = self.html.iter().try_for_each(|path| files::write(path, report::html(document)));
        let sarif = self.sarif.iter().try_for_each(|path| files::write(path, report::sarif(document)));
        (printed..document.results.len()).try_for_each(|position| self.print(document, position))?;
        let parser = document.parser().map_or(String::new(), |parser| text::read_by(&parser));
        if self.json {
            console::out_json(document)?;
        } else if let Some(survey) = Survey::of(document) {
            console::out(survey.text() + &parser)?;
        } else if document.results.len() != 1 {
            console::out(parser + &text::tally(document) + "\n")?;
        } else {
            console::out(parser)?;
        }
        junit.and(html).and(sarif).map(|()| document.status())
    }

    /// A table stands for the results behind it.
    fn print(&self, document: &Document, position: usize) -> Result<()> {
        let (entry, is_survey) = (&document.results[position], Survey::of(document).is_some());
        let is_new = |warning: &&String| {
            !is_survey
                || document.results[..position].iter().all(|earlier| !earlier.warnings.contains(warning))
        };
        entry
            .warnings
            .iter()
            .filter(is_new)
            .for_each(|warning| console::warn(&format!("{}: {warning}", entry.name)));
        if self.json || is_survey {
            return Ok(());
        }
        console::out(console::coloured(text::headline(entry), entry.status) + "\n" + &text::details(entry))
    }
}

impl Running {
    /// Reading a design and freeing a solver cannot be stopped. If one of them passes a limit, and no other
    /// property could follow, this marks what is left as unknown.
    fn ends_on_a_limit(&mut self) -> bool {
        let left = &mut self.document.results[self.done..];
        let is_last = self.started.is_none() || left.len() == 1;
        let stop = match self.memory_limit {
            Some(limit) if is_last && memory::resident() as f64 > limit as f64 * OVERDRAFT => {
                Stop::Memory(limit)
            }
            _ if self.deadline.is_some_and(|deadline| deadline.elapsed() > OVERTIME) => Stop::Timeout,
            _ => return false,
        };
        if left.first().is_none_or(|entry| entry.reason.as_deref() != Some(NOT_REACHED)) {
            return false;
        }
        let doing = if self.started.is_none() { " while the design was read" } else { "" };
        left.iter_mut().for_each(|entry| entry.reason = Some(format!("{stop}{doing}")));
        left[0].seconds = self.started.map_or(0.0, |started| started.elapsed().as_secs_f64());
        true
    }
}

impl Job {
    /// From here on, SIGINT, SIGTERM and SIGHUP lead to a report.
    pub fn open(&self, mut document: Document, names: &[impl AsRef<str>], reports: Reports, search: &Search) {
        let (timeout, memory_limit) = (search.timeout, search.memory_limit);
        document.results = names.iter().map(|name| Entry::unknown(name.as_ref(), NOT_REACHED)).collect();
        *self.running.lock() = Some(Running {
            document,
            reports,
            done: 0,
            started: None,
            timeout,
            deadline: None,
            memory_limit,
            printed: Ok(()),
        });
        self.plan(names);
    }

    /// Replaces the entries that are not final, each with a timeout of its own. Returns the position of the first.
    pub fn plan(&self, names: &[impl AsRef<str>]) -> usize {
        self.with(|running| {
            running.document.results.truncate(running.done);
            running
                .document
                .results
                .extend(names.iter().map(|name| Entry::unknown(name.as_ref(), NOT_REACHED)));
            let all = running.timeout.and_then(|timeout| timeout.checked_mul(names.len().max(1) as u32));
            running.deadline = all.and_then(|all| Instant::now().checked_add(all));
            running.done
        })
    }

    pub fn catch_signals(&self) -> Result<()> {
        for signal in [SIGINT, SIGTERM].into_iter().chain(hangup()) {
            signal_hook::flag::register_usize(signal, self.signal.clone(), signal as usize)
                .map_err(|cause| Error::new(format!("cannot catch signals: {cause}")))?;
        }
        // An allocation that the limit on addresses refuses aborts the process, which has then decided nothing.
        if memory::address_limit().is_some() {
            let (status, always) = (Status::Undecided.exit_code().into(), Arc::new(true.into()));
            _ = signal_hook::flag::register_conditional_shutdown(SIGABRT, status, always);
        }
        Ok(())
    }

    fn with<T: Default>(&self, change: impl FnOnce(&mut Running) -> T) -> T {
        let mut running = self.running.lock();
        let Some(running) = running.as_mut() else { return T::default() };
        let excused = self.monitor.take_excused();
        running.deadline = running.deadline.and_then(|deadline| deadline.checked_add(excused));
        change(running)
    }

    pub fn amend(&self, change: impl FnOnce(&mut Document)) {
        self.with(|running| change(&mut running.document));
    }

    pub fn is_interrupted(&self) -> bool {
        self.signal.load(Relaxed) != 0
    }

    /// Returns the time that the entry may take.
    pub fn begin_entry(&self) -> Option<Duration> {
        self.with(|running| {
            let now = *running.started.insert(Instant::now());
            let left = running.deadline.map(|deadline| deadline.saturating_duration_since(now));
            running.timeout.map(|timeout| left.map_or(timeout, |left| left.min(timeout)))
        })
    }

    /// Stores the current entry, so that an interrupt cannot lose it.
    pub fn record(&self, entry: Entry) {
        self.with(|running| running.document.results[running.done] = entry);
    }

    /// Prints the current entry and moves on.
    pub fn end_entry(&self) {
        self.with(|running| {
            running.done += 1;
            let printed = running.reports.print(&running.document, running.done - 1);
            running.printed = running.printed.clone().and(printed);
        });
    }

    /// Publishes the report and ends the process. The lock stays held, so this happens once.
    pub fn close(&self) -> ! {
        let running = self.running.lock();
        if self.is_interrupted() && running.is_none() {
            _ = signal_hook::low_level::emulate_default_handler(self.signal.load(Relaxed) as i32);
        } else if self.is_interrupted() {
            console::note("interrupted; reporting what was decided");
        }
        let publish = |running: &Running| {
            running.printed.clone().and(running.reports.publish(&running.document, running.done))
        };
        console::exit(running.as_ref().map_or(Ok(Status::Undecided), publish))
    }

    /// Shows progress and passes signals on, until the process ends.
    pub fn watch(&self) -> ! {
        let opened = Instant::now();
        let (mut last_line, mut deadline) = (opened, None);
        for tick in 1.. {
            std::thread::sleep(TICK);
            if !self.monitor.has_workshop() && self.with(Running::ends_on_a_limit) {
                self.close();
            }
            if self.is_interrupted() {
                self.monitor.interrupt();
                let is_busy = self.monitor.has_workshop() || self.with(|running| running.started.is_some());
                if !is_busy || Instant::now() >= *deadline.get_or_insert(Instant::now() + GRACE) {
                    self.close();
                }
                continue;
            }
            let shown = self.with(|running| Some((self.progress(running, opened), running.reports.progress)));
            let Some((line, period)) = shown else { continue };
            if period.is_zero() || tick % PROGRESS_TICKS != 0 {
            } else if console::can_show_progress() {
                console::show_progress(&line);
            } else if last_line.elapsed() >= period {
                last_line = Instant::now();
                console::note(&line);
            }
        }
        self.close()
    }

    fn progress(&self, running: &Running, opened: Instant) -> String {
        let results = &running.document.results;
        let (Some(started), Some(entry)) = (running.started, results.get(running.done)) else {
            return format!(
                "reading {}: {} s",
                text::printable(&running.document.title()),
                opened.elapsed().as_secs()
            );
        };
        let (name, seconds) = (text::printable(&entry.name), started.elapsed().as_secs());
        let counts = [(self.monitor.states(), "state"), (self.monitor.depth(), "cycle")];
        let counts = counts.into_iter().filter(|&(number, _)| number > 0);
        let counts: String =
            counts.map(|(number, noun)| format!(", {}", text::count(number as usize, noun))).collect();
        format!("[{}/{}] {name}: {seconds} s{counts}", running.done + 1, results.len())
    }
}
