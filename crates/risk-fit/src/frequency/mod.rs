//! How many claims a year brings.

mod curve;

use curve::{Curve, Line, Year};
use risk_dist::{ClaimCount, Law, Normal, StudentT};

use crate::{Error, Result};

/// Spread and trend are judged from this many years or more.
const LEAST_YEARS: usize = 3;
/// A shorter part of a year counts towards the rate only. It may show the season, not the year.
const LEAST_EXPOSURE: f64 = 0.5;
/// The size of the tests of spread and trend.
const SIGNIFICANCE: f64 = 0.05;
/// A fall must be clearer than a rise, since following one that is not there costs capital.
const SIGNIFICANCE_OF_A_FALL: f64 = 0.002;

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
    /// The curve that the law follows, if it follows one.
    curve: Option<Curve>,
    /// The count of a usual past year, which turns the dispersion into a relative spread.
    usual_count: f64,
    /// The share of a year's own relative variance that stays in the fitted rate.
    leverage: f64,
}

/// One past year of claims.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct YearCount {
    /// Its claims.
    pub claims: usize,
    /// The part of it that was observed.
    pub share: f64,
    /// Its exposure over next year's.
    pub exposure: f64,
}

impl YearCount {
    /// With no `exposure` the year does not count.
    pub const fn new(claims: usize, share: f64, exposure: f64) -> Self {
        Self { claims, share, exposure }
    }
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

    /// Whether it is clear enough to follow: at 5% for a rise, and at 0.2% for a fall.
    pub fn is_clear(&self) -> bool {
        Self::is_clear_at(self.slope, self.p_value)
    }

    /// The same for any slope with this two-sided p-value.
    #[doc(hidden)]
    pub fn is_clear_at(slope: f64, p_value: f64) -> bool {
        p_value < if slope > 0.0 { SIGNIFICANCE } else { SIGNIFICANCE_OF_A_FALL }
    }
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
        Ok(Self {
            claims,
            years,
            law,
            dispersion: None,
            trend: None,
            curve: None,
            usual_count: law.mean(),
            leverage: years.recip(),
        })
    }

    /// From each consecutive year's claims, and the share of that year that was observed.
    ///
    /// # Errors
    /// As [`Self::of_total`], and if a share is not in `(0, 1]`.
    pub fn by_year(counts: &[(usize, f64)]) -> Result<Self> {
        let counts: Vec<_> =
            counts.iter().map(|&(claims, share)| YearCount::new(claims, share, 1.0)).collect();
        Self::by_exposure(&counts)
    }

    /// The count of the year after these consecutive ones, at the same rate for each unit of exposure.
    ///
    /// # Errors
    /// As [`Self::by_year`], and if an exposure is negative, or zero in a year with claims.
    pub fn by_exposure(counts: &[YearCount]) -> Result<Self> {
        Self::fit(counts, |_| false)
    }

    /// The same, but the rate follows a [clear](Trend::is_clear) trend, and the spread is that around it.
    ///
    /// It grows by the same percentage each year, unless a straight line fits clearly better.
    ///
    /// # Errors
    /// As [`Self::by_exposure`].
    pub fn following_trend(counts: &[YearCount]) -> Result<Self> {
        Self::fit(counts, Trend::is_clear)
    }

    /// The same, and any rise is followed, for counts that are known to have a cause for one.
    ///
    /// # Errors
    /// As [`Self::by_exposure`].
    pub fn following_any_rise(counts: &[YearCount]) -> Result<Self> {
        Self::fit(counts, |trend| trend.slope > 0.0 || trend.is_clear())
    }

    fn fit(counts: &[YearCount], is_followed: fn(&Trend) -> bool) -> Result<Self> {
        let mut years = Vec::new();
        for (at, &YearCount { claims, share, exposure }) in counts.iter().enumerate() {
            check_years("the observed share of a year", share, 1.0, "above 0 and at most 1")?;
            if exposure != 0.0 || claims > 0 {
                check_years(
                    "the exposure of a year with claims",
                    exposure,
                    f64::MAX,
                    "positive and finite",
                )?;
                let position = at as f64 - counts.len() as f64;
                years.push(Year {
                    position,
                    claims: claims as f64,
                    share,
                    exposure: share * exposure,
                });
            }
        }
        let sum = |years: &[Year], of: fn(&Year) -> f64| years.iter().map(of).sum::<f64>();
        let claims = counts.iter().map(|year| year.claims).sum();
        let mut fitted = Self::of_total(claims, sum(&years, |year| year.exposure))?;
        fitted.years = sum(&years, |year| year.share);
        (fitted.usual_count, fitted.leverage) =
            (claims as f64 / fitted.years, fitted.years.recip());

        years.retain(|year| year.share >= LEAST_EXPOSURE);
        let rate = sum(&years, |year| year.claims) / sum(&years, |year| year.exposure);
        if years.len() >= LEAST_YEARS && rate > 0.0 {
            let trend = trend(&years, rate)?;
            fitted.trend = Some(trend);
            fitted.curve = is_followed(&trend).then(|| Curve::best(&years, rate)).flatten();
            let (curve, parameters) =
                fitted.curve.map_or((Curve::level(rate), 1.0), |curve| (curve, 2.0));
            fitted.dispersion = Some(dispersion(&years, &curve, parameters));
        }
        if fitted.curve.is_some() {
            fitted.leverage =
                Line::through(years.iter().map(|year| (year.share, year.position, 0.0)))
                    .variance_at_zero;
        }
        fitted.with_mean(fitted.curve.map_or(fitted.law.mean(), |curve| curve.rate(0.0)))
    }

    fn with_mean(self, mean: f64) -> Result<Self> {
        let spread =
            self.excess_dispersion().map_or(0.0, |dispersion| self.spread(dispersion.ratio));
        Ok(Self { law: ClaimCount::negative_binomial(mean, mean + spread * mean * mean)?, ..self })
    }

    /// The same claims and spread, over another number of years and without a trend.
    ///
    /// # Errors
    /// As [`Self::of_total`].
    pub fn with_years(self, years: f64) -> Result<Self> {
        let plain = Self::of_total(self.claims, years)?;
        Self { dispersion: self.dispersion, trend: self.trend, ..plain }.with_mean(plain.law.mean())
    }

    /// The relative variance of a year's own rate, if the counts have this dispersion.
    #[doc(hidden)]
    pub fn spread(&self, dispersion: f64) -> f64 {
        (dispersion - 1.0).max(0.0) / self.usual_count
    }

    /// The share of that variance which stays in the fitted rate.
    #[doc(hidden)]
    pub const fn leverage(&self) -> f64 {
        self.leverage
    }

    /// What following the trend adds to the squared relative error of the rate, under Poisson counts.
    pub fn trend_variance(&self) -> f64 {
        self.curve.map_or(0.0, |curve| (curve.variance - (self.claims as f64).recip()).max(0.0))
    }

    /// If the law follows a trend: the growth into next year, as a fraction.
    pub fn growth(&self) -> Option<f64> {
        self.curve.map(|curve| curve.rate(0.0) / curve.rate(-1.0) - 1.0)
    }

    /// The fitted count of a whole year with next year's exposure, so many years before it.
    pub fn rate_before(&self, years: usize) -> f64 {
        self.curve.map_or(self.law.mean(), |curve| curve.rate(-(years as f64)).max(0.0))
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

    /// The trend of the counts, from the same years. [`Self::growth`] says whether the law follows it.
    pub const fn trend(&self) -> Option<Trend> {
        self.trend
    }
}

