//! The command line.
//!
//! A command runs on a thread with a large stack, which ends the process as soon as it is done.
//! Meanwhile the main thread shows progress and answers signals.

mod answerer;
mod args;
mod cache;
mod certify;
mod clause_flags;
mod console;
mod crosscheck;
mod decide;
mod digest;
mod explain;
mod export;
mod files;
mod flag_values;
mod flows;
mod info;
mod inputs;
mod job;
mod log;
mod merge;
mod policy;
mod replay;
mod safe;
mod shards;
mod witness_files;

use std::sync::Arc;

use clap::{CommandFactory, Parser};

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
        Command::Flows(flags) => flows::flows(flags, job),
        Command::Safe(flags) => safe::safe(flags, job),
        Command::Sat(flags) => decide::sat(flags, job),
        Command::Implies(flags) => decide::implies(flags, job),
        Command::Info(flags) => info::info(flags, &job.monitor),
        Command::Crosscheck(flags) => crosscheck::crosscheck(flags, &job.monitor),
        Command::Replay(flags) => replay::replay(flags, &job.monitor),
        Command::Certify(flags) => certify::certify(flags, &job.monitor),
        Command::Merge(flags) => merge::merge(flags),
        Command::Explain(flags) => explain::explain(flags, &job.monitor),
        Command::Export(flags) => export::export(flags, &job.monitor),
        Command::Completions { shell } => completions(shell),
    }
}

fn completions(shell: clap_complete::Shell) -> Result<Status> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), "hyperpdl", &mut script);
    console::out(script).map(|()| Status::Pass)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_flags_are_consistent() {
        <super::Command as super::CommandFactory>::command().debug_assert();
    }
}
