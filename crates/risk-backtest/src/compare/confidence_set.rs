//! The set of models that the data cannot tell from the best.

use risk_dist::progress::{Progress, Reporter};
use risk_dist::{DEFAULT_SEED, Stream};

use crate::error::{check_setting, checked_significance};
use crate::progress::unless_cancelled;
use crate::simulation::{checked_draws, is_extreme, monte_carlo_p};
use crate::{Available, Error, Reason, ScoreTable};

/// With fewer days the bootstrap variances mean nothing.
const LEAST_DAYS: usize = 10;
/// The work grows with the cube of the number of models.
const MOST_MODELS: usize = 200;

/// The model confidence set of Hansen, Lunde and Nason (2011), with the range statistic.
///
/// Let `t_ij` be the difference of two mean scores over its stationary-bootstrap deviation. The
/// largest `t_ij` is set against the same maximum over the recentred draws, the worse model of that
/// pair is dropped, and the step is repeated on the same draws. A model's p-value is the largest met
/// up to its own removal. Models with identical scores share one. A large set means weak data.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ConfidenceSet {
    significance: f64,
    draws: usize,
    mean_block: Option<f64>,
    seed: u64,
}

/// One model's place in a [`ConfidenceSet`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Membership {
    /// The significance at which the model leaves the set; 1 for the best. It is asymptotic.
    pub p_value: f64,
    /// Whether `p_value` is above the chosen significance.
    pub included: bool,
}

impl Default for ConfidenceSet {
    /// A 90% set from 999 draws with a mean block length of `√n`, and a fixed seed. For rows that
    /// overlap by a horizon `H`, the length is `√(nH)`.
    fn default() -> Self {
        Self { significance: 0.1, draws: 999, mean_block: None, seed: DEFAULT_SEED }
    }
}

impl ConfidenceSet {
    /// Sets the chance of losing a best model: 0.1 for a 90% set.
    ///
    /// # Errors
    /// `significance` is not in `(0, 0.5]`.
    pub fn with_significance(self, significance: f64) -> Result<Self, Error> {
        Ok(Self { significance: checked_significance(significance)?, ..self })
    }

    /// Sets the number of bootstrap draws.
    ///
    /// # Errors
    /// `draws` is not from 99 to 10,000,000.
    pub fn with_samples(self, draws: usize) -> Result<Self, Error> {
        Ok(Self { draws: checked_draws(draws)?, ..self })
    }

    /// Sets the mean length of the bootstrap's blocks, in days.
    ///
    /// # Errors
    /// `days` is not a finite number of at least 1.
    pub fn with_mean_block(self, days: f64) -> Result<Self, Error> {
        let valid = days >= 1.0 && days.is_finite();
        check_setting(valid, "the mean block length", days, "finite and at least 1")?;
        Ok(Self { mean_block: Some(days), ..self })
    }

    /// Sets the seed.
    #[must_use]
    pub const fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The place of each model of the table.
    ///
    /// # Errors
    /// There are fewer than 10 common days or more than 200 models, or a block is longer than half
    /// the days.
    pub fn of(&self, table: &ScoreTable) -> Available<Vec<Membership>> {
        self.of_with(table, &|_| true)
    }

    /// The number of bootstrap draws.
    pub const fn samples(&self) -> usize {
        self.draws
    }

    /// Like [`Self::of`], calling `progress` about every 20 ms with the number of draws that have been
    /// finished, and with zero while models are eliminated. The counts add up to [`Self::samples`],
    /// also for a table that is refused. Once `progress` returns `false`, the set is
    /// [`Reason::NotRun`].
    ///
    /// # Errors
    /// As [`Self::of`].
    pub fn of_with(
        &self,
        table: &ScoreTable,
        progress: &(dyn Fn(usize) -> bool + Sync),
    ) -> Available<Vec<Membership>> {
        let progress = Progress::new(progress);
        let mean_block = self.checked_mean_block(table).inspect_err(|_| {
            progress.report(self.draws);
        })?;
        let scores = &table.scores;
        let first_identical = |i: usize| (0..i).find(|&j| scores[j] == scores[i]).unwrap_or(i);
        let distinct: Vec<usize> = (0..scores.len()).filter(|&i| first_identical(i) == i).collect();

        let mut reporter = progress.reporter();
        let errors = self.mean_errors(table, mean_block, &mut reporter)?;
        unless_cancelled(reporter.finish())?;
        let p_values = eliminate(table.means(), &errors, &distinct, &mut progress.reporter())?;
        let member = |p_value: f64| Membership { p_value, included: p_value > self.significance };
        Ok((0..scores.len()).map(|i| member(p_values[first_identical(i)])).collect())
    }

