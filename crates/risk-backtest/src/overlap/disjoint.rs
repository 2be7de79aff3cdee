//! Any test, on rows that do not overlap.

use crate::forecasts::EveryNthRow;
use crate::{Available, Forecasts, Outcome, Reason};

/// The most first rows to start from. Neighbouring ones give nearly the same answer.
const MOST_STARTS: usize = 10;

/// Runs `test` on every `horizon`-th row of the `models`, from evenly spaced first rows.
///
/// Each of the `J` runs is valid alone, and they depend on one another in an unknown way. With
/// `k = ⌈J/2⌉`, the `k`-th lowest p-value times `J/k` is valid under any dependence (Rüger's
/// inequality, which is Markov's for the number of runs that reject). A run that the data cannot
/// answer counts as a p-value of 1. The statistic and the details are those of the `k`-th worst run.
pub(crate) fn test(
    models: &[Forecasts],
    mut test: impl FnMut(&[Forecasts]) -> Available<Outcome>,
) -> Available<Outcome> {
    let horizon = models.iter().map(Forecasts::horizon).max().unwrap_or(1);
    if horizon == 1 {
        return test(models);
    }
    let starts = horizon.min(MOST_STARTS);
    let (mut outcomes, mut refusal) = (Vec::new(), None);
    for start in (0..starts).map(|number| number * (horizon / starts)) {
        let rows: Vec<_> = models.iter().map(|m| EveryNthRow::of(m, start, horizon)).collect();
        let views: Available<Vec<_>> = rows.iter().map(EveryNthRow::forecasts).collect();
        match views.and_then(|views| test(&views)) {
            Ok(outcome) => outcomes.push(outcome),
            Err(why) if matches!(why.reason, Reason::NotRun | Reason::MissingColumn) => {
                return Err(why);
            }
            Err(why) => refusal = Some(why),
        }
    }
    let rank = starts.div_ceil(2);
    if let Some(why) = refusal.filter(|_| outcomes.len() < rank) {
        return Err(why.reason.because(format!("on rows that do not overlap, {why}")));
    }
    let widened = |p_value: f64| (p_value * starts as f64 / rank as f64).min(1.0);
    outcomes.sort_by(|a, b| a.p_value.total_cmp(&b.p_value));
    let p_value = widened(outcomes[rank - 1].p_value);
    // The choice must not rest on the p-values, which the reruns of an estimator do not compute.
    outcomes.sort_by(|a, b| b.extremity.total_cmp(&a.extremity));
    let mut outcome = outcomes.swap_remove(rank - 1);
    outcome.details.push(("disjoint_series", starts as f64));
    Ok(Outcome {
        p_value,
        asymptotic_p_value: None,
        smallest_p_value: widened(outcome.smallest_p_value),
        ..outcome
    })
}
