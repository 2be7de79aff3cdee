//! A doubt is settled, accepted or stops its series; and it counts only if it reaches the figure.

use risk_engine::Date;
use serde_json::Value;

use crate::made_up::{csv, market, on_files, pnl};
use crate::{Run, piped};

const LAST: Date = Date::constant(2023, 12, 27);
const SPLIT_DAY: Date = Date::constant(2022, 3, 1);

fn clean() -> String {
    market(LAST, |_, _, price| Some(price))
}

/// Prices in which `A` was split into two, and not adjusted.
fn with_split() -> String {
    market(LAST, |at, day, price| {
        Some(if at == 0 && day < SPLIT_DAY { 2.0 * price } else { price })
    })
}

fn estimate(flags: &str, prices: &str) -> Run {
    piped(&format!("estimate - -l 99% --no-intervals -f json {flags}"), prices)
}

fn of_book(flags: &str, prices: &str, positions: &str) -> Run {
    let args = format!("estimate p.csv -m historical -l 99% --no-intervals -f json {flags} h.csv");
    on_files(&args, &[("p.csv", prices), ("h.csv", positions)])
}

fn var(run: Run) -> f64 {
    run.json()["results"][0]["var"].as_f64().unwrap()
}

#[track_caller]
fn assert_same(found: f64, expected: f64) {
    assert!((found / expected - 1.0).abs() < 1e-6, "{found} is not {expected}");
}

#[test]
fn a_jump_stops_its_own_series_and_its_advice_works() {
    let output = estimate("-m normal", &with_split()).json();
    let [a, b] = [0, 1].map(|at| &output["results"][at]);
    let reason = &a["unavailable"]["result"];
    assert!(a["var"].is_null() && reason["code"] == "doubt" && b["var"].is_number());
    assert!(
        reason["message"]
            .to_string()
            .contains("--split A:2022-03-01=2. To take the data as they stand, give --accept jump")
    );

    let right = var(estimate("-c A", &clean()));
    assert_same(var(estimate("-c A --split a:2022-03-01=2", &with_split())), right);
    let accepted = estimate("-c A -m normal --accept jump", &with_split()).json();
    assert_eq!(accepted["doubts"][0]["outcome"], "accepted");
    estimate("--accept jumps", &clean()).assert_fails(2, "--accept takes jump,");
    estimate("--split C:2022-03-01=2", &clean()).assert_fails(1, "no column `C`");
    estimate("--split A=2", &clean()).assert_fails(2, "NAME:DATE=RATIO");
}

#[test]
fn a_jump_that_the_run_does_not_use_stops_nothing() {
    for flags in ["-m normal -w 250", "--from 2022-03-02", "--to 2022-02-28"] {
        let [found, right] =
            [with_split(), clean()].map(|file| var(estimate(&format!("-c A {flags}"), &file)));
        assert_same(found, right);
    }
    // The ensemble remembers more than its window.
    estimate("-c A -w 250", &with_split()).assert_fails(1, "--accept jump");
    let rolled = |from: &str| {
        piped(&format!("forecast - -c A -m normal -w 100 --from {from}"), &with_split())
    };
    assert_eq!([rolled("2022-09-01").code, rolled("2022-06-01").code], [0, 1]);
    let sold_long_before = "date,name,value\n2021-01-04,A,5\n2021-06-01,A,0\n2021-06-01,B,5\n";
    assert_eq!(of_book("--positions", &with_split(), sold_long_before).code, 0);
    of_book("--positions", &with_split(), "name,value\nA,5\nB,5\n")
        .assert_fails(1, "column `A`: on 2022-03-01");
}

#[test]
fn shares_that_were_held_through_a_split_are_multiplied_by_it() {
    let held = |shares: u32| format!("date,name,shares\n2021-01-04,A,{shares}\n");
    let found = var(of_book("--split A:2022-03-01=2 --positions", &with_split(), &held(100)));
    assert_same(found, var(of_book("--positions", &clean(), &held(200))));
}

