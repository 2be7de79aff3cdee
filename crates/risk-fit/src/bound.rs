//! The limits of the parameter space on which a fit can end.

use serde::{Deserialize, Serialize};

/// A limit of the parameter space on which a fit ended. That is an ordinary outcome: on nearly
/// normal data, a third of Student fits end on the upper limit of `df`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Bound {
    /// The mean is 10 standard deviations from the sample's.
    Mu,
    /// `|phi|` is 0.99.
    Phi,
    /// `omega` is 1e-8 or 10 times the sample's variance.
    Omega,
    /// `alpha` is 0.
    Alpha,
    /// `alpha + gamma` is 0.
    Gamma,
    /// `beta` is 0.
    Beta,
    /// `df` is 500, or at its lower limit: 2.05 where the law has a variance, else 1.
    Df,
    /// The skew is 0.1 or 10.
    Skew,
    /// `alpha + gamma/2 + beta` is 1, less 1e-6.
    Persistence,
    /// The GPD shape is −1, below which the likelihood has no maximum.
    Shape,
}

impl Bound {
    /// The first eight are in the order of the solver's parameters.
    pub(crate) const ALL: [(Self, &str); 10] = [
        (Self::Mu, "mu"),
        (Self::Phi, "phi"),
        (Self::Omega, "omega"),
        (Self::Alpha, "alpha"),
        (Self::Gamma, "gamma"),
        (Self::Beta, "beta"),
        (Self::Df, "df"),
        (Self::Skew, "skew"),
        (Self::Persistence, "persistence"),
        (Self::Shape, "shape"),
    ];

    /// The name of the bounded quantity.
    pub const fn as_str(self) -> &'static str {
        Self::ALL[self as usize].1
    }

    pub(crate) const fn bit(self) -> u16 {
        1 << self as u16
    }

    /// The bit that is set when this bound decided an estimate; none for a bound that never does.
    pub(crate) const fn cut_off_bit(self) -> u16 {
        match self {
            Self::Mu | Self::Phi | Self::Skew | Self::Shape => self.bit(),
            Self::Omega => OMEGA_AT_UPPER_LIMIT,
            Self::Df => DF_AT_LOWER_LIMIT,
            Self::Alpha | Self::Gamma | Self::Beta | Self::Persistence => 0,
        }
    }
}

/// `omega` and `df` each have a harmless limit and one that is not. These bits, stored above those
/// of [`Bound`], mark the second kind.
pub(crate) const OMEGA_AT_UPPER_LIMIT: u16 = 1 << 14;
pub(crate) const DF_AT_LOWER_LIMIT: u16 = 1 << 15;
/// Beside them is the bit of [`Fitted::has_rival`](crate::Fitted::has_rival).
pub(crate) const HAS_RIVAL: u16 = 1 << 13;
