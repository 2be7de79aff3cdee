//! From positions or weights, and a table of prices, to one book.

mod amounts;
mod calendar;
mod names;
mod weights;

use calendar::{Calendar, Quote};
use rayon::prelude::*;
use risk_engine::text::{amount, count, counted};
use risk_engine::{Book, Doubt, Options, Position, Series};
use risk_io::{
    Kind, LongGap, Moment, PositionUnit, Positions, Quotes, Table, doubts_of_spacing, limits,
};
use weights::NamedWeights;
pub(crate) use weights::{GivenWeights, Resolved, trades};

use crate::handover::kind_for_engine;
use crate::provenance::Reading;
use crate::{Error, InputOptions, Provenance, Result, doubts, signals};

/// The kind is inferred from so many holdings at most.
const MOST_INFERRED: usize = 50;

/// The holdings of a book, by the option that gave them.
pub(crate) enum Holdings {
    Positions(Positions),
    Weights(NamedWeights),
}

/// What is asked of a book, beside its holdings.
pub(crate) struct Request<'a> {
    /// That of the data, if it was given.
    pub(crate) kind: Option<Kind>,
    pub(crate) options: &'a InputOptions,
    pub(crate) trades: &'a [(String, f64)],
    pub(crate) job: &'a Options,
}

/// The book, and with trades the same book after them.
pub(crate) fn read(
    table: &Table,
    holdings: Holdings,
    request: &Request<'_>,
    provenance: &mut Provenance,
) -> Result<Book> {
    let (job, are_weights) = (request.job, matches!(holdings, Holdings::Weights(_)));
    let (heading, mut positions) = match holdings {
        Holdings::Positions(positions) => (Some(PositionUnit::Weight), positions),
        Holdings::Weights(weights) => (weights.unit, weights.into_positions(table)?),
    };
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
            let divisor =
                amounts::divisor_of_weights(&positions, heading, kind, request, provenance)?;
            positions.books.values_mut().flatten().for_each(|(_, weight)| *weight /= divisor);
        }
    }
    if are_weights {
        record_weights(&positions, provenance)
    } else {
        describe(&positions, unit, provenance)
    }

    let terms = Terms { name: if are_weights { "portfolio" } else { "book" }, kind, unit, job };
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
struct Terms<'a> {
    /// What results call the book.
    name: &'a str,
    kind: Kind,
    unit: PositionUnit,
    job: &'a Options,
}

impl Terms<'_> {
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

fn record_weights(positions: &Positions, provenance: &mut Provenance) {
    let weights = || positions.books.values().flatten();
    let recorded = weights().map(|&(name, weight)| (positions.names[name].clone(), weight));
    provenance.settings.insert("weights".into(), recorded.collect());
    let sum = amount(weights().map(|(_, weight)| weight).sum());
    provenance.note(format!("the portfolio has fixed weights, which add up to {sum}"));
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
    terms: Terms<'_>,
    provenance: &mut Provenance,
) -> Result<Book> {
    let quotes = positions.names.par_iter().map(|name| table.quotes(name, terms.kind));
    let mut quotes = quotes.collect::<Vec<_>>().into_iter().collect::<Result<Vec<Quotes>, _>>()?;
    quotes.iter().for_each(|one| provenance.warn_of(&one.notes));
    provenance.take_notes("", &Quotes::doubts_of_joining(&positions.names, &quotes)?);
    if terms.counts_priced_shares() {
        amounts::doubt_of_marks(positions, &quotes, table).inspect(|doubt| provenance.doubt(doubt));
    }
    let are_amounts = terms.unit != PositionUnit::Weight;
    let is_in_money =
        are_amounts || terms.job.value.is_some() || amounts::latest_sizes(positions).are_money();
    let notes = quotes.iter_mut().map(|one| &mut one.notes);
    let own_unit = doubts::leave_in_own_unit(notes, terms.kind, is_in_money);

    let mut calendar = calendar(&quotes, positions, terms)?;
    note_blanks(&positions.names, &quotes, &calendar, terms, provenance);
    let sizes = calendar.sizes(positions);
    let is_closed = positions.books.values().flatten().all(|&(_, amount)| amount == 0.0);
    if !is_closed && sizes.iter().flatten().all(|&size| size == 0.0) {
        let problem = "nothing is held on any date that has prices; check the dates of both files";
        return Err(Error::Data(problem.into()));
    }
    let closes = calendar.dates_of_closes();
    let gaps = if terms.job.accepts("gap") { vec![] } else { LongGap::among(&closes) };
    // As in a series, a gap is no step at all unless some holding made news over it.
    let is_idle = |gap: &&LongGap| {
        let has_news = |quotes: &Quotes| {
            let moves = moves(&calendar.place(quotes), terms.kind);
            !moves[gap.step].is_nan() && !gap.explains(&moves)
        };
        terms.job.to.is_none_or(|to| closes[gap.step + 1] <= to) && !quotes.par_iter().any(has_news)
    };
    calendar.leave_out(gaps.iter().filter(is_idle).map(|gap| gap.step).collect());
    let last_date = quotes[0].table_last_date;
    // Signals stand beside the holding with the most values.
    let longest = (0..quotes.len()).rev().max_by_key(|&at| quotes[at].values.len()).unwrap_or(0);
    let assets = positions.names.par_iter().zip(quotes).zip(sizes);
    let assets = assets
        .map(|((name, quotes), sizes)| position(name, &quotes, sizes, terms, &calendar, &gaps));
    let kind = kind_for_engine(terms.kind)?;
    let held = risk_engine::Positions::new(assets.collect(), kind)?;
    let mut made = Series::new(terms.name, held.pnl(), kind);
    let steps: &[Moment] = calendar.steps();
    if let Some(dates) = steps.iter().map(|moment| moment.date).collect::<Option<Vec<_>>>() {
        let are_periods = terms.kind != Kind::Losses && steps[0].time.is_none();
        let spacing = if are_periods { doubts_of_spacing(&dates) } else { Vec::new() };
        made = doubts::attach(made, terms.name, &spacing).with_dates(dates)?;
    }
    for gap in &gaps {
        let note = LongGap::left_out(closes[gap.step], closes[gap.step + 1]);
        let step = calendar.kept_step(gap.step);
        let doubt = doubts::of_file("", &note).map(|doubt| doubt.at(step..step + 1));
        made = doubt.into_iter().fold(made, Series::with_doubt);
    }
    if let Some(times) = steps.iter().map(|moment| moment.time).collect() {
        made = made.with_times(times)?;
    }
    made = last_date
        .into_iter()
        .fold(doubts::in_own_unit(made, own_unit), Series::with_expected_last_date);
    let source = signals::Source {
        column: &positions.names[longest],
        kind: terms.kind,
        holdings: positions.names.len(),
        steps: Some(steps),
    };
    let book = Book::new(signals::attach(made, terms.name, table, &source, terms.job)?, held)?;
    let latest = positions.books.keys().flatten().next_back().copied();
    Ok(latest
        .into_iter()
        .fold(if are_amounts { book.in_money() } else { book }, Book::with_positions_of))
}