#[test]
fn inspect_lists_every_doubt_and_stops_on_none() {
    let misprint = Date::constant(2023, 5, 2);
    let damaged = market(LAST, |at, day, price| match at {
        0 if day < SPLIT_DAY => Some(2.0 * price),
        1 if day == misprint => Some(price / 10.0),
        _ => Some(price),
    });
    let doubts = piped("inspect - -f json", &damaged).json()["doubts"].take();
    let brief = |doubt: &Value| {
        ["series", "code", "outcome"].map(|key| doubt[key].as_str().unwrap().to_owned())
    };
    let found: Vec<_> = doubts.as_array().unwrap().iter().map(brief).collect();
    assert_eq!(found, [["A", "jump", "stopped"], ["B", "print", "settled"]]);
    let table = piped("inspect -", &damaged);
    assert!(
        table.err.is_empty() && table.out.contains("settled: B: on 2023-05-02"),
        "{}",
        table.err
    );
    let positions = "name,shares,leverage\nA,1,50\n";
    let listed =
        on_files("inspect p.csv --positions h.csv", &[("p.csv", &clean()), ("h.csv", positions)]);
    assert!(listed.text().contains("stopped: positions: line 2"));
}

#[test]
fn returns_in_percent_stop_only_where_their_unit_matters() {
    let file = |heading: &str, unit: f64| {
        csv(&format!("date,{heading}"), 300, |row, day| format!("{day},{}", unit * 0.01 * pnl(row)))
    };
    let run = |flags: &str, file: &str| estimate(&format!("-m normal {flags}"), file);
    let right = var(run("--value 1e6", &file("r", 1.0)));
    run("--value 1e6", &file("r", 100.0)).assert_fails(1, "give --percent");
    run("--weights r=1e6", &file("r", 100.0)).assert_fails(1, "give --percent");
    assert_same(var(run("--value 1e6 --percent", &file("r", 100.0))), right);
    assert_same(var(run("--value 1e6", &file("return (%)", 100.0))), right);
    assert_same(var(run("--value 1e6", &file("pct_change", 1.0))), right);
    let own_unit = run("", &file("r", 100.0)).json();
    assert_eq!(own_unit["results"][0]["unit"], "data");
    assert_same(own_unit["results"][0]["var"].as_f64().unwrap(), right / 1e4);
}

#[test]
fn holdings_that_say_enough_are_read_right() {
    let prices = clean();
    let in_shares = var(of_book("--positions", &prices, "name,shares\nA,120\nB,40\n"));
    let in_money = var(of_book("--positions", &prices, "name,value\nA,3000\nB,2000\n"));
    for (flags, holdings, right) in [
        ("--weights", "name,shares\nA,120\nB,40\n", in_shares),
        ("--positions", "account,name,shares\nX,A,100\nY,A,20\nX,B,40\n", in_shares),
        (
            "--positions",
            "name,shares,multiplier,currency,cost price\nA,120,1,USD,1\nB,40,1,usd,2\n",
            in_shares,
        ),
        ("--positions", "name,USD\nA,3000\nB,2000\n", in_money),
        ("--positions", "name,amount\nA,$3000\nB,$2000\n", in_money),
        ("--value 1e4 --weights", "name,weight (%)\nA,30\nB,20\n", in_money),
        ("--value 1e4 --positions", "name,weight (%)\nA,30\nB,20\n", in_money),
        ("--value 1e4 --positions", "name,% of NAV\nA,30\nB,20\n", in_money),
        ("--value 5e3 --positions", "name,weight\nA,60\nB,40\n", in_money),
    ] {
        assert_same(var(of_book(flags, &prices, holdings)), right);
    }
}

