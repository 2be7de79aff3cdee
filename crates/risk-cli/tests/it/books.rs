//! `--positions`, and the flags of a nightly job.

use std::fs;

use serde_json::Value;

use crate::made_up::{csv, days, pnl};
use crate::{Run, run_in};

const ROWS: usize = 400;
const NAMES: [&str; 3] = ["AAPL", "MSFT", "XOM"];
/// The rows from whose close each book stands, and its shares.
const BOOKS: [(usize, [f64; 3]); 3] =
    [(150, [100.0, -40.0, 0.0]), (220, [100.0, 0.0, 250.0]), (300, [-60.0, 90.0, 250.0])];
/// With 99 values, the VaR at 5% is the fifth worst.
const HISTORICAL: &str = "--method historical --window 99 --alpha 0.05";

fn price(name: usize, row: usize) -> f64 {
    let step = |day: usize| 1.0 + 0.004 * (pnl(day) + pnl(1000 * (name + 1) + day));
    50.0 * (name + 1) as f64 * (0..row).map(step).product::<f64>()
}

/// `is_quoted` says whether a name has a price in a row.
fn prices_where(is_quoted: impl Fn(usize, usize) -> bool) -> String {
    csv("date,AAPL,MSFT,XOM", ROWS, |row, day| {
        let cell = |name| is_quoted(name, row).then(|| price(name, row).to_string());
        format!("{day},{}", [0, 1, 2].map(|name| cell(name).unwrap_or_default()).join(","))
    })
}

fn day(row: usize) -> String {
    days().nth(row).unwrap().to_string()
}

fn long(books: &[(usize, [f64; 3])]) -> String {
    let mut text = "date,ticker,shares\n".to_owned();
    for (row, shares) in books {
        for (name, shares) in NAMES.iter().zip(shares) {
            text += &format!("{},{name},{shares}\n", day(*row));
        }
    }
    text
}

fn run_on(prices: &str, positions: &str, command: &str, flags: &str) -> Run {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("held.csv"), positions).unwrap();
    let args = format!("{command} - --positions held.csv {flags}");
    run_in(folder.path(), &args.split_whitespace().collect::<Vec<_>>(), prices)
}

fn run(positions: &str, command: &str, flags: &str) -> Run {
    run_on(&prices_where(|_, _| true), positions, command, flags)
}

fn first(positions: &str, command: &str, flags: &str) -> Value {
    run(positions, command, &format!("{flags} --format json")).json()["results"][0].take()
}

#[track_caller]
fn assert_close(found: &Value, expected: f64, share: f64) {
    let found = found.as_f64().unwrap();
    assert!((found - expected).abs() <= share * expected.abs(), "{found} is not {expected}");
}

fn shares_at(close: usize) -> [f64; 3] {
    BOOKS.iter().rfind(|(row, _)| *row <= close).unwrap().1
}

/// The fifth worst of the last 99 returns, on the value of these shares at a close.
fn plain_var(shares: [f64; 3], close: usize) -> f64 {
    let revalued = |row: usize| -> f64 {
        let part =
            |name: usize| price(name, close) * (price(name, row) / price(name, row - 1) - 1.0);
        (0..3).map(|name| shares[name] * part(name)).sum()
    };
    let mut window: Vec<f64> = (close - 98..=close).map(revalued).collect();
    window.sort_by(f64::total_cmp);
    -window[4]
}

#[test]
fn each_window_is_revalued_at_the_holdings_of_the_close_before() {
    for horizon in [1, 10] {
        let result = first(&long(&BOOKS), "forecast", &format!("{HISTORICAL} --horizon {horizon}"));
        assert_eq!(result["dates"][0], day(151));
        let mut above_root = 0;
        for close in [150, 219, 220, 295, 300, 389] {
            let (shares, root) = (shares_at(close), (horizon as f64).sqrt());
            let gain =
                |name: usize| shares[name] * (price(name, close + horizon) - price(name, close));
            assert_close(&result["pnl"][close - 150], (0..3).map(gain).sum(), 1e-9);
            // A window with a clear mean loss, as two of these have, gets more than the square root.
            let (var, plain) =
                (result["var"][close - 150].as_f64().unwrap(), plain_var(shares, close));
            assert!(var > (1.0 - 1e-9) * root * plain);
            above_root += usize::from(var > (1.0 + 1e-9) * root * plain);
        }
        assert_eq!(above_root, if horizon > 1 { 2 } else { 0 });
    }
}

