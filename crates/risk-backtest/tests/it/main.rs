//! Tests of the public interface.

mod comparisons;
mod degenerate;
mod input;
mod progress;
mod reference;
mod simulated;
mod support;
mod twins;
mod worked;
mod zones;