#[test]
fn no_column_that_changes_what_an_amount_means_is_passed_over() {
    for (positions, mention, code) in [
        ("name,value\nA,$10\nB,€5\n", "several currencies", "currencies"),
        ("name,shares,lot size\nA,10,1\nB,5,50\n", "`B` has `50`, which may multiply", "columns"),
        ("name,shares,FX rate\nA,10,1\nB,5,0.9\n", "an exchange rate", "columns"),
        ("name,shares,strike\nA,10,\nB,5,90\n", "may be a derivative", "columns"),
        ("name,shares,type\nA,10,stock\nB,5,call\n", "a derivative", "columns"),
        ("name,quantity,type\nA,10,stock\nB,5,Govt Bond\n", "its face value", "columns"),
        ("name,shares,side\nA,10,\nB,5,short\n", "a side that is not read", "columns"),
        (
            "name,shares,market value\nA,10,\nB,5000,5000\n",
            "one unit of B is worth 1.000",
            "columns",
        ),
        (
            "name,shares,trade date\nA,10,2023-01-05\nB,5,2023-01-05\nA,11,2023-01-06\nB,6,2023-01-06\n",
            "named like the date of a lot",
            "dates",
        ),
        ("date,name,shares\n2023-01-05,A,10\n2023-02-06,B,5\n", "no name on two dates", "dates"),
        (
            "date,action,name,shares\n2023-01-05,buy,A,10\n2023-02-06,sell,A,5\n",
            "list of trades",
            "dates",
        ),
        ("name,shares,multipler\nA,10,1\nB,5,50\n", "nearly `multiplier`", "columns"),
        ("name,shares,MarkPrice\nA,10,1\nB,5,1\n", "one unit of A is worth 1.000", "columns"),
        ("name,shares,value\nA,10,(1000)\nB,5,\n", "a negative value", "columns"),
        (
            "Long\nname,shares\nA,10\n\nShort positions\nname,shares\nB,5\n",
            "stands under",
            "columns",
        ),
        ("name,contracts,size\nA,10,1\nB,5,50\n", "may multiply", "columns"),
        ("name,value,leverage\nA,10,1\nB,5,3\n", "may multiply", "columns"),
        ("name,shares,sign\nA,10,1\nB,5,-1\n", "a side that is not read", "columns"),
        ("name,shares,Dr/Cr\nA,10,DR\nB,5,CR\n", "a side that is not read", "columns"),
        ("name,shares,short\nA,10,no\nB,5,yes\n", "`B` has `yes`, a side", "columns"),
        ("name,shares,status\nA,10,open\nB,5,closed\n", "no longer be held", "columns"),
        ("ticker,shares,note\nA,10,stock\nB,5,B JAN25 90 PUT\n", "a derivative", "columns"),
        ("name,value,unit\nA,10,millions\nB,5,millions\n", "a scale", "columns"),
        ("name,value (USD m)\nA,10\nB,5\n", "a scale", "size"),
        ("name,weight\nA,50\nB,30\n", "add up to 80", "percent"),
        ("name,weight\nA,50%\nB,30\n", "lacks the % sign", "percent"),
        (
            "date,name,shares\n2023-01-05,A,1000\n2023-02-06,B,1000\n2023-03-06,A,1\n",
            "a single name",
            "dates",
        ),
        ("name,shares\nA,30\nA,10\nA,20\nB,5\n", "line 2 equals the sum", "rows"),
        ("name,shares\nA,10\nB,5\nA,10\n", "line 4 repeats", "rows"),
        ("name,shares\nA,10\n\nAccount two\nticker,units\nB,5\n", "line 6 lies outside", "rows"),
    ] {
        let run = of_book("--positions", &clean(), positions);
        assert!(run.err.contains(&format!("--accept {code}")), "{positions}: {}", run.err);
        run.assert_fails(1, mention);
        assert_eq!(of_book(&format!("--accept {code} --positions"), &clean(), positions).code, 0);
    }
}

