//! Runs of overlapping breaches as single events, for the tests of timing.

use crate::{Available, Forecasts, Outcome, Reason, Unavailable};

/// Runs a test of timing on the episodes of overlapping forecasts.
///
/// The rows are cut into blocks of one horizon. A block with a breach is one episode, which lasts
/// until a whole horizon after its last breach; the next block starts there. So no two breaches of
/// different episodes share a day, and under a right model the blocks are close to independent
/// trials. Their breach rate is unknown, so `test` must take the number of breaches as given.
pub(super) fn test(
    forecasts: &Forecasts,
    test: impl FnOnce(&Forecasts) -> Available<Outcome>,
) -> Available<Outcome> {
    let (pnl, var) = blocks(forecasts);
    let blocks = Forecasts::new(&pnl, &var, forecasts.alpha())
        .map_err(|error| Reason::Degenerate.because(error.to_string()))?;
    let mut outcome = test(&blocks).map_err(|Unavailable { reason, message }| {
        reason.because(format!("with each run of overlapping breaches as one, {message}"))
    })?;
    outcome.details.push(("episodes", blocks.breaches().count() as f64));
    Ok(outcome)
}

/// For each block, the VaR of its first row, and a P&L that breaches it if any row of the block is a
/// breach. Both are NaN if all its rows are missing.
fn blocks(forecasts: &Forecasts) -> (Vec<f64>, Vec<f64>) {
    let horizon = forecasts.horizon();
    let rows_from = |start: usize| {
        (start..forecasts.days().min(start.saturating_add(horizon)))
            .filter_map(|t| forecasts.day(t))
    };
    let last_breach_from =
        |start: usize| rows_from(start).rfind(|day| day.is_breach()).map(|day| day.index);
    let (mut pnl, mut var, mut start) = (Vec::new(), Vec::new(), 0);
    while start < forecasts.days() {
        let capital = rows_from(start).next().map_or(f64::NAN, |day| day.var);
        let mut last_breach = last_breach_from(start);
        pnl.push(if last_breach.is_some() { (-capital).next_down() } else { -capital });
        var.push(capital);
        while let Some(breach) = last_breach.filter(|&breach| breach > start) {
            start = breach;
            last_breach = last_breach_from(start);
        }
        start = start.saturating_add(horizon);
    }
    (pnl, var)
}

#[cfg(test)]
mod tests {
    use crate::{Forecasts, TailProb};

    #[test]
    fn breaches_that_share_a_day_are_one_episode() {
        let mut pnl = [0.0; 20];
        // Rows 4, 6 and 8 are chained by their overlap. Row 11 shares no day with row 8.
        [4, 6, 8, 11].into_iter().for_each(|row| pnl[row] = -100.0);
        let var: Vec<f64> = (0..20).map(f64::from).collect();
        let forecasts = Forecasts::new(&pnl, &var, TailProb::new(0.01).unwrap()).unwrap();
        let (pnl, var) = super::blocks(&forecasts.with_horizon(3).unwrap());
        assert_eq!(var, [0.0, 3.0, 11.0, 14.0, 17.0]);
        let breached: Vec<bool> = pnl.iter().zip(var).map(|(pnl, var)| pnl + var < 0.0).collect();
        assert_eq!(breached, [false, true, true, false, false]);
    }
}
