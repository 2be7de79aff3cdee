//! Listings of claims as they come, and the terms of reinsurance.

use serde_json::{Value, json};

use crate::Run;
use crate::made_up::{on_files, share};

const CLAIMS: usize = 300;

fn size(claim: usize) -> f64 {
    (1000.0 * share(claim).powf(-0.4)).round()
}

fn year(claim: usize) -> usize {
    2015 + claim / 30
}

fn date(claim: usize) -> String {
    format!("{}-{:02}-{:02}", year(claim), 1 + claim % 30 * 12 / 30, 3 + claim % 2 * 25)
}

/// A file with the rows that `rows` gives for each claim.
fn listing(header: &str, rows: impl Fn(usize) -> String) -> String {
    [header.to_owned()].into_iter().chain((0..CLAIMS).map(rows)).map(|row| row + "\n").collect()
}

fn clean() -> String {
    listing("date,loss", |claim| format!("{},{}", date(claim), size(claim)))
}

fn run(flags: &str, claims: &str, other: &str) -> Run {
    let method = if flags.contains("-m ") { "" } else { "-m gpd:correction=none" };
    on_files(
        &format!("estimate claims.csv --per year -l 99.5% -f json {method} {flags}"),
        &[("claims.csv", claims), ("other.csv", other)],
    )
}

fn result(flags: &str, claims: &str, other: &str) -> Value {
    let mut results = run(flags, claims, other).json()["results"].take();
    assert_eq!(results.as_array().unwrap().len(), 1, "{results}");
    results[0].take()
}

fn number(result: &Value, path: &str) -> f64 {
    result.pointer(path).and_then(Value::as_f64).unwrap_or_else(|| panic!("{path} in {result}"))
}

#[track_caller]
fn assert_ratio(found: &Value, clean: &Value, ratio: f64) {
    for path in ["/var", "/mean"] {
        assert!(
            (number(found, path) / number(clean, path) / ratio - 1.0).abs() < 1e-6,
            "{path}: {found}"
        );
    }
}

/// After each year's last claim, the row that `total` makes of the year and its sum.
fn with_totals(
    header: &str,
    row: impl Fn(usize) -> String,
    total: impl Fn(usize, f64) -> String,
) -> String {
    let sum = |last: usize| (last - 29..=last).map(size).sum();
    listing(header, |claim| {
        if claim % 30 == 29 {
            format!("{}\n{}", row(claim), total(year(claim), sum(claim)))
        } else {
            row(claim)
        }
    })
}

