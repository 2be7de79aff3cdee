//! From positions or weights, and tables of prices, to one book.
//!
//! `holdings` finds what each name is, from its `terms` and the `sources` of prices, and `securities` prices it in its
//! `currencies`. `market` reads the series that they need, in their `units`, and places them on the `calendar` that
//! `days` chooses. `amounts` and `weights` are what is held, `marks` and `slips` check them, and `labels` names them.
//! `trades` changes the holdings, and `wider` adds what the `benchmark` and other options name beside them.

mod amounts;
mod benchmark;
mod calendar;
mod currencies;
mod days;
mod holdings;
mod labels;
mod market;
mod marks;
mod securities;
mod slips;
mod sources;
mod terms;
pub(crate) mod trades;
mod units;
mod weights;
mod wider;

use std::collections::{HashMap, HashSet};

pub(crate) use benchmark::Benchmark;
pub(crate) use currencies::{Money, Rates};
use holdings::{Identified, Valuation};
use market::{Reading, Series, Wanted};
use rayon::prelude::*;
use risk_engine::text::{amount, count, counted};
use risk_engine::{Book, Date, Holding, Options, Scenario};
use risk_io::{Kind, PositionUnit, Positions, Quotes, Sort, Term, Terms};
use securities::{Priced, Pricer};
pub(crate) use slips::doubt_of_headings;
use sources::Found;
pub(crate) use sources::Sources;
use trades::Trade;
pub use trades::trade_files;
use weights::NamedWeights;
pub(crate) use weights::{GivenWeights, Resolved};
use wider::Extras;

use crate::rules::StatedCurrency;
use crate::{Error, InputOptions, Provenance, Result, doubts, provenance, signals};

/// The kind is inferred from so many holdings at most.
const MOST_INFERRED: usize = 50;

/// The holdings of a book, by the option that gave them.
pub(crate) enum Holdings {
    Positions(Box<Positions>),
    Weights(NamedWeights),
}

/// What is asked of a book, beside its holdings.
pub(crate) struct Request<'a> {
    /// That of the data, if it was given.
    pub(crate) kind: Option<Kind>,
    pub(crate) options: &'a InputOptions,
    pub(crate) instruments: &'a [(String, Terms)],
    pub(crate) trades: &'a [Trade],
    pub(crate) benchmark: Option<&'a Benchmark>,
    pub(crate) limit_currencies: &'a [StatedCurrency],
    pub(crate) job: &'a Options,
}

/// The names of the columns that these terms may need, by which a long table is split.
pub(crate) fn columns_named<'a>(
    terms: impl Iterator<Item = &'a Terms>,
) -> impl Iterator<Item = String> {
    let naming =
        [Term::Underlying, Term::Proxy, Term::Vol, Term::Rate, Term::Dividend, Term::Spread];
    let given = terms.flat_map(move |terms| naming.into_iter().filter_map(|term| terms.get(term)));
    given.filter(|given| given.number.is_err()).map(|given| given.text.clone())
}

/// How the data and the amounts of a book are read.
#[derive(Clone, Copy)]
struct Setting<'a> {
    /// What results call the book.
    name: &'a str,
    kind: Kind,
    unit: PositionUnit,
    sources: Sources<'a>,
    rates: &'a Rates,
    request: &'a Request<'a>,
}

