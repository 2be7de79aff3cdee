//! `--limit` and `--fail-on` pass only a figure that exists, is current and covers the whole book.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use risk_engine::Date;

use crate::made_up::{market, on_files};
use crate::{ROOT, Run, risk};

/// The last day of the market, a Wednesday.
const LAST: Date = Date::constant(2023, 12, 27);
const BOOK: &str = "name,value\nA,900000\nB,100000\n";
/// Every command with a gate that a sound book passes.
const GATED: [&str; 3] = [
    "estimate --no-intervals --limit 1e9",
    "forecast --next --limit 1e9",
    "backtest --tests verdict --fail-on red",
];

fn run(command: &str, prices: &str, positions: &str) -> Run {
    let args = format!("{command} p.csv --positions h.csv -m ewma+normal -l 99%");
    on_files(&args, &[("p.csv", prices), ("h.csv", positions)])
}

/// Prices in which one of the two names has none from this day on.
fn stopping(name: usize, from: Date) -> String {
    market(LAST, |at, day, price| (at != name || day < from).then_some(price))
}

#[test]
fn a_holding_whose_prices_stop_trips_every_gate_whatever_its_size() {
    for command in GATED {
        assert_eq!(run(command, &market(LAST, |_, _, price| Some(price)), BOOK).code, 0);
        for (name, called) in ["A", "B"].into_iter().enumerate() {
            let dead = stopping(name, Date::constant(2023, 10, 2));
            run(command, &dead, BOOK)
                .assert_fails(3, &format!("prices of {called} stop on 2023-09-29"));
        }
    }
}

#[test]
fn a_price_may_be_as_many_trading_days_old_as_max_stale_says() {
    let code = |from: i8, flags: &str| {
        run(&format!("{} {flags}", GATED[0]), &stopping(0, Date::constant(2023, 12, from)), BOOK)
            .code
    };
    // Christmas Day has no price in any year, so it is no trading day.
    assert_eq!([code(22, ""), code(21, ""), code(21, "--max-stale 4")], [0, 3, 0]);
    assert_eq!(code(27, "--max-stale 0"), 3);
}

#[test]
fn a_dead_feed_trips_the_gate_in_each_form_that_it_takes() {
    let from = Date::constant(2023, 12, 18);
    let empty_rows = market(LAST, |_, day, price| (day < from).then_some(price));
    let repeated = market(LAST, |_, day, price| Some(if day < from { price } else { 100.0 }));
    let no_rows = market(from, |_, _, price| Some(price));
    for (prices, flags) in
        [(&empty_rows, ""), (&repeated, "--accept jump"), (&no_rows, "--to 2023-12-27")]
    {
        run(&format!("{} {flags}", GATED[0]), prices, BOOK).assert_fails(3, "are stale");
        let series = format!("estimate p.csv -c A -m normal --limit 1 {flags}");
        on_files(&series, &[("p.csv", prices)]).assert_fails(3, "A: it stops on");
    }
}

#[test]
fn positions_newer_than_the_prices_are_valued_and_trip_the_gate() {
    let friday = market(Date::constant(2023, 12, 22), |_, _, price| Some(price));
    let grown = |day: &str| format!("date,name,value\n2023-01-02,A,1000\n{day},A,100000\n");
    let var = |day: &str| {
        let output = run("estimate -f json", &friday, &grown(day)).json();
        output["results"][0]["var"].as_f64().unwrap()
    };
    assert_eq!(var("2023-12-26"), var("2023-12-22"));
    for command in GATED {
        run(command, &friday, &grown("2023-12-26")).assert_fails(3, "positions are of 2023-12-26");
        let accepted = format!("{command} --accept late-positions");
        assert_eq!(run(&accepted, &friday, &grown("2023-12-26")).code, 0);
        for weekend_or_holiday in ["2023-12-24", "2023-12-25"] {
            assert_eq!(run(command, &friday, &grown(weekend_or_holiday)).code, 0);
        }
    }
}

#[test]
fn the_holidays_of_one_market_trip_nothing_and_warn_of_nothing() {
    let closed = |day: Date| day.day() == 26 || day.day() == 27;
    for name in 0..2 {
        let prices = market(LAST, |at, day, price| (at != name || !closed(day)).then_some(price));
        let run = run(GATED[0], &prices, &format!("date,name,value\n{LAST},A,9e5\n{LAST},B,1e5\n"));
        assert_eq!((run.code, run.err.as_str()), (0, ""));
    }
}

