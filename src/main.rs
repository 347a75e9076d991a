//! The `pcepd` program.

fn main() {}
