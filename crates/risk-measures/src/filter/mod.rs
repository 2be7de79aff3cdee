//! Volatility filters, and the two ways to put a model behind one.
//!
//! A filter forecasts the mean and the volatility of each value, and so turns a window into
//! standardised residuals. `model` has the traits, which `built_in` with `volatility`, `recursion` and
//! `with_signals` implement. `filtered` puts any estimator on the residuals, and `parametric` a family of laws. Both
//! run through `prepared`, and leave the fitted filter of `state` in their estimate.

mod built_in;
mod filtered;
mod model;
mod parametric;
mod prepared;
mod recursion;
mod state;
mod volatility;
mod with_signals;

pub use built_in::Filter;
pub use filtered::Filtered;
pub(crate) use filtered::{OnResiduals, filter_behind_filter};
pub use model::{FilterModel, Tracker};
pub use parametric::{Family, Parametric};
pub use prepared::residuals;
pub(crate) use state::FilterState;
pub use volatility::Volatility;
pub use with_signals::GarchWithSignals;
