//! How many claims a year brings.

use risk_dist::{ClaimCount, Law, Normal, StudentT};

use crate::{Error, Result};

/// Spread and trend are judged from this many years or more.
const LEAST_YEARS: usize = 3;
/// A shorter part of a year counts towards the rate only. It may show the season, not the year.
const LEAST_EXPOSURE: f64 = 0.5;
/// The size of the tests of spread and trend.
const SIGNIFICANCE: f64 = 0.05;

/// The fitted number of claims in a year.
///
/// The mean is the claims over the years observed. The law is Poisson, unless Pearson's test of the
/// yearly counts rejects that at 5%; it is then negative binomial, with the variance that they show.
///
/// ```
/// use risk_fit::Frequency;
///
/// // A year without a claim counts, and so does half a year.
/// let frequency = Frequency::by_year(&[(4, 1.0), (0, 1.0), (3, 1.0), (0, 0.5)])?;
/// assert_eq!((frequency.law().mean(), frequency.law().variance()), (2.0, 2.0));
/// # Ok::<(), risk_fit::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Frequency {
    claims: usize,
    years: f64,
    law: ClaimCount,
    dispersion: Option<Dispersion>,
    trend: Option<Trend>,
}

/// How far the yearly counts spread.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Dispersion {
    /// The variance of a year's count over its mean; 1 for Poisson counts.
    pub ratio: f64,
    /// The degrees of freedom of that variance.
    pub degrees: f64,
    /// The chance of a ratio this high among Poisson counts, by the chi-square law.
    pub p_value: f64,
}

/// A straight line through the yearly counts.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trend {
    /// The change in the count from one year to the next.
    pub slope: f64,
    /// The line's count for the year after the last, but at least zero.
    pub next_year: f64,
    /// The two-sided p-value of the slope, by a t test that allows for the spread around the line.
    pub p_value: f64,
}

impl Trend {
    /// Whether the p-value is below 5%.
    pub fn is_significant(&self) -> bool {
        self.p_value < SIGNIFICANCE
    }
}

/// One year that is long enough to be judged.
struct Year {
    position: f64,
    claims: f64,
    exposure: f64,
}

fn check_years(name: &'static str, value: f64, most: f64, allowed: &'static str) -> Result<f64> {
    let in_range = value > 0.0 && value <= most;
    in_range.then_some(value).ok_or(risk_dist::Error::Parameter { name, value, allowed }.into())
}

impl Frequency {
    /// A Poisson count, from claims whose years are not known.
    ///
    /// # Errors
    /// If there is no claim, `years` is not positive, or the rate is beyond that of a [`ClaimCount`].
    pub fn of_total(claims: usize, years: f64) -> Result<Self> {
        check_years("the years observed", years, f64::MAX, "positive and finite")?;
        if claims == 0 {
            return Err(Error::TooFew { fit: "a rate of claims", needed: 1, got: 0 });
        }
        let law = ClaimCount::poisson(claims as f64 / years)?;
        Ok(Self { claims, years, law, dispersion: None, trend: None })
    }

    /// From each consecutive year's claims, and the share of that year that was observed.
    ///
    /// # Errors
    /// As [`Self::of_total`], and if a share is not in `(0, 1]`.
    pub fn by_year(counts: &[(usize, f64)]) -> Result<Self> {
        let checked = |&(_, share): &(usize, f64)| {
            check_years("the observed share of a year", share, 1.0, "above 0 and at most 1")
        };
        let years = counts.iter().map(checked).sum::<Result<f64>>()?;
        let mut fitted = Self::of_total(counts.iter().map(|year| year.0).sum(), years)?;
        let judged: Vec<Year> = (0..)
            .zip(counts)
            .map(|(at, &(claims, exposure))| Year {
                position: f64::from(at),
                claims: claims as f64,
                exposure,
            })
            .filter(|year| year.exposure >= LEAST_EXPOSURE)
            .collect();
        if judged.len() >= LEAST_YEARS && judged.iter().any(|year| year.claims > 0.0) {
            let (dispersion, trend) = spread_and_trend(&judged, counts.len() as f64)?;
            (fitted.dispersion, fitted.trend) = (Some(dispersion), Some(trend));
        }
        fitted.with_years(years)
    }

    /// The same claims and spread, over another number of years.
    ///
    /// # Errors
    /// As [`Self::of_total`].
    pub fn with_years(self, years: f64) -> Result<Self> {
        let mean = Self::of_total(self.claims, years)?.law.mean();
        let ratio = self.excess_dispersion().map_or(1.0, |dispersion| dispersion.ratio);
        Ok(Self { years, law: ClaimCount::negative_binomial(mean, ratio * mean)?, ..self })
    }

    /// The number of claims observed.
    pub const fn claims(&self) -> usize {
        self.claims
    }

    /// The years observed.
    pub const fn years(&self) -> f64 {
        self.years
    }

    /// The fitted law of a year's count.
    pub const fn law(&self) -> ClaimCount {
        self.law
    }

    /// The spread of the counts, if three years or more were at least half observed.
    pub const fn dispersion(&self) -> Option<Dispersion> {
        self.dispersion
    }

    /// The same, if it is why the law is negative binomial.
    pub fn excess_dispersion(&self) -> Option<Dispersion> {
        self.dispersion.filter(|dispersion| dispersion.p_value < SIGNIFICANCE)
    }

    /// The trend of the counts, from the same years. The fitted law does not follow it.
    pub const fn trend(&self) -> Option<Trend> {
        self.trend
    }
}

/// Weighted least squares of the yearly rates: around their mean, and around a line.
fn spread_and_trend(years: &[Year], next_position: f64) -> Result<(Dispersion, Trend)> {
    let sum = |of: &dyn Fn(&Year) -> f64| years.iter().map(|y| y.exposure * of(y)).sum::<f64>();
    let (exposure, degrees) = (sum(&|_| 1.0), years.len() as f64 - 1.0);
    let rate = sum(&|year| year.claims / year.exposure) / exposure;
    let middle = sum(&|year| year.position) / exposure;
    let deviation = |year: &Year| year.claims / year.exposure - rate;
    let squares = sum(&|year| deviation(year).powi(2));

    // By Wilson and Hilferty, the cube root of a chi-square value is close to normal.
    let (pearson, variance) = (squares / rate / degrees, 2.0 / (9.0 * degrees));
    let p_value = Normal::STANDARD.sf((pearson.cbrt() - 1.0 + variance) / variance.sqrt());
    // A part of a year shows only that part of a whole year's excess spread.
    let ratio = (1.0 + (pearson - 1.0) * years.len() as f64 / exposure).max(0.0);
    let dispersion = Dispersion { ratio, degrees, p_value };

    let width = sum(&|year| (year.position - middle).powi(2));
    let slope = sum(&|year| (year.position - middle) * deviation(year)) / width;
    let noise = ((squares - slope * slope * width) / (degrees - 1.0)).max(rate);
    let statistic = slope.abs() * (width / noise).sqrt();
    let p_value = 2.0 * StudentT::new(0.0, 1.0, degrees - 1.0)?.sf(statistic);
    let next_year = (rate + slope * (next_position - middle)).max(0.0);
    Ok((dispersion, Trend { slope, next_year, p_value }))
}
