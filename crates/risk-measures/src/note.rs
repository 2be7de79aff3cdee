//! Cautions that come with an estimate.

use std::fmt;

/// Something that the reader of an estimate should know. `Display` says it in a sentence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Note {
    /// The filter could not be fitted, and a constant volatility took its place.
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
}

impl Note {
    const ALL: [Self; 6] = [
        Self::Fallback,
        Self::NotMonotone,
        Self::HeavyWeight,
        Self::LargeMultiplier,
        Self::BeyondCalibration,
        Self::HeavyTail,
    ];

    pub(crate) const fn bit(self) -> u8 {
        1 << self as u8
    }

    pub(crate) fn of_bits(bits: u8) -> impl Iterator<Item = Self> {
        Self::ALL.into_iter().filter(move |note| bits & note.bit() != 0)
    }
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Fallback => "the volatility filter could not be fitted, so a constant volatility was used",
            Self::NotMonotone => "the Cornish-Fisher expansion is not monotone at this skewness and kurtosis, so its values were rearranged; prefer gpd or skew-t",
            Self::HeavyWeight => "the newest value alone weighs more than the tail probability; use a decay closer to 1",
            Self::LargeMultiplier => "the correction is large, because the level lies far beyond the data; a longer window would need less capital",
            Self::HeavyTail => "the fitted tail is too heavy to rule out an infinite mean, so the ES may still be too low",
            Self::BeyondCalibration => "the fitted tail or the level lies beyond the range that the correction was calibrated for, so the capital may still be too low",
        })
    }
}
