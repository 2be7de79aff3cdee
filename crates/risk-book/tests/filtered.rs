//! Books whose factors are filtered, their contributions, and markets with missing moves.

use risk_book::dist::{Garch, GarchProcess, Process, Stream, StudentT};
use risk_book::measures::*;
use risk_book::{
    Book, BookForecaster, Factor, FactorId, Holding, Instrument, Linear, Market, Right, Scenarios,
    Security, Shock, VanillaOption,
};

const DAYS: usize = 900;

fn path(number: u64) -> Vec<f64> {
    let (dynamics, mut values) = (Garch::new(3e-6, 0.07, 0.9).unwrap(), vec![0.0; DAYS]);
    let process = GarchProcess::new(dynamics, StudentT::standardised(6.0).unwrap()).unwrap();
    process.simulate(&mut Stream::new(1, "filtered", number), &mut values);
    values
}

fn mixed(first: &[f64], weight: f64, second: &[f64]) -> Vec<f64> {
    first.iter().zip(second).map(|(a, b)| a + weight * b).collect()
}

fn priced(moves: Vec<f64>) -> Factor {
    let later = moves.iter().scan(100.0, |price, one| {
        *price *= 1.0 + if one.is_nan() { 0.0 } else { *one };
        Some(*price)
    });
    let levels = [100.0].into_iter().chain(later).collect();
    Factor::new(Shock::Relative, moves).with_levels(levels)
}

fn book(moves: &[Vec<f64>], holdings: Vec<(Security, f64)>) -> Book<Security> {
    let market = Market::filled(moves.iter().cloned().map(priced).collect()).unwrap();
    Book::new(
        market,
        holdings.into_iter().map(|(one, amount)| Holding::new(one, vec![amount])).collect(),
    )
    .unwrap()
}

fn stocks(amounts: &[f64]) -> Vec<(Security, f64)> {
    amounts
        .iter()
        .enumerate()
        .map(|(at, &amount)| (Linear::value(FactorId(at)).into(), amount))
        .collect()
}

fn forecaster() -> Forecaster<'static> {
    let alpha = TailProb::new(0.01).unwrap();
    Forecaster::new(
        Filtered::new(Ensemble::new(), Ensemble::TAIL),
        500,
        &[Target::var(alpha), Target::es(alpha)],
    )
    .unwrap()
}

fn by_factor<T>(
    book: &Book<Security>,
    read: impl FnOnce(&BookForecaster<'_, '_, Security>) -> T,
) -> T {
    read(&BookForecaster::new(book, &forecaster()).with_filtered_factors(&Ensemble::TAIL))
}

fn capitals(book: &Book<Security>, close: usize) -> [f64; 2] {
    let made = by_factor(book, |own| own.forecast(close)).unwrap();
    [0, 1].map(|at| {
        made.as_ref().map_or(0.0, |made| made.unit * made.forecast.capital(at).unwrap().value)
    })
}

/// At the money at the last close, with a month to go.
fn put(moves: &[f64]) -> Security {
    let price = priced(moves.to_vec()).levels()[DAYS];
    VanillaOption::new(Right::Put, FactorId(0), price, DAYS as i32 + 30, 0.2).into()
}

#[test]
fn a_close_has_one_figure_and_sees_nothing_later() {
    let mut moves = vec![path(0), mixed(&path(0), 1.0, &path(1)), path(2)];
    moves[1][..780].fill(f64::NAN);
    moves[2][805..811].fill(f64::NAN);
    let holdings = [stocks(&[1.0, 2.0, -1.0]), vec![(put(&moves[0]), 0.01)]].concat();
    let whole = book(&moves, holdings.clone());
    let run = by_factor(&whole, |own| own.forecast_closes(785..825, 1, &|_| true)).unwrap();
    let plain = Forecaster::new(Historical::unbiased(), 500, forecaster().targets()).unwrap();
    let unfiltered = book(&moves, stocks(&[1.0, 2.0, -1.0]));
    let plain_run =
        BookForecaster::new(&unfiltered, &plain).forecast_closes(785..825, 1, &|_| true).unwrap();
    for ((close, rolled), plain_rolled) in (785..).zip(run.capitals(0)).zip(plain_run.capitals(0)) {
        let known: Vec<_> = moves.iter().map(|own| own[..close].to_vec()).collect();
        assert_eq!(
            rolled,
            Some(capitals(&book(&known, holdings.clone()), close)[0]),
            "close {close}"
        );
        let made = BookForecaster::new(&book(&known, stocks(&[1.0, 2.0, -1.0])), &plain)
            .forecast(close)
            .unwrap()
            .unwrap();
        assert_eq!(plain_rolled, Some(made.forecast.capital(0).unwrap().value), "close {close}");
    }
}

#[test]
fn a_tight_hedge_keeps_its_small_risk_and_a_perfect_one_has_none() {
    let (first, basis) = (path(0), mixed(&[0.0; DAYS], 0.01, &path(1)));
    let hedged = book(&[first.clone(), mixed(&first, 1.0, &basis)], stocks(&[-1.0, 1.0]));
    let alone = forecaster().forecast_after(Window::new(&basis)).unwrap().capital(0).unwrap().value;
    let ratio = capitals(&hedged, DAYS)[0] / alone;
    assert!((0.9..1.1).contains(&ratio), "{ratio}");
    assert_eq!(capitals(&book(&[first.clone(), first], stocks(&[-1.0, 1.0])), DAYS), [0.0; 2]);
}

