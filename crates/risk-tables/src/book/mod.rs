//! From a table of positions and a table of prices to one book.

mod amounts;
mod calendar;
mod names;

use rayon::prelude::*;
use risk_engine::text::{count, counted};
use risk_engine::{Position, Series};
use risk_io::{
    Kind, LongGap, Moment, PositionUnit, Positions, Quotes, Table, doubts_of_spacing, limits,
};

use crate::handover::kind_for_engine;
use crate::portfolio::Request;
use crate::provenance::Reading;
use crate::{Error, Provenance, Result, doubts};
use calendar::{Calendar, Quote};

const NAME: &str = "book";
/// The kind is inferred from so many holdings at most.
const MOST_INFERRED: usize = 50;

/// The book, and with trades the same book after them.
pub(crate) fn read(
    table: &Table,
    mut positions: Positions,
    request: &Request<'_>,
    provenance: &mut Provenance,
) -> Result<Series> {
    let job = request.job;
    let first = positions.books.keys().next().copied().flatten();
    positions.books.retain(|&date, _| job.to.is_none() || date <= job.to.max(first));
    names::keep_held(&mut positions, table)?;
    let kind = common_kind(table, &positions.names, request.kind, provenance)?;
    let (unit, inferred) = amounts::unit(&positions, kind, job)?;
    inferred.inspect(|doubt| provenance.doubt(doubt));
    match unit {
        PositionUnit::Shares => amounts::adjust_for_splits(&mut positions, table)?,
        PositionUnit::Value => {}
        PositionUnit::Weight => {
            let sizes = amounts::latest_sizes(&positions);
            let form = (positions.written, Some(unit));
            let divisor = request.divisor_of_weights(&sizes, form, kind, provenance)?;
            positions.books.values_mut().flatten().for_each(|(_, weight)| *weight /= divisor);
        }
    }
    describe(&positions, unit, provenance);
    let terms =
        Terms { kind, unit, has_value: job.value.is_some(), keeps_gaps: job.accepts("gap") };
    let mut book = build(table, &positions, terms, provenance)?;
    if !request.trades.is_empty() {
        names::add_trades(&mut positions, request.trades, table)?;
        let mut repeated = provenance.afresh();
        book = book.with_trade(build(table, &positions, terms, &mut repeated)?);
        provenance.warn_as_well(repeated);
    }
    Ok(book)
}

/// How the data and the amounts of a book are read.
#[derive(Clone, Copy)]
struct Terms {
    kind: Kind,
    unit: PositionUnit,
    /// Whether the option `value` multiplies the amounts.
    has_value: bool,
    /// Whether the moves over long gaps stay, because the user accepts them.
    keeps_gaps: bool,
}

