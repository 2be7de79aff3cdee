//! The forecasts of a book, against its past revalued close by close.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use risk_book::dist::{Garch, GarchProcess, Process, Stream, StudentT};
use risk_book::fit::{GarchFit, GpdFit};
use risk_book::measures::*;
use risk_book::{
    Book, BookForecaster, Close, Factor, FactorId, Holding, Instrument, Linear, Market, Scenarios,
    Shock, Sizing,
};

fn path(number: usize, days: usize) -> Vec<f64> {
    let dynamics = Garch::new(3e-6, 0.04, 0.88).unwrap().with_gamma(0.1).unwrap();
    let process = GarchProcess::new(dynamics, StudentT::standardised(6.0).unwrap()).unwrap();
    let mut values = vec![0.0; days];
    process.simulate(&mut Stream::new(1, "test path", number as u64), &mut values);
    values
}

fn prices(number: usize, steps: usize) -> Factor {
    let later = path(number, steps).into_iter().scan(100.0, |price, one| {
        *price *= 1.0 + one;
        Some(*price)
    });
    Factor::of_prices([100.0].into_iter().chain(later).collect())
}

fn var() -> [Target; 1] {
    [Target::var(TailProb::new(0.05).unwrap())]
}

fn vars<I: Instrument>(
    book: &BookForecaster<'_, '_, I>,
    closes: std::ops::Range<usize>,
) -> Vec<Option<f64>> {
    book.forecast_closes(closes, 1, &|_| true).unwrap().capitals(0).collect()
}

fn two_filters() -> Blend {
    let tail = Tail::gpd(GpdFit::default());
    let garch = Filtered::new(Filter::garch(GarchFit::gjr()), tail);
    Blend::new(vec![Arc::new(Filtered::new(Ensemble::new(), tail)), Arc::new(garch)]).unwrap()
}

/// Neither the assets nor the closes fill a whole number of the groups that are revalued together.
#[test]
fn each_forecast_is_the_estimate_for_the_holdings_of_its_close() {
    let (assets, window, steps) = (39, 60, 101);
    let moves: Vec<_> = (0..assets).map(|asset| path(asset, steps)).collect();
    // About half of the holdings of each close are zero.
    let sizes = |asset| path(assets + asset, steps + 1).into_iter();
    let holdings: Vec<Vec<f64>> =
        (0..assets).map(|asset| sizes(asset).map(|size| 1e6 * size.max(0.0)).collect()).collect();
    let book = Book::linear(Shock::Relative, &moves, &holdings).unwrap();

    for refit in [1, 7] {
        let forecaster =
            Forecaster::new(Historical::unbiased(), window, &var()).unwrap().with_refit(refit);
        let expected = (window..steps).map(|close| {
            let pnl =
                |step: usize| moves.iter().zip(&holdings).map(|(m, h)| h[close] * m[step]).sum();
            let fit_day = close - (close - window) % refit;
            let revalued: Vec<f64> = (fit_day - window..fit_day).map(pnl).collect();
            Historical::unbiased().var(&revalued, var()[0].alpha).ok()
        });
        assert_eq!(
            vars(&BookForecaster::new(&book, &forecaster), window..steps),
            expected.collect::<Vec<_>>()
        );
    }
}

#[test]
fn a_close_has_one_figure_alone_and_in_any_run() {
    let steps = 1700;
    let market = Market::new(vec![prices(0, steps), prices(1, steps)]).unwrap();
    // Fixed values, then nothing, then one holding that changes sides, then shares that drift.
    let amount = |number: usize, close: usize| match (number, close) {
        (0 | 1, ..1620) => 1.0 + number as f64,
        (2, 1625..1660) => [3.0, -2.0, 5.0][close % 3],
        (2 | 3, 1660..) => 1.0,
        _ => 0.0,
    };
    let instruments =
        [Linear::value, Linear::value, Linear::share, Linear::share].into_iter().enumerate();
    let holdings = instruments.map(|(number, instrument)| {
        Holding::new(
            instrument(FactorId(number % 2)),
            (0..=steps).map(|close| amount(number, close)).collect(),
        )
    });
    let book = Book::new(market, holdings.collect()).unwrap();
    for refit in [1, 5] {
        let forecaster = Forecaster::new(two_filters(), 120, &var()).unwrap().with_refit(refit);
        let book = BookForecaster::new(&book, &forecaster).with_sizing(Sizing::Proportional);
        let all = vars(&book, 120..steps + 1);
        assert_eq!(vars(&book, 1603..1690), all[1603 - 120..1690 - 120]);
        for close in (1130..1170).step_by(3).chain(1610..=steps) {
            let alone = book.forecast(close).unwrap();
            let alone = alone.map_or(0.0, |one| one.unit * one.forecast.capital(0).unwrap().value);
            assert_eq!(Some(alone), all[close - 120], "close {close}, refit {refit}");
            assert_eq!(alone == 0.0, (1620..1625).contains(&close));
        }
    }
}

/// Counts the values of history that its windows come with.
struct Counting(AtomicUsize);

impl Estimator for Counting {
    fn prepare(&self, _: usize, _: &[Target]) -> Result<Box<dyn Prepared + '_>> {
        Ok(Box::new(self))
    }
}