#[test]
fn a_listing_as_it_comes_gives_the_result_of_a_clean_one() {
    let (expected, dated) =
        (result("", &clean(), ""), |claim| format!("{},{}", date(claim), size(claim)));
    let by_year = |claim| format!("K{claim},{},{}", year(claim), size(claim));
    for file in [
        listing("claim id,loss date,paid", |c| {
            format!("C{c},{0},700\nC{c},{0},{1}\nC{c},{0},-50", date(c), size(c) - 650.0)
        }),
        listing("Claim No,date,paid", |c| {
            format!("7{c},{},700\n7{c},{}-12-31,{}", date(c), year(c), size(c) - 700.0)
        }),
        listing("Claim No,date,paid", |c| format!("{},{}", 1 + c % 30, dated(c))),
        listing("event id,claim id,date,loss", |c| {
            format!("E{c},A{c},{0},400\nE{c},B{c},{0},{1}", date(c), size(c) - 400.0)
        }),
        listing("event,date,loss", |c| format!("{},{}", ["fire", "storm"][c % 2], dated(c))),
        listing("policy start date,report date,date of loss,loss", |c| {
            format!("{}-03-05,2026-01-09,{}", 1990 + c % 20, dated(c))
        }),
        listing("payment date,accident year,loss", |c| {
            format!("2026-01-{:02},{},{}", 1 + c % 28, year(c), size(c))
        }),
        listing("PolicyNum,ClaimNum,category,Year,Claim", |c| {
            format!(
                "{},{},{},{},{}",
                300_000 + c * 7919 % 1000,
                5000 + c,
                1 + c % 5,
                year(c),
                size(c)
            )
        }),
        listing("underwriting year,loss", |c| {
            format!("{}/{},{}", year(c), (year(c) + 1) % 100, size(c))
        }),
        listing("date,loss", |c| format!("{},0\n{}", date(c), dated(c))),
        listing("extent,date,loss", |c| {
            format!("{},{}", ["Partial", "Total"][usize::from(c % 9 == 0)], dated(c))
        }),
        listing("claim id,payment date,paid", |c| {
            format!("C{c},{},700\nC{c},2025-06-{:02},{}", date(c), 1 + c % 28, size(c) - 700.0)
        }),
        listing("N° sinistre,date de survenance,paid", |c| {
            format!("C{c},{0},700\nC{c},{0},{1}", date(c), size(c) - 700.0)
        }),
        listing("insured,date,loss", |c| {
            format!("{},{}", ["Acme", "Total"][usize::from(c == 7)], dated(c))
        }),
        listing("date,paid,reserve", |c| format!("{},600,{}", date(c), size(c) - 600.0)),
        listing("date,paid,reserve,incurred", |c| {
            format!("{},600,{},{}", date(c), size(c) - 600.0, size(c))
        }),
        listing("date,amount", |c| format!("{},-{}", date(c), size(c))),
        with_totals("ref,year,loss", by_year, |year, sum| format!("Subtotal,{year},{sum}")),
        with_totals("ref,year,loss", by_year, |year, sum| format!(",{year},{sum}")),
        with_totals("ref,year,loss", by_year, |year, sum| format!("Fire total,{year},{sum}")),
        with_totals("date,loss", dated, |year, sum| format!("Total {year},{sum}")),
    ] {
        let found = result("", &file, "");
        assert_eq!(
            (&found["observations"], &found["claims"]["years"]),
            (&json!(CLAIMS), &json!(10.0)),
            "{file:.200}"
        );
        assert_ratio(&found, &expected, 1.0);
    }
}

#[test]
fn currencies_are_converted_or_stop_the_run() {
    let file = listing("date,loss,currency", |c| {
        format!("{},{},{}", date(c), size(c) * [1.0, 2.0][c % 2], ["EUR", "USD"][c % 2])
    });
    run("", &file, "").assert_fails(1, "line 3 is in USD");
    let rates: String = (2015..2025).map(|year| format!("{year}-01-01,2\n")).collect();
    let found = result("--fx other.csv --base USD", &file, &format!("date,EURUSD\n{rates}"));
    assert_eq!(found["currency"], "USD");
    assert_ratio(&found, &result("", &clean(), ""), 2.0);
    run("--fx other.csv --base USD", &file, &format!("date,GBPUSD\n{rates}"))
        .assert_fails(1, "line 2: --fx has no rate");
}

#[test]
fn exposure_and_inflation_bring_the_claims_to_next_year() {
    let by_year = |header: &str, value: &dyn Fn(i32) -> String| {
        (2015..=2025)
            .fold(format!("{header}\n"), |file, year| format!("{file}{year},{}\n", value(year)))
    };
    let nominal = listing("date,loss", |c| {
        format!("{},{}", date(c), size(c) * 1.04_f64.powi(year(c) as i32 - 2025))
    });
    let (expected, index) = (
        result("", &clean(), ""),
        by_year("year,index", &|year| (100.0 * 1.04_f64.powi(year - 2015)).to_string()),
    );
    for (flag, other) in [
        ("4%", ""),
        ("0.04", ""),
        ("other.csv", &index),
        ("other.csv", &by_year("year,inflation", &|_| "4%".into())),
    ] {
        assert_ratio(&result(&format!("--inflation {flag}"), &nominal, other), &expected, 1.0);
    }
    let exposure =
        by_year("year,policies", &|year| if year == 2025 { "1500" } else { "1000" }.into());
    assert!(
        (number(&result("--exposure other.csv", &clean(), &exposure), "/claims/per_year") - 45.0)
            .abs()
            < 1e-9
    );
    run(
        "--inflation other.csv",
        &nominal,
        &index.replace("2019,", "2009,").replace("2009,116", "2009,79"),
    )
    .assert_fails(1, "no line for 2019");
    run("--exposure other.csv", &nominal, &exposure.replace("2025,1500\n", ""))
        .assert_fails(1, "the year of the forecast");
    run("--exposure other.csv", &nominal, &exposure.replace("2016,", "2015,"))
        .assert_fails(1, "line 3 repeats the year 2015");
    run("--inflation other.csv", &nominal, &by_year("year,rate", &|_| "4".into()))
        .assert_fails(1, "percent sign");
}