#[test]
fn no_forecast_sees_a_later_trade() {
    for method in ["gjr+gpd", "blend", "lognormal", "ewma+normal --horizon 5 --samples 500"] {
        let flags = format!("--method {method} --window 120 --alpha 0.05 --from {}", day(280));
        let [all, earlier] = [&BOOKS[..], &BOOKS[..2]]
            .map(|books| first(&long(books), "forecast", &flags)["var"].take());
        let (all, earlier) = (all.as_array().unwrap(), earlier.as_array().unwrap());
        assert_eq!(all[..21], earlier[..21], "{method}");
        assert_ne!(all[21], earlier[21], "{method}");
    }
}

#[test]
fn the_next_row_is_the_estimate_and_a_backtest_takes_it_as_pending() {
    for method in ["gjr+gpd", "ensemble+gpd", "garch+normal --horizon 10 --samples 2000"] {
        let flags = format!("--method {method} --window 120 --alpha 0.05");
        let estimate = first(&long(&BOOKS), "estimate", &format!("{flags} --no-intervals"));
        let next = first(&long(&BOOKS), "forecast", &format!("{flags} --next --from {}", day(385)));
        assert_eq!(next["next"]["date"], day(ROWS));
        assert_close(&next["next"]["var"], estimate["var"].as_f64().unwrap(), 1e-6);
    }
    let stored = run(&long(&BOOKS), "forecast", &format!("{HISTORICAL} --next")).text();
    assert!(stored.ends_with(",pending\n") && stored.lines().last().unwrap().contains("0.05,,"));
    let judged = crate::piped("backtest - --format json", &stored).json()["results"][0].take();
    let direct = first(&long(&BOOKS), "backtest", HISTORICAL);
    assert_eq!((&judged["pending"], &judged["missing"]), (&1.into(), &0.into()));
    assert_eq!(judged["traffic_light"]["breaches"], direct["traffic_light"]["breaches"]);
}

#[test]
fn stored_forecasts_for_several_days_with_a_pending_row_are_not_stale() {
    let flags = "ecb-eurofxref-hist.csv -c USD -m normal --horizon 20 --next --from 2025-01-01";
    let stored = crate::risk(&format!("forecast {flags}")).text();
    let judged = crate::piped("backtest - --format json", &stored).json()["results"][0].take();
    assert_eq!(judged["pending"], 1);
    assert!(judged["missed_date"].is_null(), "{}", judged["missed_date"]);
}

#[test]
fn the_next_row_of_a_series_is_that_of_the_next_run_also_between_fits() {
    let common =
        "forecast ecb-eurofxref-hist.csv -c USD -l 99% --refit 7 --from 2020-01-01 -f json";
    let result =
        |flags: &str| crate::risk(&format!("{common} {flags}")).json()["results"][0].take();
    let (friday, monday) = (result("--to 2020-01-17 --next"), result("--to 2020-01-20"));
    assert_eq!(friday["next"]["date"], "2020-01-20");
    let row = monday["var"].as_array().unwrap().last().unwrap();
    assert_close(&friday["next"]["var"], row.as_f64().unwrap(), 1e-4);
}

