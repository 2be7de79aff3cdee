//! The standing of a desk, and the attribution test.

use risk_backtest::*;

use crate::support::{assert_near, reason};

fn rising(days: u32) -> Vec<f64> {
    (0..days).map(f64::from).collect()
}

/// Small gains, and a loss of 3 on the first `breaches` days.
fn with_losses(breaches: usize) -> Vec<f64> {
    let mut pnl = rising(250);
    pnl[..breaches].fill(-3.0);
    pnl
}

#[test]
fn the_distance_is_compared_in_whole_days() {
    let (green, yellow, red) = (Some(Zone::Green), Some(Zone::Yellow), Some(Zone::Red));
    for (gap, zone) in [(22.0, green), (23.0, yellow), (30.0, yellow), (31.0, red)] {
        let shifted: Vec<f64> = rising(250).iter().map(|pnl| pnl + gap).collect();
        let test = attribution(&rising(250), &shifted).unwrap();
        assert_eq!((test.spearman, test.ks, test.zone), (1.0, gap / 250.0, zone));
    }
}

#[test]
fn ties_get_their_mean_rank() {
    // The ranks are 1, 2.5, 2.5, 4, 5 and 1.5, 1.5, 4, 4, 4.
    let test = attribution(&[1.0, 2.0, 2.0, 3.0, 4.0], &[0.0, -0.0, 2.0, 2.0, 2.0]).unwrap();
    assert_near(test.spearman, 6.25 / (9.5_f64 * 7.5).sqrt(), 1e-15);
    assert_eq!(test.ks, 0.4);
}

#[test]
fn a_low_correlation_fails_although_the_laws_agree() {
    // Reversing the first m of 250 ranks gives a correlation of 1 − 2 m (m² − 1) / (250 (250² − 1)).
    for (reversed, zone) in
        [(116, Zone::Green), (117, Zone::Yellow), (132, Zone::Yellow), (133, Zone::Red)]
    {
        let mut other = rising(250);
        other[..reversed].reverse();
        assert_eq!(attribution(&rising(250), &other).unwrap().zone, Some(zone), "{reversed}");
    }
}

#[test]
fn the_larger_count_decides_and_not_the_union() {
    let (actual, mut hypothetical) = (with_losses(4), with_losses(3));
    hypothetical.reverse();
    let standing = DeskDays::new(&actual, &hypothetical, &[2.0; 250]).standing().unwrap();
    assert_eq!((standing.breaches_99, standing.zone), ([4, 3], Some(Zone::Green)));
    assert_eq!((standing.multiplier, standing.within_limits), (Some(1.5), Some(true)));
}

#[test]
fn each_level_has_its_limit() {
    let within = |breaches, var_99: f64| {
        let (pnl, var_99) = (with_losses(breaches), [var_99; 250]);
        DeskDays::new(&pnl, &pnl, &var_99)
            .with_var_975(&[2.0; 250])
            .standing()
            .unwrap()
            .within_limits
    };
    assert_eq!([within(12, 2.5), within(13, 2.5)], [Some(true), Some(false)]);
    assert_eq!([within(30, 3.0), within(31, 3.0)], [Some(true), Some(false)]);
}

#[test]
fn a_missing_day_is_a_breach_unless_it_is_waived() {
    let (pnl, mut var, mut waived) = (with_losses(4), [2.0; 250], [false; 250]);
    (var[100], waived[100]) = (f64::NAN, true);
    let days = DeskDays::new(&pnl, &pnl, &var);
    assert_eq!(days.standing().unwrap().zone, Some(Zone::Yellow));
    assert_eq!(days.with_waived(&waived).standing().unwrap().zone, Some(Zone::Green));
}

#[test]
fn doubtful_days_never_read_as_green() {
    let mut stale = rising(250);
    stale[240..].fill(1.0);
    for pnl in [rising(249), vec![0.0; 250], stale] {
        let standing = DeskDays::new(&pnl, &pnl, &vec![2.0; pnl.len()]).standing().unwrap();
        assert_eq!(
            (standing.zone, standing.multiplier, standing.within_limits),
            (None, None, None)
        );
    }
    let short_and_bad = DeskDays::new(&[-3.0; 100], &[-3.0; 100], &[2.0; 100]).standing().unwrap();
    assert_eq!((short_and_bad.zone, short_and_bad.within_limits), (Some(Zone::Red), Some(false)));
    assert_eq!(attribution(&rising(249), &rising(249)).unwrap().zone, None);
    assert_eq!(reason(attribution(&rising(250), &[1.0; 250])), Reason::Degenerate);
}
