//! A table that has been opened, and the work that each command takes from it.

use std::io;
use std::path::Path;

use risk_engine::{Desk, Options, OwnForecasts, Subject, grouped};
use risk_io::{Cells, Kind, Note, ReadOptions, Table};

use crate::side_tables::SideTables;
use crate::{InputOptions, OwnColumns, Provenance, Result, book, claims, doubts, own, rules};

/// Where a table comes from.
#[derive(Debug)]
pub enum Origin<'a> {
    /// A file; `-` is standard input.
    File(&'a Path),
    /// The columns of a data frame.
    Frame {
        /// What results call the input.
        name: &'a str,
        /// Each column under its header, those of the frame's index first.
        columns: Vec<(Vec<String>, Cells)>,
        /// How many columns are the index. They label the rows, and are series only if named.
        index_columns: usize,
        /// The level of the index that holds dates. The option `date_column` overrules it.
        index_dates: Option<String>,
    },
}

/// What a job runs on.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "transport", derive(serde::Serialize, serde::Deserialize))]
pub enum Work {
    /// Series and books for our methods.
    Series(Vec<Subject>),
    /// Forecasts that stood in the table.
    Forecasts(Vec<OwnForecasts>),
    /// The P&L and the VaR of trading desks.
    Desks(Vec<Desk>),
}

impl Work {
    /// The number of series or desks.
    pub fn series_count(&self) -> usize {
        match self {
            Self::Series(series) => series.len(),
            Self::Forecasts(forecasts) => grouped(forecasts, |own| &own.series).len(),
            Self::Desks(desks) => desks.len(),
        }
    }

    /// One part for each series or desk. Their outputs, joined in order, are that of the whole.
    pub fn split(&self) -> Vec<Self> {
        match self {
            Self::Series(series) => {
                series.iter().map(|one| Self::Series(vec![one.clone()])).collect()
            }
            Self::Desks(desks) => desks.iter().map(|one| Self::Desks(vec![one.clone()])).collect(),
            Self::Forecasts(forecasts) => {
                let desks = grouped(forecasts.iter().cloned(), |own| own.series.clone());
                desks.into_iter().map(Self::Forecasts).collect()
            }
        }
    }
}

/// An open table. Taking the work from it frees the table, which can be far larger than the work.
#[derive(Debug)]
pub struct Input {
    pub(crate) table: Table,
    pub(crate) options: InputOptions,
    /// The options of the job that it was opened for.
    pub(crate) job: Options,
    pub(crate) kind: Option<Kind>,
    /// The names of the columns that came from a frame's index.
    pub(crate) index_names: Vec<String>,
    pub(crate) beside: SideTables,
    pub(crate) provenance: Provenance,
}

impl Origin<'_> {
    pub(crate) fn name(&self) -> String {
        match self {
            Self::File(path) => path.display().to_string(),
            Self::Frame { name, .. } => (*name).to_owned(),
        }
    }

    /// Reads the table. A frame's index dates it, unless the reader `has_date_column`.
    pub(crate) fn read(
        &self,
        reader: ReadOptions,
        has_date_column: bool,
    ) -> Result<Table, risk_io::Error> {
        match self {
            Self::File(path) if *path == "-" => reader.read_from(io::stdin().lock()),
            Self::File(path) => reader.read_path(path),
            Self::Frame { columns, index_dates, .. } => {
                let dates = index_dates.iter().filter(|_| !has_date_column);
                dates.fold(reader, ReadOptions::with_date_column).read_columns(columns)
            }
        }
    }
}