/// The book, and with trades the same book after them.
pub(crate) fn read(
    sources: Sources<'_>,
    holdings: Holdings,
    request: &Request<'_>,
    provenance: &mut Provenance,
) -> Result<Book> {
    let (job, are_weights) = (request.job, matches!(holdings, Holdings::Weights(_)));
    let (heading, mut positions) = match holdings {
        Holdings::Positions(positions) => (Some(PositionUnit::Weight), *positions),
        Holdings::Weights(weights) => (weights.unit, weights.into_positions(sources)?),
    };
    let first = positions.books.keys().next().copied().flatten();
    positions.books.retain(|&date, _| job.to.is_none() || date <= job.to.max(first));
    positions.books.values_mut().for_each(|book| book.retain(|&(_, amount)| amount != 0.0));
    holdings::describe(&mut positions, request.instruments);
    slips::doubt_of_names(&positions, request).inspect(|doubt| provenance.doubt(doubt));

    let rates = &Rates::of(sources)?;
    let identified = holdings::identify(&positions, &[], sources, rates)?;
    let (kind, names) =
        (common_kind(&identified, sources, request.kind, provenance)?, identified.len());
    let (unit, inferred) = amounts::unit(&positions, &identified, kind, job)?;
    inferred.inspect(|doubt| provenance.doubt(doubt));
    trades::check_unit(request.trades, unit)?;
    match unit {
        PositionUnit::Shares => amounts::adjust_for_splits(&mut positions, sources.prices),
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
        describe(&positions, names, unit, provenance)
    }

    let setting = Setting {
        name: if are_weights { "portfolio" } else { "book" },
        kind,
        unit,
        sources,
        rates,
        request,
    };
    let (plain, given_base) = (&Extras::default(), request.options.base.as_deref());
    let (book, base) = build(&positions, plain, setting, given_base, provenance)?;
    let (base, scenarios) = (base.as_deref(), job.all_scenarios()?);
    let shocks: Vec<_> = scenarios.iter().flat_map(Scenario::shocks).collect();
    currencies::check_limits(request.limit_currencies, base)?;
    let no_terms = Terms::default();
    let hedges: Vec<_> = job.hedge.iter().map(|name| ("--hedge", &**name, &no_terms)).collect();
    let of_benchmark = request.benchmark.iter().flat_map(|one| &one.holdings);
    let mut named: Vec<_> =
        of_benchmark.map(|(name, _, terms)| ("--benchmark", &**name, terms)).collect();
    // A hedge is one of the book after any trade.
    named.extend(hedges.iter().filter(|_| request.trades.is_empty()));
    let mut book =
        wider::widened(book, (&positions, setting, base), (&named, &shocks), provenance)?;
    if let Some(benchmark) = request.benchmark {
        book = book.with_benchmark(&benchmark.name, benchmark.weights());
    }
    if !request.trades.is_empty() {
        trades::add(&mut positions, request, sources)?;
        let mut repeated = provenance.afresh();
        let (after, _) = build(&positions, plain, setting, base, &mut repeated)?;
        provenance.warn_as_well(repeated);
        book = book.with_trade(wider::widened(
            after,
            (&positions, setting, base),
            (&hedges, &[]),
            provenance,
        )?);
    }
    Ok(book)
}

/// The kind that was given, or else that of the plain holdings with enough values to tell. Without any, it follows from
/// what the other holdings are.
fn common_kind(
    holdings: &[Identified<'_>],
    sources: Sources<'_>,
    given: Option<Kind>,
    provenance: &mut Provenance,
) -> Result<Kind> {
    provenance.readings.push(provenance::Reading::of_book(given.is_none()));
    let column = |one: &Identified<'_>| match &one.valuation {
        Valuation::Linear(Sort::Pnl, _) => None,
        Valuation::Linear(_, None) => {
            sources.find(&one.described.terms.get(Term::Proxy)?.text).ok()?
        }
        Valuation::Linear(_, column) => column.clone(),
        _ => None,
    };
    let columns: Vec<Found> = holdings.iter().filter_map(column).take(MOST_INFERRED).collect();
    if columns.is_empty() {
        let is_pnl =
            |one: &Identified<'_>| matches!(one.valuation, Valuation::Linear(Sort::Pnl, _));
        return Ok(if holdings.iter().all(is_pnl) { Kind::Pnl } else { Kind::Prices });
    }
    let read =
        columns.par_iter().map(|column| sources.table_of(column).series(&column.name, given));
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
            "{} looks like {}, but {} like {}; say with --kind what all holdings are, or give a column of P&L the type pnl",
            longest.name, longest.kind, other.name, other.kind
        )));
    }
    let mut all = longest.clone();
    all.name = "the holdings".into();
    provenance.state_kinds(&[&all]);
    Ok(all.kind)
}

fn record_weights(positions: &Positions, provenance: &mut Provenance) {
    let weights = || positions.books.values().flatten();
    let recorded = weights().map(|&(name, weight)| (positions.names[name].clone(), weight));
    provenance.settings.insert("weights".into(), recorded.collect());
    let sum = amount(weights().map(|(_, weight)| weight).sum());
    provenance.note(format!("the portfolio has fixed weights, which add up to {sum}"));
}

