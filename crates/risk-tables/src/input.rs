//! A table that has been opened, and the work that each command takes from it.

use std::io;
use std::path::Path;

use risk_engine::{Options, OwnForecasts, Series, grouped};
use risk_io::{Cells, Kind, Note, Table};

use crate::{InputOptions, OwnColumns, Provenance, Result, own};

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
    /// Series for our methods.
    Series(Vec<Series>),
    /// Forecasts that stood in the table.
    Forecasts(Vec<OwnForecasts>),
}

impl Work {
    /// The number of series or desks.
    pub fn series_count(&self) -> usize {
        match self {
            Self::Series(series) => series.len(),
            Self::Forecasts(forecasts) => grouped(forecasts, |own| &own.series).len(),
        }
    }

    /// One part for each series or desk. Their outputs, joined in order, are that of the whole.
    pub fn split(&self) -> Vec<Self> {
        match self {
            Self::Series(series) => {
                series.iter().map(|one| Self::Series(vec![one.clone()])).collect()
            }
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
    pub(crate) kind: Option<Kind>,
    /// The names of the columns that came from a frame's index.
    pub(crate) index_names: Vec<String>,
    pub(crate) provenance: Provenance,
}

impl Input {
    /// # Errors
    /// If an option is wrong, or there is no readable table.
    pub fn open(origin: Origin<'_>, options: InputOptions) -> Result<Self> {
        let mut reader = options.read_options()?;
        let kind = options.kind.as_deref().map(str::parse).transpose()?;
        let mut provenance = Provenance::default();
        let mut index_names = Vec::new();
        let table = match origin {
            Origin::File(path) => {
                provenance.input.name = path.display().to_string();
                if path == "-" {
                    reader.read_from(io::stdin().lock())?
                } else {
                    reader.read_path(path)?
                }
            }
            Origin::Frame { name, columns, index_columns, index_dates } => {
                provenance.input.name = name.to_owned();
                if let Some(name) = index_dates.filter(|_| options.date_column.is_none()) {
                    reader = reader.with_date_column(name);
                }
                let index = columns.iter().take(index_columns);
                index_names.extend(index.map(|(header, _)| header.join(" ")));
                reader.read_columns(&columns)?
            }
        };
        provenance.input.sha256 = table.sha256().to_owned();
        provenance.record(&options);
        provenance.warn_of(table.notes());
        Ok(Self { table, options, kind, index_names, provenance })
    }

    /// The series for `inspect`, with notes on the form of the table and its columns.
    ///
    /// # Errors
    /// As [`Self::into_series`].
    pub fn into_inspected(mut self) -> Result<(Vec<Series>, Provenance)> {
        let (table, provenance) = (&self.table, &mut self.provenance);
        provenance.note(format!("{}; {} rows", table.source(), table.rows()));
        for columns in table.columns().chunk_by(|a, b| a.role() == b.role()) {
            let names: Vec<_> = columns.iter().map(risk_io::Column::name).collect();
            provenance.note(format!("{}: {}", columns[0].role().as_str(), names.join(", ")));
        }
        let remarks = table.notes().iter().filter(|note| !note.is_warning());
        provenance.input.notes.extend(remarks.map(Note::to_string));
        if own::is_forecast_output(table) && self.options.column.is_empty() {
            let outcomes = own::stored_outcomes(&mut self)?;
            return Ok((outcomes, self.provenance));
        }
        self.into_series(&Options::default())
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
        let forecasts = if own.pnl.is_some() {
            own::beside_the_pnl(&mut self, own, options)?
        } else if own::is_forecast_output(&self.table) {
            own::stored(&mut self, options)?
        } else {
            let (series, provenance) = self.into_series(options)?;
            return Ok((Work::Series(series), provenance));
        };
        Ok((Work::Forecasts(forecasts), self.provenance))
    }
}
