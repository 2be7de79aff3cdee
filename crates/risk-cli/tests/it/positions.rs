//! Portfolios and kinds: the size of a position, and what cannot be its capital.

use serde_json::Value;

use crate::made_up::{csv, pnl, share};
use crate::{piped, risk};

fn var(output: &Value) -> f64 {
    output["results"][0]["var"].as_f64().unwrap()
}

#[test]
fn weights_in_money_give_the_ten_day_figure_of_shares_and_a_value() {
    let run = |position: &str| {
        let flags = "ecb-eurofxref-hist.csv --horizon 10 -m gjr+gpd -l 99% -f json";
        var(&risk(&format!("estimate {flags} --weights {position}")).json())
    };
    let in_money = run("USD=600000,GBP=400000");
    assert!((in_money / 18_900.0 - 1.0).abs() < 0.01, "{in_money}");
    assert!((in_money / run("USD=0.6,GBP=0.4 --value 1e6") - 1.0).abs() < 1e-6);
}

#[test]
fn a_size_that_is_given_twice_is_doubted() {
    let run = |flags| risk(&format!("estimate ecb-eurofxref-hist.csv -m normal --weights {flags}"));
    run("USD=6e5,GBP=4e5 --value 1e6").assert_fails(1, "if the weights are money, leave it out");
    run("USD=30,GBP=20 --value 1e6").assert_fails(1, "--accept size");
    assert_eq!(run("USD=3,GBP=-2 --value 1e6").err, "");
}

#[test]
fn levels_give_changes_and_take_their_size_from_a_weight() {
    let yields = csv("date,y", 5, |row, day| format!("{day},{}", [0.25, -0.5, 0.0, 1.0, 0.5][row]));
    let run =
        |flags| piped(&format!("estimate - -k levels -m historical --alpha 0.2 {flags}"), &yields);
    assert_eq!(var(&run("-f json").json()), 0.75);
    assert_eq!(var(&run("-f json --weights y=-1000").json()), 1000.0);
    run("--value 1e6").assert_fails(1, "--weights NAME=1000");
}

#[test]
fn a_negative_capital_is_never_silent() {
    let gains = csv("date,x", 300, |row, day| format!("{day},{}", 50.0 + pnl(row)));
    for command in ["estimate", "forecast -w 100", "backtest -w 100"] {
        piped(&format!("{command} - -k pnl -m normal"), &gains).assert_fails(1, "--kind losses");
        let run = piped(&format!("{command} - -k pnl -m normal --accept kind"), &gains);
        assert!(run.err.contains("the capital is negative"), "{command}: {}", run.err);
    }
    let desk =
        csv("date,pnl,var", 60, |row, day| format!("{day},1,{}", if row == 7 { -2 } else { 2 }));
    assert!(
        piped("backtest - --pnl pnl --var var -l 99%", &desk).err.contains("negative on 1 day")
    );
}

#[test]
fn a_long_position_cannot_need_more_than_its_worth() {
    let wild = csv("date,r", 300, |row, day| format!("{day},{}", 1.8 * share(row) - 0.9));
    for (command, field) in
        [("estimate", "/results/0/var"), ("forecast -w 100", "/results/0/var/0")]
    {
        let var = |flags| {
            let args = format!("{command} - -k returns --accept percent -m normal -f json {flags}");
            piped(&args, &wild).json().pointer(field).unwrap().as_f64().unwrap()
        };
        assert_eq!(var("--value 1000"), 1000.0, "{command}");
        assert!(var("--value 1000 --weights r=-1") > 1000.0, "{command}");
    }
}

#[test]
fn a_stale_holding_makes_one_warning_with_the_last_common_date() {
    let run = risk("estimate ecb-eurofxref-hist.csv -m normal --weights USD=0.4,GBP=0.3,RUB=0.3");
    let naming_it = run.err.lines().filter(|line| line.contains("2022-03-01"));
    assert!(naming_it.count() == 1 && run.err.contains("stale"), "{}", run.err);
}

fn loss_ratios() -> String {
    let ratio = |row| format!("{},{:.3}", 2000 + row, 0.8 * (0.06 * pnl(row)).exp());
    csv("year,loss ratio", 20, |row, _| ratio(row))
}

#[test]
fn loss_ratios_are_sent_to_the_lognormal_law_of_losses() {
    let run = |method| piped(&format!("estimate - -l 99.5% -f json -m {method}"), &loss_ratios());
    assert!(run("lognormal").err.contains("use lognormal-loss"));
    let logs: Vec<f64> = (loss_ratios().lines().skip(1))
        .map(|line| line[5..].parse::<f64>().unwrap().ln())
        .collect();
    let mean = logs.iter().sum::<f64>() / 20.0;
    let sd = (logs.iter().map(|log| (log - mean).powi(2)).sum::<f64>() / 19.0).sqrt();
    // The 99.5% quantile of Student's t with 19 degrees of freedom, from SciPy.
    let expected = (mean + sd * 1.05_f64.sqrt() * 2.860_934_606_449_914).exp();
    assert!((var(&run("lognormal-loss").json()) - expected).abs() < 1e-9);
}

#[test]
fn twenty_values_lead_with_a_method_that_they_can_bear() {
    let printed = piped("estimate - -l 99.5%", &loss_ratios()).text();
    let words = printed.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(words.contains("The method is normal."), "{printed}");
    assert!(words.contains("gpd extrapolates a tail fitted to 10 of them"), "{printed}");
    assert!(!printed.contains("100.0"), "{printed}");
    // A claim that the normal law cannot cover refutes it.
    let with_outlier = loss_ratios() + "2020,9.0\n";
    assert!(piped("estimate - -l 99.5%", &with_outlier).text().contains("The method is gpd."));
}
