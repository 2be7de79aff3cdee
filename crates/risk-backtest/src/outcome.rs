//! What every test returns.

use serde::{Deserialize, Serialize};

use crate::error::finite;
use crate::{Available, Reason};

/// How a p-value was found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum PValueKind {
    /// From the finite-sample law of the statistic, or a bound on it.
    Exact,
    /// From draws under the null hypothesis at this sample size.
    Simulated,
    /// From an approximation that holds only in long samples.
    Asymptotic,
}

impl PValueKind {
    /// `exact`, `simulated` or `asymptotic`.
    pub const fn as_str(self) -> &'static str {
        match self {
            Self::Exact => "exact",
            Self::Simulated => "simulated",
            Self::Asymptotic => "asymptotic",
        }
    }
}

/// The departures from a right model that make a p-value small.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Alternative {
    /// Departures in either direction.
    TwoSided,
    /// Too many or too deep breaches.
    TooLittleCapital,
    /// Too few or too shallow breaches.
    TooMuchCapital,
    /// A positive mean of some component of the identification function.
    PositiveComponent,
}

impl Alternative {
    /// A stable name in snake case.
    pub const fn as_str(self) -> &'static str {
        match self {
            Self::TwoSided => "two_sided",
            Self::TooLittleCapital => "too_little_capital",
            Self::TooMuchCapital => "too_much_capital",
            Self::PositiveComponent => "positive_component",
        }
    }
}

/// The result of a test that could run.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// The statistic, as the test's documentation defines it. Always finite.
    pub statistic: f64,
    /// The most trustworthy p-value that the test has.
    pub p_value: f64,
    /// How `p_value` was found.
    pub p_value_kind: PValueKind,
    /// The large-sample p-value that other software prints, where one exists.
    pub asymptotic_p_value: Option<f64>,
    /// What a small p-value points to.
    pub alternative: Alternative,
    /// The law that the simulation assumed beyond the null hypothesis, if any.
    pub reference_law: Option<String>,
    /// The number of days that had the values needed.
    pub observations: usize,
    /// The degrees of freedom of the limiting chi-square law, if there is one.
    pub degrees_of_freedom: Option<f64>,
    /// Further named figures, such as the Weibull `shape` of the duration test.
    pub details: Vec<(&'static str, f64)>,
    /// The statistic, turned so that larger is worse; or signed, if `equal_tailed`.
    pub(crate) extremity: f64,
    /// Whether each sign of `extremity` is a tail of its own, with half the significance.
    pub(crate) equal_tailed: bool,
    /// The least p-value that the number of draws allows.
    pub(crate) smallest_p_value: f64,
}

impl Outcome {
    /// The outcome of an [`OwnTest`](crate::OwnTest) on this many `observations`.
    ///
    /// The `statistic` must be larger for a worse model, because
    /// [`Report::with_reruns`](crate::Report::with_reruns) ranks by it: negate it, or take its
    /// absolute value, if need be. The alternative starts as two-sided and the optional fields as
    /// empty; assign to them to say more.
    ///
    /// # Errors
    /// The statistic is not finite, or the p-value is not in `[0, 1]`.
    pub fn new(
        statistic: f64,
        p_value: f64,
        p_value_kind: PValueKind,
        observations: usize,
    ) -> Available<Self> {
        check_finite("the statistic", statistic)?;
        check_probability("the p-value", p_value)?;
        Self::clamped(statistic, p_value, p_value_kind, observations)
    }

    /// Whether the p-value is at most `significance`.
    pub fn rejects(&self, significance: f64) -> bool {
        self.p_value <= significance
    }

    /// One of the [`details`](Self::details).
    pub fn detail(&self, name: &str) -> Option<f64> {
        self.details.iter().find(|(key, _)| *key == name).map(|&(_, value)| value)
    }

    /// Refuses an outcome that holds a figure out of range.
    pub(crate) fn validated(self) -> Available<Self> {
        check_finite("the statistic", self.statistic)?;
        check_finite("the statistic", self.extremity)?;
        check_probability("the p-value", self.p_value)?;
        check_finite("the smallest p-value", self.smallest_p_value)?;
        if let Some(p_value) = self.asymptotic_p_value {
            check_probability("the asymptotic p-value", p_value)?;
        }
        if let Some(degrees) = self.degrees_of_freedom {
            check_finite("the degrees of freedom", degrees)?;
        }
        for &(name, value) in &self.details {
            check_finite(&format!("the detail {name}"), value)?;
        }
        Ok(self)
    }

    /// Like [`Self::new`], for a built-in test, whose p-value only rounding can push out of range.
    pub(crate) fn clamped(
        statistic: f64,
        p_value: f64,
        p_value_kind: PValueKind,
        observations: usize,
    ) -> Available<Self> {
        Ok(Self {
            statistic: finite(statistic)?,
            p_value: finite(p_value)?.clamp(0.0, 1.0),
            p_value_kind,
            asymptotic_p_value: None,
            alternative: Alternative::TwoSided,
            reference_law: None,
            observations,
            degrees_of_freedom: None,
            details: Vec::new(),
            extremity: statistic,
            equal_tailed: false,
            smallest_p_value: 0.0,
        })
    }

    /// Adds the p-value of a chi-square limit.
    pub(crate) fn with_chi_square(self, degrees: f64) -> Self {
        let asymptotic_p_value = Some(crate::numeric::chi_square_sf(self.statistic, degrees));
        Self { asymptotic_p_value, degrees_of_freedom: Some(degrees), ..self }
    }

    /// Doubles a p-value that was found on the side where the `signed` statistic lies.
    pub(crate) fn equal_tailed(self, signed: f64) -> Self {
        Self {
            p_value: (2.0 * self.p_value).min(1.0),
            smallest_p_value: 2.0 * self.smallest_p_value,
            extremity: signed,
            equal_tailed: true,
            ..self
        }
    }

    /// Marks a statistic whose negative values mean too little capital.
    pub(crate) fn lower_is_worse(self) -> Self {
        Self { alternative: Alternative::TooLittleCapital, extremity: -self.statistic, ..self }
    }
}

pub(crate) fn check_finite(what: &str, value: f64) -> Available<()> {
    Reason::Degenerate.unless(value.is_finite(), &format!("{what} must be finite, got {value}"))
}

fn check_probability(what: &str, value: f64) -> Available<()> {
    let message = format!("{what} must be from 0 to 1, got {value}");
    Reason::InvalidArgument.unless((0.0..=1.0).contains(&value), &message)
}
