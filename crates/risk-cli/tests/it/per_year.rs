//! `--per year`, on made-up claims.

use serde_json::{Value, json};

use crate::made_up::{csv, share};
use crate::{CLAIMS, Run, piped, risk, run_in};

fn size(row: usize) -> f64 {
    share(row).powf(-0.3)
}

/// A file with this many claims under each label.
fn labelled(header: &str, counts: &[(&str, usize)]) -> String {
    let labels: Vec<_> = counts.iter().flat_map(|&(label, count)| vec![label; count]).collect();
    csv(&format!("{header},size"), labels.len(), |row, _| format!("{},{}", labels[row], size(row)))
}

fn estimate(flags: &str, file: &str) -> Run {
    let method = if flags.contains("-m ") { "" } else { "-m gpd:correction=none" };
    piped(&format!("estimate - --per year -l 99.5% -f json {method} {flags}"), file)
}

fn claims(flags: &str, file: &str) -> Value {
    estimate(flags, file).json()["results"][0]["claims"].take()
}

fn warnings(flags: &str, file: &str) -> String {
    estimate(flags, file).json()["warnings"].to_string()
}

#[test]
fn years_without_a_claim_count() {
    let file = labelled("year", &[("2001", 20), ("2002", 20), ("2005", 20)]);
    estimate("", &file).assert_fails(1, "no claim from 2003 to 2004");
    let found = claims("--accept years", &file);
    assert_eq!((&found["years"], &found["per_year"]), (&json!(5.0), &json!(12.0)));
    assert_eq!(found["by_year"]["count"], json!([20, 20, 0, 0, 20]));
    assert_eq!(found["count_law"], "negative-binomial");
    // A year is chosen whole or not at all.
    let found = claims("--from 2001-06-01 --to 2006-03-01 --accept years", &file);
    assert_eq!(found["by_year"]["count"], json!([20, 0, 0, 20, 0]));
    assert!(warnings("--from 1990-01-01 --accept years", &file).contains("the capital is too low"));
}

#[test]
fn a_part_of_a_year_counts_in_proportion() {
    let years = |flags, file: &str| claims(flags, file)["years"].as_f64().unwrap();
    // A claim on every other day from 2021-01-01 to 2023-07-02.
    let daily = csv("date,size", 913, |row, day| format!("{day},{}", size(row)));
    let dated: String = daily
        .lines()
        .take(1)
        .chain(daily.lines().skip(1).step_by(2))
        .map(|l| format!("{l}\n"))
        .collect();
    assert!((years("", &dated) - (2.0 + 183.0 / 365.0)).abs() < 1e-12);
    assert!((years("--from 2021-10-20", &dated) - (1.2 + 183.0 / 365.0)).abs() < 1e-12);
    assert_eq!(years("--to 2022-12-31", &dated), 2.0);

    let monthly = labelled("year,month", &[("2021,1", 30), ("2022,2", 30), ("2023,6", 30)]);
    assert!((years("", &monthly) - (2.0 + 181.0 / 365.0)).abs() < 1e-12);
    let yearly = labelled("year", &[("2021", 60), ("2022", 60), ("2023", 30)]);
    let found = claims("--years 2.5", &yearly);
    assert_eq!((&found["per_year"], &found["count_law"]), (&json!(60.0), &json!("poisson")));
    assert!(warnings("--years 6", &yearly).contains("although their dates cover 3.000 years"));
}

#[test]
fn rare_claims_cover_whole_years() {
    let dates: Vec<_> = (1990..2020).map(|year| format!("{year}-0{}-15", 4 + year % 5)).collect();
    let file = labelled("date", &dates.iter().map(|date| (date.as_str(), 1)).collect::<Vec<_>>());
    assert_eq!(claims("", &file)["years"], 30.0);
}

#[test]
fn years_of_two_digits_run_across_a_century() {
    for header in ["year", "Accident Year"] {
        let file = labelled(header, &[("98", 20), ("99", 20), ("00", 20), ("01", 20)]);
        assert_eq!(claims("", &file)["by_year"]["year"], json!([1998, 1999, 2000, 2001]));
        assert!(warnings("", &file).contains("two digits, from 1998 on"));
    }
    let file = labelled("AY", &[("68", 20), ("69", 20), ("70", 20)]);
    assert_eq!(claims("--date-column AY", &file)["observed_from"], "1968-01-01");
}

