//! The tables that come with the main one: a book's positions and instruments, market data, exchange rates, trading days,
//! and the exposure and prices of each year of claims.

use std::collections::BTreeMap;

use risk_engine::Prices;
use risk_io::{Asked, ColumnUses, Listing, Positions, ReadOptions, Table, Terms, YearValue};

use crate::book::trades::Trade;
use crate::rules::StatedCurrency;
use crate::{Error, InputOptions, Origin, Provenance, Result, doubts};

/// What has been read beside the prices.
#[derive(Debug, Default)]
pub(crate) struct SideTables {
    pub(crate) positions: Option<Positions>,
    pub(crate) instruments: Option<(Vec<(String, Terms)>, ColumnUses)>,
    pub(crate) trades: Vec<Trade>,
    pub(crate) limit_currencies: Vec<StatedCurrency>,
    pub(crate) market: Vec<Table>,
    pub(crate) fx: Option<Table>,
    pub(crate) calendar: Option<Table>,
    pub(crate) exposure: Option<BTreeMap<i16, f64>>,
    pub(crate) prices: Option<Prices>,
}

impl SideTables {
    /// What became of each column of the positions and the instruments, in sentences.
    pub(crate) fn column_notes(&self) -> Vec<String> {
        let tables = [
            ("positions", self.positions.as_ref().map(|own| &own.columns)),
            ("instruments", self.instruments.as_ref().map(|own| &own.1)),
        ];
        let sentences = |(table, uses): (&str, &ColumnUses)| {
            let lists = [
                ("used", &uses.used),
                ("checked against our prices", &uses.checked),
                ("labels", &uses.labels),
                ("unused", &uses.unused),
            ];
            let filled = lists.into_iter().filter(|(_, names)| !names.is_empty());
            filled
                .map(|(what, names)| format!("{table}: {what}: {}", names.join(", ")))
                .collect::<Vec<_>>()
        };
        tables
            .into_iter()
            .filter_map(|(table, uses)| Some((table, uses?)))
            .flat_map(sentences)
            .collect()
    }
}

