//! Tests of the laws and streams through their public interface.

mod invariants;
mod laws;
mod stored;
mod streams;
mod support;
mod tabulated;
