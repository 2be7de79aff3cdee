//! Holdings whose prices start late, pause, or come at other periods.

use jiff::ToSpan;
use jiff::civil::{Date, date};
use risk_dist::{Normal, Process, Stream};
use serde_json::Value;

use crate::piped;

fn day(row: usize) -> Date {
    let days = date(2015, 1, 5).series(1.day());
    days.filter(|day| day.weekday().to_monday_one_offset() <= 5).nth(row).unwrap()
}

fn prices(seed: u64, rows: usize) -> Vec<f64> {
    let mut shocks = vec![0.0; rows];
    Normal::STANDARD.simulate(&mut Stream::new(seed, "portfolios", 0), &mut shocks);
    let compound = |price: &mut f64, shock: &f64| {
        *price *= 1.0 + 0.01 * shock;
        Some(*price)
    };
    shocks.iter().scan(100.0, compound).collect()
}

/// Prices of A and B. `change` may alter or remove the pair of each row.
fn file(rows: usize, change: impl Fn(usize, [f64; 2]) -> [Option<f64>; 2]) -> String {
    let (a, b) = (prices(1, rows), prices(2, rows));
    let line = |row: usize| {
        let cells = change(row, [a[row], b[row]]);
        let [a, b] = cells.map(|price| price.map(|price| price.to_string()).unwrap_or_default());
        format!("{},{a},{b}\n", day(row))
    };
    format!("date,A,B\n{}", (0..rows).map(line).collect::<String>())
}

fn listed_on(first: usize, rows: usize) -> String {
    file(rows, |row, [a, b]| [Some(a), Some(b).filter(|_| row >= first)])
}

fn first(command: &str, file: &str) -> Value {
    piped(&format!("{command} --level 99% --format json"), file).json()["results"][0].take()
}

#[test]
fn a_book_starts_where_its_holdings_have_prices() {
    for (listing, rows) in [(1, 400), (300, 620), (300, 1300)] {
        let (young, weights) = (listed_on(listing, rows), "--weights A=0.5,B=0.5");
        let whole = first(&format!("forecast - {weights} --next"), &young);
        let var = whole["var"].as_array().unwrap();
        assert!(var.len() >= 60 && !var.contains(&Value::Null));
        assert!(whole["dates"][0].as_str().unwrap() > &*day(listing + 9).to_string());
        let estimate = first(&format!("estimate - {weights} --no-intervals"), &young);
        let [next, estimate] = [&whole["next"], &estimate].map(|one| one["var"].as_f64().unwrap());
        assert!((next / estimate - 1.0).abs() < 1e-12, "{listing}: {next} and {estimate}");
    }
}

#[test]
fn a_holding_of_a_few_days_stops_the_run() {
    for command in ["estimate", "forecast --next"] {
        for weights in ["A=3,B=1", "A=1,B=3"] {
            let run =
                piped(&format!("{command} - --weights {weights} -m normal"), &listed_on(595, 600));
            run.assert_fails(1, "proxy");
        }
    }
}

#[test]
fn a_suspension_is_no_day_of_a_book_or_of_its_one_series() {
    let paused = file(700, |row, [a, b]| [Some(a).filter(|_| !(560..600).contains(&row)), Some(b)]);
    let [series, book] = ["--column A", "--weights A=1"]
        .map(|held| first(&format!("forecast - {held} -m normal"), &paused));
    assert_eq!((&book["dates"], &book["var"]), (&series["dates"], &series["var"]));
}

#[test]
fn an_old_doubt_cuts_the_history_only_of_the_days_that_hold_it() {
    let split = file(2400, |row, [a, b]| [Some(a), Some(if row < 100 { 2.0 * b } else { b })]);
    let folder = tempfile::tempdir().unwrap();
    let positions = folder.path().join("positions.csv");
    let rows = format!(
        "date,name,value\n{},B,1000\n{},B,900\n{},A,1000\n",
        day(2300),
        day(2320),
        day(2350)
    );
    std::fs::write(&positions, rows).unwrap();
    let last = |from: usize| {
        let flags =
            format!("--positions {} --from {} --accept dates", positions.display(), day(from));
        first(&format!("forecast - {flags}"), &split)["var"].as_array().unwrap().last().cloned()
    };
    assert_eq!(last(2310), last(2390));
}

#[test]
fn a_closed_book_keeps_its_horizon_and_has_nothing_to_backtest() {
    let prices = listed_on(0, 600);
    let closed = first("estimate - --weights A=0 --horizon 10 -m normal", &prices);
    assert_eq!((&closed["var"], &closed["horizon"]["days"]), (&0.0.into(), &10.into()));
    let folder = tempfile::tempdir().unwrap();
    let positions = folder.path().join("positions.csv");
    std::fs::write(&positions, format!("date,name,value\n{},A,1000\n{},A,0\n", day(0), day(500)))
        .unwrap();
    let flags = format!("--positions {} --from {} -m normal", positions.display(), day(510));
    piped(&format!("backtest - {flags}"), &prices).assert_fails(1, "nothing is held on any");
}

#[test]
fn an_empty_column_is_not_taken_for_a_misspelling() {
    piped("estimate - --weights A=1,B=1", &listed_on(99, 50)).assert_fails(1, "B has no values");
}

#[test]
fn daily_returns_beside_weekly_ones_stop_the_run() {
    let weekly = file(600, |row, [a, b]| {
        [Some(a.sin() / 100.0), Some(b.sin() / 100.0).filter(|_| row % 5 == 0)]
    });
    for weights in ["A=1,B=1", "A=20,B=1"] {
        let command = format!("estimate - --weights {weights} --kind returns -m normal");
        piped(&command, &weekly).assert_fails(1, "shorter periods");
    }
}

#[test]
fn returns_are_compounded_over_the_holidays_of_the_others() {
    let text = "d,A,B\n2024-01-04,0.01,0.01\n2024-01-05,0.01,0.02\n2024-01-06,0.1,\n\
                2024-01-08,-0.1,0.03\n2024-01-09,0.01,0.01\n";
    for (kind, sum) in [("returns", 0.09), ("pnl", 0.1)] {
        let run = piped(&format!("inspect - --weights A=1,B=1 --kind {kind} --format json"), text);
        let book = run.json()["results"][0].take();
        assert_eq!(book["observations"], 4);
        assert!((book["sum"].as_f64().unwrap() - sum).abs() < 1e-15, "{kind}");
    }
}
