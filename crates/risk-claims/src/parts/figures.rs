//! What is found of the parts of a year's total.

/// The figures of one part of a year's total. Each may be infinite but the VaR.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Figures {
    /// Its mean under the plug-in.
    pub mean: f64,
    /// Its Value-at-Risk.
    pub var: f64,
    /// Its Expected Shortfall.
    pub es: f64,
}

/// What one layer does.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LayerFigures {
    /// Its recoveries, before reinstatement premiums.
    pub recovered: Figures,
    /// The premium that reinstatements are charged on.
    pub premium: f64,
    /// The mean of the reinstatement premiums under the plug-in.
    pub reinstatement_premiums: f64,
    /// The chance that it pays anything.
    pub chance_of_attachment: f64,
    /// The chance that the year uses up its cover and all reinstatements. If those are unlimited, the chance
    /// that one claim uses up the cover.
    pub chance_of_exhaustion: f64,
}

/// A year's total under a [`Treaty`](crate::Treaty).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reinsured {
    /// All recoveries, less the reinstatement premiums.
    pub ceded: Figures,
    /// The gross total less that, year by year.
    pub net: Figures,
    /// Each layer.
    pub layers: Vec<LayerFigures>,
}

/// One line of business, gross of reinsurance.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LineFigures {
    /// The line on its own.
    pub alone: Figures,
    /// Its part of the VaR of the total. Those of all lines add up.
    pub var: f64,
    /// Its part of the ES, likewise; not finite if that is infinite.
    pub es: f64,
}

/// The parts at one level.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PartsAt {
    /// `None` if nothing is ceded.
    pub reinsured: Option<Reinsured>,
    /// Each line of business.
    pub lines: Vec<LineFigures>,
}