impl Origin<'_> {
    /// Reads a table by its `own` options. The flags that describe the prices serve it only where it is ambiguous.
    fn read_beside<T>(
        &self,
        (own, of_prices): (InputOptions, &InputOptions),
        reader: impl Fn(ReadOptions) -> ReadOptions,
        take: impl Fn(&Table) -> Result<T, risk_io::Error>,
    ) -> Result<(T, Table)> {
        let read = |options: &InputOptions| {
            let table = self.read(reader(options.read_options()?), options.date_column.is_some());
            Ok::<_, Error>(table.and_then(|table| Ok((take(&table)?, table))))
        };
        let found = match read(&own)? {
            Err(risk_io::Error::AmbiguousDate { .. } | risk_io::Error::AmbiguousDecimal { .. }) => {
                let (date_order, decimal) = (
                    own.date_order.clone().or(of_prices.date_order.clone()),
                    own.decimal.clone().or(of_prices.decimal.clone()),
                );
                read(&InputOptions { date_order, decimal, ..own })?
            }
            found => found,
        };
        found.map_err(|error| Error::Data(format!("{}: {error}", self.name())))
    }

    /// Records the name and the hash of a table under `key`.
    pub(crate) fn record(&self, key: &str, table: &Table, provenance: &mut Provenance) {
        provenance.settings.insert(key.into(), self.name().into());
        provenance.settings.insert(format!("{key}_sha256"), table.sha256().into());
    }

    /// Reads the table as the positions of a book.
    pub(crate) fn read_positions(
        &self,
        options: &InputOptions,
        provenance: &mut Provenance,
    ) -> Result<Positions> {
        let asked = Asked {
            unit: options.position_unit.as_deref().map(str::parse).transpose()?,
            column: options.position_column.as_deref(),
            names: options.position_name_column.as_deref(),
            has_date_column: options.position_date_column.is_some(),
            ..options.asked()?
        };
        let as_positions = |reader: ReadOptions| reader.with_rows_of(Listing::Positions);
        let found = self.read_beside((options.of_positions(), options), as_positions, |table| {
            table.positions_held(&asked)
        });
        let (positions, table) = found.map_err(|error| error.reworded(with_flags_of_positions))?;
        let notes = [table.notes(), &positions.notes].concat();
        provenance
            .take_notes_as(&notes, |text| format!("positions: {}", with_flags_of_positions(text)));
        let remarks = positions.notes.iter().filter(|note| doubts::only_describes(note));
        remarks.for_each(|remark| provenance.note(format!("positions: {remark}")));
        self.record("positions", &table, provenance);
        Ok(positions)
    }

    /// Reads the table like positions, for the `option` `trade` or `benchmark`. Trades have no dates.
    pub(crate) fn read_like_positions(
        &self,
        option: &'static str,
        options: &InputOptions,
        provenance: &mut Provenance,
    ) -> Result<Positions> {
        let (asked, are_trades) = (options.asked()?, option == "trade");
        let own = InputOptions {
            accept: options.accept.clone(),
            date_column: are_trades.then(|| "none".into()),
            ..InputOptions::default()
        };
        let as_positions = |reader: ReadOptions| reader.with_rows_of(Listing::Positions);
        let take = |table: &Table| {
            if are_trades { table.trades(&asked) } else { table.benchmark_weights(&asked) }
        };
        let (mut found, table) = self
            .read_beside((own, options), as_positions, take)
            .map_err(|error| error.reworded(without_flags))?;
        found
            .terms
            .iter_mut()
            .flat_map(|terms| &mut terms.given)
            .for_each(|(_, given)| given.file = option);
        if table.notes().iter().any(|note| note.code() == "other_sheets") {
            provenance.warn(format!(
                "{}: only one of its sheets is read; put all rows on one",
                self.name()
            ));
        }
        let notes =
            table.notes().iter().chain(&found.notes).filter(|note| note.code() != "other_sheets");
        provenance.take_notes_as(&notes.cloned().collect::<Vec<_>>(), |text| {
            format!("{}: {}", self.name(), without_flags(text))
        });
        provenance.settings.insert(format!("{option}_sha256"), table.sha256().into());
        Ok(found)
    }

    /// Reads the table as the terms and labels of instruments.
    pub(crate) fn read_instruments(
        &self,
        options: &InputOptions,
        provenance: &mut Provenance,
    ) -> Result<(Vec<(String, Terms)>, ColumnUses)> {
        let (asked, as_instruments) =
            (options.asked()?, |reader: ReadOptions| reader.with_rows_of(Listing::Instruments));
        let (mut instruments, table) =
            self.read_beside((InputOptions::default(), options), as_instruments, |table| {
                table.instruments(&asked)
            })?;
        // A message about a cell must say which file it is in.
        let cells = instruments.0.iter_mut().flat_map(|(_, terms)| &mut terms.given);
        cells.for_each(|(_, given)| given.file = "instruments");
        provenance.take_notes("instruments: ", table.notes());
        self.record("instruments", &table, provenance);
        Ok(instruments)
    }

    /// Reads the table as trading days.
    pub(crate) fn read_calendar(
        &self,
        options: &InputOptions,
        provenance: &mut Provenance,
    ) -> Result<Table> {
        let ((), table) = self
            .read_beside((InputOptions::default(), options), |reader| reader, |_| Ok(()))
            .map_err(|error| error.reworded(without_flags))?;
        self.record("calendar", &table, provenance);
        Ok(table)
    }

    /// Reads the table of an `option` as one number for each year; see [`Table::by_year`].
    pub(crate) fn read_by_year(
        &self,
        option: &str,
        hints: &[&str],
        options: &InputOptions,
        provenance: &mut Provenance,
    ) -> Result<(String, BTreeMap<i16, YearValue>)> {
        let found = self.read_beside(
            (InputOptions::default(), options),
            ReadOptions::with_rows_of_claims,
            |table| table.by_year(hints),
        );
        let (years, table) = found.map_err(|error| error.reworded(|text| match text.rsplit_once("; ").filter(|(_, cure)| cure.contains("--")) {
            Some((cause, _)) => format!("{cause}; give it a column `year` and one of plain numbers, with decimal points"),
            None => text.to_owned(),
        }))?;
        self.record(option, &table, provenance);
        Ok(years)
    }

    /// Reads the table as market data. `key` is its name among the settings.
    pub(crate) fn read_market(
        &self,
        key: &str,
        options: &InputOptions,
        provenance: &mut Provenance,
    ) -> Result<Table> {
        let InputOptions { accept, missing, as_of, from, .. } = options.clone();
        let own = InputOptions { accept, missing, as_of, from, ..InputOptions::default() };
        let ((), table) = self.read_beside((own, options), |reader| reader, |_| Ok(()))?;
        provenance.take_notes(&format!("{}: ", self.name()), table.notes());
        provenance.settings.insert(format!("{key}_sha256"), table.sha256().into());
        Ok(table)
    }
}

/// A message of the reader, with the flags that settle the same for the positions.
fn with_flags_of_positions(text: &str) -> String {
    let flags =
        ["sheet", "separator", "decimal", "date-order", "date-column", "encoding", "header-line"];
    flags.iter().fold(text.to_owned(), |text, flag| {
        text.replace(&format!("--{flag}"), &format!("--position-{flag}"))
    })
}

/// A message of the reader about a table that has no flags of its own, with another cure in the place of any flag.
fn without_flags(text: &str) -> String {
    let text = text.replace("the positions cannot be read: ", "");
    match text.rsplit_once("; ").filter(|(_, cure)| cure.contains("--")) {
        Some((cause, _)) => format!(
            "{cause}; give it one column of names and one of plain numbers, with decimal points and any dates as 2024-01-31"
        ),
        None => text,
    }
}
