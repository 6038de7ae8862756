//! The `hyperpdl` command.

fn main() {}