#[test]
fn positions_are_read_wide_or_long_and_in_any_unit() {
    let var = |positions: &str, flags: &str| {
        first(positions, "estimate", &format!("{HISTORICAL} {flags}"))["var"].take()
    };
    let (close, shares) = (ROWS - 1, BOOKS[2].1);
    let values = [0, 1, 2].map(|name| shares[name] * price(name, close));
    let listed = |header: &str, amounts: [f64; 3]| {
        let lines = NAMES.iter().zip(amounts).map(|(name, amount)| format!("{name},{amount}\n"));
        format!("{header}\n{}", lines.collect::<String>())
    };
    let wide = format!("date,aapl,MSFT,XOM\n{},1,,\n{},-60,90,250\n", day(100), day(300));
    let sides = "Symbol;Side;Quantity\nAAPL;Short;60\nMSFT;Long;90\nXOM;Long;250\nTotal;Long;400\n";
    for (positions, flags) in [
        (long(&BOOKS), ""),
        (wide, "--position-unit shares"),
        (sides.to_owned(), ""),
        (listed("name,market value", values), ""),
        (listed("name,amount", values), "--position-unit value"),
        (listed("name,weight", values.map(|value| value / 1e5)), "--value 1e5"),
    ] {
        assert_close(&var(&positions, flags), plain_var(shares, close), 1e-9);
    }
    let long_prices = csv("date,ticker,close", 3 * ROWS, |row, _| {
        format!("{},{},{}", day(row / 3), NAMES[row % 3], price(row % 3, row / 3))
    });
    let from_long =
        run_on(&long_prices, &long(&BOOKS), "estimate", &format!("{HISTORICAL} -f json"));
    assert_close(&from_long.json()["results"][0]["var"], plain_var(shares, close), 1e-9);
}

#[test]
fn a_short_history_is_filled_in_once_it_says_enough() {
    // XOM is listed on row 200, and bought on row 205. MSFT is not quoted while it is not held.
    let late = prices_where(|name, row| name < 2 || row >= 200);
    let books = [BOOKS[0], (205, [1000.0, 0.0, 100.0])];
    let output = run_on(&late, &long(&books), "forecast", &format!("{HISTORICAL} -f json")).json();
    let gap = &output["results"][0]["gaps"][0];
    assert!(
        gap["days"] == 5 && gap["reason"].to_string().contains("XOM has fewer than 10"),
        "{gap}"
    );

    let accepted = format!("{HISTORICAL} -f json --accept missing-prices");
    let output = run_on(&late, &long(&books), "forecast", &accepted).json();
    let complete = first(&long(&books), "forecast", HISTORICAL);
    let var = |result: &Value| result["var"].as_array().unwrap().clone();
    let (found, complete) = (var(&output["results"][0]), var(&complete));
    assert_eq!((&found[..55], &found[149..]), (&complete[..55], &complete[149..]));
    let warning = output["warnings"].to_string();
    let days = format!("{} to {}", day(107), day(200));
    assert!(warning.contains("filled in") && warning.contains(&days), "{warning}");

    let mostly_new = long(&[(220, [10.0, 0.0, 100.0])]);
    let output = run_on(&late, &mostly_new, "forecast", &accepted).json();
    // Its rows start with the first window that has prices.
    assert_eq!(output["results"][0]["dates"][0], day(300));
    assert!(!var(&output["results"][0]).contains(&Value::Null));
    let too_early =
        run_on(&late, &long(&[(150, [1.0; 3])]), "estimate", &format!("--to {}", day(160)));
    too_early.assert_fails(1, "XOM is needed before its first price");
}

#[test]
fn a_book_that_holds_nothing_needs_no_capital_and_is_not_judged() {
    let books = long(&[BOOKS[0], (200, [0.0; 3]), BOOKS[1]]);
    assert_eq!(first(&books, "forecast", HISTORICAL)["var"][50], 0.0);
    let judged = first(&books, "backtest", HISTORICAL);
    assert_eq!((&judged["observations"], &judged["missing"]), (&229.into(), &0.into()));
    assert_eq!(first(&books, "estimate", &format!("{HISTORICAL} --to {}", day(210)))["var"], 0.0);
}

