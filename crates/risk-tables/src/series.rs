//! From the columns of a table to the series of a job.

use rayon::prelude::*;
use risk_engine::{Failure, Options, Subject};
use risk_io::{Note, Positions, Table, Terms};

use crate::book::{Benchmark, GivenWeights, Holdings, Request, Resolved, Sources};
use crate::error::usage;
use crate::handover::for_engine;
use crate::provenance::Reading;
use crate::side_tables::SideTables;
use crate::{Error, Input, Origin, Provenance, Result, book, doubts, own, signals};

impl Input {
    /// The chosen series, or their book. A series that cannot be read carries its reason, so
    /// that the others go on. Each has the signals that `job` asks for.
    ///
    /// # Errors
    /// If a name is unknown, no column is a series, a holding or its weight cannot be read, or a doubt
    /// about the input as a whole stops.
    pub fn into_series(self, job: &Options) -> Result<(Vec<Subject>, Provenance)> {
        if self.beside.positions.is_some() {
            // What is doubtful about them may be the reason that no book can be made of them.
            self.provenance.check_doubts()?;
        }
        let (series, provenance) = self.read_series(job)?;
        provenance.check_doubts().map(|()| (series, provenance))
    }

    pub(crate) fn read_series(self, job: &Options) -> Result<(Vec<Subject>, Provenance)> {
        if self.lists_claims(job) {
            return self.read_claims(job);
        } else if let Some(flag) = self.options.flag_of_claims(&self.beside).or(job
            .per
            .as_ref()
            .and(job.group.first())
            .map(|_| "--group"))
        {
            return usage(format!(
                "{flag} is for a listing of claims, and not for a book, signals or another --kind"
            ));
        }
        let Self { table, options, kind, index_names, beside, mut provenance, .. } = self;
        let SideTables {
            mut positions, instruments, mut trades, limit_currencies, market, fx, ..
        } = beside;
        let of_books = [
            ("--instruments", instruments.is_some()),
            ("--market", !market.is_empty()),
            ("--fx", fx.is_some()),
            ("--base", options.base.is_some()),
            ("--benchmark", options.benchmark.is_some()),
            ("--group", !job.group.is_empty()),
        ];
        let has_terms = !options.group.is_empty()
            || of_books.iter().any(|&(flag, is_given)| is_given && flag != "--benchmark");
        let of_books = of_books.into_iter().find(|&(_, is_given)| is_given).map(|(flag, _)| flag);
        let (instruments, of_instruments) = &instruments.unwrap_or_default();
        let uses = positions
            .iter()
            .map(|own| ("positions", &own.columns))
            .chain([("instruments", of_instruments)]);
        uses.filter_map(book::doubt_of_headings).for_each(|doubt| provenance.doubt(&doubt));
        if options.weights.is_some() && !options.column.is_empty() {
            return usage("--weights choose the columns, so --column cannot be given too");
        }
        trades.extend(book::trades::read(&options, &mut provenance)?);
        if positions.is_some() && (options.weights.is_some() || !options.column.is_empty()) {
            return usage("--positions choose the columns, so give neither --weights nor --column");
        } else if positions.is_none() && options.weights.is_none() && !trades.is_empty() {
            return usage("--trade changes a portfolio; give one with --positions or --weights");
        } else if let Some(flag) = options.flag_of_positions().filter(|_| positions.is_none()) {
            return usage(format!("{flag} is about --positions; give them too"));
        } else if let Some(flag) =
            of_books.filter(|_| positions.is_none() && options.weights.is_none())
        {
            return usage(format!("{flag} is for a book; give one with --positions or --weights"));
        }
        let weights = options.weights.as_ref().map(GivenWeights::parse).transpose()?;
        let forecast_columns = own::ForecastColumns::find(&table);

        let notes_before = table.notes().to_vec();
        let (table, weights) = match weights {
            Some(weights) => {
                let (table, resolved) = weights.resolve(table, kind, has_terms, &mut provenance)?;
                match resolved {
                    Resolved::Weights(weights) => (table, Some(weights)),
                    Resolved::Positions(path) => {
                        let file = Origin::File(path);
                        positions = Some(file.read_positions(&options, &mut provenance)?);
                        (table, None)
                    }
                }
            }
            None => {
                let names = positions
                    .as_ref()
                    .map_or(options.column.clone(), |held| names_wanted(held, instruments));
                (table.split_by_name(kind, &names)?, None)
            }
        };
        let mut notes_of_split = table.notes().to_vec();
        notes_of_split.retain(|note| !notes_before.contains(note));
        provenance.take_notes("", &notes_of_split);
        table.check_splits()?;
        let remarks = notes_of_split.iter().filter(|note| doubts::only_describes(note));
        provenance.input.notes.extend(remarks.map(Note::to_string));

        let names = positions
            .as_ref()
            .filter(|_| !market.is_empty())
            .map_or(Vec::new(), |held| names_wanted(held, instruments));
        if let Some(holdings) =
            weights.map(Holdings::Weights).or(positions.map(Box::new).map(Holdings::Positions))
        {
            let market = &market
                .into_iter()
                .map(|one| one.split_by_name(None, &names))
                .collect::<Result<Vec<_>, _>>()?;
            let fx = fx.map(|one| one.split_by_name(None, &names[..0])).transpose()?;
            let sources = Sources { prices: &table, market, fx: fx.as_ref() };
            let benchmark = options
                .benchmark
                .as_ref()
                .map(|given| Benchmark::read(given, sources, &options, &mut provenance))
                .transpose()?;
            let (options, trades, benchmark) = (&options, &trades, benchmark.as_ref());
            let request = Request {
                kind,
                options,
                instruments,
                trades,
                benchmark,
                limit_currencies: &limit_currencies,
                job,
            };
            let book = book::read(sources, holdings, &request, &mut provenance)?;
            return Ok((vec![book.into()], provenance));
        }
        let mut names = table.select(&options.column).map_err(|error| garbled(error, &table))?;
        if options.column.is_empty() {
            let signal_columns = signals::columns(&table, job)?;
            names.retain(|name| !index_names.contains(name) && !signal_columns.contains(name));
            if let Some(advice) = forecast_columns.and_then(|found| found.advice(&table, &names)) {
                provenance.warn(advice);
            }
        }
        if names.is_empty() {
            let problem = "only the index or a signal holds numbers; name the series with --column";
            return Err(Error::Data(problem.into()));
        }
        let series = read_each(&table, names, kind, job, &mut provenance)?;
        Ok((series, provenance))
    }
}

