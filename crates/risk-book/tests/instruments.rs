//! Options, forwards and bonds: their prices, and what becomes of them as time passes.

use risk_book::*;

/// A market of one price, on consecutive days from day 0.
fn market(prices: &[f64]) -> Market {
    Market::new(vec![Factor::of_prices(prices.to_vec())]).unwrap()
}

fn outcomes(market: Market, instrument: impl Into<Security>, steps: usize) -> Vec<f64> {
    let book = Book::new(market, vec![Holding::new(instrument.into(), vec![1.0])]).unwrap();
    book.outcomes(0..usize::MAX, steps)
}

#[track_caller]
fn assert_near(got: f64, wanted: f64, tolerance: f64) {
    assert!((got - wanted).abs() <= tolerance, "{got} is not {wanted}");
}

#[test]
fn options_have_the_prices_of_quantlib() {
    // With a strike of 100: the price, the days, the volatility, the rate and the dividend yield; then the European and
    // the American value by QuantLib's analytic and fixed-point or finite-difference engines.
    let cases = [
        (Right::Put, [95.0, 182.0, 0.2, 0.05, 0.0, 6.7822511397, 7.2194]),
        (Right::Call, [110.0, 365.0, 0.4, 0.02, 0.08, 17.6395080815, 18.8477]),
        (Right::Put, [100.5, 1.0, 0.2, 0.05, 0.03, 0.2135530182, 0.2137]),
        (Right::Call, [125.0, 365.0, 0.2, -0.01, 0.0, 25.6391496940, 25.9327]),
        (Right::Put, [90.0, 182.0, 0.3, -0.005, -0.02, 13.5776861617, 13.6429]),
        (Right::Call, [100.0, 30.0, 1.0, 0.1, 0.0, 11.7655284812, 11.7655]),
        (Right::Put, [70.0, 730.0, 0.25, 0.08, 0.01, 21.0282947862, 30.0000]),
    ];
    let market = market(&[1.0, 1.0]);
    for (right, [price, days, volatility, rate, dividend, european, american]) in cases {
        let option = VanillaOption::new(right, price, 100.0, days as i32, volatility)
            .with_rates(rate, dividend);
        assert_near(option.value(market.at(0)), european, 1e-9);
        let approximation = option.with_exercise(Exercise::American).value(market.at(0));
        assert_near(
            approximation,
            american,
            if rate.max(dividend) < 0.0 { 0.1 } else { 1e-3 + 0.1 * (american - european) },
        );
    }
}

#[test]
fn every_scenario_is_priced_as_it_would_be_alone() {
    let market =
        Market::new(vec![Factor::of_prices(vec![100.0; 2]), Factor::of_prices(vec![0.3; 2])])
            .unwrap();
    let moves = [1.0, -2.0]
        .map(|slope| (0..19).map(|at| slope * 0.02 * f64::from(at - 9)).collect::<Vec<_>>());
    let scenarios = Scenarios::new(&moves).unwrap().until(10);
    for (right, exercise) in [(Right::Call, Exercise::European), (Right::Put, Exercise::American)] {
        let option = |price: Input, volatility: Input, expiry| {
            VanillaOption::new(right, price, 100.0, expiry, volatility)
                .with_rates(0.05, 0.01)
                .with_exercise(exercise)
        };
        let (held, mut pnl) = (option(FactorId(0).into(), FactorId(1).into(), 90), vec![0.0; 19]);
        held.add_pnl(market.at(0), 2.0, &scenarios, &mut pnl);
        for (at, pnl) in pnl.into_iter().enumerate() {
            let aged = option(
                (100.0 * (1.0 + moves[0][at])).into(),
                (0.3 * (1.0 + moves[1][at])).into(),
                80,
            );
            assert_near(pnl, 2.0 * (aged.value(market.at(0)) - held.value(market.at(0))), 1e-8);
        }
    }
}