#[test]
fn at_a_horizon_a_holding_alone_has_its_own_capital() {
    let flags =
        "--window 250 --level 99% --horizon 60 --samples 20000 --method blend --no-intervals";
    let book = first("name,shares\nAAPL,100\nMSFT,-40\n", "estimate", flags);
    for (name, shares) in [("AAPL", 100), ("MSFT", -40)] {
        let part =
            book["contributions"].as_array().unwrap().iter().find(|part| part["name"] == name);
        let alone = first(&format!("name,shares\n{name},{shares}\n"), "estimate", flags);
        assert_close(&part.unwrap()["standalone"]["es"], alone["es"].as_f64().unwrap(), 1e-6);
    }
}

#[test]
fn contributions_add_up_and_are_the_finite_differences_of_trades() {
    for method in ["historical", "historical:quantile=7", "normal", "gjr+gpd", "blend"] {
        let flags = format!("--method {method} --window 250 --alpha 0.025 --no-intervals");
        let result = first(&long(&BOOKS), "estimate", &flags);
        let parts = result["contributions"].as_array().unwrap();
        let figure = |part: &Value, path: &str| part.pointer(path).unwrap().as_f64().unwrap();
        assert!(parts.is_sorted_by(|a, b| figure(a, "/es") >= figure(b, "/es")));
        for measure in ["var", "es"] {
            let sum = |path: &str| {
                parts.iter().map(|part| figure(part, &format!("{path}/{measure}"))).sum::<f64>()
            };
            assert_close(&result[measure], sum(""), 1e-9);
            assert_close(&result["diversification"][measure], sum("/standalone") - sum(""), 1e-9);
        }
        for part in parts {
            let name = part["name"].as_str().unwrap();
            let shares = BOOKS[2].1[NAMES.iter().position(|other| *other == name).unwrap()];
            let alone = first(&format!("name,shares\n{name},{shares}\n"), "estimate", &flags);
            assert_close(&part["standalone"]["var"], alone["var"].as_f64().unwrap(), 1e-6);
            if method.contains("gpd") || method == "blend" {
                continue;
            }
            let traded = first(
                &long(&BOOKS),
                "estimate",
                &format!("{flags} --trade {name}={}", 1e-6 * shares),
            );
            assert_eq!(traded["var"], result["var"]);
            for measure in ["/var", "/es"] {
                let slope =
                    1e6 * (figure(&traded["after_trade"], measure) - figure(&result, measure));
                if (method, measure) == ("historical", "/es") {
                    // Its correction is shared out in proportion.
                    assert!(
                        (figure(part, measure) - slope).abs() < 0.05 * figure(&result, measure)
                    );
                } else {
                    assert_close(part.pointer(measure).unwrap(), slope, 1e-4);
                }
            }
        }
    }
}

#[test]
fn a_hedged_book_compounds_like_its_two_sides() {
    let flags = "--method ewma+normal --alpha 0.01 --horizon 10";
    let result = first("name,value\nAAPL,1e6\nMSFT,-1e6\n", "estimate", flags);
    assert_eq!(
        (&result["exposure"]["net"], &result["exposure"]["gross"]),
        (&0.0.into(), &2e6.into())
    );
    let one_day = result["horizon"]["one_day"]["var"].as_f64().unwrap();
    assert_close(&result["var"], 10_f64.sqrt() * one_day, 0.06);
}

#[test]
fn limits_and_breaches_set_the_exit_code() {
    let (held, var) = (long(&BOOKS), plain_var(BOOKS[2].1, ROWS - 1));
    for command in ["estimate", "forecast"] {
        let next = if command == "forecast" { "--next" } else { "" };
        let under =
            |limit: f64| run(&held, command, &format!("{HISTORICAL} {next} --limit {limit}"));
        assert_eq!(under(1.01 * var).code, 0);
        under(0.99 * var).assert_fails(3, "above the limit");
    }
    run(&held, "estimate", &format!("{HISTORICAL} --limit {} --trade XOM=500", 1.01 * var))
        .assert_fails(3, "after the trade");

    let result = first(&held, "forecast", HISTORICAL);
    let is_breach = |step: &usize| {
        result["pnl"][step].as_f64().unwrap() < -result["var"][step].as_f64().unwrap()
    };
    let breach = (100..240).find(|step| is_breach(step) && !is_breach(&(step + 1))).unwrap();
    for command in ["forecast", "backtest"] {
        let up_to = |step: usize| {
            run(&held, command, &format!("{HISTORICAL} --fail-on breach --to {}", day(151 + step)))
        };
        up_to(breach).assert_fails(3, &format!("was breached on {}", day(151 + breach)));
        assert_eq!(up_to(breach + 1).code, 0);
    }
}

