//! From a table of positions and a table of prices to one book.

mod calendar;
mod names;

use rayon::prelude::*;
use risk_engine::text::count;
use risk_engine::{Options, Position, Series};
use risk_io::{Kind, Moment, PositionUnit, Positions, Quotes, Table, limits};

use crate::error::usage;
use crate::handover::kind_for_engine;
use crate::provenance::Reading;
use crate::{Error, Provenance, Result};
use calendar::Calendar;

/// The kind is inferred from so many holdings at most.
const MOST_INFERRED: usize = 50;

/// The book, and with `trades` the same book after them.
pub(crate) fn read(
    table: &Table,
    mut positions: Positions,
    trades: &[(String, f64)],
    (kind, job): (Option<Kind>, &Options),
    provenance: &mut Provenance,
) -> Result<Series> {
    let unit = positions.unit;
    if job.value.is_some() && unit != PositionUnit::Weight {
        return usage(format!("positions in {unit} give money already; leave out --value"));
    }
    names::keep_held(&mut positions, table)?;
    let kind = common_kind(table, &positions.names, kind, provenance)?;
    match (unit, kind) {
        (PositionUnit::Shares, Kind::Returns | Kind::LogReturns) => {
            return usage(
                "shares need prices to be valued; with returns give each value or weight",
            );
        }
        (PositionUnit::Value, Kind::Levels | Kind::Pnl | Kind::Losses) => {
            return usage(format!(
                "a value needs prices or returns; with {kind} give shares, each the P&L of a move by one"
            ));
        }
        _ => {}
    }
    describe(&positions, provenance);
    let mut book = build(table, &positions, kind, provenance)?;
    if !trades.is_empty() {
        names::add_trades(&mut positions, trades, table)?;
        let mut repeated = Provenance::default();
        book = book.with_trade(build(table, &positions, kind, &mut repeated)?);
        provenance.warn_as_well(repeated);
    }
    Ok(book)
}

/// The kind that was given, or else that of the holdings with enough values to tell.
fn common_kind(
    table: &Table,
    names: &[String],
    given: Option<Kind>,
    provenance: &mut Provenance,
) -> Result<Kind> {
    let read = names.par_iter().take(MOST_INFERRED).map(|name| table.series(name, given));
    let (known, unknown): (Vec<_>, Vec<_>) =
        read.collect::<Vec<_>>().into_iter().partition(Result::is_ok);
    let known: Vec<_> = known.into_iter().flatten().collect();
    let Some(longest) = known.iter().max_by_key(|series| series.values.len()) else {
        return Err(unknown
            .into_iter()
            .find_map(Result::err)
            .unwrap_or(risk_io::Error::Empty)
            .into());
    };
    let disagrees = |other: &&risk_io::Series| {
        other.kind != longest.kind && 2 * other.values.len() > longest.values.len()
    };
    if let Some(other) = known.iter().find(disagrees) {
        return Err(Error::Data(format!(
            "{} looks like {}, but {} like {}; say with --kind what all holdings are",
            longest.name, longest.kind, other.name, other.kind
        )));
    }
    let mut all = longest.clone();
    all.name = "the holdings".into();
    provenance.state_kinds(&[&all]);
    provenance.readings.push(Reading::of_book(given.is_none()));
    Ok(all.kind)
}

fn describe(positions: &Positions, provenance: &mut Provenance) {
    let (names, unit) = (count(positions.names.len()), positions.unit);
    let mut dates = positions.books.keys().flatten();
    provenance.note(match (dates.next(), dates.next_back()) {
        (Some(first), Some(last)) => format!(
            "the positions hold {names} names, by {unit}, on {} dates from {first} to {last}",
            count(positions.books.len())
        ),
        (Some(only), None) => {
            format!("the positions hold {names} names, by {unit}, from {only} on")
        }
        _ => format!("the positions hold {names} names, by {unit}, at all times"),
    });
    let is_in_percent = |book: &Vec<(usize, f64)>| {
        (book.iter().map(|(_, weight)| weight).sum::<f64>() - 100.0).abs() <= 1.0
    };
    if unit == PositionUnit::Weight && positions.books.values().any(is_in_percent) {
        provenance
            .warn("the weights are used as they stand; if they are percent, write 60% or 0.6");
    }
}

fn build(
    table: &Table,
    positions: &Positions,
    kind: Kind,
    provenance: &mut Provenance,
) -> Result<Series> {
    let quotes = positions.names.par_iter().map(|name| table.quotes(name, kind));
    let quotes: Vec<Quotes> = quotes.collect::<Vec<_>>().into_iter().collect::<Result<_, _>>()?;
    quotes.iter().for_each(|one| provenance.warn_of(&one.notes));
    let calendar = Calendar::new(&quotes, positions, kind)?;
    if calendar.closes() * quotes.len() > limits::CELLS {
        return Err(risk_io::Error::TooLarge {
            what: "holdings times dates",
            limit: limits::CELLS,
        }
        .into());
    }
    calendar.unused_positions(positions).into_iter().for_each(|warning| provenance.warn(warning));

    let last_date = quotes[0].table_last_date;
    let sizes = calendar.sizes(positions);
    if sizes.iter().flatten().all(|&size| size == 0.0) {
        let problem = "nothing is held on any date that has prices; check the dates of both files";
        return Err(Error::Data(problem.into()));
    }
    let assets = positions.names.par_iter().zip(quotes).zip(sizes);
    let assets = assets.map(|((name, quotes), sizes)| {
        position(name, &calendar.place(&quotes), sizes, (kind, positions.unit))
    });
    let mut book = Series::book("book", assets.collect(), kind_for_engine(kind)?)?;
    let steps: &[Moment] = calendar.steps();
    if let Some(dates) = steps.iter().map(|moment| moment.date).collect() {
        book = book.with_dates(dates)?;
    }
    if let Some(times) = steps.iter().map(|moment| moment.time).collect() {
        book = book.with_times(times)?;
    }
    Ok(last_date.into_iter().fold(book, Series::with_expected_last_date))
}

/// One asset, from its value at each moment of the calendar and its size at each close.
fn position(
    name: &str,
    values: &[calendar::Quote],
    mut sizes: Vec<f64>,
    (kind, unit): (Kind, PositionUnit),
) -> Position {
    let fresh = |quote: &calendar::Quote| if quote.is_fresh { quote.value } else { f64::NAN };
    let moves = match kind {
        Kind::Prices => {
            values.windows(2).map(|pair| fresh(&pair[1]) / pair[0].value - 1.0).collect()
        }
        Kind::Levels => values.windows(2).map(|pair| fresh(&pair[1]) - pair[0].value).collect(),
        Kind::LogReturns => values.iter().map(|quote| fresh(quote).exp_m1()).collect(),
        Kind::Losses => values.iter().map(|quote| 0.0 - fresh(quote)).collect(),
        _ => values.iter().map(fresh).collect(),
    };
    if (kind, unit) == (Kind::Prices, PositionUnit::Shares) {
        let held = sizes.iter_mut().zip(values).filter(|(shares, _)| **shares != 0.0);
        held.for_each(|(shares, price)| *shares *= price.value);
    }
    Position::new(name, moves, sizes)
}
