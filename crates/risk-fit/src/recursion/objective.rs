//! The likelihood of one sample under a recursion, as a function of all the parameters.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};
use risk_dist::{SkewT, StudentT};

use super::density::ShockCost;
use super::model::{Coefficients, MeanEquation};
use super::{Parameter, Recursion, RecursionFit, RecursionModel, is_variance};
use crate::checks::check_length;
use crate::minimise::{Bounds, Point, SumOfCosts};
use crate::options::least_squares_residuals;
use crate::{Error, Innovations, Likelihood, Mean, Moments, Result, VarianceStart};

/// The solver's form of `df` is `1 / df`, in which the likelihood is nearly quadratic. The limits
/// are those of a GARCH fit.
const INVERSE_DF: Parameter = Parameter::new("df", 1.0 / 8.0, 1.0 / 500.0..=1.0 / 2.05);

/// The solver's form of the skew is its logarithm.
const LOG_SKEW: Parameter =
    Parameter::new("skew", 0.0, -std::f64::consts::LN_10..=std::f64::consts::LN_10);

/// A sample and its signals, checked, with the parameters to fit to it.
///
/// A [`Point`] holds `mu` and `phi`, the recursion's parameters, `1 / df` and `ln skew`, in this
/// order. It leaves out those of the mean and the innovations that the options do not ask for.
pub(super) struct Objective<'a, R> {
    fit: &'a RecursionFit<R>,
    sample: &'a [f64],
    /// The signals row by row, as [`Recursion::advance`] takes them.
    signal_rows: Vec<f64>,
    signal_count: usize,
    sample_mean: f64,
    /// Around the sample's mean, with divisor `n`.
    sample_variance: f64,
    /// The start variance under [`VarianceStart::Backcast`], which depends on no parameter.
    backcast: Option<f64>,
    /// One for each coordinate of a point.
    pub(super) parameters: Vec<Parameter>,
    /// The coordinates that belong to the recursion.
    pub(super) own: std::ops::Range<usize>,
}

impl<'a, R: Recursion> Objective<'a, R> {
    pub(super) fn new(
        fit: &'a RecursionFit<R>,
        sample: &'a [f64],
        signals: &[&[f64]],
    ) -> Result<Self> {
        let shape_parameters: &[Parameter] = match fit.likelihood {
            Likelihood::Normal => &[],
            Likelihood::StudentT => &[INVERSE_DF],
            Likelihood::SkewT => &[INVERSE_DF, LOG_SKEW],
            Likelihood::LeastSquares => return Err(Error::LeastSquares),
        };
        let (rows, signal_count) = (sample.len(), fit.recursion.signals().len());
        check_length("a volatility model", rows, fit.min_values())?;
        if signals.len() != signal_count || signals.iter().any(|column| column.len() != rows) {
            let lengths = signals.iter().map(|column| column.len()).collect();
            return Err(Error::Signals { needed: signal_count, rows, lengths });
        }
        let (moments, n) = (Moments::of(sample)?, rows as f64);
        let (mean, variance) = (moments.mean(), moments.sd().powi(2) * (n - 1.0) / n);

        let reach = 10.0 * variance.sqrt();
        let mu = Parameter::new("mu", mean, mean - reach..=mean + reach);
        let mut parameters = match fit.mean {
            Mean::Zero => vec![],
            Mean::Constant => vec![mu],
            Mean::Ar1 => vec![mu, Parameter::new("phi", 0.0, -0.99..=0.99)],
        };
        let first_own = parameters.len();
        parameters.extend(fit.recursion.parameters(variance));
        let own = first_own..parameters.len();
        parameters.extend(shape_parameters);
        parameters.iter().try_for_each(Parameter::check)?;

        let row = |row: usize| signals.iter().map(move |column| column[row]);
        Ok(Self {
            fit,
            sample,
            signal_rows: (0..rows).flat_map(row).collect(),
            signal_count,
            sample_mean: mean,
            sample_variance: variance,
            backcast: (fit.start == VarianceStart::Backcast).then(|| {
                VarianceStart::backcast(least_squares_residuals(fit.mean, sample).into_iter())
            }),
            parameters,
            own,
        })
    }

    /// One number of each parameter, as a point.
    fn collect(&self, field: fn(&Parameter) -> f64) -> Point {
        DVector::from_iterator(self.parameters.len(), self.parameters.iter().map(field))
    }

    pub(super) fn starting_point(&self) -> Point {
        self.collect(|parameter| parameter.start)
    }

    pub(super) fn bounds(&self) -> Bounds {
        Bounds { lower: self.collect(|p| p.lower), upper: self.collect(|p| p.upper) }
    }

