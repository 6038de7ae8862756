//! The `hyperpdl` command, run as a user runs it.

mod bad_input;
mod cache;
mod cells;
mod commands;
mod crosscheck;
mod documents;
mod doubts;
mod evidence;
mod file_lists;
mod hostile_names;
mod jobs;
mod kept_circuits;
mod library;
mod machines;
mod masking;
mod memories;
mod names;
mod policies;
mod schema;
mod snapshots;
mod sources;
mod support;
mod surveys;
mod testbenches;
mod witnesses;
mod yosys;
