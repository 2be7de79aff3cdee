//! The options that say how to read a table, under their names on the command line.

use risk_engine::{Scenario, grouped};
use risk_io::{Asked, ReadOptions};
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::claims::rate_of_inflation;
use crate::side_tables::SideTables;

/// How to read a table, and what to take from it. Each field is the flag of that name.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct InputOptions {
    /// The series to use; by default the close of a quote table, else all.
    pub column: Vec<String>,
    /// What the numbers are; by default it is inferred.
    pub kind: Option<String>,
    /// Makes one portfolio of several series. Results record the weights as they were resolved.
    #[serde(skip_serializing)]
    pub weights: Option<Weights>,
    /// The file of a book's positions.
    pub positions: Option<String>,
    /// What the positions count, where no heading says so.
    pub position_unit: Option<String>,
    /// The column of their amounts.
    pub position_column: Option<String>,
    /// The column of their names.
    pub position_name_column: Option<String>,
    /// As `sheet`, for the positions alone; and so are the next six.
    pub position_sheet: Option<String>,
    /// See `separator`.
    pub position_separator: Option<String>,
    /// See `decimal`.
    pub position_decimal: Option<String>,
    /// See `date_order`.
    pub position_date_order: Option<String>,
    /// See `date_column`.
    pub position_date_column: Option<String>,
    /// See `encoding`.
    pub position_encoding: Option<String>,
    /// See `header_line`.
    pub position_header_line: Option<usize>,
    /// The file of the holdings' terms and labels, by name.
    pub instruments: Option<String>,
    /// The files of more market data.
    pub market: Vec<String>,
    /// The file of exchange rates.
    pub fx: Option<String>,
    /// The currency of the book.
    pub base: Option<String>,
    /// Trades to try, each as `NAME=AMOUNT` in the unit of the positions or weights, or a file of them.
    pub trade: Vec<String>,
    /// The benchmark: a name, or weights.
    #[serde(skip_serializing)]
    pub benchmark: Option<Weights>,
    /// The file of stress scenarios.
    pub scenarios: Option<String>,
    /// The file of the trading days of desks, or of the user's own forecasts.
    pub calendar: Option<String>,
    /// The file of each year's exposure, next year's included.
    pub exposure: Option<String>,
    /// The yearly inflation of claims, such as `4%`, or the file of a price index.
    pub inflation: Option<String>,
    /// The amount below which no claim is listed, or the column that has it.
    pub reported_above: Option<String>,
    /// The amount at which claims are cut off, or the column that has it.
    pub capped_at: Option<String>,
    /// The sheet of a workbook.
    pub sheet: Option<String>,
    /// The field separator.
    pub separator: Option<String>,
    /// The decimal mark.
    pub decimal: Option<String>,
    /// The order of a date's parts.
    pub date_order: Option<String>,
    /// The column that dates the rows, or `none`.
    pub date_column: Option<String>,
    /// The encoding of a text file.
    pub encoding: Option<String>,
    /// Words or numbers that mark a missing value.
    pub missing: Vec<String>,
    /// The line that holds the column names.
    pub header_line: Option<usize>,
    /// Whether plain numbers are percent.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub percent: bool,
    /// Splits, each as `NAME:DATE=RATIO`.
    pub split: Vec<String>,
    /// The codes of the doubts that stay unsettled. It is an option of the job.
    #[serde(skip)]
    pub accept: Vec<String>,
    /// The date that the run is for. It is the job's option `to`.
    #[serde(skip)]
    pub as_of: Option<risk_engine::Date>,
    /// The job's option `from`.
    #[serde(skip)]
    pub from: Option<risk_engine::Date>,
    /// The labels that the job's groups, limits and shocks may name.
    #[serde(skip)]
    pub group: Vec<String>,
    /// Whether the rows are single claims. It is no flag.
    #[serde(skip)]
    pub are_claims: bool,
}

/// The weights of a portfolio, as the user gave them.
#[derive(Clone, Debug, Deserialize)]
#[serde(untagged)]
pub enum Weights {
    /// The path of a file, or a list such as `A=0.6,B=40%`.
    Text(String),
    /// Each name, with its weight as it would be written in such a list.
    Pairs(Vec<(String, String)>),
}

/// The columns of the user's own forecasts. Each field is the flag of that name.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct OwnColumns {
    /// The realised P&L. Without it, the table holds no forecasts of the user's.
    pub pnl: Option<String>,
    /// The VaR for that row.
    pub var: Option<String>,
    /// The ES at the same level.
    pub es: Option<String>,
    /// The forecast volatility.
    pub sigma: Option<String>,
    /// The forecast's distribution function at the outcome.
    pub pit: Option<String>,
    /// The expectile VaR.
    pub evar: Option<String>,
    /// Further models.
    pub model: Vec<Model>,
    /// The column that groups the rows, such as the desk.
    pub by: Option<String>,
    /// The groups to judge; by default all.
    pub desk: Vec<String>,
    /// Factors for amounts in other units, each as `[DESK:]COLUMN=FACTOR[@FROM[:TO]]`.
    pub scale: Vec<String>,
}