/// The spread of the counts around a curve with so many fitted parameters.
fn dispersion(years: &[Year], curve: &Curve, parameters: f64) -> Dispersion {
    let degrees = years.len() as f64 - parameters;
    // By Wilson and Hilferty, the cube root of a chi-square value is close to normal.
    let (pearson, variance) = (curve.pearson(years) / degrees, 2.0 / (9.0 * degrees));
    let p_value = Normal::STANDARD.sf((pearson.cbrt() - 1.0 + variance) / variance.sqrt());
    // A part of a year shows only that part of a whole year's excess spread.
    let observed: f64 = years.iter().map(|year| year.share).sum();
    let ratio = (1.0 + (pearson - 1.0) * years.len() as f64 / observed).max(0.0);
    Dispersion { ratio, degrees, p_value }
}

/// Weighted least squares of the yearly rates, whose mean is `rate`.
fn trend(years: &[Year], rate: f64) -> Result<Trend> {
    let points =
        years.iter().map(|year| (year.exposure, year.position, year.claims / year.exposure));
    let (Line { at_zero, slope, slope_variance, .. }, degrees) =
        (Line::through(points.clone()), years.len() as f64 - 2.0);
    let squares: f64 =
        points.map(|(weight, x, y)| weight * (y - at_zero - slope * x).powi(2)).sum();
    let statistic = slope.abs() / (slope_variance * (squares / degrees).max(rate)).sqrt();
    let p_value = 2.0 * StudentT::new(0.0, 1.0, degrees)?.sf(statistic);
    Ok(Trend { slope, next_year: at_zero.max(0.0), p_value })
}
