//! The tables of a book's market, and the column that a name stands for.

use risk_io::{Role, Table, name_key};

use crate::{Error, Result};

/// An error lists so many names that are like an unknown one.
const MOST_MATCHES: usize = 3;
/// Names are alike from this Jaro-Winkler similarity on.
const LEAST_SIMILARITY: f64 = 0.75;

/// The prices, then each table of the option `market`, and last that of `fx`.
#[derive(Clone, Copy)]
pub(crate) struct Sources<'a> {
    pub(crate) prices: &'a Table,
    pub(crate) market: &'a [Table],
    pub(crate) fx: Option<&'a Table>,
}

/// A column of one of those tables.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Found {
    table: usize,
    pub(crate) name: String,
}

impl Found {
    pub(super) const fn is_among_prices(&self) -> bool {
        self.table == 0
    }
}

impl<'a> Sources<'a> {
    fn without_fx(self) -> impl Iterator<Item = &'a Table> {
        [self.prices].into_iter().chain(self.market)
    }

    pub(crate) fn table_of(self, column: &Found) -> &'a Table {
        self.without_fx().chain(self.fx).nth(column.table).unwrap_or(self.prices)
    }

    /// Each column that has values, and whether it is in the table of exchange rates.
    pub(super) fn columns(self) -> impl Iterator<Item = (Found, bool)> {
        self.without_fx().chain(self.fx).enumerate().flat_map(move |(table, own)| {
            let with_values = own.columns().iter().filter(|column| column.role() == Role::Numbers);
            with_values.map(move |column| {
                (Found { table, name: column.name().to_owned() }, table > self.market.len())
            })
        })
    }

    pub(super) fn has_column(self, name: &str) -> bool {
        self.without_fx().any(|table| table.has_column(name))
    }

    /// The column of that name in the first table of prices or market data that has one.
    pub(super) fn find(self, name: &str) -> Result<Option<Found>> {
        for (table, own) in self.without_fx().enumerate() {
            if !own.has_column(name) {
                continue;
            }
            let column = own.column(name)?;
            if column.role() == Role::Empty {
                let problem = format!(
                    "the column of {name} has no values; fill it in, or leave that holding out"
                );
                return Err(Error::Data(problem));
            }
            return Ok(Some(Found { table, name: column.name().to_owned() }));
        }
        Ok(None)
    }

    /// Such as `APPL (near matches: AAPL)`.
    pub(super) fn with_matches(self, name: &str) -> String {
        let key = name_key(name);
        let scored = self
            .columns()
            .map(|(column, _)| (strsim::jaro_winkler(&key, &name_key(&column.name)), column.name));
        let mut alike: Vec<_> = scored.filter(|(score, _)| *score >= LEAST_SIMILARITY).collect();
        alike.sort_by(|a, b| b.0.total_cmp(&a.0));
        let alike: Vec<_> = alike.iter().take(MOST_MATCHES).map(|(_, name)| &**name).collect();
        match alike.is_empty() {
            true => format!("{name} (no name is like it)"),
            false => format!("{name} (near matches: {})", alike.join(", ")),
        }
    }

    /// The columns of a curve, such as `USD 1y`, each with its tenor in years; the shortest is first.
    ///
    /// # Errors
    /// If a column beside them starts like one, but has no tenor that can be read.
    pub(super) fn curve(self, name: &str) -> Result<Vec<(f64, Found)>> {
        let start = name_key(name);
        let point = |(column, _): (Found, bool)| {
            let rest = name_key(&column.name)
                .strip_prefix(&start)?
                .trim_start_matches([' ', '_', '-'])
                .to_owned();
            rest.starts_with(|c: char| c.is_ascii_digit()).then(|| (tenor(&rest), column))
        };
        let points: Vec<_> = self.columns().filter_map(point).collect();
        let first_table =
            points.iter().find(|(years, _)| years.is_some()).map(|(_, column)| column.table);
        let read = |(years, column): (Option<f64>, Found)| match years {
            Some(years) => Ok((years, column)),
            None => Err(Error::Data(format!(
                "the column {} has no tenor of the curve {name}; head it like `{name} 10y`, or rename it",
                column.name
            ))),
        };
        let mut points = points
            .into_iter()
            .filter(|(_, column)| Some(column.table) == first_table)
            .map(read)
            .collect::<Result<Vec<_>>>()?;
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(points)
    }
}

/// The years of a tenor such as `10y`, `3 Mo (%)` or `30-year`.
fn tenor(text: &str) -> Option<f64> {
    let text = text.to_lowercase();
    let (count, rest) = text.split_at(text.find(char::is_alphabetic)?);
    let mut words =
        rest.split(|c: char| !c.is_alphanumeric()).filter(|word| !["", "bp", "bps"].contains(word));
    let per_year = match (words.next()?, words.next()) {
        ("y" | "yr" | "year" | "years", None) => 1.0,
        ("m" | "mo" | "month" | "months", None) => 12.0,
        ("w" | "wk" | "week" | "weeks", None) => 365.0 / 7.0,
        ("d" | "day" | "days", None) => 365.0,
        _ => return None,
    };
    Some(count.trim_end_matches([' ', '-', '_']).parse::<f64>().ok()? / per_year)
}
