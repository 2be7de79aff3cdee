//! The names of positions and trades, matched to the columns of the prices.

use std::collections::HashMap;

use risk_io::{Positions, Role, Table, name_key};

use crate::{Error, Result};

/// An error lists so many unknown names, and for each so many that are like it.
const MOST_UNKNOWN: usize = 5;
const MOST_MATCHES: usize = 3;
/// Names are alike from this Jaro-Winkler similarity on.
const LEAST_SIMILARITY: f64 = 0.75;

/// Leaves out what is never held, and spells the rest as the prices do.
pub(super) fn keep_held(positions: &mut Positions, table: &Table) -> Result<()> {
    positions.books.values_mut().for_each(|book| book.retain(|&(_, amount)| amount != 0.0));
    let mut is_held = vec![false; positions.names.len()];
    positions.books.values().flatten().for_each(|&(name, _)| is_held[name] = true);
    if !is_held.contains(&true) {
        // A closed book still has the days of what it names.
        is_held.fill(true);
    }
    let held = positions.names.iter().zip(&is_held).filter(|(_, is_held)| **is_held);
    let held: Vec<&String> = held.map(|(name, _)| name).collect();
    if held.is_empty() {
        return Err(Error::Data(
            "no holding is named; give at least one weight or position".into(),
        ));
    }
    let columns = columns_of(&held, table)?;
    let mut first_names = HashMap::new();
    for (column, name) in columns.iter().zip(&held) {
        if let Some(other) = first_names.insert(column, name) {
            let problem =
                format!("the positions name both {other} and {name}, which are one column");
            return Err(Error::Data(problem + "; use one name"));
        }
    }
    let numbers = is_held.iter().scan(0, |count, &is_held| {
        *count += usize::from(is_held);
        Some(count.saturating_sub(1))
    });
    let numbers: Vec<usize> = numbers.collect();
    positions.books.values_mut().flatten().for_each(|(name, _)| *name = numbers[*name]);
    positions.names = columns;
    Ok(())
}

/// Adds each trade to every book.
pub(super) fn add_trades(
    positions: &mut Positions,
    trades: &[(String, f64)],
    table: &Table,
) -> Result<()> {
    let names: Vec<_> = trades.iter().map(|(name, _)| name).collect();
    for (column, &(_, amount)) in columns_of(&names, table)?.into_iter().zip(trades) {
        let number = positions.names.iter().position(|name| *name == column).unwrap_or_else(|| {
            positions.names.push(column);
            positions.names.len() - 1
        });
        for book in positions.books.values_mut() {
            match book.iter_mut().find(|(name, _)| *name == number) {
                Some((_, held)) => *held += amount,
                None => book.push((number, amount)),
            }
        }
    }
    Ok(())
}

/// The column of each name.
fn columns_of(names: &[&String], table: &Table) -> Result<Vec<String>> {
    let (mut columns, mut unknown) = (Vec::new(), Vec::new());
    for name in names {
        match table.column(name) {
            Ok(column) if column.role() == Role::Empty => {
                return Err(Error::Data(format!(
                    "the column of {name} has no values; fill it in, or leave that holding out"
                )));
            }
            Ok(column) => columns.push(column.name().to_owned()),
            Err(risk_io::Error::UnknownColumn { .. }) => unknown.push(name.as_str()),
            Err(other) => return Err(other.into()),
        }
        if unknown.len() > MOST_UNKNOWN {
            break;
        }
    }
    if unknown.is_empty() {
        return Ok(columns);
    }
    let described = unknown.iter().take(MOST_UNKNOWN).map(|name| with_matches(name, table));
    let more = if unknown.len() > MOST_UNKNOWN { " and more" } else { "" };
    Err(Error::Data(format!(
        "there are no prices for {}{more}; spell each name as the prices do, and leave out cash",
        described.collect::<Vec<_>>().join(", ")
    )))
}

/// Such as `APPL (near matches: AAPL)`.
fn with_matches(name: &str, table: &Table) -> String {
    let key = name_key(name);
    let priced = table.columns().iter().filter(|column| column.role() == Role::Numbers);
    let scored =
        priced.map(|column| (strsim::jaro_winkler(&key, &name_key(column.name())), column));
    let mut alike: Vec<_> = scored.filter(|(score, _)| *score >= LEAST_SIMILARITY).collect();
    alike.sort_by(|a, b| b.0.total_cmp(&a.0));
    let alike: Vec<_> = alike.iter().take(MOST_MATCHES).map(|(_, column)| column.name()).collect();
    match alike.is_empty() {
        true => format!("{name} (no name is like it)"),
        false => format!("{name} (near matches: {})", alike.join(", ")),
    }
}