    /// The mean block length, if the table can be bootstrapped.
    fn checked_mean_block(&self, table: &ScoreTable) -> Available<f64> {
        let (scores, days) = (&table.scores, table.days().len());
        Reason::TooFewDays
            .unless(days >= LEAST_DAYS, "needs 10 observations that all models cover")?;
        Reason::InvalidArgument.unless(scores.len() <= MOST_MODELS, "takes at most 200 models")?;
        table.check_periods()?;
        let mean_block = self.mean_block.unwrap_or((days as f64 * table.horizon as f64).sqrt());
        let fits = 2.0 * mean_block <= days as f64;
        Reason::TooFewDays
            .unless(fits, "needs twice as many observations as the mean block length")?;
        Ok(mean_block)
    }

    /// For each model and draw, the resampled mean score less the observed one. Running totals make
    /// a block cost the same whatever its length.
    fn mean_errors(
        &self,
        table: &ScoreTable,
        mean_block: f64,
        reporter: &mut Reporter<'_>,
    ) -> Available<Vec<Vec<f64>>> {
        let days = table.days().len();
        let running = |(daily, mean): (&Vec<f64>, &f64)| {
            let mut total = 0.0;
            let twice_round = daily.iter().chain(daily).map(|score| {
                total += (score - mean) / days as f64;
                total
            });
            [0.0].into_iter().chain(twice_round).collect()
        };
        let totals: Vec<Vec<f64>> = table.scores.iter().zip(table.means()).map(running).collect();

        let mean_wait = -(-mean_block.recip()).ln_1p().recip();
        let mut stream = Stream::new(self.seed, "confidence_set", 0);
        let mut errors = vec![vec![0.0; self.draws]; totals.len()];
        for draw in 0..self.draws {
            let mut left = days;
            while left > 0 {
                let start = stream.below(days);
                let length = 1 + ((stream.exponential() * mean_wait) as usize).min(left - 1);
                for (errors, totals) in errors.iter_mut().zip(&totals) {
                    errors[draw] += totals[start + length] - totals[start];
                }
                left -= length;
            }
            unless_cancelled(reporter.advance(1))?;
        }
        Ok(errors)
    }
}

/// The p-value of each of the `remaining` models.
fn eliminate(
    means: &[f64],
    errors: &[Vec<f64>],
    remaining: &[usize],
    reporter: &mut Reporter<'_>,
) -> Available<Vec<f64>> {
    let draws = errors[0].len();
    let gaps = |i: usize, j: usize| errors[i].iter().zip(&errors[j]).map(|(a, b)| a - b);
    // Each pair as its worse model, its better one, and the deviation of their difference.
    let mut pairs = Vec::new();
    for (position, &i) in remaining.iter().enumerate() {
        for &j in &remaining[..position] {
            let variance = gaps(i, j).map(|gap| gap * gap).sum::<f64>() / draws as f64;
            let (worse, better) = if means[i] > means[j] { (i, j) } else { (j, i) };
            // A constant difference has no variance: it is infinitely significant, not 0/0.
            pairs.push((worse, better, variance.sqrt().max(f64::MIN_POSITIVE)));
            unless_cancelled(reporter.advance(0))?;
        }
    }

    let ratio = |&(worse, better, sd): &(usize, usize, f64)| (means[worse] - means[better]) / sd;
    let mut p_values = vec![1.0; means.len()];
    let mut running: f64 = 0.0;
    while let Some(&top) = pairs.iter().max_by(|a, b| ratio(a).total_cmp(&ratio(b))) {
        let mut largest = vec![0.0_f64; draws];
        for &(i, j, sd) in &pairs {
            largest.iter_mut().zip(gaps(i, j)).for_each(|(t, gap)| *t = t.max(gap.abs() / sd));
            unless_cancelled(reporter.advance(0))?;
        }
        let extreme = largest.iter().filter(|&&t| is_extreme(t, ratio(&top))).count();
        running = running.max(monte_carlo_p(extreme, draws));
        p_values[top.0] = running;
        pairs.retain(|&(i, j, _)| i != top.0 && j != top.0);
    }
    Ok(p_values)
}
