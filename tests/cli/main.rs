//! The `hyperpdl` command, run as a user runs it.

mod bad_input;
mod commands;
mod documents;
mod hostile_names;
mod jobs;
mod library;
mod schema;
mod support;
mod testbenches;
mod witnesses;