/// Where the rows are scenarios or claims, no later row makes up for a blank, which counts as zero.
fn note_blanks(
    names: &[String],
    quotes: &[Quotes],
    calendar: &Calendar,
    terms: Terms<'_>,
    provenance: &mut Provenance,
) {
    let rows = calendar.steps().len();
    let sparsest = names.iter().zip(quotes).min_by_key(|(_, quotes)| quotes.values.len());
    let Some((name, quotes)) = sparsest.filter(|_| calendar.has_separate_rows) else { return };
    let blanks = rows - quotes.values.len();
    let finding = format!(
        "{name} has no value in {} of {} rows, and counts as zero there",
        count(blanks),
        count(rows)
    );
    // A claim that leaves a line blank has cost that line nothing.
    if 10 * blanks > rows && terms.kind != Kind::Losses {
        provenance.doubt(&Doubt::open(
            "missing-prices",
            finding + "; fill them in, or leave those rows out",
        ));
    } else if blanks > 0 {
        provenance.warn(finding);
    }
}

/// The book's days, with each holding weighed by its size times the mean size of its moves so far.
fn calendar(quotes: &[Quotes], positions: &Positions, terms: Terms<'_>) -> Result<Calendar> {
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
    sizes: Vec<f64>,
    terms: Terms<'_>,
    calendar: &Calendar,
    gaps: &[LongGap],
) -> Position {
    let values = calendar.place(quotes);
    let mut moves = moves(&values, terms.kind);
    if calendar.has_separate_rows {
        // There a blank is zero, and no missing price; `note_blanks` has said so.
        moves.iter_mut().filter(|one| one.is_nan()).for_each(|one| *one = 0.0);
    }
    let explained: Vec<usize> =
        gaps.iter().filter(|gap| gap.explains(&moves)).map(|g| g.step).collect();
    explained.into_iter().for_each(|step| moves[step] = f64::NAN);
    let dates = quotes.moments.iter().filter_map(|moment| moment.date).collect();
    let steps = |values| calendar.steps_with(quotes, values);
    let doubts = quotes.notes.iter().filter_map(|note| doubts::placed(note, terms.name, steps));
    let prices =
        values.iter().map(|quote| quote.value).filter(|_| terms.counts_priced_shares()).collect();
    let sizes = if sizes.len() > 1 { calendar.kept(sizes) } else { sizes };
    let position = Position::new(name, calendar.kept(moves), sizes)
        .with_prices(calendar.kept(prices))
        .with_price_dates(dates);
    doubts.fold(position, Position::with_doubt)
}