#[test]
fn a_long_option_loses_no_more_than_its_premium_after_a_storm() {
    let mut moves = path(0);
    moves[DAYS - 10..].iter_mut().zip([0.12, -0.1].repeat(5)).for_each(|(one, storm)| *one = storm);
    let held = book(std::slice::from_ref(&moves), vec![(put(&moves), 1.0)]);
    let premium = held.holdings()[0].instrument().value(held.market().at(DAYS));
    let scenarios = by_factor(&held, |own| own.forecast(DAYS)).unwrap().unwrap().rescaled.unwrap();
    assert!(
        scenarios.iter().all(|&pnl| pnl >= -premium) && capitals(&held, DAYS)[0] > 0.9 * premium
    );
    // A filter on the P&L scales a loss beyond it.
    let on_pnl = BookForecaster::new(&held, &forecaster()).forecast(DAYS).unwrap().unwrap();
    assert!(on_pnl.forecast.capital(0).unwrap().value > 1.2 * premium);
}

#[test]
fn contributions_are_derivatives_after_one_volatility_has_risen() {
    let mut moves = vec![path(0), mixed(&path(1), 0.5, &path(0)), path(2)];
    moves[1][DAYS - 40..].iter_mut().for_each(|one| *one *= 5.0);
    let holdings = [stocks(&[2.0, 1.0, -1.0]), vec![(put(&moves[0]), -0.03)]].concat();
    let whole = book(&moves, holdings.clone());
    let (parts, total) = (
        by_factor(&whole, |own| own.at(DAYS, DAYS)?.contributions()).unwrap(),
        capitals(&whole, DAYS),
    );
    for part in &parts.holdings {
        let [up, down] = [1.02, 0.98].map(|factor| {
            let mut changed = holdings.clone();
            changed[part.of].1 *= factor;
            capitals(&book(&moves, changed), DAYS)
        });
        for at in 0..2 {
            let wanted = (up[at] - down[at]) / (0.04 * total[at]);
            assert!((part.shares[at].unwrap() - wanted).abs() < 0.03, "{part:?}: {wanted}");
        }
    }
    assert!(
        (parts.factors.iter().map(|part| part.shares[1].unwrap()).sum::<f64>() - 1.0).abs() < 1e-12
    );
    // The worst past days know nothing of the rise, and fail the same test.
    let matrix =
        whole.pnl_matrix(DAYS, &Scenarios::historical(whole.market(), 0..DAYS - 40)).unwrap();
    let by_tail =
        risk_book::Allocation::by_tail(matrix.holdings(), TailProb::new(0.01).unwrap(), None)
            .unwrap();
    let shares = by_tail.split(total[1]).into_iter().map(|part| part / total[1]);
    assert!(
        shares
            .zip(&parts.holdings)
            .any(|(share, part)| (share - part.shares[1].unwrap()).abs() > 0.1)
    );
}

#[test]
fn a_monthly_price_keeps_its_risk() {
    let (common, own) = (path(0), mixed(&path(0), 1.0, &path(1)));
    let monthly = own
        .chunks(20)
        .flat_map(|month| [vec![f64::NAN; 19], vec![Shock::Relative.total(month)]].concat());
    let [sparse, daily] = [monthly.collect(), own]
        .map(|moves| capitals(&book(&[common.clone(), moves], stocks(&[1.0, 3.0])), DAYS)[0]);
    assert!((0.75..1.35).contains(&(sparse / daily)), "{sparse} against {daily}");
}

#[test]
fn a_closed_market_moves_with_its_hedge_and_then_catches_up() {
    let (near, far) = (path(0), mixed(&path(0), 0.02, &path(1)));
    let mut given = far.clone();
    given[700..704].copy_from_slice(&[
        f64::NAN,
        f64::NAN,
        f64::NAN,
        Shock::Relative.total(&far[700..704]),
    ]);
    let hedged = book(&[near.clone(), given], stocks(&[1.0, -1.0]));
    let filled = hedged.market().factors()[1].moves();
    assert!(
        (Shock::Relative.total(&filled[700..704]) - Shock::Relative.total(&far[700..704])).abs()
            < 1e-15
    );
    let largest = |values: &[f64]| values.iter().fold(0.0_f64, |most, one| most.max(one.abs()));
    assert!(largest(&hedged.outcomes(700..704, 1)) < 0.1 * largest(&near[700..703]));
}

#[test]
fn the_past_of_a_young_holding_has_its_risk() {
    // The spread of the book's past is compared over many markets, since 20 moves tell a volatility only roughly.
    let spread = |book: &Book<Security>| {
        let pnl = book.revalued(DAYS, &Scenarios::historical(book.market(), 0..DAYS)).unwrap();
        pnl.iter().map(|one| one * one).sum::<f64>().sqrt()
    };
    let ratios = |number: u64| {
        let mut stream = Stream::new(1, "young", number);
        let [common, own]: [Vec<f64>; 2] =
            [0, 1].map(|_| (0..DAYS).map(|_| 0.01 * stream.normal()).collect());
        let young = mixed(&common, 1.0, &own);
        let with = |past: f64| {
            let moves = [vec![past; DAYS - 20], young[DAYS - 20..].to_vec()].concat();
            spread(&book(&[common.clone(), moves], stocks(&[1.0, 3.0])))
        };
        let whole = spread(&book(&[common.clone(), young.clone()], stocks(&[1.0, 3.0])));
        [with(f64::NAN) / whole, with(0.0) / whole]
    };
    let [filled, unchanged] = (0..100)
        .map(ratios)
        .fold([0.0; 2], |sum, one| [sum[0] + one[0] / 100.0, sum[1] + one[1] / 100.0]);
    // One ratio has a deviation of about 0.15, so their mean has an error of 0.015.
    assert!((filled - 1.0).abs() < 0.05 && unchanged < 0.4, "{filled} {unchanged}");
}
