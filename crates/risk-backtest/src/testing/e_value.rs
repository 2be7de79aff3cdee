//! Backtests by betting, which stay valid however often one looks.

use crate::sample::Sample;
use crate::{Alternative, Available, Column, Forecasts, Functional, Outcome, PValueKind, Reason};

/// The largest share of the wealth that is staked on one day.
const MOST_STAKE: f64 = 0.5;
/// Stands in for the infinite e-value of a breach where ES equals VaR. A cap keeps the test valid.
const MOST_E_VALUE: f64 = 1e100;

/// How the stake of an [`e_process`] is learnt from the past.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Betting {
    /// GREE: from the past e-values.
    PastEValues,
    /// GREL: from the past losses, set against today's forecast.
    PastLosses,
    /// GREM: the mean of the two processes.
    #[default]
    Mixture,
}

/// The evidence against a model, day by day.
#[derive(Clone, Debug, PartialEq)]
pub struct EProcess {
    log_wealth: Vec<(usize, f64)>,
}

impl EProcess {
    /// The index of each observed day, with `ln M` at its end.
    pub fn log_values(&self) -> &[(usize, f64)] {
        &self.log_wealth
    }

    /// The index of the first day on which `M` reaches `threshold`. The authors alert at 2, 5 and
    /// 10; a test at 5% needs 20.
    pub fn first_alert(&self, threshold: f64) -> Option<usize> {
        let level = threshold.ln();
        self.log_wealth.iter().find(|&&(_, log)| log >= level).map(|&(index, _)| index)
    }

    /// The process as a test. The statistic is the largest `ln M` so far, and `p = 1/max M`, which
    /// by Ville's inequality is valid under any law and for daily looks. The detail `last_log_e` is
    /// the latest `ln M`.
    ///
    /// # Errors
    /// The process overflowed.
    pub fn outcome(&self) -> Available<Outcome> {
        let peak = self.log_wealth.iter().fold(0.0, |peak: f64, &(_, log)| peak.max(log));
        Ok(Outcome {
            alternative: Alternative::TooLittleCapital,
            details: self.log_wealth.last().map(|day| ("last_log_e", day.1)).into_iter().collect(),
            ..Outcome::clamped(peak, (-peak).exp(), PValueKind::Exact, self.log_wealth.len())?
        })
    }
}

/// The e-backtest of Wang, Wang and Ziegel, for too little capital.
///
/// ```text
/// VaR:  E_t = I_t/α        ES:  E_t = max(−pnl_t − var_t, 0) / (α (es_t − var_t))
/// M_t = Π (1 − λ_i + λ_i E_i),   λ_t = Σ_{i<t}(E_i − 1) / Σ_{i<t}(E_i − 1)², kept within [0, ½]
/// ```
///
/// Under a right model `M` ever reaches `c` with probability at most `1/c`. Where ES equals VaR, `E`
/// is 1 without a breach and 1e100 with one. The cost is `O(n log n)`.
///
/// # Errors
/// The functional is the expectile, or ES is needed and missing.
pub fn e_process(
    forecasts: &Forecasts,
    functional: Functional,
    betting: Betting,
) -> Available<EProcess> {
    let supported = functional != Functional::Expectile;
    Reason::InvalidArgument.unless(supported, "the e-backtest is for VaR and ES only")?;
    let sample = Sample::new(forecasts, functional.columns())?;
    let es = (functional == Functional::VarEs).then(|| sample.column(Column::Es)).transpose()?;

    let mut past_losses = PastLosses::new(&sample);
    let (mut sum, mut squares) = (0.0, 0.0);
    let (mut log_wealth_gree, mut log_wealth_grel) = (0.0, 0.0);
    let mut log_wealth = Vec::with_capacity(sample.len());
    for t in 0..sample.len() {
        let excess = sample.excess(t).max(0.0);
        let [count, excesses, squared_excesses] = past_losses.beyond(sample.var[t]);
        // Today's e-value, and the sums of the past ones and their squares under today's forecast.
        let (e, replayed) = match es.as_ref().map(|es| sample.alpha * (es[t] - sample.var[t])) {
            None => {
                let odds = sample.alpha.recip();
                (f64::from(excess > 0.0) * odds, (count * odds, count * odds * odds))
            }
            Some(unit) if unit > 0.0 => {
                (excess / unit, (excesses / unit, squared_excesses / unit / unit))
            }
            Some(_) => (if excess > 0.0 { MOST_E_VALUE } else { 1.0 }, (0.0, 0.0)),
        };
        let e = e.min(MOST_E_VALUE);
        log_wealth_gree += log_growth(e, t, (sum, squares));
        log_wealth_grel += log_growth(e, t, replayed);
        (sum, squares) = (sum + e, squares + e * e);
        past_losses.insert(-sample.pnl[t]);
        let log = match betting {
            Betting::PastEValues => log_wealth_gree,
            Betting::PastLosses => log_wealth_grel,
            Betting::Mixture => {
                log_wealth_gree.max(log_wealth_grel)
                    + (0.5 + 0.5 * (-(log_wealth_gree - log_wealth_grel).abs()).exp()).ln()
            }
        };
        log_wealth.push((sample.index[t], log));
    }
    Ok(EProcess { log_wealth })
}

/// `ln(1 − λ + λe)`, with the stake learnt from the sum of `past` e-values and of their squares.
fn log_growth(e: f64, past: usize, (sum, squares): (f64, f64)) -> f64 {
    let stake = (sum - past as f64) / (squares - 2.0 * sum + past as f64);
    if stake > 0.0 { (stake.min(MOST_STAKE) * (e - 1.0)).ln_1p() } else { 0.0 }
}

/// A Fenwick tree of the count, sum and sum of squares of the losses seen so far, largest first.
struct PastLosses {
    /// The smallest VaR. Losses are measured from it, and smaller ones never matter.
    floor: f64,
    descending: Vec<f64>,
    tree: Vec<[f64; 3]>,
}

impl PastLosses {
    fn new(sample: &Sample) -> Self {
        let floor = sample.var.iter().copied().fold(f64::INFINITY, f64::min);
        let losses = sample.pnl.iter().map(|pnl| -pnl);
        let mut descending: Vec<f64> = losses.filter(|&loss| loss > floor).collect();
        descending.sort_unstable_by(|a, b| b.total_cmp(a));
        Self { floor, tree: vec![[0.0; 3]; descending.len() + 1], descending }
    }

    fn larger_than(&self, loss: f64) -> usize {
        self.descending.partition_point(|&other| other > loss)
    }

    fn insert(&mut self, loss: f64) {
        if loss <= self.floor {
            return;
        }
        let size = loss - self.floor;
        let mut node = self.larger_than(loss) + 1;
        while let Some(sums) = self.tree.get_mut(node) {
            *sums = [sums[0] + 1.0, sums[1] + size, sums[2] + size * size];
            node += 1 << node.trailing_zeros();
        }
    }

    /// The number of past losses above `var`, the sum of their excesses, and the sum of the squares.
    fn beyond(&self, var: f64) -> [f64; 3] {
        let [mut count, mut sum, mut squares] = [0.0; 3];
        let mut node = self.larger_than(var);
        while node > 0 {
            let sums = self.tree[node];
            [count, sum, squares] = [count + sums[0], sum + sums[1], squares + sums[2]];
            node &= node - 1;
        }
        let shift = var - self.floor;
        [count, sum - count * shift, squares - shift * (2.0 * sum - count * shift)]
    }
}
