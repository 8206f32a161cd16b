//! The `vktally` command.

fn main() {}