#[test]
fn a_gate_judges_the_lead_or_all_that_are_named() {
    let calm = "ecb-eurofxref-hist.csv -c USD -l 99% --to 2010-01-15 --no-intervals";
    let output = risk(&format!("estimate {calm} -f json")).json();
    let [lead, rival] = [0, 1].map(|at| output["results"][at]["var"].as_f64().unwrap());
    let between = format!("estimate {calm} --limit {}", (lead + rival) / 2.0);
    assert!(lead < rival && risk(&between).code == 0);
    risk(&format!("{between} -m blend -m gpd")).assert_fails(3, "USD, gpd");

    let crisis = "backtest ecb-eurofxref-hist.csv -c USD -l 99% --from 2007-06-01 --to 2008-12-31 --fail-on red";
    assert_eq!(risk(crisis).code, 0);
    risk(&format!("{crisis} -m blend -m normal")).assert_fails(3, "USD, normal");
}

#[test]
fn a_gate_judges_the_book_after_a_trade() {
    let prices = market(LAST, |_, _, price| Some(price));
    let var = run("estimate -f json", &prices, BOOK).json()["results"][0]["var"].as_f64().unwrap();
    assert_eq!(
        run(&format!("estimate --limit {} --trade A=-8e5", var / 2.0), &prices, BOOK).code,
        0
    );
    run(&format!("estimate --limit {} --trade A=9e5", var * 1.5), &prices, BOOK)
        .assert_fails(3, "after the trade");
}

#[test]
fn a_closed_pipe_does_not_open_the_gate() {
    let args = "forecast ecb-eurofxref-hist.csv -c USD -c JPY -m normal --next --limit 0.0001";
    let mut command = Command::new(env!("CARGO_BIN_EXE_risk"));
    command.current_dir(ROOT).args(args.split(' ')).stdout(Stdio::piped()).stderr(Stdio::null());
    let mut child = command.spawn().unwrap();
    BufReader::new(child.stdout.take().unwrap()).read_line(&mut String::new()).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(3));
}

#[test]
fn a_report_opens_with_the_gate_that_tripped_and_never_passes_a_stale_series() {
    let folder = tempfile::tempdir().unwrap();
    let page = |args: &str| {
        let path = folder.path().join("r.html");
        risk(&format!(
            "{args} ecb-eurofxref-hist.csv -m historical -l 99% --report {}",
            path.display()
        ));
        fs::read_to_string(path).unwrap().split_once("<main>").unwrap().1.trim_start().to_owned()
    };
    let tripped = page("estimate -c USD --limit 0.001");
    assert!(tripped.starts_with("<div id=\"gate\">") && tripped.contains("above the limit"));
    assert!(!page("estimate -c USD --limit 1").contains("id=\"gate\""));
    let stale = page("backtest -c SKK --from 2008-01-01 --to 2009-06-30");
    assert!(stale.contains("it stops on 2008-12-31") && !stale.contains(">Passes<"));
}

#[test]
fn holidays_that_move_from_year_to_year_trip_nothing() {
    let day = Date::constant;
    let good_fridays = [day(2021, 4, 2), day(2022, 4, 15), day(2023, 4, 7)];
    let at_easter = |closed: &[Date]| {
        let prices = market(day(2023, 4, 6), |_, day, p| (!closed.contains(&day)).then_some(p));
        run(GATED[0], &prices, "date,name,value\n2023-04-07,A,1000\n").code
    };
    assert_eq!([at_easter(&good_fridays), at_easter(&[])], [0, 3]);

    let new_years = [(2021, 2, 11), (2022, 1, 31), (2023, 1, 23)].map(|(y, m, d)| day(y, m, d));
    let at_new_year = |starts: &[Date]| {
        let is_closed =
            |day: Date| starts.iter().any(|&at| (0..7).contains(&(day - at).get_days()));
        let prices =
            market(day(2023, 1, 27), |at, day, p| (at == 0 || !is_closed(day)).then_some(p));
        run(GATED[0], &prices, BOOK).code
    };
    assert_eq!([at_new_year(&new_years), at_new_year(&new_years[2..])], [0, 3]);
}

#[test]
fn a_pnl_that_is_frozen_cannot_pass_a_backtest() {
    let code = |frozen_from: usize| {
        let rows = crate::made_up::csv("date,pnl,var", 300, |row, day| {
            format!("{day},{},6", crate::made_up::pnl(row.min(frozen_from)))
        });
        crate::piped("backtest - --pnl pnl --var var -l 99% --tests verdict --fail-on red", &rows)
            .code
    };
    assert_eq!([code(300), code(280)], [0, 3]);
}
