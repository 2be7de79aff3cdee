//! A small file of portfolio weights.

mod entries;
mod percent;

use std::collections::HashSet;
use std::path::Path;

use entries::Entry;
pub(crate) use percent::PercentHeading;
pub use percent::Written;

use crate::grid::Grid;
use crate::output::quoted;
use crate::{
    Column, Decimal, Error, Kind, Note, Place, PositionUnit, ReadOptions, Result, Role, Table,
    gzip, name_key, number, read, vocabulary,
};

/// The holdings of a portfolio, as [`Table::read_weights`] finds them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Weights {
    /// Each name as written and its finite weight, in file order. There is at least one.
    pub entries: Vec<(String, f64)>,
    /// What the heading says that the numbers count. Shares are no weights.
    pub unit: Option<PositionUnit>,
    /// How they stood in the file.
    pub written: Written,
    /// What was skipped or is doubtful.
    pub notes: Vec<Note>,
}

impl Table {
    /// Reads the weights of a portfolio of this table's series. Split a long table first.
    ///
    /// The file has a name and a weight in each row, in either order or as `A=0.6`; or one row of
    /// weights under a row of names. It may have titles, a header, other columns, a total and a
    /// footer. `60%` is 0.6, and so is `60` under a heading in percent. Weights may be negative and are not rescaled to add up to one.
    ///
    /// The table's names show which column holds the names, and which rows are holdings. Its
    /// decimal option applies only to weights that could be read either way.
    ///
    /// # Errors
    /// If a holding has no finite weight, a name occurs twice, or it is unclear which column holds
    /// the weights; or [`Error::UnknownColumn`] for a holding that the table lacks. If it
    /// lacks all of them they are returned, since they may be names to split it by.
    pub fn read_weights(&self, path: impl AsRef<Path>) -> Result<Weights> {
        self.weights_in(read::file_bytes(path.as_ref())?)
    }

    fn weights_in(&self, bytes: Vec<u8>) -> Result<Weights> {
        let weights = parse(bytes, self)?;
        let names = || weights.entries.iter().map(|(name, _)| name);
        if names().any(|name| self.has_series(name)) {
            names().try_for_each(|name| self.positions(name).map(drop))?;
        }
        Ok(weights)
    }

    /// Splits a long table as [`Table::split_by_name`] would for the names in a weights file, and
    /// reads that file once, as [`Table::read_weights`] does.
    ///
    /// # Errors
    /// As those two.
    pub fn split_for_weights(
        self,
        kind: Option<Kind>,
        path: impl AsRef<Path>,
    ) -> Result<(Self, Weights)> {
        let bytes = read::file_bytes(path.as_ref())?;
        // The names are a hint. If the file is unclear without them, the layout splits the table.
        let entries = parse(bytes.clone(), &self).map(|weights| weights.entries);
        let names: Vec<_> = entries.into_iter().flatten().map(|(name, _)| name).collect();
        let table = self.split_by_name(kind, &names)?;
        let weights = table.weights_in(bytes)?;
        Ok((table, weights))
    }

    /// Whether a name stands for columns of values.
    fn has_series(&self, name: &str) -> bool {
        let holds_values = |&at: &usize| {
            let column = &self.columns[at];
            column.is_default || matches!(column.role, Role::Numbers | Role::Empty)
        };
        self.lookup.get(&name_key(name)).is_some_and(|found| found.iter().any(holds_values))
    }
}

fn parse(bytes: Vec<u8>, data: &Table) -> Result<Weights> {
    let mut file = ReadOptions::new().open(with_tabs(gzip::unpack(bytes)?))?;
    let mut notes = notes_on_form(&file);
    let (entries, heading) =
        entries::find(&file.grid, data, &mut notes).map_err(|error| {
            match file.grid.uncalculated.first() {
                Some(&(_, line)) => {
                    Error::Uncalculated { place: Place { line, column: "weight".into() } }
                }
                None => error,
            }
        })?;

    let mut seen = HashSet::new();
    for Entry { name, row, .. } in &entries {
        // Two spellings may select the same column.
        let known = Some(data).filter(|data| data.has_series(name));
        let columns = known.and_then(|data| data.positions(name).ok());
        if !seen.insert(columns.ok_or(name)) {
            let problem = format!("{} occurs more than once", quoted(name));
            return Err(Error::Weights { line: file.grid.line(*row), problem });
        }
    }
    let mut weights = numbers(&mut file, &entries, data.decimal, &mut notes)?;
    let words = vocabulary::words(&heading);
    let unit = match PositionUnit::named_by(&heading) {
        Some(PositionUnit::Shares) if vocabulary::heads_weights(&words) => {
            Some(PositionUnit::Weight)
        }
        unit => unit,
    };
    notes.extend(doubt_of_scale(&heading));
    let has_signs = file.cells(0).any(|cell| cell.contains('%'));
    let mut written = if has_signs { Written::WithSigns } else { Written::Plain };
    if unit != Some(PositionUnit::Shares)
        && let Some(doubt) = settle_percent(&file, &heading, &mut weights, data)
    {
        if doubt.is_settled() {
            written = Written::UnderPercentHeading;
        }
        notes.push(doubt);
    }
    let names = entries.into_iter().map(|entry| entry.name);
    Ok(Weights { entries: names.zip(weights).collect(), unit, written, notes })
}

