//! Past claims, and the same at next year's prices and exposure.

use risk_fit::{Frequency, YearCount};
use risk_measures::{Error, Result};

use crate::sample::Sample;
use crate::{Claim, SizeTrend};

/// The claims of consecutive past years, as they were recorded. The forecast is for the year after the last.
///
/// Unless told otherwise, a clear trend in the number or the size of the claims is followed.
///
/// ```
/// use risk_claims::{Claim, Experience};
///
/// // Two years, of which the second is half observed. Next year has twice the business and higher prices.
/// let claims = vec![Claim::new(10.0, 0), Claim::new(30.0, 0).capped(), Claim::new(20.0, 1)];
/// let experience = Experience::new(claims, vec![1.0, 0.5]);
/// let restated = experience.with_exposure(vec![0.5, 0.5]).with_inflation(vec![1.2, 1.1]).restate()?;
/// assert_eq!(restated.frequency().law().mean(), 4.0);
/// assert_eq!(restated.claims().map(|claim| claim.amount()).collect::<Vec<_>>(), [12.0, 22.0, 36.0]);
/// # Ok::<(), risk_claims::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Experience {
    claims: Vec<Claim>,
    shares: Vec<f64>,
    exposure: Option<Vec<f64>>,
    inflation: Option<Vec<f64>>,
    years: Option<f64>,
    follows_trends: bool,
}

impl Experience {
    /// `shares` has the part of each year that was observed.
    pub const fn new(claims: Vec<Claim>, shares: Vec<f64>) -> Self {
        Self { claims, shares, exposure: None, inflation: None, years: None, follows_trends: true }
    }

    /// Gives each year's exposure over next year's. The counts then follow no trend of their own, unless
    /// unknown inflation may have carried claims over a threshold.
    #[must_use]
    pub fn with_exposure(self, exposure: Vec<f64>) -> Self {
        Self { exposure: Some(exposure), ..self }
    }

    /// Gives each year's factor to next year's money. The sizes then follow no trend of their own.
    #[must_use]
    pub fn with_inflation(self, factors: Vec<f64>) -> Self {
        Self { inflation: Some(factors), ..self }
    }

    /// Spreads the claims over so many years of next year's exposure, whatever their own years say.
    #[must_use]
    pub fn over_years(self, years: f64) -> Self {
        Self { years: Some(years), ..self }
    }

    /// Takes the claims as they stand, even if they have a trend.
    #[must_use]
    pub fn without_trends(self) -> Self {
        Self { follows_trends: false, ..self }
    }

    fn check(&self) -> Result<()> {
        let years = self.shares.len();
        let is_factor = |factor: &f64| *factor > 0.0 && factor.is_finite();
        if [&self.exposure, &self.inflation].into_iter().flatten().any(|given| given.len() != years)
            || !self.inflation.iter().flatten().all(is_factor)
        {
            return Err(Error::Other(format!(
                "exposure and inflation need a value for each of the {years} years, and inflation a positive one"
            )));
        }
        check_claims(&self.claims, years)
    }

    /// Brings the claims and their number to next year.
    ///
    /// # Errors
    /// If there is no claim, one is negative, below its threshold or in none of the years, or a year's
    /// share, exposure or inflation is missing or out of range.
    pub fn restate(&self) -> Result<Restated> {
        self.check()?;
        let years = self.shares.len();
        let scaled = |factors: &[f64]| -> Vec<Claim> {
            self.claims.iter().map(|claim| claim.scaled(factors[claim.year])).collect()
        };
        let mut factors = self.inflation.clone().unwrap_or_else(|| vec![1.0; years]);
        let size_trend = SizeTrend::if_clear(&scaled(&factors), years);
        let followed = size_trend.filter(|_| self.follows_trends && self.inflation.is_none());
        let mut size_variance = None;
        if let Some(SizeTrend { growth, standard_error, .. }) = followed {
            factors = (0..years).map(|year| (1.0 + growth).powf((years - year) as f64)).collect();
            let mean_age = self.claims.iter().map(|claim| (years - claim.year) as f64).sum::<f64>()
                / self.claims.len() as f64;
            size_variance = Some((standard_error * mean_age).powi(2));
        }
        let sample = Sample::new(&scaled(&factors));

        let exposure = |year: usize| self.exposure.as_ref().map_or(1.0, |all| all[year]);
        let reported = sample.reported_shares(years);
        let mut counts: Vec<_> = (0..years)
            .map(|year| YearCount::new(0, self.shares[year], exposure(year) * reported[year]))
            .collect();
        self.claims.iter().for_each(|claim| counts[claim.year].claims += 1);
        let has_threshold = sample.lowest_threshold() > 0.0;
        let frequency = match self.years {
            Some(given) => {
                let seen: f64 = self
                    .shares
                    .iter()
                    .zip(&reported)
                    .map(|(share, reported)| share * reported)
                    .sum();
                Frequency::by_exposure(&counts)?
                    .with_years(given * seen / self.shares.iter().sum::<f64>())
            }
            // Above a fixed threshold, a rise in prices shows partly as a rise in the counts.
            None if followed.is_some_and(|trend| trend.growth > 0.0) && has_threshold => {
                Frequency::following_any_rise(&counts)
            }
            None if self.follows_trends
                && (self.exposure.is_none() || has_threshold && self.inflation.is_none()) =>
            {
                Frequency::following_trend(&counts)
            }
            None => Frequency::by_exposure(&counts),
        }?;
        Ok(Restated {
            is_light: Vec::new(),
            sample,
            frequency,
            size_trend,
            size_variance,
            factors,
            exposure: (0..years).map(exposure).collect(),
            counts,
        })
    }
}

