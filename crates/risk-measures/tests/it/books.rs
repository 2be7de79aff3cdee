//! The forecasts of a book, against its windows revalued one by one.

use risk_measures::{Book, Historical};

use crate::{capitals, market, path, var_and_es};

/// Neither the assets nor the closes fill a whole number of the groups that are revalued together.
#[test]
fn each_forecast_is_the_estimate_for_the_holdings_of_its_close() {
    let (assets, window, steps) = (39, 60, 101);
    let moves: Vec<_> = (0..assets).map(|asset| path(&market(), asset, steps)).collect();
    // About half of the holdings of each close are zero.
    let sizes = |asset| path(&market(), assets + asset, steps + 1).into_iter();
    let holdings: Vec<Vec<f64>> =
        (0..assets).map(|asset| sizes(asset).map(|size| 1e6 * size.max(0.0)).collect()).collect();
    let (book, estimator) = (Book::new(&moves, &holdings).unwrap(), Historical::unbiased());
    let run = book.forecasts(&estimator, window, &var_and_es()).unwrap();

    let expected = (window..steps).map(|close| {
        let pnl = |step: usize| moves.iter().zip(&holdings).map(|(m, h)| h[close] * m[step]).sum();
        let revalued: Vec<f64> = (close - window..close).map(pnl).collect();
        assert_eq!(book.revalued(close, close - window..close), revalued);
        Some(capitals(&estimator, &revalued, &var_and_es())[1])
    });
    assert_eq!(run.capitals(1).collect::<Vec<_>>(), expected.collect::<Vec<_>>());
}