/// One of the user's models, as it was given.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Model {
    /// `NAME:var=COLUMN,es=COLUMN,level=99%`.
    Text(String),
    /// The name, and each key with its value.
    Keys(String, Vec<(String, String)>),
}

fn first_given<const N: usize>(flags: [(&'static str, bool); N]) -> Option<&'static str> {
    flags.into_iter().find(|&(_, is_given)| is_given).map(|(flag, _)| flag)
}

impl InputOptions {
    /// Adds what the job implies: its dates, its groups, the doubts that it accepts, and that a total per year is
    /// one of claims.
    pub(crate) fn for_job(mut self, job: &risk_engine::Options) -> Self {
        self.accept.clone_from(&job.accept);
        let scenarios = job.all_scenarios().unwrap_or_default();
        let shocks = scenarios.iter().flat_map(Scenario::shocks);
        let of_shocks =
            shocks.filter_map(|shock| Some(shock.name().split_once(':')?.0.trim().to_owned()));
        let labels =
            grouped(job.labels().unwrap_or_default().into_iter().chain(of_shocks), |label| {
                label.to_lowercase()
            });
        self.group = labels.into_iter().map(|mut same| same.swap_remove(0)).collect();
        (self.from, self.as_of) = (job.from, job.to);
        if job.per.is_some() {
            self.are_claims = true;
            self.kind.get_or_insert_with(|| "losses".into());
        }
        self
    }

    /// The options by which the positions are read.
    pub(crate) fn of_positions(&self) -> Self {
        Self {
            accept: self.accept.clone(),
            percent: self.percent,
            sheet: self.position_sheet.clone(),
            separator: self.position_separator.clone(),
            decimal: self.position_decimal.clone(),
            date_order: self.position_date_order.clone(),
            date_column: self.position_date_column.clone(),
            encoding: self.position_encoding.clone(),
            header_line: self.position_header_line,
            ..Self::default()
        }
    }

    /// The first option that was given and is about the positions alone, as a flag.
    pub(crate) fn flag_of_positions(&self) -> Option<String> {
        let serde_json::Value::Object(all) = serde_json::to_value(self).ok()? else { return None };
        let (name, _) = all
            .into_iter()
            .find(|(name, value)| name.starts_with("position_") && !value.is_null())?;
        Some(format!("--{}", name.replace('_', "-")))
    }

    /// The first option that was given and has no meaning for a listing of claims, as a flag.
    pub(crate) fn flag_of_books(&self, beside: &SideTables) -> Option<String> {
        let flags = [
            ("--instruments", beside.instruments.is_some()),
            ("--market", !beside.market.is_empty()),
            ("--benchmark", self.benchmark.is_some()),
            ("--trade", !self.trade.is_empty() || !beside.trades.is_empty()),
            ("--split", !self.split.is_empty()),
        ];
        first_given(flags).map(str::to_owned).or_else(|| self.flag_of_positions())
    }

    /// The first that has no meaning for anything else.
    pub(crate) fn flag_of_claims(&self, beside: &SideTables) -> Option<&'static str> {
        first_given([
            ("--exposure", beside.exposure.is_some()),
            ("--inflation", beside.prices.is_some()),
            ("--reported-above", self.reported_above.is_some()),
            ("--capped-at", self.capped_at.is_some()),
        ])
    }

    /// The file that the option `inflation` names, unless it is a rate.
    pub fn inflation_file(&self) -> Option<&String> {
        self.inflation.as_ref().filter(|text| matches!(rate_of_inflation(text), Ok(None)))
    }

    /// What is asked of both the positions and the instruments.
    pub(crate) fn asked(&self) -> Result<Asked<'_>> {
        let order = self.position_date_order.as_ref().or(self.date_order.as_ref());
        Ok(Asked {
            groups: &self.group,
            date_order: order.map(|order| order.parse()).transpose()?,
            ..Asked::default()
        })
    }

    pub(crate) fn read_options(&self) -> Result<ReadOptions> {
        let mut options = self.missing.iter().fold(ReadOptions::new(), ReadOptions::with_missing);
        options = self.accept.iter().fold(options, ReadOptions::with_accept);
        options = self.as_of.into_iter().fold(options, ReadOptions::with_as_of);
        options = self.from.into_iter().fold(options, ReadOptions::with_from);
        for split in &self.split {
            options = options.with_split(split.parse()?);
        }
        if self.percent {
            options = options.with_percent();
        }
        if let Some(sheet) = &self.sheet {
            options = options.with_sheet(sheet);
        }
        if let Some(separator) = &self.separator {
            options = options.with_separator(separator.parse()?);
        }
        if let Some(decimal) = &self.decimal {
            options = options.with_decimal(decimal.parse()?);
        }
        if let Some(order) = &self.date_order {
            options = options.with_date_order(order.parse()?);
        }
        if let Some(name) = &self.date_column {
            options = options.with_date_column(name);
        }
        if let Some(label) = &self.encoding {
            options = options.with_encoding(label);
        }
        if let Some(line) = self.header_line {
            options = options.with_header_line(line);
        }
        Ok(if self.are_claims { options.with_rows_of_claims() } else { options })
    }
}
