//! The level by state.

use risk_backtest::*;

use crate::support::reason;

/// Moves of ±`size` in turn.
fn swings(size: f64, days: usize) -> impl Iterator<Item = f64> {
    [size, -size].into_iter().cycle().take(days)
}

fn counts(pnl: &[f64], var: f64, earlier: &[f64]) -> [(usize, usize); 3] {
    let var = vec![var; pnl.len()];
    let forecasts = Forecasts::new(pnl, &var, TailProb::new(0.01).unwrap()).unwrap();
    let all = levels_by_state(&forecasts, earlier).unwrap();
    [all.calm, all.stormy, all.after_jump].map(|state| (state.days, state.breaches))
}

#[test]
fn a_state_is_read_from_the_days_before_alone() {
    let year: Vec<f64> = swings(1.0, 300).collect();
    assert_eq!(counts(&[-9.0], 2.0, &year), [(0, 0); 3]);
    assert_eq!(counts(&[9.0, -3.0], 2.0, &year), [(0, 0), (1, 1), (1, 1)]);
    assert_eq!(counts(&[4.0, -3.0], 2.0, &year), [(0, 0); 3]);

    let calmed: Vec<f64> = swings(1.0, 300).chain(swings(0.1, 20)).collect();
    assert_eq!(counts(&[0.1, f64::NAN, -0.3], 0.2, &calmed), [(2, 1), (0, 0), (0, 0)]);
}

#[test]
fn neither_the_unit_nor_a_constant_changes_a_state() {
    let pnl: Vec<f64> = swings(1.0, 300).chain(swings(0.1, 40)).chain(swings(7.0, 9)).collect();
    let moved: Vec<f64> = pnl.iter().map(|x| 1e6 * x + 1e12).collect();
    let plain = counts(&pnl, 2.0, &[]);
    assert!(plain.iter().all(|&(days, _)| days > 0));
    assert_eq!(counts(&moved, 2e6 - 1e12, &[]), plain);
}

#[test]
fn short_and_overlapping_rows_have_no_states() {
    let (pnl, var): (Vec<f64>, _) = (swings(1.0, 300).collect(), [2.0; 300]);
    let of =
        |days| Forecasts::new(&pnl[..days], &var[..days], TailProb::new(0.01).unwrap()).unwrap();
    assert_eq!(reason(levels_by_state(&of(100), &[])), Reason::TooFewDays);
    assert_eq!(
        reason(levels_by_state(&of(300).with_horizon(10).unwrap(), &[])),
        Reason::InvalidArgument
    );
}
