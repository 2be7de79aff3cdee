//! The recommended method on the ECB's rates.

use risk_backtest::{Forecasts, Pinball, mean_score};
use risk_bootstrap::calibrated;
use risk_fit::{GarchFit, GpdFit};
use risk_measures::{Estimator, Filter, Historical, Note, Rolling, Status, Tail, Target};

use crate::level;

pub(crate) fn returns(currency: &str) -> Vec<f64> {
    let file = include_str!("../../../ecb-eurofxref-hist.csv");
    let column = file.lines().next().unwrap().split(',').position(|name| name == currency).unwrap();
    let prices: Vec<f64> =
        file.lines().rev().filter_map(|line| line.split(',').nth(column)?.parse().ok()).collect();
    prices.windows(2).map(|pair| pair[1] / pair[0] - 1.0).collect()
}

fn recommended() -> impl Estimator {
    calibrated::filtered(
        Filter::garch(GarchFit::gjr()),
        calibrated::gpd(Tail::gpd(GpdFit::default())),
    )
}

#[test]
fn it_delivers_its_level_where_plain_historical_simulation_does_not() {
    let judge = |estimator: &dyn Estimator| {
        let rolling = Rolling::new(estimator, 500, &[Target::var(level(0.01))]).unwrap();
        let (mut days, mut breaches, mut score) = (0.0, 0.0, 0.0);
        for series in ["USD", "JPY", "GBP", "SEK", "NOK"].map(returns) {
            let var: Vec<f64> =
                rolling.run(&series).unwrap().capitals(0).map(Option::unwrap).collect();
            let model = Forecasts::new(&series[500..], &var, level(0.01)).unwrap();
            days += var.len() as f64;
            breaches += model.breaches().count() as f64;
            score += mean_score(&Pinball, &model).unwrap();
        }
        ((breaches - 0.01 * days) / (0.0099 * days).sqrt(), score)
    };
    let ((z, score), (plain_z, plain_score)) =
        (judge(&recommended()), judge(&Historical::plug_in()));
    assert!(z.abs() < 3.0 && plain_z > 3.0, "{z} and {plain_z} standard errors off");
    assert!(score < plain_score);
}

#[test]
fn rough_currencies_give_no_absurd_forecast() {
    let estimator = recommended();
    let rolling = Rolling::new(&estimator, 500, &[Target::var(level(0.01))]).unwrap();
    for currency in ["BGN", "CHF", "ISK", "LTL", "TRY"] {
        let series = returns(currency);
        let run = rolling.run(&series).unwrap();
        for ((var, status), window) in run.capitals(0).zip(run.statuses()).zip(series.windows(500))
        {
            let largest = window.iter().fold(0.0, |most: f64, x| most.max(x.abs()));
            assert_eq!(var.is_none(), status == Status::Gap);
            assert!(
                var.is_none_or(|var| var < 20.0 * largest),
                "{currency}: {var:?} after moves of {largest}"
            );
        }
    }
}

#[test]
fn floating_currencies_get_no_note_of_repeats_or_limits() {
    let estimator = recommended();
    let rolling = Rolling::new(&estimator, 500, &[Target::var(level(0.01))]).unwrap();
    let of_the_correction = [Note::LargeMultiplier, Note::BeyondCalibration];
    for currency in ["USD", "JPY", "GBP", "CHF"] {
        for (note, count) in rolling.run(&returns(currency)).unwrap().notes() {
            let expected = [Note::Fallback, Note::RivalMaxima].contains(&note)
                || of_the_correction.contains(&note);
            assert!(expected, "{currency}: {note:?} in {count} windows");
        }
    }
}

#[test]
fn rival_maxima_are_noted_where_a_fit_is_unsure_and_not_on_clear_data() {
    let estimator = recommended();
    let noted_share = |series: &[f64], window| {
        let rolling = Rolling::new(&estimator, window, &[Target::var(level(0.01))]).unwrap();
        let notes = rolling.run(series).unwrap().notes();
        let noted = notes.iter().find(|(note, _)| *note == Note::RivalMaxima);
        noted.map_or(0.0, |&(_, days)| days as f64 / (series.len() - window) as f64)
    };
    assert!((0.01..0.1).contains(&noted_share(&returns("USD"), 500)));
    assert_eq!(noted_share(&crate::path(&crate::market(), 1, 4000), 3000), 0.0);
}

#[test]
fn a_rolled_tail_is_that_of_each_window_alone() {
    let targets = [Target::var(level(0.01)), Target::es(level(0.025))];
    // The lev stands still for years, and gives ties and windows that cannot be fitted.
    for (currency, tail) in
        [("USD", Tail::gpd(GpdFit::default())), ("BGN", Tail::unbiased_exponential())]
    {
        let (series, prepared) = (returns(currency), tail.prepare(250, &targets).unwrap());
        let run = Rolling::new(&tail, 250, &targets).unwrap().run(&series).unwrap();
        for (rolled, window) in run.capitals(1).zip(series.windows(250)) {
            let alone = prepared
                .estimate(risk_measures::Window::new(window))
                .ok()
                .and_then(|alone| alone.capitals().last());
            assert_eq!(rolled, alone.map(|capital| capital.value), "{currency}");
        }
    }
}
