//! The supervisory tests of a trading desk: Basel's MAR32.

pub(crate) mod attribution;
pub(crate) mod standing;
