//! An expanding window is an estimate from all earlier values.

use risk_fit::{GarchFit, GpdFit};
use risk_measures::*;

use crate::parts::{UpdatedWorst, own_ewma};
use crate::{assert_refused, capitals, market, path, rolled, var_and_es};

const FIRST: usize = 100;

#[test]
fn each_forecast_is_the_estimate_from_all_earlier_values() {
    // The 70 days are several blocks of a rolling run.
    let series = path(&market(), 1, FIRST + 70);
    let estimators: [&dyn Estimator; 3] = [
        &Historical::unbiased(),
        &Filtered::new(Filter::garch(GarchFit::garch()), Tail::gpd(GpdFit::default())),
        &Filtered::new(own_ewma(), Historical::unbiased()),
    ];
    for estimator in estimators {
        let run = rolled(&Expanding::new(estimator), (FIRST, 1), &series, &[]);
        for (day, found) in run.iter().enumerate() {
            assert_eq!(
                found.unwrap()[..],
                capitals(estimator, &series[..FIRST + day], &var_and_es())
            );
        }
    }
}

#[test]
fn between_fits_an_update_sees_all_earlier_values_too() {
    let mut series = path(&market(), 1, FIRST + 30);
    series[0] = -1.0;
    let run = rolled(&Expanding::new(UpdatedWorst), (FIRST, 7), &series, &[]);
    assert_eq!(run, [Some([1.0; 2]); 30]);

    // Behind a filter, the first value keeps the worst residual of each fit.
    let filtered = Expanding::new(Filtered::new(own_ewma(), UpdatedWorst));
    let rolling = Rolling::new(&filtered, FIRST, &var_and_es()).unwrap();
    let run = rolling.with_refit(1000).with_diagnostics().run(&series).unwrap();
    let worst = -Filter::ewma(0.94).unwrap().residuals(Window::new(&series[..FIRST])).unwrap()[0];
    for (capital, sigma) in run.capitals(0).zip(run.sigmas()) {
        crate::assert_close(capital.unwrap() / sigma.unwrap(), worst, 1e-12, "the worst residual");
    }
}

/// Sets each capital to the length of the window that it was prepared for.
struct PreparedLength;

impl Correction for PreparedLength {
    fn prepare<'a>(
        &'a self,
        _: &'a dyn Estimator,
        window: usize,
        _: &[Target],
    ) -> Result<Adjustment<'a>> {
        Ok(Box::new(move |_, estimate| {
            estimate.correct(CorrectionKind::Exact, |_, _| Some(window as f64))
        }))
    }
}

#[test]
fn a_correction_is_prepared_for_each_length_inside_or_outside() {
    let (series, normal) = (path(&market(), 1, 13), Gaussian::plug_in());
    let inside = Expanding::new(Corrected::new(normal, PreparedLength));
    let outside = Corrected::new(Expanding::new(normal), PreparedLength);
    for estimator in [&inside as &dyn Estimator, &outside] {
        assert_eq!(
            rolled(estimator, (10, 1), &series, &[]),
            [10.0, 11.0, 12.0].map(|n| Some([n; 2]))
        );
    }
}

#[test]
fn it_is_refused_behind_a_filter_and_where_the_first_window_is_too_short() {
    let behind = Filtered::new(own_ewma(), Expanding::new(Historical::unbiased()));
    assert_refused(Rolling::new(&behind, FIRST, &var_and_es()), "put Expanding around");
    let historical = Expanding::new(Historical::unbiased());
    assert_refused(Rolling::new(&historical, 10, &var_and_es()), "at least 19");
}
