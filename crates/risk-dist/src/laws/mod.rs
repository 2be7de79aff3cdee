//! The laws, one family to a file.

mod affine;
mod empirical;
mod gpd;
mod lognormal;
mod normal;
mod secured;
mod skew_t;
mod student_t;
mod tabulated;

pub use affine::Affine;
pub use empirical::Empirical;
pub use gpd::{Exponential, Gpd, Pareto};
pub use lognormal::LogNormal;
pub use normal::Normal;
pub use secured::Secured;
pub use skew_t::SkewT;
pub use student_t::StudentT;
pub use tabulated::Tabulated;
