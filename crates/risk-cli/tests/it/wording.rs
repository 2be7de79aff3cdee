//! The words beside the figures are true of the data.

use std::fs;

use crate::made_up::{claims, csv, pnl};
use crate::{ECB, desks, piped, risk};

fn words(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// A table of P&L for each period, 600 steps long.
fn tables() -> [(&'static str, String); 7] {
    let dated = |date: &dyn Fn(usize) -> String| {
        csv("date,pnl", 600, |row, _| format!("{},{}", date(row), pnl(row)))
    };
    let days: Vec<_> = crate::made_up::days().take(4200).collect();
    [
        ("intraday", dated(&|row| format!("{} {}:30", days[row / 8], 9 + row % 8))),
        ("week", dated(&|row| days[7 * row].to_string())),
        ("month", dated(&|row| format!("{}-{:02}", 1970 + row / 12, 1 + row % 12))),
        ("quarter", dated(&|row| format!("{}Q{}", 1870 + row / 4, 1 + row % 4))),
        ("year", dated(&|row| format!("{}-12-31", 1400 + row))),
        ("claim", claims()),
        ("row", csv("pnl", 600, |row, _| pnl(row).to_string())),
    ]
}

/// A page without its script and its style sheet.
fn shown(page: &str) -> String {
    let parts = ["script", "style"].iter().fold(page.to_owned(), |page, tag| {
        let end = format!("</{tag}>");
        page.split(&format!("<{tag}")).map(|part| part.rsplit(&end).next().unwrap()).collect()
    });
    words(&parts)
}

#[test]
fn nothing_but_a_day_is_called_one() {
    let folder = tempfile::tempdir().unwrap();
    let report = folder.path().join("report.html");
    for (period, table) in tables() {
        let commands = [
            ("inspect -", false),
            ("forecast - -w 200", false),
            ("estimate - --resamples 100", true),
            ("estimate - --horizon 3 --stressed --samples 2000 -m gjr+gpd -m normal", true),
            ("backtest - -w 200 --tests -l 99%", true),
        ];
        for (command, has_report) in commands {
            let output = piped(&format!("{command} -f json"), &table).json();
            assert_eq!(output["results"][0]["period"], period, "{command}");
            let flag =
                if has_report { format!("--report {}", report.display()) } else { String::new() };
            let run = piped(&format!("{command} -f table {flag}"), &table);
            let page =
                if has_report { fs::read_to_string(&report).unwrap() } else { String::new() };
            let all = format!("{} {} {}", run.out, run.err, shown(&page)).to_lowercase();
            let mut words = all.split(|c: char| !c.is_alphabetic());
            let day = words.find(|word| ["day", "days", "daily"].contains(word));
            let at = day.map(|word| word.as_ptr() as usize - all.as_ptr() as usize);
            let context = at.map(|at| &all[all.floor_char_boundary(at.saturating_sub(80))..at]);
            assert_eq!(context, None, "{period}: {command}");
        }
    }
}

#[test]
fn stored_forecasts_keep_their_period_and_their_times() {
    for (period, table) in tables() {
        let stored = piped("forecast - -w 200 -m normal -l 99%", &table).text();
        assert_eq!(stored.contains("\n2021-01-26T09:30:00,"), period == "intraday");
        let result = &piped("backtest - -f json", &stored).json()["results"][0];
        assert!(result["period"] == period && result["observations"] == 400, "{period}");
    }
}

#[test]
fn an_estimate_opens_with_its_date_horizon_level_and_capital() {
    let opening = |args: &str, file: &str| {
        words(&piped(&format!("{args} -l 99% --no-intervals"), file).text())
    };
    let of_claims = opening("estimate -", &claims());
    assert!(
        of_claims.starts_with(
            "claim: As of 2023-03-08, the capital for one claim at 99% is 3.802 (VaR)"
        ),
        "{of_claims}"
    );
    let dollar = "estimate ecb-eurofxref-hist.csv -c USD -m historical --to 2024-06-30";
    let var =
        risk(&format!("{dollar} -l 99% -f json")).json()["results"][0]["var"].as_f64().unwrap();
    let amount = risk_engine::text::amount;
    for (flags, expected) in [
        ("", format!("one day at 99% is {}% of the position (VaR)", amount(100.0 * var))),
        ("--value 1e6 --horizon 4", format!("4 days at 99% is {} (VaR)", amount(2e6 * var))),
    ] {
        let text = opening(&format!("{dollar} {flags}"), "");
        assert!(
            text.starts_with(&format!("USD: As of 2024-06-28, the capital for {expected}")),
            "{text}"
        );
    }
}

#[test]
fn an_open_question_is_not_counted_as_a_failure() {
    let few_days: Vec<_> = desks().lines().take(41).map(str::to_owned).collect();
    let run = piped(
        "backtest - --pnl pnl --var es99 --by desk -l 99.9%",
        &few_days.join("\n").replace("-3,", "-1,"),
    );
    assert!(words(&run.text()).contains("level unclear on 2; timing unclear on 2"));
}

#[test]
fn the_full_tests_label_a_logarithm_and_the_terms_of_the_desk_limit() {
    let run = |flags| words(&risk(&format!("backtest {ECB} -c USD -l 99% --tests {flags}")).text());
    let caveat = "kept, but the rules need a VaR from the last 12 months, equally weighted";
    assert!(run("-m historical -w 250").contains("e_value_var level ln e "));
    assert!(!run("-m historical -w 250").contains(caveat));
    for flags in
        ["-m historical -w 500", "-m ewma+normal -w 250", "-m historical:decay=0.99 -w 250"]
    {
        assert!(run(flags).contains(caveat), "{flags}");
    }
}

#[test]
fn fits_state_their_uncertainty_or_why_they_cannot() {
    let output =
        risk("estimate ecb-eurofxref-hist.csv -c USD -m gpd -m ewma+normal -l 99% -f json").json();
    let [gpd, ewma] = [0, 1].map(|at| &output["results"][at]);
    assert!(
        gpd["parameters"]["model"]["standard_errors"]["shape"]["classical"].as_f64().unwrap() > 0.0
    );
    assert!(ewma["interval"]["var"].is_null() && ewma["unavailable"]["interval.var"].is_object());
}

#[test]
fn similar_warnings_are_shown_once_and_all_stay_in_the_json() {
    let line = |row: usize, day| {
        let cell = |series: usize| {
            if (10..=10 + series).contains(&row) {
                String::new()
            } else {
                pnl(row + 500 * series).to_string()
            }
        };
        format!("{day},{}", (1..=6).map(cell).collect::<Vec<_>>().join(","))
    };
    let run = piped("estimate - -m normal -f json", &csv("date,A,B,C,D,E,F", 200, line));
    let shown: Vec<_> = run.err.lines().filter(|line| line.starts_with("warning")).collect();
    assert!(
        shown.len() == 1
            && shown[0].starts_with("warning: `A`, `B`, `C`, `D`, `E`, `F`: dropped … rows"),
        "{shown:?}"
    );
    assert_eq!(run.json()["warnings"].as_array().unwrap().len(), 6);
}