impl Input {
    /// Opens a table for a job, which gets the rows of any tables of scenarios and limits. `frames` has the other tables that
    /// are in memory, each under the name of its option.
    ///
    /// # Errors
    /// If an option is wrong, or a table is not readable.
    pub fn open(
        origin: Origin<'_>,
        options: InputOptions,
        job: &mut Options,
        frames: &[(&str, Origin<'_>)],
    ) -> Result<Self> {
        let mut provenance = Provenance::accepting(&job.accept);
        provenance.record(&options);
        // The positions are read by the labels that these name.
        let limit_currencies = rules::read_into(job, &options, frames, &mut provenance)?;
        job.check()?;
        let options = options.for_job(job);
        let reader = options.read_options()?;
        let kind = options.kind.as_deref().map(str::parse).transpose()?;
        let table = origin.read(reader, options.date_column.is_some())?;
        let mut index_names = Vec::new();
        if let Origin::Frame { columns, index_columns, .. } = &origin {
            index_names
                .extend(columns.iter().take(*index_columns).map(|(header, _)| header.join(" ")));
        }
        (provenance.input.name, provenance.input.sha256) =
            (origin.name(), table.sha256().to_owned());
        drop(origin);
        provenance.take_notes("", table.notes());
        let InputOptions { positions, instruments, market, fx, calendar, exposure, .. } =
            options.clone();
        let (index, prices) = (
            options.inflation_file().cloned(),
            options.inflation.as_deref().map(claims::rate_of_inflation).transpose()?.flatten(),
        );
        let input = Self {
            table,
            options,
            job: job.clone(),
            kind,
            index_names,
            beside: SideTables { limit_currencies, prices, ..SideTables::default() },
            provenance,
        };
        let files = [
            ("positions", Vec::from_iter(positions)),
            ("instruments", Vec::from_iter(instruments)),
            ("market", market),
            ("fx", Vec::from_iter(fx)),
            ("calendar", Vec::from_iter(calendar)),
            ("exposure", Vec::from_iter(exposure)),
            ("inflation", Vec::from_iter(index)),
        ];
        let mut files =
            files.iter().flat_map(|(option, files)| files.iter().map(move |file| (option, file)));
        let input = files.try_fold(input, |input, (option, file)| {
            input.with(option, &Origin::File(file.as_ref()))
        })?;
        let input =
            frames.iter().try_fold(input, |input, (option, frame)| input.with(option, frame))?;
        match input.options.flag_of_claims(&input.beside).filter(|_| job.per.is_none()) {
            Some(flag) => crate::error::usage(format!(
                "{flag} is for a year's total of claims; add --per year"
            )),
            None => Ok(input),
        }
    }

    /// Reads a table that comes with this one.
    fn with(mut self, option: &str, origin: &Origin<'_>) -> Result<Self> {
        let Self { options, beside, provenance, .. } = &mut self;
        match option {
            "positions" => beside.positions = Some(origin.read_positions(options, provenance)?),
            "instruments" => {
                beside.instruments = Some(origin.read_instruments(options, provenance)?)
            }
            "market" => {
                let key = format!("market_{}", beside.market.len() + 1);
                beside.market.push(origin.read_market(&key, options, provenance)?);
            }
            "fx" => beside.fx = Some(origin.read_market(option, options, provenance)?),
            "calendar" => beside.calendar = Some(origin.read_calendar(options, provenance)?),
            "exposure" => {
                beside.exposure = Some(claims::read_exposure(origin, options, provenance)?)
            }
            "inflation" => beside.prices = Some(claims::read_prices(origin, options, provenance)?),
            "trade" => beside.trades.extend(book::trades::of_table(origin, options, provenance)?),
            "limit" | "scenarios" => {}
            _ => return crate::error::usage(format!("a book has no table {option}")),
        }
        Ok(self)
    }

    /// The series for `inspect`, with notes on the form of the table and its columns.
    ///
    /// # Errors
    /// As [`Self::into_series`], but no doubt stops it.
    pub fn into_inspected(mut self, job: &Options) -> Result<(Vec<Subject>, Provenance)> {
        let (table, provenance) = (&self.table, &mut self.provenance);
        provenance.note(format!("{}; {} rows", table.source(), table.rows()));
        for columns in table.columns().chunk_by(|a, b| a.role() == b.role()) {
            let names: Vec<_> = columns.iter().map(risk_io::Column::name).collect();
            provenance.note(format!("{}: {}", columns[0].role().as_str(), names.join(", ")));
        }
        let remarks = table.notes().iter().filter(|note| doubts::only_describes(note));
        provenance.input.notes.extend(remarks.map(Note::to_string));
        provenance.input.notes.extend(self.beside.column_notes());
        if own::is_forecast_output(table) && self.options.column.is_empty() {
            let outcomes = own::stored_outcomes(&mut self)?;
            return Ok((outcomes, self.provenance));
        }
        self.read_series(job)
    }

    /// The work of `backtest`: the user's own forecasts if `own` names their P&L, stored forecasts if
    /// the table has the columns of `forecast`, and else series.
    ///
    /// Among stored forecasts the option `method` chooses rows, so it is taken out of `options`.
    ///
    /// # Errors
    /// If the options contradict each other or the table, or a row of forecasts is faulty.
    pub fn into_backtest(
        mut self,
        own: &OwnColumns,
        options: &mut Options,
    ) -> Result<(Work, Provenance)> {
        if self.beside.positions.is_some()
            && (own.pnl.is_some() || own::is_forecast_output(&self.table))
        {
            return crate::error::usage(
                "--positions need prices, and these are forecasts; leave it out",
            );
        }
        if own.pnl.is_none() && (self.beside.calendar.is_some() || !own.scale.is_empty()) {
            return crate::error::usage(
                "--calendar and --scale are for your own forecasts; name their P&L with --pnl",
            );
        }
        let forecasts = if own.pnl.is_some() {
            own::beside_the_pnl(&mut self, own, options)?
        } else if own::is_forecast_output(&self.table) {
            own::stored(&mut self, options)?
        } else {
            let (series, provenance) = self.into_series(options)?;
            return Ok((Work::Series(series), provenance));
        };
        self.provenance.check_doubts()?;
        Ok((Work::Forecasts(forecasts), self.provenance))
    }
}