#[test]
fn doubts_are_warned_of() {
    let by_year = |counts: [usize; 5]| {
        labelled(
            "year",
            &["2001", "2002", "2003", "2004", "2005"].into_iter().zip(counts).collect::<Vec<_>>(),
        )
    };
    assert!(
        warnings("--no-trend --accept years", &by_year([20, 40, 60, 80, 100]))
            .contains("rise by 20.00 a year, towards 120.0")
    );
    assert_eq!(warnings("", &by_year([60, 55, 66, 58, 61])), "[]");
    let totals = csv("date,size", 200, |row, day| format!("{day},{}", size(row)));
    assert!(warnings("", &totals).contains("one row a day"));
    let heavy = csv("size", 400, |row, _| share(row).powf(-1.3).to_string());
    assert!(warnings("--years 5 -m lognormal-loss", &heavy).contains("its tail is too light"));
    let result = &estimate("--years 5 -m gpd", &heavy).json()["results"][0];
    assert!(result["var"].is_number() && result["es"].is_null() && result["mean"].is_null());
    assert_eq!(result["unavailable"]["es"]["code"], "infinite");
}

#[test]
fn a_cover_and_the_retention_above_it_share_the_expected_total() {
    let result = |flags| {
        risk(&format!("estimate {CLAIMS} --per year -l 99.5% -f json {flags}")).json()["results"][0]
            .take()
    };
    let [whole, below, above] = ["", "--cover 100", "--retention 100"].map(result);
    let number = |result: &Value, path| result.pointer(path).unwrap().as_f64().unwrap();
    let parts = number(&below, "/mean") + number(&above, "/mean");
    assert!((parts / number(&whole, "/mean") - 1.0).abs() < 1e-9);
    let price = number(&whole, "/var") - number(&whole, "/plugin/var");
    assert!(price > 0.0 && price == number(&whole, "/claims/price_of_uncertainty/var"));
    assert_eq!(
        [&whole, &below].map(|result| result["claims"]["es_rests_on_prior"] == true),
        [true, false]
    );
}

#[test]
fn what_cannot_be_combined_is_refused() {
    for (flags, mention) in [
        ("--cover 5", "add --per year"),
        ("--per year --cover 0", "--cover must be a positive amount"),
        ("--per year --retention -1", "--retention must be"),
        ("--per year --years 0", "--years must be"),
        ("--per year --horizon 10", "--horizon does not apply"),
        ("--per year --window 100", "--window does not apply"),
        ("--per year --expectile", "--expectile does not apply"),
        ("--per year -m gjr+gpd", "gpd or lognormal-loss"),
        ("--per year -m historical", "gpd or lognormal-loss"),
        ("--per year -m gpd:correction=bootstrap", "gpd or lognormal-loss"),
    ] {
        risk(&format!("estimate {CLAIMS} {flags}")).assert_fails(2, mention);
    }
    let undated = csv("size", 100, |row, _| size(row).to_string());
    estimate("", &undated).assert_fails(1, "give the years observed with --years");
    estimate("--years 3 --kind pnl", &undated).assert_fails(1, "--kind losses");
    estimate("--years 3", &(undated + "-2\n")).assert_fails(1, "line 102: the claim is -2.000");
    risk("audit --per year --law gpd:shape=0.3").assert_fails(2, "--claims 20");
    risk("audit --per year --claims 20 --law normal").assert_fails(2, "never gains");
    risk("audit --per year --claims 20 --years 2.5").assert_fails(2, "whole number");
}

#[test]
fn the_audit_trips_its_gate_on_the_plug_in_on_any_number_of_threads() {
    let audit = "audit --per year --claims 10 --law gpd:shape=0.5 -l 99.5% --samples 1000 \
                 -m gpd:correction=none --fail-on 15% --threads";
    let [one, two] = [1, 2].map(|threads| risk(&format!("{audit} {threads}")));
    assert_eq!(one.out, two.out);
    one.assert_fails(3, "histories of 10 years with 10 claims a year");
}

#[test]
fn the_csv_and_the_report_hold_the_claims() {
    let (folder, file) = (tempfile::tempdir().unwrap(), format!("{}/{CLAIMS}", crate::ROOT));
    let args = ["estimate", &file, "--per", "year", "-f", "csv", "--report", "year.html"];
    let table = run_in(folder.path(), &args, "").text();
    for column in [",mean,", ",claims.per_year,", ",claims.years,", ",claims.by_year.count,"] {
        assert!(table.lines().next().unwrap().contains(column), "{column}");
    }
    let page = std::fs::read_to_string(folder.path().join("year.html")).unwrap();
    let prose = page
        .split("<main>")
        .nth(1)
        .and_then(|main| main.split("To repeat this run").next())
        .unwrap();
    assert!(!prose.contains(" --") && prose.contains("1 in 100"));
    for part in [
        "Return periods",
        "Past years beside the forecast",
        "Claims by year",
        "Chance of a higher total",
        "90% band",
        "the losses above it",
    ] {
        assert!(page.contains(part), "{part}");
    }
}