    /// Whether the first value only serves as the lag of the second, as in Python's `arch`.
    fn first_is_lag(&self) -> bool {
        self.fit.mean == Mean::Ar1 && self.backcast.is_some()
    }

    fn signals(&self, row: usize) -> &[f64] {
        &self.signal_rows[row * self.signal_count..][..self.signal_count]
    }

    fn mean_equation(&self, point: &Point) -> MeanEquation {
        let coefficient = |i: usize| if i < self.own.start { point[i] } else { 0.0 };
        MeanEquation { mu: coefficient(0), phi: coefficient(1) }
    }

    fn innovations(&self, point: &Point) -> Result<Innovations> {
        Ok(match point.as_slice()[self.own.end..] {
            [] => Innovations::Normal,
            [inverse_df] => Innovations::StudentT(StudentT::standardised(inverse_df.recip())?),
            [inverse_df, log_skew, ..] => {
                Innovations::SkewT(SkewT::new(0.0, 1.0, inverse_df.recip(), log_skew.exp())?)
            }
        })
    }

    /// The variance that is handed to [`Recursion::start`].
    fn start_variance(&self, mean: MeanEquation) -> f64 {
        if let Some(backcast) = self.backcast {
            return backcast;
        } else if mean.phi == 0.0 {
            return self.sample_variance + (self.sample_mean - mean.mu).powi(2);
        }
        let means = [mean.long_run()].into_iter().chain(self.sample.iter().map(|&x| mean.after(x)));
        let squares = self.sample.iter().zip(means).map(|(x, mean)| (x - mean).powi(2));
        squares.sum::<f64>() / self.sample.len() as f64
    }

    /// The model at `point`, run over the sample, and the least variance that it gave on the way
    /// as a share of the sample's.
    pub(super) fn run(&self, point: &Point) -> Result<(RecursionModel<R>, f64)> {
        let mean = self.mean_equation(point);
        let coefficients = Coefficients {
            fit: self.fit.clone(),
            parameters: self.parameters[..self.own.end].to_vec(),
            point: point.clone(),
            own: self.own.clone(),
            mean,
            innovations: self.innovations(point)?,
            start_variance: self.start_variance(mean),
            first_is_lag: self.first_is_lag(),
        };
        let mut model = RecursionModel::before_sample(Arc::new(coefficients));
        let mut least = f64::INFINITY;
        for seen in 0..=self.sample.len() {
            let variance = model.unchecked_variance();
            if variance == 0.0 {
                return Err(Error::Degenerate);
            } else if !is_variance(variance) {
                return Err(Error::Variance { seen, variance });
            }
            least = least.min(variance);
            if let Some(&x) = self.sample.get(seen) {
                model.observe(x, self.signals(seen));
            }
        }
        Ok((model, least / self.sample_variance))
    }
}

/// The recursion at one point of the parameter space, part of the way through the sample.
struct Trial<S> {
    state: S,
    mean: MeanEquation,
    next_mean: f64,
    cost: ShockCost,
}

impl<R: Recursion> SumOfCosts for Objective<'_, R> {
    fn costs(&self, points: &[Point]) -> DMatrix<f64> {
        let (recursion, lags) = (&*self.fit.recursion, usize::from(self.first_is_lag()));
        let begin = |point: &Point| {
            let (mean, innovations) = (self.mean_equation(point), self.innovations(point)?);
            let own = &point.as_slice()[self.own.clone()];
            Ok(Trial {
                state: recursion.start(own, self.start_variance(mean), &innovations),
                mean,
                next_mean: if lags == 0 { mean.long_run() } else { mean.after(self.sample[0]) },
                cost: ShockCost::new(&innovations),
            })
        };
        let mut costs = DMatrix::from_element(points.len(), self.sample.len() - lags, f64::NAN);
        let Ok(mut trials) = points.iter().map(begin).collect::<Result<Vec<_>>>() else {
            return costs;
        };
        // Each step of a recursion waits for the last. With the points in the inner loop, the
        // processor has independent work to do meanwhile.
        let days = costs.as_mut_slice().chunks_exact_mut(points.len().max(1));
        for (row, day) in (lags..).zip(days) {
            let (x, signals) = (self.sample[row], self.signals(row));
            for (trial, cost) in trials.iter_mut().zip(day) {
                let shock = x - trial.next_mean;
                *cost = trial.cost.of(shock, recursion.variance(&trial.state));
                recursion.advance(&mut trial.state, shock, signals);
                trial.next_mean = trial.mean.after(x);
            }
        }
        // The variance after the last value is in no term of the likelihood, but is the forecast.
        for (i, trial) in trials.iter().enumerate() {
            if !is_variance(recursion.variance(&trial.state)) {
                costs[(i, 0)] = f64::NAN;
            }
        }
        costs
    }
}
