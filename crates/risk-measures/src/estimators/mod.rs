//! The estimators of an independent sample.

mod cornish_fisher;
mod gaussian;
mod growing;
mod historical;
mod historical_es;
mod lognormal;
mod lowest;
mod plug_in;
mod prepared_tail;
mod ranks;
mod sample;
mod select;
mod shifted;
mod tail;
mod tail_law;
mod weighted;

pub use cornish_fisher::CornishFisher;
pub use gaussian::Gaussian;
pub use historical::Historical;
pub use lognormal::{BlackScholes, LogNormalLoss};
pub use plug_in::PlugIn;
pub(crate) use plug_in::plug_in;
pub(crate) use ranks::rank_pit;
pub(crate) use sample::Sample;
pub use shifted::Shifted;
pub use tail::Tail;
pub use tail_law::TailLaw;
pub use weighted::AgeWeighted;
