//! What the amounts of a positions table count, checked against the data.

use risk_engine::text::amount;
use risk_engine::{Doubt, Options};
use risk_io::{Kind, Mark, PositionUnit, Positions, Quotes, Table, Written};

use super::Request;
use crate::doubts::{self, Sizes};
use crate::error::usage;
use crate::{Error, Provenance, Result};

/// Without a heading, fractions are taken for weights if none is larger than this.
const LARGEST_WEIGHT: f64 = 2.0;
/// A file's own price may differ from ours by this factor: it may be older, or not adjusted.
const PRICE_TOLERANCE: f64 = 1.25;
/// It may be that of any of so many days up to its date.
const PRICE_DAYS: usize = 60;

/// What the amounts count, with a doubt that is settled if only the data could tell.
pub(super) fn unit(
    positions: &Positions,
    kind: Kind,
    job: &Options,
) -> Result<(PositionUnit, Option<Doubt>)> {
    let amounts = || positions.books.values().flatten().map(|&(_, amount)| amount);
    let are_fractions = amounts().all(|amount| amount.abs() <= LARGEST_WEIGHT)
        && amounts().any(|amount| amount.fract() != 0.0);
    let (unit, reason) = match (positions.unit, kind) {
        (Some(unit), _) => (unit, None),
        _ if are_fractions => (PositionUnit::Weight, Some("they are small fractions")),
        (_, Kind::Returns | Kind::LogReturns) => {
            (PositionUnit::Value, Some("the data are returns"))
        }
        (_, Kind::Prices) => {
            let problem = "no heading says whether the positions count shares or money; head them \
                           so, or give --position-unit shares, value or weight";
            return Err(Error::Data(problem.into()));
        }
        _ => (PositionUnit::Shares, Some("the data are amounts")),
    };
    match (unit, kind) {
        (PositionUnit::Shares | PositionUnit::Value, _) if job.value.is_some() => {
            usage(format!("positions in {unit} give money already; leave out --value"))
        }
        (PositionUnit::Shares, Kind::Returns | Kind::LogReturns) => {
            usage("shares need prices to be valued; with returns give each value or weight")
        }
        (PositionUnit::Value, Kind::Levels | Kind::Pnl | Kind::Losses) => usage(format!(
            "a value needs prices or returns; with {kind} give shares, each the P&L of a move by one"
        )),
        _ => {
            let remark = |reason| format!("the positions are read as {unit}, since {reason}");
            Ok((unit, reason.map(|reason| Doubt::settled("size", remark(reason)))))
        }
    }
}

/// The sizes in the latest book that holds anything.
pub(super) fn latest_sizes(positions: &Positions) -> Sizes {
    let latest = positions.books.values().rfind(|book| !book.is_empty());
    Sizes::of(latest.into_iter().flatten().map(|&(_, amount)| amount))
}

/// Turns the shares of books from before a split into those after it, as the prices are.
pub(super) fn adjust_for_splits(positions: &mut Positions, table: &Table) -> Result<()> {
    for (number, name) in positions.names.iter().enumerate() {
        for split in table.splits_of(table.column(name)?) {
            let earlier =
                positions.books.iter_mut().filter(|(d, _)| d.is_some_and(|d| d < split.date));
            let held = earlier.flat_map(|(_, book)| book).filter(|(held, _)| *held == number);
            held.for_each(|(_, shares)| *shares *= split.ratio);
            let is_before = |mark: &&mut Mark| mark.date.is_some_and(|date| date < split.date);
            let is_it = |mark: &&mut Mark| table.column(&mark.name).is_ok_and(|c| c.name() == name);
            let marks = positions.marks.iter_mut().filter(is_before).filter(is_it);
            marks.for_each(|mark| mark.worth /= split.ratio);
        }
    }
    Ok(())
}

/// A doubt if the file values a share quite otherwise than the prices do. Then its amount is of
/// contracts or of face value, or its price is in another currency.
pub(super) fn doubt_of_marks(
    positions: &Positions,
    quotes: &[Quotes],
    table: &Table,
) -> Option<Doubt> {
    let of_name: std::collections::HashMap<&str, &Quotes> =
        positions.names.iter().map(String::as_str).zip(quotes).collect();
    let ours = |mark: &Mark| {
        let quotes = of_name.get(table.column(&mark.name).ok()?.name())?;
        let end = quotes.moments.partition_point(|m| mark.date.is_none() || m.date <= mark.date);
        let recent = &quotes.values[end.saturating_sub(PRICE_DAYS)..end];
        let is_near = |price: &f64| (price / mark.worth).ln().abs() <= PRICE_TOLERANCE.ln();
        recent.last().copied().filter(|_| !recent.iter().any(is_near))
    };
    let (mark, price) = positions.marks.iter().find_map(|mark| Some((mark, ours(mark)?)))?;
    let remark = format!(
        "positions, {}: one share of {} is worth {} by that cell, but {} by the prices; if it counts \
         contracts or face value, or is in another currency or unit, give the value of each \
         holding in the currency of the book, with --position-unit value",
        mark.place,
        mark.name,
        amount(mark.worth),
        amount(price)
    );
    Some(Doubt::open("columns", remark))
}

/// What turns these weights of data of this kind into fractions: 100 or 1. `heading` is what their
/// heading calls them.
pub(super) fn divisor_of_weights(
    positions: &Positions,
    heading: Option<PositionUnit>,
    kind: Kind,
    request: &Request<'_>,
    provenance: &mut Provenance,
) -> Result<f64> {
    let (sizes, written) = (latest_sizes(positions), positions.written);
    if !matches!(kind, Kind::Prices | Kind::Returns | Kind::LogReturns) {
        return Ok(1.0);
    }
    let are_declared = request.options.percent && kind == Kind::Prices;
    let may_be_percent = written == Written::Plain && heading != Some(PositionUnit::Value);
    let percent = sizes.percent(are_declared, request.job).filter(|_| may_be_percent);
    if percent.is_some() || written == Written::UnderPercentHeading {
        doubts::check_trades_in_percent(&request.options.trade)?;
    }
    let divisor = if percent.is_some() { 100.0 } else { 1.0 };
    let unclear = sizes.doubt_of_percent().filter(|_| may_be_percent && heading.is_some());
    let doubt = percent.or_else(|| sizes.doubt_of_size(request.job)).or(unclear);
    doubt.inspect(|doubt| provenance.doubt(doubt));
    Ok(divisor)
}