/// A doubt if the heading of amounts gives them a scale, such as `value (000)` or `weight (bp)`.
pub(crate) fn doubt_of_scale(heading: &str) -> Option<Note> {
    let remark = format!(
        "the heading {} gives the amounts a scale, which is not applied; give them in full",
        quoted(heading)
    );
    vocabulary::mentions_scale(&vocabulary::words(heading)).then(|| Note::open("size", remark))
}

/// Turns plain weights into fractions if the heading, or a sign on the others, says that they are
/// percent. `file` holds a weight in each row.
fn settle_percent(file: &Table, heading: &str, weights: &mut [f64], data: &Table) -> Option<Note> {
    let plain: Vec<usize> =
        (0..weights.len()).filter(|&at| !file.cell(at, 0).contains('%')).collect();
    let heading = PercentHeading {
        text: if plain.len() < weights.len() { "%" } else { heading },
        are_stored_numbers: file.grid.is_stored_number(*plain.first()?, 0),
    };
    let doubt = heading.doubt(plain.iter().map(|&at| weights[at]), &data.decisions)?;
    if doubt.is_settled() {
        plain.iter().for_each(|&at| weights[at] /= 100.0);
    } else if plain.len() < weights.len() && plain.iter().all(|&at| weights[at].abs() <= 1.0) {
        // Beside `40%`, `0.6` is a fraction.
        return None;
    }
    Some(doubt)
}

/// The notes on a weights file's sheet and encoding. The options that they name for a data file do
/// not apply to it.
fn notes_on_form(file: &Table) -> Vec<Note> {
    let reword = |note: &Note| {
        let message = match (note.code(), &file.source.sheet, file.source.encoding) {
            ("other_sheets", Some(sheet), _) => {
                format!("weights: read sheet {}, one of several", quoted(sheet))
            }
            ("encoding", _, Some(encoding)) => {
                format!("weights: read as {encoding} text; if names are garbled, save it as UTF-8")
            }
            _ => format!("weights: {note}"),
        };
        let make = if note.is_warning() { Note::warning } else { Note::info };
        make(note.code(), message)
    };
    file.notes.iter().map(reword).collect()
}

/// Parses the weights as one column, so that they share a decimal mark as in any other file.
fn numbers(
    file: &mut Table,
    entries: &[Entry],
    tie_breaker: Option<Decimal>,
    notes: &mut Vec<Note>,
) -> Result<Vec<f64>> {
    let mut grid = Grid::default();
    for &Entry { row, column, .. } in entries {
        grid.push_row(file.grid.line(row) as u32)?;
        grid.push_cell(&file.grid.cell(row, column), file.grid.is_stored_number(row, column))?;
    }
    (file.grid, file.body) = (grid, (0..entries.len() as u32).collect());
    let column = Column::new("weight".into(), Vec::new(), 0);

    let mut parsed = file.parse(&column);
    let is_tie = match &parsed {
        Ok((_, note)) => note.as_ref().is_some_and(Note::is_warning),
        Err(error) => matches!(error, Error::AmbiguousDecimal { .. }),
    };
    if is_tie && tie_breaker.is_some() {
        file.decimal = tie_breaker;
        parsed = file.parse(&column);
    }
    let (weights, note) = parsed.map_err(|error| match error {
        Error::AmbiguousDecimal { place, text } | Error::WrongDecimal { place, text, .. } => {
            let problem = format!("the decimal mark of {} is unclear", quoted(&text));
            Error::Weights { line: place.line, problem }
        }
        other => other,
    })?;
    notes.extend(note.filter(Note::is_warning));
    Ok(weights.into_iter().flatten().collect())
}

/// Turns lines like `A=0.6` into two fields. A ticker such as `EURUSD=X` may itself hold the sign.
fn with_tabs(bytes: Vec<u8>) -> Vec<u8> {
    let split = |line: &str| match line.rsplit_once('=') {
        Some((name, weight)) if number::is_number(weight.trim()) => {
            Some(format!("{name}\t{weight}\n"))
        }
        _ => (line.trim().is_empty() || line.starts_with('#')).then(|| "\n".into()),
    };
    let lines = str::from_utf8(&bytes)
        .ok()
        .and_then(|text| text.lines().map(split).collect::<Option<String>>());
    lines.map_or(bytes, String::into_bytes)
}
