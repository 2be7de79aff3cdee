//! Measures the doubts about jumps and standstills: how often clean series raise them, and how
//! many of the splits and changes of unit that are put into those series they find.
//!
//! `cargo run -p risk-io --example doubt_rates -- FILE...`

use std::collections::BTreeMap;

use risk_io::{Cells, Date, Error, Kind, Note, ReadOptions, Series};

const CODES: [&str; 5] = ["jump", "print", "weekends", "stale", "gap"];
/// The factors by which the values are divided from some row on.
const FACTORS: [f64; 7] = [1.5, 2.0, 3.0, 4.0, 0.1, 100.0, 0.001];
/// Each trial changes the middle of a stretch of this many rows.
const STRETCH: usize = 250;

fn jumps(dates: &[Date], values: Vec<f64>, kind: Kind) -> Result<Vec<Note>, Error> {
    let table = ReadOptions::new().read_columns(&[
        (vec!["date".into()], Cells::Texts(dates.iter().map(Date::to_string).collect())),
        (vec!["x".into()], Cells::Numbers(values)),
    ])?;
    let notes = table.series("x", Some(kind))?.notes;
    Ok(notes.into_iter().filter(|note| note.code() == "jump").collect())
}

/// Whether a doubt names the middle date, once the values from there on are divided by `factor`.
fn is_found(dates: &[Date], values: &[f64], kind: Kind, factor: f64) -> Result<bool, Error> {
    let middle = values.len() / 2;
    let mut changed = values.to_vec();
    changed[middle..].iter_mut().for_each(|value| *value /= factor);
    // Returns show a change of unit only over several rows, so its date may be a little off.
    let slack = if kind == Kind::Prices { 0 } else { 3 };
    let names_date = |text: String| {
        dates[middle - slack..=middle + slack].iter().any(|date| text.contains(&date.to_string()))
    };
    Ok(jumps(dates, changed, kind)?.iter().any(|note| names_date(note.to_string())))
}

/// Counts of trials and of hits, by what was tried.
type Tally = BTreeMap<String, (usize, usize)>;

fn inject(series: &Series, tally: &mut Tally) -> Result<(), Error> {
    let Some(dates) = series.dates.as_deref() else { return Ok(()) };
    let (tried, hits) = tally.entry("clean returns, for a jump".into()).or_default();
    *tried += 1;
    *hits += jumps(dates, series.values.clone(), Kind::Returns)?.len();
    for (dates, returns) in dates.chunks_exact(STRETCH).zip(series.values.chunks_exact(STRETCH)) {
        let compound = |price: &mut f64, change: &f64| {
            *price *= 1.0 + change;
            Some(*price)
        };
        let prices: Vec<f64> = returns.iter().scan(100.0, compound).collect();
        let mut trials = vec![(Kind::Returns, returns, 100.0)];
        if series.kind == Kind::Prices {
            trials.extend(FACTORS.map(|factor| (Kind::Prices, &prices[..], factor)));
        }
        for (kind, values, factor) in trials {
            let (tried, hits) = tally.entry(format!("{kind} divided by {factor}")).or_default();
            *tried += 1;
            *hits += usize::from(is_found(dates, values, kind, factor)?);
        }
    }
    Ok(())
}

fn main() -> Result<(), Error> {
    let (mut count, mut values, mut tally) = (0, 0, Tally::new());
    for path in std::env::args().skip(1) {
        let table = ReadOptions::new().read_path(&path)?;
        for name in table.select::<&str>(&[])? {
            let series =
                table.series(&name, None).or_else(|_| table.series(&name, Some(Kind::Levels)));
            let Some(series) = series.ok().filter(|series| series.kind != Kind::Losses) else {
                continue;
            };
            for note in series.notes.iter().filter(|note| CODES.contains(&note.code())) {
                println!("{path}: {note}");
            }
            (count, values) = (count + 1, values + series.values.len());
            if series.kind != Kind::Levels {
                inject(&series, &mut tally)?;
            }
        }
    }
    println!("{count} series, {values} values");
    for (trial, (tried, hits)) in tally {
        println!("{trial}: found {hits} of {tried}, {:.1}%", 100.0 * hits as f64 / tried as f64);
    }
    Ok(())
}
