//! Cautions that come with an estimate.

use std::fmt;

use risk_fit::{Bound, Fitted};

/// A set of notes, with one bit for each.
pub(crate) type NoteBits = u16;

/// Something that the reader of an estimate should know. `Display` says it in a sentence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Note {
    /// The filter could not be fitted, or collapsed on a run of equal values. A constant volatility took
    /// its place.
    Fallback,
    /// The Cornish-Fisher expansion is not monotone.
    NotMonotone,
    /// The newest value alone weighs more than the tail probability.
    HeavyWeight,
    /// The correction raised the capital beyond the threshold by more than half.
    LargeMultiplier,
    /// The fitted shape, or the level, lies beyond those that the correction was calibrated for.
    BeyondCalibration,
    /// The exceedances are too few to tell the fitted tail from one without a mean.
    HeavyTail,
    /// More than a third of the window is one repeated value, such as the zero returns of a price
    /// that rarely moves. The method takes that for a sign of low risk, or of an extreme shape.
    RepeatedValues,
    /// The fitted GPD shape ended on its limit of −1.
    ShapeAtLimit,
    /// The fitted degrees of freedom ended on their lower limit.
    DfAtLimit,
    /// The fitted skew ended on one of its limits.
    SkewAtLimit,
    /// The fitted `mu` or `phi` ended on a limit, or the fitted variance on its upper limit.
    MeanOrVarianceAtLimit,
    /// The likelihood has another maximum that is nearly as high, and forecasts another volatility.
    RivalMaxima,
    /// The values are autocorrelated, and a capital for several steps allows for that.
    Autocorrelated,
}

impl Note {
    const ALL: [Self; 13] = [
        Self::Fallback,
        Self::NotMonotone,
        Self::HeavyWeight,
        Self::LargeMultiplier,
        Self::BeyondCalibration,
        Self::HeavyTail,
        Self::RepeatedValues,
        Self::ShapeAtLimit,
        Self::DfAtLimit,
        Self::SkewAtLimit,
        Self::MeanOrVarianceAtLimit,
        Self::RivalMaxima,
        Self::Autocorrelated,
    ];

    pub(crate) const fn bit(self) -> NoteBits {
        1 << self as u8
    }

    /// The notes for the limits that decided a fit, and for a rival maximum.
    pub(crate) fn bits_of_limits<M>(fitted: &Fitted<M>) -> NoteBits {
        let bit = |bound, note: Self| if fitted.is_cut_off_by(bound) { note.bit() } else { 0 };
        bit(Bound::Shape, Self::ShapeAtLimit)
            | bit(Bound::Df, Self::DfAtLimit)
            | bit(Bound::Skew, Self::SkewAtLimit)
            | bit(Bound::Mu, Self::MeanOrVarianceAtLimit)
            | bit(Bound::Phi, Self::MeanOrVarianceAtLimit)
            | bit(Bound::Omega, Self::MeanOrVarianceAtLimit)
            | if fitted.has_rival() { Self::RivalMaxima.bit() } else { 0 }
    }

    pub(crate) fn of_bits(bits: NoteBits) -> impl Iterator<Item = Self> {
        Self::ALL.into_iter().filter(move |note| bits & note.bit() != 0)
    }
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Fallback => "the volatility filter could not be fitted or collapsed on a run of equal values, so a constant volatility was used",
            Self::NotMonotone => "the Cornish-Fisher expansion is not monotone at this skewness and kurtosis, so its values were rearranged; prefer gpd or skew-t",
            Self::HeavyWeight => "the newest value alone weighs more than the tail probability; use a decay closer to 1",
            Self::LargeMultiplier => "the correction is large, because the level lies far beyond the data; a fit to more values would need less capital",
            Self::HeavyTail => "the fitted tail is too heavy to rule out an infinite mean, so the ES may still be too low",
            Self::BeyondCalibration => "the fitted tail or the level lies beyond the range that the correction was calibrated for, so the capital may still be too low",
            Self::RepeatedValues => "one value is repeated in more than a third of the window, as when a price rarely moves, so this method's capital may be far off; compare it with the historical method",
            Self::ShapeAtLimit => "the fitted tail shape ended on its limit of -1, which rules out any loss beyond the worst one seen; use fit=zs or a larger tail",
            Self::DfAtLimit => "the fitted degrees of freedom ended on their lower limit, so the Student law does not suit these values and the capital may be far off; use gpd or historical",
            Self::SkewAtLimit => "the fitted skew ended on its limit, so the skewed t does not suit these values and the capital may be far off; use gpd or historical",
            Self::MeanOrVarianceAtLimit => "the fitted mean or variance ended on a limit of its range, so the model does not suit these values and the capital may be far off; check that they are returns or P&L and not levels, or use historical",
            Self::RivalMaxima => "another GARCH fit is nearly as likely and differs by over a tenth in volatility, so small changes to the data can move this capital; compare it with blend",
            Self::Autocorrelated => "the values are autocorrelated, as with smoothed prices or markets that close at different hours; the capital for the horizon allows for that, but can still be too low if prices are smoothed over weeks",
        })
    }
}
