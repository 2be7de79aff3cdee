//! `--range`, `--realised` and `--implied`.

use risk_engine::measures::dist::{Normal, Process, Stream};
use serde_json::Value;

use crate::piped;

const ROWS: usize = 1500;

/// Quotes whose volatility wanders, with a realised variance in `unit`. `change` may edit the cells of
/// each row: the high, the low, the close and the variance.
fn quotes(unit: f64, change: impl Fn(usize, &mut [String; 4])) -> String {
    let (mut text, mut shocks) = ("date,High,Low,Close,rv\n".to_owned(), [0.0; 27]);
    let (mut close, mut log_volatility) = (100.0_f64, 0.0_f64);
    let mut date = risk_engine::Date::constant(2015, 1, 1);
    for row in 0..ROWS {
        Normal::STANDARD.simulate(&mut Stream::new(1, "quotes", row as u64), &mut shocks);
        log_volatility = 0.95 * log_volatility + 0.2 * shocks[0];
        let (mut high, mut low, mut variance) = (close, close, 0.0);
        for step in shocks[1..].iter().map(|shock| 0.002 * log_volatility.exp() * shock) {
            close *= step.exp();
            (high, low, variance) = (high.max(close), low.min(close), variance + step * step);
        }
        let mut cells = [high, low, close, unit * variance].map(|cell| cell.to_string());
        change(row, &mut cells);
        text += &format!("{date},{}\n", cells.join(","));
        date = date.tomorrow().unwrap();
    }
    text
}

fn forecast(flags: &str, file: &str) -> Value {
    let args = format!("forecast - --window 250 --level 95% --format json {flags}");
    piped(&args, file).json()["results"][0].take()
}

fn column(result: &Value, name: &str) -> Vec<f64> {
    result[name].as_array().unwrap().iter().map(|cell| cell.as_f64().unwrap()).collect()
}

#[test]
fn a_signal_makes_each_filter_that_reads_it_more_accurate() {
    let file = quotes(1.0, |_, _| ());
    // The quasi-likelihood loss of the volatility, on each step.
    let losses = |flags: &str| {
        let result = forecast(&format!("--refit 50 {flags}"), &file);
        let steps = column(&result, "sigma").into_iter().zip(column(&result, "pnl"));
        steps.map(|(sigma, pnl)| 2.0 * sigma.ln() + (pnl / sigma).powi(2)).collect::<Vec<_>>()
    };
    for method in ["ensemble+gpd", "gjr+gpd", "blend"] {
        let plain = losses(&format!("--method {method}"));
        for signal in ["--range", "--realised rv"] {
            let helped = losses(&format!("--method {method} {signal}"));
            let gains: Vec<f64> = plain.iter().zip(helped).map(|(a, b)| a - b).collect();
            let error = gains.iter().map(|gain| gain * gain).sum::<f64>().sqrt();
            assert!(gains.iter().sum::<f64>() > 2.0 * error, "{method} {signal}");
        }
    }
}

#[test]
fn neither_the_unit_of_a_signal_nor_its_later_values_matter() {
    let var = |file: &str| column(&forecast("--method ensemble+gpd --realised rv", file), "var");
    let plain = var(&quotes(1.0, |_, _| ()));
    for (scaled, plain) in var(&quotes(1e4, |_, _| ())).iter().zip(&plain) {
        assert!((scaled / plain - 1.0).abs() < 1e-9);
    }
    // Row 1000 is the outcome of step 749, so step 750 is the first to know its signal.
    let changed = var(&quotes(1.0, |row, cells| cells[3] += if row == 1000 { "e1" } else { "" }));
    assert_eq!(changed[..750], plain[..750]);
    assert!(changed[750] > plain[750]);
}

#[test]
fn a_missing_signal_is_counted() {
    let file = quotes(1.0, |row, cells| {
        if (700..707).contains(&row) {
            cells[3].clear();
        }
    });
    let notes = forecast("--method ensemble+gpd --realised rv", &file)["notes"].take();
    let is_missing = |note: &&Value| note["note"].as_str().unwrap().contains("realised is missing");
    assert_eq!(notes.as_array().unwrap().iter().find(is_missing).unwrap()["days"], 7);
}

#[test]
fn what_cannot_work_with_a_signal_says_so() {
    let file = quotes(1.0, |_, _| ());
    let crossed = quotes(1.0, |row, cells| cells.swap(0, usize::from(row == 40)));
    piped("estimate - --range --method blend", &crossed).assert_fails(1, "line 42");
    piped("estimate - --range --method normal", &file).assert_fails(2, "--method blend");
    piped("estimate - --range --method gjr+gpd:correction=bootstrap", &file)
        .assert_fails(2, "cannot be simulated");
    let result = piped("estimate - --range --method blend --format json", &file).json();
    assert!(result["results"][0]["var"].is_f64());
    assert!(result["results"][0]["unavailable"].to_string().contains("cannot be simulated"));
}
