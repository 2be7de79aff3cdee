//! Jobs by method name.

pub mod results;

pub use jiff::civil::Date;
pub use results::{Output, Results};