#[test]
fn an_american_option_is_never_below_its_european_twin_or_its_payoff() {
    let market = market(&[1.0, 1.0]);
    for price in [1e-6, 1.0, 60.0, 99.9, 100.0, 140.0, 1e6] {
        for (days, volatility) in [(1, 1e-9), (1, 0.2), (30, 3.0), (3650, 0.01), (3650, 0.8)] {
            for (rate, dividend) in
                [(0.0, 0.0), (1e-9, 0.0), (-0.01, -0.02), (0.0, -0.01), (0.3, 0.0), (0.01, 0.3)]
            {
                let put = VanillaOption::new(Right::Put, price, 100.0, days, volatility)
                    .with_rates(rate, dividend);
                let (european, american) = (
                    put.value(market.at(0)),
                    put.with_exercise(Exercise::American).value(market.at(0)),
                );
                assert!(
                    american >= european.max(100.0 - price)
                        && american <= european.max(100.0) + 1.0,
                    "{price} {days} {rate}"
                );
            }
        }
    }
}

#[test]
fn a_contract_is_settled_at_the_price_of_its_expiry() {
    let (prices, stock) = ([100.0, 97.0, 90.0, 50.0, 150.0], FactorId(0));
    let put = VanillaOption::new(Right::Put, stock, 95.0, 2, 0.4);
    let premium = put.value(market(&prices).at(0));
    let daily = outcomes(market(&prices), put.clone(), 1);
    assert_near(daily[0] + daily[1], 5.0 - premium, 1e-12);
    assert_eq!(daily[2..], [0.0, 0.0]);
    // What the price does after the expiry changes nothing.
    assert_near(outcomes(market(&prices), put, 4)[0], 5.0 - premium, 1e-12);
    let forward = Forward::new(stock, 98.0, 2).with_rates(0.0365, 0.0);
    assert_near(
        outcomes(market(&prices), forward, 4)[0],
        -8.0 - (100.0 - 98.0 * (-0.0002_f64).exp()),
        1e-12,
    );
}

#[test]
fn a_bond_earns_its_rate_across_a_coupon_and_its_redemption() {
    let bond = Bond::new(vec![(2, 0.05), (4, 0.05), (4, 1.0)], vec![(1.0, 0.0365.into())])
        .unwrap()
        .with_spread(0.0365);
    let (market, mut value) = (market(&[1.0; 6]), 0.0);
    let scenarios = |close| Scenarios::historical(&market, 0..1).until(close + 1);
    for close in 0..5 {
        let (at, mut pnl) = (market.at(close as usize), [0.0]);
        bond.add_pnl(at, 1.0, &scenarios(close), &mut pnl);
        value = bond.value(at);
        assert_near(pnl[0], value * 0.0002_f64.exp_m1(), 1e-14);
    }
    assert_eq!(value, 0.0);
}

#[test]
fn a_curve_is_linear_between_its_tenors_and_flat_outside() {
    let curve = vec![(1.0, Input::Fixed(0.01)), (3.0, Input::Fixed(0.05))];
    for (days, rate) in [(73, 0.01), (730, 0.03), (3650, 0.05)] {
        let (zero, years) =
            (Bond::new(vec![(days, 1.0)], curve.clone()).unwrap(), f64::from(days) / 365.0);
        let (market, value) = (market(&[1.0; 2]), (-rate * years).exp());
        assert_near(zero.value(market.at(0)), value, 1e-15);
        assert_near(zero.greeks(market.at(0)).dv01.unwrap(), 1e-4 * years * value, 1e-15);
    }
    assert!(Bond::new(vec![(1, 1.0)], Vec::new()).is_err());
}

#[test]
fn only_the_gain_of_a_future_is_in_its_currency() {
    let market = || {
        Market::new(vec![Factor::of_prices(vec![100.0, 110.0]), Factor::of_prices(vec![2.0, 1.0])])
            .unwrap()
    };
    let abroad = |linear: Linear| Security::from(linear).in_currency(FactorId(1));
    assert_near(outcomes(market(), abroad(Linear::future(FactorId(0))), 1)[0], 10.0, 1e-12);
    assert_near(outcomes(market(), abroad(Linear::share(FactorId(0))), 1)[0], -90.0, 1e-12);
}