fn check_claims(claims: &[Claim], years: usize) -> Result<()> {
    let fault = |claim: &Claim| match claim {
        Claim { amount, .. } if !amount.is_finite() => Some("a claim must be finite, and not NaN"),
        Claim { amount, .. } if *amount < 0.0 => {
            Some("a claim cannot be a gain; net each recovery against its claim")
        }
        Claim { amount, threshold, .. } if !(0.0..=*amount).contains(threshold) => {
            Some("a claim cannot lie below its reporting threshold")
        }
        Claim { year, .. } => (*year >= years).then_some("a claim must fall in one of the years"),
    };
    match claims
        .iter()
        .enumerate()
        .find_map(|(index, claim)| Some((index, -claim.amount, fault(claim)?)))
    {
        Some((index, value, needs)) => Err(risk_fit::Error::Support { index, value, needs }.into()),
        None => Ok(()),
    }
}

/// Claims in next year's money, and the law of next year's count.
///
/// With reporting thresholds, both are for the claims above the lowest of them in that money.
#[derive(Clone, Debug)]
pub struct Restated {
    pub(crate) sample: Sample,
    /// For each claim of the sample, whether it is of a line that is kept out of the tail; or nothing.
    pub(crate) is_light: Vec<bool>,
    pub(crate) frequency: Frequency,
    size_trend: Option<SizeTrend>,
    /// If that trend is followed: the variance of the logarithm of next year's prices.
    pub(crate) size_variance: Option<f64>,
    factors: Vec<f64>,
    exposure: Vec<f64>,
    /// Their exposures are only those of the claims that were reported.
    counts: Vec<YearCount>,
}

impl Restated {
    /// Claims that need no restating. `pnl` holds minus each, and `frequency` was fitted to them.
    pub(crate) fn of_pnl(pnl: &[f64], frequency: Frequency) -> Result<Self> {
        let claims: Vec<Claim> = pnl.iter().map(|value| Claim::new(0.0 - value, 0)).collect();
        check_claims(&claims, 1)?;
        if pnl.len() != frequency.claims() {
            return Err(Error::Other(format!(
                "the frequency counts {} claims, but there are {}; fit both to the same claims",
                frequency.claims(),
                pnl.len()
            )));
        }
        Ok(Self {
            sample: Sample::new(&claims),
            is_light: Vec::new(),
            frequency,
            size_trend: None,
            size_variance: None,
            factors: vec![1.0],
            exposure: Vec::new(),
            counts: Vec::new(),
        })
    }

    /// The claims, smallest first.
    pub fn claims(&self) -> impl ExactSizeIterator<Item = Claim> + DoubleEndedIterator {
        self.sample.claims.iter().copied()
    }

    /// Next year's count.
    pub const fn frequency(&self) -> &Frequency {
        &self.frequency
    }

    /// The trend in the sizes after any given inflation, if there is a clear one.
    pub const fn size_trend(&self) -> Option<SizeTrend> {
        self.size_trend
    }

    /// Whether the claims were restated by that trend.
    pub const fn follows_size_trend(&self) -> bool {
        self.size_variance.is_some()
    }

    /// Each year's factor to next year's money.
    pub fn factors(&self) -> &[f64] {
        &self.factors
    }

    /// The number of claims that the fit expects to be reported in each year.
    pub fn expected_counts(&self) -> Vec<f64> {
        let before = (1..=self.counts.len()).rev();
        self.counts
            .iter()
            .zip(before)
            .map(|(year, before)| year.share * year.exposure * self.frequency.rate_before(before))
            .collect()
    }

    /// For each year, next year's volume of business over its own: by the exposure, or by the trend in the counts.
    pub fn volumes(&self) -> Vec<f64> {
        let before = (1..=self.exposure.len()).rev();
        let own = self
            .exposure
            .iter()
            .zip(before)
            .map(|(exposure, before)| exposure * self.frequency.rate_before(before));
        // A year without exposure has no claims to restate.
        own.map(|own| if own > 0.0 { self.frequency.law().mean() / own } else { 1.0 }).collect()
    }

    /// The lowest reporting threshold; zero if there is none.
    pub fn threshold(&self) -> f64 {
        self.sample.lowest_threshold()
    }

    /// Whether no claim above this amount is capped or kept out of the tail, and none can have gone unreported.
    pub fn is_whole_above(&self, amount: f64) -> bool {
        !self.is_light.contains(&true)
            && self.claims().all(|claim| {
                claim.amount <= amount || !claim.is_capped && claim.threshold <= amount
            })
    }

    /// Whether there is neither a followed trend, nor a cap, nor more than one threshold.
    pub(crate) fn is_plain(&self) -> bool {
        let threshold = self.threshold();
        !self.follows_size_trend()
            && self.frequency.growth().is_none()
            && self.claims().all(|claim| !claim.is_capped && claim.threshold == threshold)
    }
}