#[test]
fn a_day_counts_for_a_book_only_if_most_of_its_risk_has_a_price() {
    // B also trades at weekends, and A does not.
    let prices = csv("date,A,B", 700, |row, day| {
        let level =
            |name: usize| 100.0 * (0..row).map(|r| 1.0 + 0.005 * pnl(name + r)).product::<f64>();
        let is_open = day.weekday().to_monday_zero_offset() < 5;
        format!(
            "{day},{},{}",
            if is_open { level(0).to_string() } else { String::new() },
            level(5000)
        )
    });
    let run = |positions| var(of_book("--horizon 10 --positions", &prices, positions));
    let (with_dust, alone) = (run("name,value\nA,1e6\nB,1\n"), run("name,value\nA,1e6\n"));
    assert!((with_dust / alone - 1.0).abs() < 0.01, "{with_dust} is not {alone}");
}

#[test]
fn a_holding_without_prices_for_weeks_is_filled_in_and_named() {
    let outage = Date::constant(2023, 6, 1)..Date::constant(2023, 11, 1);
    let young = market(LAST, |at, day, price| (at == 0 || day >= outage.end).then_some(price));
    let holed = market(LAST, |at, day, price| (at == 0 || !outage.contains(&day)).then_some(price));
    let run = |prices: &str| of_book("--positions", prices, "name,value\nA,100\nB,400\n");
    let whole = var(run(&market(LAST, |_, _, price| Some(price))));
    for prices in [young, holed] {
        let output = run(&prices).json();
        assert!(
            output["warnings"].to_string().contains("other series: B"),
            "{}",
            output["warnings"]
        );
        assert!(output["results"][0]["filled"].as_f64().unwrap() > 0.1);
        assert!((var(run(&prices)) / whole - 1.0).abs() < 0.25);
    }
}

#[test]
fn a_bad_low_does_not_pass_for_a_wild_day() {
    let quotes = |low_of_last: f64| {
        csv("date,high,low,close", 600, |row, day| {
            let close = 100.0 * (0..row).map(|r| 1.0 + 0.005 * pnl(r)).product::<f64>();
            let low = if row == 598 { low_of_last } else { 0.995 };
            format!("{day},{},{},{close}", 1.005 * close, low * close)
        })
    };
    let [found, right] = [0.01, 0.995].map(|low| var(estimate("--range -m blend", &quotes(low))));
    assert!((found / right - 1.0).abs() < 0.1, "{found} is not {right}");
    assert!(var(estimate("--range -m blend --accept print", &quotes(0.01))) > 1.1 * right);
}

#[test]
fn amounts_that_happen_to_net_to_a_hundred_are_no_percent() {
    let hedged = |long: u32| var(estimate(&format!("--weights A={long},B=-1e6"), &clean()));
    assert!((hedged(1_000_100) / hedged(1_000_200) - 1.0).abs() < 1e-3);
    let in_money = |unit: u32| {
        let weights = format!("name,value\nA,{}\nB,{}\n", 60 * unit, 40 * unit);
        var(of_book("--weights", &clean(), &weights)) / f64::from(unit)
    };
    assert_same(in_money(1), in_money(1000));
}

#[test]
fn a_jump_in_a_holding_too_small_to_matter_stops_nothing() {
    let dust = "name,value\nA,1\nB,1e6\n";
    let [found, right] =
        [with_split(), clean()].map(|file| var(of_book("--positions", &file, dust)));
    assert!((found / right - 1.0).abs() < 1e-3, "{found} is not {right}");
}

