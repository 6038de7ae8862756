//! The command line.
//!
//! A command runs on a thread with a large stack, which ends the process as soon as it is done.
//! Meanwhile the main thread shows progress and answers signals.

mod args;
mod clause_flags;
mod console;
mod decide;
mod digest;
mod files;
mod info;
mod inputs;
mod job;
mod policy;
mod replay;
mod tools;
mod values;
mod witness_files;

use std::sync::Arc;

use clap::Parser;

use self::args::Command;
use self::job::Job;
use crate::api::guard::{caught, no_thread};
use crate::base::budget::large_stack;
use crate::base::error::Result;
use crate::report::Status;

/// Runs the command that the process's arguments name, and ends the process with its exit status.
pub fn run_command_line() -> ! {
    let command = Command::parse();
    let job = Arc::new(Job::default());
    if let Err(error) = job.catch_signals() {
        console::exit(Err(error));
    }
    let shared = job.clone();
    let work = move || match caught(|| run(command, &shared)).flatten() {
        // Ctrl-C also ends a Yosys that is still reading the design, which is no fault of the input.
        Err(_) if shared.is_interrupted() => shared.close(),
        result => console::exit(result),
    };
    match large_stack().spawn(work) {
        Ok(_) => job.watch(),
        Err(cause) => console::exit(Err(no_thread(cause))),
    }
}

fn run(command: Command, job: &Job) -> Result<Status> {
    match command {
        Command::Check(flags) => decide::check(flags, job),
        Command::Noflow(flags) => decide::noflow(flags, job),
        Command::Sat(flags) => decide::sat(flags, job),
        Command::Implies(flags) => decide::implies(flags, job),
        Command::Info(flags) => info::info(flags, &job.monitor),
        Command::Replay(flags) => replay::replay(flags, &job.monitor),
        Command::Merge(flags) => tools::merge(flags),
        Command::Explain(flags) => tools::explain(flags, &job.monitor),
        Command::Export(flags) => tools::export(flags, &job.monitor),
        Command::Completions { shell } => tools::completions(shell),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_flags_are_consistent() {
        <super::Command as clap::CommandFactory>::command().debug_assert();
    }
}