#[test]
fn a_cap_is_found_from_a_pile_or_a_column() {
    let capped = listing("date,loss", |c| format!("{},{}", date(c), size(c).min(4000.0)));
    let (found, accepted) = (result("", &capped, ""), result("--accept capped", &capped, ""));
    assert!(
        number(&found, "/claims/capped") > 5.0
            && number(&accepted, "/var") < number(&found, "/var")
    );
    let with_limits =
        listing("date,loss,limit", |c| format!("{},{},4000", date(c), size(c).min(4000.0)));
    for (flags, file) in
        [("--capped-at 4,000", &capped), ("", &with_limits), ("--capped-at limit", &with_limits)]
    {
        assert_ratio(&result(flags, file, ""), &found, 1.0);
    }
    run("--capped-at 3000", &capped, "").assert_fails(1, "above its cap of 3,000");
    run("--reported-above 5000", &clean(), "").assert_fails(1, "line 2: the claim is");
}

#[test]
fn years_that_may_not_be_whole_stop_the_run() {
    let by_year = |last: usize| {
        (0..last)
            .fold("year,loss\n".to_owned(), |file, c| format!("{file}{},{}\n", year(c), size(c)))
    };
    run("", &by_year(277), "").assert_fails(1, "2024 has 7 claims");
    assert!(
        (number(&result("--to 2024-03-31", &by_year(277), ""), "/claims/years") - 9.25).abs()
            < 0.01
    );
    run("--to 2024-03-31", &by_year(300), "").assert_fails(1, "really ends");
    run("", &(clean() + "1900-01-01,1500\n"), "").assert_fails(1, "no claim from 1901 to 2014");
}

#[test]
fn rows_that_may_not_be_claims_or_payments_stop_the_run() {
    let dated = |claim| format!("{},{}", date(claim), size(claim));
    for (file, mention) in [
        (
            listing("claim id,date,loss", |c| format!("C{c},{0}\nC{c},{0}", dated(c))),
            "pasted twice",
        ),
        (
            listing("Akte,date,loss", |c| format!("C{c},{}\nC{c},{},5", dated(c), date(c))),
            "head that column `claim id`",
        ),
        (
            listing("claim id,type,date,loss", |c| {
                format!("C{c},Payment,{}\nC{c},Recovery,{},5", dated(c), date(c))
            }),
            "make recoveries negative",
        ),
        (
            listing("date,loss", |c| {
                format!("{},{}", date(c), size(c) * if c < 240 { 1.0 } else { 1e-3 })
            }),
            "as if the unit",
        ),
        (
            listing("date,loss,limit", |c| {
                format!("{},{},4000", date(c), if c == 5 { 4001.0 } else { size(c).min(4000.0) })
            }),
            "on top of a limit",
        ),
        (
            listing("claim id,date,loss", |c| format!("C{c},{}\nC{c},2025-06-01,5", dated(c))),
            "in different years",
        ),
        (
            listing("ref,date,loss", |c| format!("K{c},{}", dated(c))) + "Total,2024-12-31,99999\n",
            "labelled a total",
        ),
    ] {
        run("", &file, "").assert_fails(1, mention);
    }
    let running = listing("claim id,loss date,valuation date,incurred", |c| {
        format!("C{c},{0},2024-12-31,900\nC{c},{0},2025-12-31,{1}", date(c), size(c))
    });
    run("", &running, "").assert_fails(1, "running totals");
}

