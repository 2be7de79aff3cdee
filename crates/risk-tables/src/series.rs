//! From the columns of a table to the series of a job.

use rayon::prelude::*;
use risk_engine::{Failure, Options, Subject};
use risk_io::{Note, Table};

use crate::book::{GivenWeights, Holdings, Request, Resolved};
use crate::error::usage;
use crate::handover::for_engine;
use crate::provenance::Reading;
use crate::{Error, Input, Origin, Provenance, Result, book, doubts, own, signals};

impl Input {
    /// The chosen series, or their book. A series that cannot be read carries its reason, so
    /// that the others go on. Each has the signals that `job` asks for.
    ///
    /// # Errors
    /// If a name is unknown, no column is a series, a holding or its weight cannot be read, or a doubt
    /// about the input as a whole stops.
    pub fn into_series(self, job: &Options) -> Result<(Vec<Subject>, Provenance)> {
        if self.positions.is_some() {
            // What is doubtful about them may be the reason that no book can be made of them.
            self.provenance.check_doubts()?;
        }
        let (series, provenance) = self.read_series(job)?;
        provenance.check_doubts().map(|()| (series, provenance))
    }

    pub(crate) fn read_series(self, job: &Options) -> Result<(Vec<Subject>, Provenance)> {
        let Self { table, options, kind, index_names, mut positions, mut provenance } = self;
        if options.weights.is_some() && !options.column.is_empty() {
            return usage("--weights choose the columns, so --column cannot be given too");
        }
        let trades = book::trades(&options.trade)?;
        let request = Request { kind, options: &options, trades: &trades, job };
        if positions.is_some() && (options.weights.is_some() || !options.column.is_empty()) {
            return usage("--positions choose the columns, so give neither --weights nor --column");
        } else if positions.is_none() && options.weights.is_none() && !trades.is_empty() {
            return usage("--trade changes a portfolio; give one with --positions or --weights");
        } else if positions.is_none() && options.position_unit.is_some() {
            return usage("--position-unit says what --positions count; give them too");
        }
        let weights = options.weights.as_ref().map(GivenWeights::parse).transpose()?;
        let forecast_columns = own::ForecastColumns::find(&table);

        let notes_before = table.notes().to_vec();
        let (table, weights) = match weights {
            Some(weights) => {
                let (table, resolved) = weights.resolve(table, kind, &mut provenance)?;
                match resolved {
                    Resolved::Weights(weights) => (table, Some(weights)),
                    Resolved::Shares(path) => {
                        let file = Origin::File(path);
                        positions = Some(file.read_positions(&options, &mut provenance)?);
                        (table, None)
                    }
                }
            }
            None => {
                let names = positions.as_ref().map_or(&options.column, |held| &held.names);
                (table.split_by_name(kind, names)?, None)
            }
        };
        let mut notes_of_split = table.notes().to_vec();
        notes_of_split.retain(|note| !notes_before.contains(note));
        provenance.take_notes("", &notes_of_split);
        table.check_splits()?;
        let remarks = notes_of_split.iter().filter(|note| doubts::only_describes(note));
        provenance.input.notes.extend(remarks.map(Note::to_string));

        if let Some(holdings) =
            weights.map(Holdings::Weights).or(positions.map(Holdings::Positions))
        {
            let book = book::read(&table, holdings, &request, &mut provenance)?;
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

/// The error, with the note on the table's encoding if that was a guess and may be the cause.
fn garbled(error: risk_io::Error, table: &Table) -> Error {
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
