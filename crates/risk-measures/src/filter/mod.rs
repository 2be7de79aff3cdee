//! Volatility filters, and the two ways to put a model behind one.

mod built_in;
mod filtered;
mod model;
mod parametric;
mod prepared;
mod state;

pub use built_in::Filter;
pub use filtered::Filtered;
pub(crate) use filtered::filter_behind_filter;
pub use model::{FilterModel, Tracker};
pub use parametric::{Family, Parametric};
pub use prepared::residuals;
pub(crate) use state::FilterState;
pub use state::Volatility;