impl Prepared for &Counting {
    fn estimate(&self, window: Window<'_>) -> Result<Estimate> {
        self.0.fetch_add(window.history().len(), Relaxed);
        Estimate::new(&var(), |_| 1.0)
    }

    fn needs(&self) -> Needs {
        let mut needs = Needs::default();
        needs.history = History::Fading;
        needs
    }
}

#[test]
fn the_history_of_a_drifting_book_does_not_grow_with_its_days() {
    let steps = 6000;
    let shares = [0, 1].map(|number| Holding::new(Linear::share(FactorId(number)), vec![1.0]));
    let book =
        Book::new(Market::new(vec![prices(0, steps), prices(1, steps)]).unwrap(), shares.into())
            .unwrap();
    let read = |closes| {
        let counting = Counting(AtomicUsize::new(0));
        vars(
            &BookForecaster::new(&book, &Forecaster::new(&counting, 500, &var()).unwrap()),
            closes,
        );
        counting.0.into_inner()
    };
    assert_eq!(read(2000..2512), read(5072..5584));
    assert!(read(2000..2512) > 512 * 1000);
}

/// The same P&L as a share, without the fast path.
struct Plain(Linear);

impl Instrument for Plain {
    fn factors(&self) -> &[FactorId] {
        self.0.factors()
    }

    fn exposure(&self, at: Close<'_>) -> f64 {
        self.0.exposure(at)
    }

    fn add_pnl(&self, at: Close<'_>, amount: f64, scenarios: &Scenarios<'_>, pnl: &mut [f64]) {
        self.0.add_pnl(at, amount, scenarios, pnl);
    }
}

#[test]
fn an_instrument_of_ones_own_is_revalued_like_a_built_in_one() {
    let market = Market::new((0..6).map(|number| prices(number, 90)).collect()).unwrap();
    let amounts = |number: usize| vec![number as f64 - 2.5];
    let built_in = (0..6).map(|n| Holding::new(Linear::share(FactorId(n)), amounts(n)));
    let own = (0..6).map(|n| Holding::new(Plain(Linear::share(FactorId(n))), amounts(n)));
    let built_in = Book::new(market.clone(), built_in.collect()).unwrap();
    let own = Book::new(market, own.collect()).unwrap();

    let forecaster = Forecaster::new(Gaussian::unbiased(), 60, &var()).unwrap();
    let expected = vars(&BookForecaster::new(&built_in, &forecaster), 60..91);
    assert!(expected.iter().all(Option::is_some) && expected[0] != expected[1]);
    assert_eq!(vars(&BookForecaster::new(&own, &forecaster), 60..91), expected);
    assert_eq!(own.outcomes(60..91, 5), built_in.outcomes(60..91, 5));
}

#[test]
fn an_outcome_is_what_holding_on_gains() {
    let market = Market::new(vec![Factor::of_prices(vec![100.0, 50.0, 75.0, 150.0])]).unwrap();
    let book =
        Book::new(market, vec![Holding::new(Linear::share(FactorId(0)), vec![2.0, -1.0])]).unwrap();
    assert_eq!(book.outcomes(0..9, 2), [-50.0, -100.0]);
}

#[test]
fn what_does_not_fit_is_refused() {
    let market = || Market::new(vec![Factor::new(Shock::Relative, vec![0.1, -0.1])]).unwrap();
    let book = |instrument, amounts| Book::new(market(), vec![Holding::new(instrument, amounts)]);
    let refusal = |instrument, amounts| book(instrument, amounts).unwrap_err().to_string();
    assert!(refusal(Linear::value(FactorId(1)), vec![1.0]).contains("factor"));
    assert!(refusal(Linear::share(FactorId(0)), vec![1.0]).contains("level"));
    assert!(refusal(Linear::value(FactorId(0)), vec![1.0, 2.0, 3.0, 4.0]).contains("more amounts"));
    assert!(Market::new(vec![Factor::new(Shock::Relative, vec![f64::NAN])]).is_err());

    let book = book(Linear::value(FactorId(0)), vec![1.0]).unwrap();
    let none: [Vec<f64>; 0] = [];
    assert!(book.revalued(3, &Scenarios::new(&none).unwrap()).is_err());
    assert_eq!(book.revalued(2, &Scenarios::new(&[[-0.5]]).unwrap()).unwrap(), [-0.5]);
}

#[test]
fn closes_before_the_first_window_are_gaps_and_the_others_are_not() {
    let moves = [vec![-0.02, 0.01, 0.03, -0.01], vec![0.01, -0.04, 0.0, 0.02]];
    let book = Book::linear(Shock::Relative, &moves, &[vec![100.0], vec![50.0]]).unwrap();
    let targets = [Target::var(TailProb::new(0.25).unwrap())];
    let worst = Forecaster::new(Historical::unbiased(), 3, &targets).unwrap();
    let run = BookForecaster::new(&book, &worst).forecast_closes(0..5, 1, &|_| true).unwrap();
    assert_eq!(run.capitals(0).collect::<Vec<_>>(), [None, None, None, Some(1.5), Some(1.0)]);
}
