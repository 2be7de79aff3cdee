//! Tests of the laws and streams through their public interface.

mod compound;
mod invariants;
mod laws;
mod panjer;
mod stored;
mod streams;
mod support;
mod tabulated;