#[test]
fn faulty_positions_are_refused_with_their_cure() {
    for (positions, flags, code, mention) in [
        ("name,shares\nAPPL,10\n", "", 1, "APPL (near matches: AAPL)"),
        ("date,AAPL\n2021-03-01,10\n2021-03-01,5\n", "", 1, "several rows"),
        ("name,shares\nAAPL,10\nXOM,\n", "", 1, "line 3 needs a name and an amount"),
        ("name,amount\nAAPL,10.5\nXOM,20\n", "", 1, "--position-unit"),
        ("name,amount\nAAPL,10\nXOM,20\n", "", 1, "--position-unit"),
        ("name,shares\nAAPL,10\n", "--value 1e6", 2, "leave out --value"),
        ("name,shares\nAAPL,10\n", "--trade IBM=5", 1, "no prices for IBM"),
        ("name,shares\nAAPL,10\n", "--trade AAPL", 2, "NAME="),
        ("name,shares\nAAPL,10\n", "--output held.csv", 2, "already reads"),
    ] {
        run(positions, "estimate", flags).assert_fails(code, mention);
    }
    run(&long(&BOOKS), "forecast", "--limit 5").assert_fails(2, "--next");
}

#[test]
fn holdings_are_joined_by_instant_and_rows_without_dates_stay_apart() {
    let estimate = |flags: &str, file: &str| {
        crate::piped(
            &format!("estimate - --method historical --level 75% --format json {flags}"),
            file,
        )
    };
    let var = |flags: &str, file: &str| estimate(flags, file).json()["results"][0]["var"].clone();
    let hourly = |name: &str, first_hour: usize, zone: &str| -> String {
        let row = |(hour, pnl)| format!("2024-03-04T{hour}:00:00{zone},{name},{pnl}\n");
        (first_hour..).zip([-4, 1, -2, 3, 5, -1, 2]).map(row).collect()
    };
    let file = |second: String| format!("time,ticker,pnl\n{}{second}", hourly("A", 12, "+02:00"));
    assert_eq!(var("--weights A=1,B=2", &file(hourly("B", 10, "Z"))), 6.0);
    estimate("--weights A=1,B=2", &file(hourly("B", 12, ""))).assert_fails(1, "no zone");

    let claims = "building,contents\n9,\n8,5\n1,6\n2,1\n1,2\n3,4\n1,1\n";
    assert_eq!(var("--weights building=1,contents=1 --kind losses", claims), 9.0);
    estimate("--weights building=1,contents=1 --kind pnl", claims).assert_fails(1, "1 of 7 rows");
}

#[test]
fn a_book_takes_refits_reruns_and_a_trade_that_closes_it() {
    let held = long(&BOOKS);
    let result = first(
        &held,
        "backtest",
        "--method ewma+normal --window 100 --level 95% --refit 5 --reruns 59",
    );
    assert!(
        result["unavailable"].get("reruns").is_none() && result.to_string().contains("reruns of")
    );
    let closed = first("name,shares\nAAPL,10\n", "estimate", "--trade AAPL=-10 --no-intervals");
    assert!(closed["var"].as_f64() > Some(0.0) && closed["after_trade"]["var"] == 0.0);
    assert_eq!(first("name,shares\nAAPL,0\n", "estimate", "--limit 1")["es"], 0.0);
}
