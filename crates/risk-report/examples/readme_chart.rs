//! Draws the chart of the README: the default method on the ECB's dollar rate.
//!
//! ```sh
//! cargo run -p risk-report --example readme_chart > docs/images/backtest.svg
//! ```

use std::error::Error;

use risk_engine::{Job, Kind, Results};
use risk_report::chart::{Axis, Chart, Ink, Marker, Series, day};

fn main() -> Result<(), Box<dyn Error>> {
    let table = risk_io::ReadOptions::new().read_path("ecb-eurofxref-hist.csv")?;
    let usd = table.series("USD", None)?;
    let usd = risk_engine::Series::new("USD", usd.values, Kind::Prices)
        .with_dates(usd.dates.ok_or("the file has no dates")?)?;
    let options = serde_json::json!({"method": "blend", "level": "99%", "details": true});
    let output = Job::new(serde_json::from_value(options)?)?.backtest(&[usd])?;
    let Results::Backtest { results, .. } = &output.results else { unreachable!() };
    let result = &results[0];
    let daily = result.daily.as_ref().ok_or("there are no forecasts")?;

    let by_day = |values: &[Option<f64>], sign: f64| -> Vec<_> {
        let values = values.iter().map(|value| sign * value.unwrap_or(f64::NAN));
        daily.dates.iter().copied().map(day).zip(values).collect()
    };
    let breaches = daily.breaches.iter().map(|b| (day(daily.dates[b.index]), b.pnl));
    let chart = Chart::new("The euro in dollars: each day's return against its 99% VaR")
        .subtitle(&format!(
            "{} breaches in {} days, where {:.1} are expected. Rates: European Central Bank.",
            daily.breaches.len(),
            risk_engine::text::count(result.observations),
            result.expected_breaches,
        ))
        .size(880, 300)
        .x(Axis::dates())
        .y(Axis::linear("").percent())
        .with(Series::needles("Return", by_day(&daily.pnl, 1.0)))
        .with(Series::line("VaR by blend", by_day(&daily.var, -1.0)))
        .with(Series::points("Breach", breaches).ink(Ink::Red).marker(Marker::Triangle));
    print!("{}", chart.standalone());
    Ok(())
}