fn describe(positions: &Positions, names: usize, unit: PositionUnit, provenance: &mut Provenance) {
    let names = counted(names, "name", "names");
    let mut dates = positions.books.keys().flatten();
    provenance.note(match (dates.next(), dates.next_back()) {
        (Some(first), Some(last)) => format!(
            "the positions hold {names}, by {unit}, on {} dates from {first} to {last}",
            count(positions.books.len())
        ),
        (Some(only), None) => format!("the positions hold {names}, by {unit}, from {only} on"),
        _ => format!("the positions hold {names}, by {unit}, at all times"),
    });
}

/// The book, and its currency. `base` is that currency, if it has been settled.
fn build(
    positions: &Positions,
    extras: &Extras<'_>,
    setting: Setting<'_>,
    base: Option<&str>,
    provenance: &mut Provenance,
) -> Result<(Book, Option<String>)> {
    let Setting { name, kind, unit, sources, rates, request: Request { job, options, .. } } =
        setting;
    let named: Vec<usize> = extras.holdings.iter().map(|&(number, _)| number).collect();
    let mut identified = holdings::identify(positions, &named, sources, rates)?;
    holdings::report(&identified, unit, provenance);
    let (base, is_converted) =
        currencies::settle(&mut identified, positions, (base, unit), sources, provenance)?;
    let mut pricer = Pricer {
        sources,
        rates,
        base: base.as_deref(),
        kind,
        unit,
        is_converted,
        are_market_values: positions.are_market_values,
        curves: HashMap::new(),
        wanted: Wanted::default(),
        provenance,
    };
    let priced = identified.iter().map(|one| pricer.price(one)).collect::<Result<Vec<_>>>()?;
    let holdings: Vec<(&Identified<'_>, &Priced)> = identified.iter().zip(&priced).collect();
    extras
        .shocks
        .iter()
        .try_for_each(|&(shock, has_namesake)| pricer.add_shocked(shock, has_namesake))?;
    let mut wanted = pricer.wanted;
    if let Some((column, _)) = sources.columns().next().filter(|_| wanted.is_empty()) {
        // A book of cash alone still has the days of the prices.
        wanted.column(&column, Reading::Data(Kind::Levels), None);
    }
    let mut market = wanted.read(sources, options.percent)?;
    let has_currencies =
        identified.iter().all(|one| one.money.is_some() || one.valuation == Valuation::Cash);
    doubts_of_joining(&market, positions, has_currencies, provenance)?;
    let are_amounts = unit != PositionUnit::Weight;
    let is_in_money =
        are_amounts || job.value.is_some() || amounts::latest_sizes(positions).are_money();
    let notes =
        market.iter_mut().flat_map(|series| &mut series.quotes).map(|quotes| &mut quotes.notes);
    let own_unit = doubts::leave_in_own_unit(notes, kind, is_in_money);

    let mut calendar =
        days::calendar(positions, &holdings, &market, (kind, unit == PositionUnit::Shares))?;
    days::note_blanks(&market, &calendar, kind, provenance);
    let mut sizes = calendar.sizes(positions);
    if positions.books.values().flatten().any(|&(_, amount)| amount != 0.0)
        && sizes.iter().flatten().all(|&size| size == 0.0)
    {
        return Err(Error::Data(
            "nothing is held on any date that has prices; check the dates of both files".into(),
        ));
    }
    let (gaps, gap_dates) = days::leave_out_gaps(&mut calendar, &market, job);
    let closes = calendar.dates_of_closes();
    check_expiries(
        &holdings,
        positions,
        job.to.min(closes.last().copied()).or(closes.last().copied()),
        provenance,
    )?;

    let mut held = Vec::new();
    for (&(one, priced), (name, groups)) in holdings.iter().zip(labels::names_and_groups(
        &identified,
        (&job.labels()?, &options.group),
        base.as_deref(),
    )?) {
        let sizes = std::mem::take(&mut sizes[one.number]);
        let amounts = if sizes.len() > 1 { calendar.kept(sizes) } else { sizes }
            .into_iter()
            .map(|size| size * priced.units);
        let holding = Holding::new(name, priced.security.clone(), amounts.collect())
            .with_multiplier(priced.units);
        let aliases = extras.holdings.iter().filter(|&&(number, _)| number == one.number);
        let holding = aliases.fold(holding, |holding, &(_, alias)| holding.with_alias(alias));
        held.push(
            groups
                .into_iter()
                .fold(holding, |holding, (label, group)| holding.with_label(label, group)),
        );
    }
    let factors = market.par_iter().map(|series| series.on(&calendar, &gaps, name)).collect();
    let held = risk_engine::Positions::in_market(factors, held, &closes)?;
    slips::doubt_of_terms(&holdings, held.book(), unit).inspect(|doubt| provenance.doubt(doubt));
    if (kind, unit) == (Kind::Prices, PositionUnit::Shares) {
        marks::doubt(&holdings, held.book(), &closes).inspect(|doubt| provenance.doubt(doubt));
    }

    let made = doubts::in_own_unit(
        days::series((name, kind), held.pnl(), &calendar, (&gaps, &gap_dates))?,
        own_unit,
    );
    let of_prices =
        || market.iter().filter_map(|series| Some((series.column_of_prices()?, &series.quotes[0])));
    // The date of the prices' latest row counts even if the book needs none of them.
    let last_date = of_prices().next().map_or_else(
        || sources.prices.dates()?.iter().flatten().max().copied(),
        |(_, quotes)| quotes.table_last_date,
    );
    let made = last_date.into_iter().fold(made, risk_engine::Series::with_expected_last_date);
    // Signals stand beside the holding with the most values.
    let column = of_prices()
        .rev()
        .max_by_key(|(_, quotes)| quotes.values.len())
        .map_or("", |(column, _)| column);
    let source =
        signals::Source { column, kind, holdings: holdings.len(), steps: Some(calendar.steps()) };
    let made = if kind == Kind::Returns && setting.request.kind.is_none() {
        made.of_unknown_compounding()
    } else {
        made
    };
    let book = Book::new(signals::attach(made, name, sources.prices, &source, job)?, held)?;
    let book = base.iter().fold(if are_amounts { book.in_money() } else { book }, |book, code| {
        book.in_currency(code)
    });
    Ok((
        positions
            .books
            .keys()
            .flatten()
            .next_back()
            .copied()
            .into_iter()
            .fold(book, Book::with_positions_of),
        base,
    ))
}

/// Raises the doubts about holding these series together. Those about currencies are settled if each holding has its own.
fn doubts_of_joining(
    market: &[Series],
    positions: &Positions,
    has_currencies: bool,
    provenance: &mut Provenance,
) -> Result<()> {
    market
        .iter()
        .flat_map(|series| &series.quotes)
        .for_each(|quotes| provenance.warn_of(&quotes.notes));
    let data = market.iter().filter(|series| series.is_data());
    let (names, quotes): (Vec<_>, Vec<_>) =
        data.map(|series| (series.name(), &series.quotes[0])).unzip();
    let mut notes = Quotes::doubts_of_joining(&names, &quotes)?;
    notes.retain(|note| !has_currencies || note.code() != "currencies");
    provenance.take_notes("", &notes);
    provenance
        .take_notes("positions: ", if has_currencies { &[] } else { &positions.unless_converted });
    Ok(())
}

/// Refuses contracts without dates to age by, and warns of those in the latest book that have run out by the `last` close.
fn check_expiries(
    holdings: &[(&Identified<'_>, &Priced)],
    positions: &Positions,
    last: Option<Date>,
    provenance: &mut Provenance,
) -> Result<()> {
    let latest: HashSet<usize> =
        positions.books.values().next_back().into_iter().flatten().map(|&(name, _)| name).collect();
    let mut expired = Vec::new();
    for (one, expiry) in holdings.iter().filter_map(|(one, priced)| Some((one, priced.expiry?))) {
        let name = one.described.name;
        let last = last.ok_or_else(|| {
            Error::Data(format!("{name} has an expiry, so the prices need dates; add them"))
        })?;
        expired.extend((expiry <= last && latest.contains(&one.number)).then_some((name, expiry)));
    }
    if let Some((name, expiry)) = expired.first() {
        let more = if expired.len() > 1 {
            format!(", as have {} more", count(expired.len() - 1))
        } else {
            String::new()
        };
        provenance.warn(format!("{name} ran out on {expiry}{more}; from then on it counts as settled in cash, and has no risk"));
    }
    Ok(())
}