/// The names that a book may need columns for, by which a long table is split.
fn names_wanted(positions: &Positions, instruments: &[(String, Terms)]) -> Vec<String> {
    let terms = positions.terms.iter().chain(instruments.iter().map(|(_, terms)| terms));
    positions.names.iter().cloned().chain(book::columns_named(terms)).collect()
}

/// The error, with the note on the table's encoding if that was a guess and may be the cause.
pub(crate) fn garbled(error: risk_io::Error, table: &Table) -> Error {
    use risk_io::Error::{NoSeries, NotANumber, UnknownColumn};
    let is_about_text = matches!(error, NoSeries { .. } | NotANumber { .. } | UnknownColumn { .. });
    match table.notes().iter().find(|note| is_about_text && note.code() == "encoding") {
        Some(guess) => Error::Data(format!("{error}. The file was {guess}")),
        None => error.into(),
    }
}

fn read_each(
    table: &Table,
    names: Vec<String>,
    kind: Option<risk_io::Kind>,
    job: &Options,
    provenance: &mut Provenance,
) -> Result<Vec<Subject>> {
    // A name that fits no column is a fault of the call, and not of each series.
    signals::columns(table, job)?;
    let read: Vec<_> = names.par_iter().map(|name| table.series(name, kind)).collect();
    provenance.state_kinds(&read.iter().flatten().collect::<Vec<_>>());
    let are_claims = read.iter().flatten().all(|series| series.kind == risk_io::Kind::Losses);
    if are_claims && table.dates().is_none() {
        provenance.ignore_order();
    }
    let adopt = |(name, series): (String, Result<risk_io::Series, risk_io::Error>)| match series {
        Ok(mut series) => {
            provenance.warn_of(&series.notes);
            provenance.readings.push(Reading::of(&series));
            let kind = series.kind;
            let own_unit =
                doubts::leave_in_own_unit([&mut series.notes], kind, job.value.is_some());
            let series = doubts::in_own_unit(for_engine(series)?, own_unit);
            let source = signals::Source { column: &name, kind, holdings: 1, steps: None };
            let with_signals = signals::attach(series, &name, table, &source, job);
            Ok(with_signals
                .map_or_else(|error| Failure::new(&name, error.to_string()).into(), Subject::from))
        }
        Err(error) => {
            provenance.readings.push(Reading::default());
            Ok(Failure::new(name, garbled(error, table).to_string()).into())
        }
    };
    names.into_iter().zip(read).map(adopt).collect()
}
