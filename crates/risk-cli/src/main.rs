//! The `risk` command.

fn main() {}