#[test]
fn a_run_for_a_past_date_gives_what_it_gave_on_that_date() {
    let night = Date::constant(2023, 11, 15);
    let crash = |_, day, price| Some(if day == night { 0.8 * price } else { price });
    let [later, then] = [LAST, night].map(|last| market(last, crash));
    assert_same(var(estimate("-c A --to 2023-11-15", &later)), var(estimate("-c A", &then)));
    // With hindsight it was a bad print.
    assert!(var(estimate("-c A --to 2023-11-16", &later)) < 0.7 * var(estimate("-c A", &then)));

    // B's later wildness must not decide which days the book has.
    let book = |last| {
        let quote = |at, day: Date, price: f64| match at {
            0 => Some(price),
            _ if day > night => Some(price * (1.0 + 0.5 * f64::from(day.day() % 2))),
            _ => (day.day() % 7 != 0).then_some(price),
        };
        let positions = "name,value\nA,100\nB,45\n";
        var(of_book("--to 2023-11-15 --positions", &market(last, quote), positions))
    };
    assert_same(book(LAST), book(night));
}

#[test]
fn a_bad_print_may_stand_for_three_rows() {
    let days = Date::constant(2023, 12, 5)..=Date::constant(2023, 12, 7);
    let halved = market(LAST, |_, day, p| Some(if days.contains(&day) { 0.5 * p } else { p }));
    let without = market(LAST, |_, day, price| (!days.contains(&day)).then_some(price));
    assert_same(var(estimate("-c A", &halved)), var(estimate("-c A", &without)));
}

#[test]
fn rows_before_a_listing_that_repeat_its_first_price_are_no_days() {
    let rows = |filled: usize| {
        let price = |row: usize| 100.0 * (400..row).map(|r| 1.0 + 0.005 * pnl(r)).product::<f64>();
        let cell = |row: usize| if row < filled { String::new() } else { price(row).to_string() };
        csv("date,close", 700, |row, day| format!("{day},{}", cell(row)))
    };
    assert_same(var(estimate("-m normal", &rows(0))), var(estimate("-m normal", &rows(400))));
}

#[test]
fn a_price_that_stands_still_for_a_year_is_a_peg_only_if_it_was_calm_before() {
    let rates = |volatility: f64| {
        let rate =
            |row: usize| (0..row.min(400)).map(|r| 1.0 + volatility * pnl(r)).product::<f64>();
        csv("date,close", 700, |row, day| format!("{day},{}", rate(row)))
    };
    assert_eq!(estimate("-m normal --limit 1", &rates(1e-4)).code, 0);
    estimate("-m normal", &rates(0.005)).assert_fails(1, "a stale feed or a fixed rate");
    let flickering = csv("date,close", 700, |row, day| {
        let price = (0..row.min(640)).map(|r| 1.0 + 0.005 * pnl(r)).product::<f64>();
        format!("{day},{}", price + 1e-6 * pnl(row))
    });
    estimate("-m normal", &flickering).assert_fails(1, "all but stand still");
}

#[test]
fn daily_prices_that_turn_weekly_stop() {
    let switch = Date::constant(2023, 7, 1);
    let is_quoted = |day: Date| day < switch || day.weekday() == LAST.weekday();
    let prices = market(LAST, |at, day, price| (at == 1 || is_quoted(day)).then_some(price));
    estimate("-c A", &prices).assert_fails(1, "about 7 days apart");
    of_book("--positions", &prices, "name,value\nA,5\nB,5\n").assert_fails(1, "about 7 days apart");
    assert_eq!(estimate("-c A --to 2023-06-30", &prices).code, 0);
}

#[test]
fn a_suspended_holding_does_not_take_the_days_of_the_others_with_it() {
    let suspended = Date::constant(2023, 6, 1)..Date::constant(2023, 8, 1);
    let prices = market(LAST, |at, day, p| (at == 0 || !suspended.contains(&day)).then_some(p));
    let files = [("p.csv", prices.as_str()), ("h.csv", "name,value\nA,5\nB,5\n")];
    let run = on_files("forecast p.csv --positions h.csv -m normal -l 99%", &files);
    let july = run.out.lines().find(|line| line.starts_with("2023-07-14")).unwrap();
    assert!(july.ends_with(",ok") && run.err.contains("filled in"), "{}", run.err);
}