impl Terms {
    /// Whether an amount must be multiplied by its price.
    fn counts_priced_shares(self) -> bool {
        (self.kind, self.unit) == (Kind::Prices, PositionUnit::Shares)
    }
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

fn describe(positions: &Positions, unit: PositionUnit, provenance: &mut Provenance) {
    let names = counted(positions.names.len(), "name", "names");
    let mut dates = positions.books.keys().flatten();
    provenance.note(match (dates.next(), dates.next_back()) {
        (Some(first), Some(last)) => format!(
            "the positions hold {names}, by {unit}, on {} dates from {first} to {last}",
            count(positions.books.len())
        ),
        (Some(only), None) => {
            format!("the positions hold {names}, by {unit}, from {only} on")
        }
        _ => format!("the positions hold {names}, by {unit}, at all times"),
    });
}

fn build(
    table: &Table,
    positions: &Positions,
    terms: Terms,
    provenance: &mut Provenance,
) -> Result<Series> {
    let quotes = positions.names.par_iter().map(|name| table.quotes(name, terms.kind));
    let mut quotes = quotes.collect::<Vec<_>>().into_iter().collect::<Result<Vec<Quotes>, _>>()?;
    quotes.iter().for_each(|one| provenance.warn_of(&one.notes));
    provenance.take_notes("", Quotes::doubt_of_currencies(&positions.names, &quotes).as_slice());
    if terms.counts_priced_shares() {
        amounts::doubt_of_marks(positions, &quotes, table).inspect(|doubt| provenance.doubt(doubt));
    }
    let are_amounts = terms.unit != PositionUnit::Weight;
    let is_in_money =
        are_amounts || terms.has_value || amounts::latest_sizes(positions).are_money();
    let notes = quotes.iter_mut().map(|one| &mut one.notes);
    let own_unit = doubts::leave_in_own_unit(notes, terms.kind, is_in_money);

    let calendar = calendar(&quotes, positions, terms)?;
    let sizes = calendar.sizes(positions);
    if sizes.iter().flatten().all(|&size| size == 0.0) {
        let problem = "nothing is held on any date that has prices; check the dates of both files";
        return Err(Error::Data(problem.into()));
    }
    let closes = calendar.dates_of_closes();
    let gaps = if terms.keeps_gaps { vec![] } else { LongGap::among(&closes) };
    let last_date = quotes[0].table_last_date;
    let assets = positions.names.par_iter().zip(quotes).zip(sizes);
    let assets = assets
        .map(|((name, quotes), sizes)| position(name, &quotes, sizes, terms, &calendar, &gaps));
    let mut book = Series::book(NAME, assets.collect(), kind_for_engine(terms.kind)?)?;
    let steps: &[Moment] = calendar.steps();
    if let Some(dates) = steps.iter().map(|moment| moment.date).collect::<Option<Vec<_>>>() {
        let are_periods = terms.kind != Kind::Losses && steps[0].time.is_none();
        let spacing = if are_periods { doubts_of_spacing(&dates) } else { Vec::new() };
        book = doubts::attach(book, NAME, &spacing).with_dates(dates)?;
    }
    for gap in &gaps {
        let note = LongGap::left_out(closes[gap.step], closes[gap.step + 1]);
        let doubt = doubts::of_file("", &note).map(|doubt| doubt.at(gap.step..gap.step + 1));
        book = doubt.into_iter().fold(book, Series::with_doubt);
    }
    if let Some(times) = steps.iter().map(|moment| moment.time).collect() {
        book = book.with_times(times)?;
    }
    book = doubts::in_own_unit(if are_amounts { book.in_money() } else { book }, own_unit);
    if let Some(&latest) = positions.books.keys().flatten().next_back() {
        book = book.with_positions_of(latest);
    }
    Ok(last_date.into_iter().fold(book, Series::with_expected_last_date))
}

/// The book's days, with each holding weighed by its size times the mean size of its moves so far.
fn calendar(quotes: &[Quotes], positions: &Positions, terms: Terms) -> Result<Calendar> {
    let unit_risks = |quotes: &Quotes| {
        let own = quotes.values.iter().map(|&value| Quote { value, is_fresh: true });
        let moves = moves(&own.collect::<Vec<_>>(), terms.kind);
        let without_move = quotes.values.len() - moves.len();
        let (mut risks, mut sum) = (vec![0.0; 1 + without_move], 0.0);
        for (count, (one, &value)) in (1..).zip(moves.iter().zip(&quotes.values[without_move..])) {
            sum += one.abs();
            let price = if terms.counts_priced_shares() { value } else { 1.0 };
            risks.push(price * sum / f64::from(count));
        }
        risks
    };
    let unit_risks: Vec<Vec<f64>> = quotes.par_iter().map(unit_risks).collect();
    let calendar = Calendar::new(quotes, positions, terms.kind, &unit_risks)?;
    if calendar.closes() * quotes.len() > limits::CELLS {
        let limit = limits::CELLS;
        return Err(risk_io::Error::TooLarge { what: "holdings times dates", limit }.into());
    }
    Ok(calendar)
}

/// An asset's move in each step, from its quote at each moment; NaN where it has none.
fn moves(values: &[Quote], kind: Kind) -> Vec<f64> {
    let fresh = |quote: &Quote| if quote.is_fresh { quote.value } else { f64::NAN };
    match kind {
        Kind::Prices => {
            values.windows(2).map(|pair| fresh(&pair[1]) / pair[0].value - 1.0).collect()
        }
        Kind::Levels => values.windows(2).map(|pair| fresh(&pair[1]) - pair[0].value).collect(),
        Kind::LogReturns => values.iter().map(|quote| fresh(quote).exp_m1()).collect(),
        Kind::Losses => values.iter().map(|quote| 0.0 - fresh(quote)).collect(),
        _ => values.iter().map(fresh).collect(),
    }
}

/// One asset, from its quotes and its amount at each close.
fn position(
    name: &str,
    quotes: &Quotes,
    mut sizes: Vec<f64>,
    terms: Terms,
    calendar: &Calendar,
    gaps: &[LongGap],
) -> Position {
    let values = calendar.place(quotes);
    let mut moves = moves(&values, terms.kind);
    let explained: Vec<usize> =
        gaps.iter().filter(|gap| gap.explains(&moves)).map(|g| g.step).collect();
    explained.into_iter().for_each(|step| moves[step] = f64::NAN);
    if terms.counts_priced_shares() {
        let held = sizes.iter_mut().zip(&values).filter(|(shares, _)| **shares != 0.0);
        held.for_each(|(shares, price)| *shares *= price.value);
    }
    let dates = quotes.moments.iter().filter_map(|moment| moment.date).collect();
    let steps = |values| calendar.steps_with(quotes, values);
    let doubts = quotes.notes.iter().filter_map(|note| doubts::placed(note, NAME, steps));
    doubts.fold(Position::new(name, moves, sizes).with_price_dates(dates), Position::with_doubt)
}