#[test]
fn lines_are_parts_of_the_same_total_whether_they_are_rows_or_columns() {
    let long = listing("claim id,date,line,loss", |c| {
        format!(
            "C{c},{0},Fire,{1}\nC{c},{0},Profits,{2}",
            date(c),
            size(c) - 300.0 * (c % 2) as f64,
            300 * (c % 2)
        )
    });
    let wide = listing("date,Fire,Profits,Total", |c| {
        format!("{},{},{},{}", date(c), size(c) - 300.0 * (c % 2) as f64, 300 * (c % 2), size(c))
    });
    let (by_rows, by_columns) =
        (result("--group line", &long, ""), result("--group columns", &wide, ""));
    assert_ratio(&by_rows, &result("", &clean(), ""), 1.0);
    assert_eq!(by_rows["groups"][1]["standalone"], by_columns["groups"][1]["standalone"]);
    assert!(
        by_rows["groups"][1]["name"] == "Profits"
            && number(&by_rows, "/groups/0/standalone/var") <= number(&by_rows, "/var")
    );
    // A line that starts late and ends early was observed as long as the listing.
    let rare = listing("date,line,loss", |c| {
        format!(
            "{},{},{}",
            date(c),
            ["A", "B"][usize::from((40..260).contains(&c) && c % 15 == 0)],
            size(c)
        )
    });
    assert_eq!(result("--column B", &rare, "")["claims"]["years"], 10.0);
}

#[test]
fn reinsurance_adds_its_figures_on_any_number_of_threads() {
    let flags = "-m gpd-lognormal --layer 2kxs3k --layer 10,000xs5,000 --reinstatements 2@100% --quota 30% --return-periods 200,10 --threads";
    let [found, other] = [1, 2].map(|threads| result(&format!("{flags} {threads}"), &clean(), ""));
    assert_eq!(found, other);
    assert!(
        (number(&found, "/ceded/mean") + number(&found, "/net/mean") - number(&found, "/mean"))
            .abs()
            < 1e-6
    );
    assert_eq!(number(&found, "/above_mean"), number(&found, "/var") - number(&found, "/mean"));
    assert_eq!(
        (&found["return_periods"][1]["aep"], &found["return_periods"][1]["net"]),
        (&found["var"], &found["net"]["var"])
    );
    assert!(
        number(&found, "/layers/0/chance_of_exhaustion")
            > number(&found, "/layers/1/chance_of_exhaustion")
    );
    assert!(number(&found, "/interval/var/lower") < number(&found, "/plugin/var"));
}

#[test]
fn a_series_of_daily_losses_with_one_repeated_date_keeps_its_zeros() {
    let daily = crate::made_up::csv("date,loss", 400, |row, day| {
        format!("{day},{}", size(row) * (row % 2) as f64)
    }) + "2021-01-02,5\n";
    assert_eq!(
        on_files("inspect daily.csv -f json", &[("daily.csv", &daily)]).json()["results"][0]["observations"],
        401
    );
}

#[test]
fn bad_terms_are_refused() {
    for (flags, mention) in [
        ("--layer 40", "such as 40xs10"),
        ("--layer 0xs10", "a positive cover"),
        ("--layer 500.000xs250.000", "such as 40xs10"),
        ("--layer 1,5xs10", "such as 40xs10"),
        ("--layer 40xs10 --layer 50xs30", "overlap"),
        ("--reinstatements 2@100%", "a term of a layer"),
        ("--layer 40xs10 --reinstatements 2@100", "such as 2@100%"),
        ("--layer unlimitedxs10 --reinstatements 1@50%", "no cover to reinstate"),
        ("--layer 40xs10 --aggregate-deductible 1 --aggregate-deductible 2", "once for each"),
        ("--quota 30", "such as 30%"),
        ("--return-periods 1", "from 2 to"),
        ("--inflation 4", "such as 4%"),
        ("--capped-at policy", "the name of a column"),
    ] {
        run(flags, &clean(), "").assert_fails(2, mention);
    }
    for flags in ["--layer 40xs10", "--inflation 4%", "--no-trend"] {
        on_files(&format!("estimate claims.csv {flags}"), &[("claims.csv", &clean())])
            .assert_fails(2, "add --per year");
    }
}
