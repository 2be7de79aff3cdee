//! From the reader's series to the engine's. Neither crate knows the other.

use risk_engine::{Kind, Series};

use crate::error::usage;
use crate::{Result, doubts};

pub(crate) fn kind_for_engine(kind: risk_io::Kind) -> Result<Kind> {
    Ok(match kind {
        risk_io::Kind::Prices => Kind::Prices,
        risk_io::Kind::Returns => Kind::Returns,
        risk_io::Kind::LogReturns => Kind::LogReturns,
        risk_io::Kind::Levels => Kind::Levels,
        risk_io::Kind::Pnl => Kind::Pnl,
        risk_io::Kind::Losses => Kind::Losses,
        other => return usage(format!("--kind {other} cannot be estimated")),
    })
}

pub(crate) fn for_engine(read: risk_io::Series) -> Result<Series> {
    let series = Series::new(&read.name, read.values, kind_for_engine(read.kind)?);
    let mut series = doubts::attach(series, &read.name, &read.notes);
    if let Some(dates) = read.dates {
        series = series.with_dates(dates)?;
    }
    if let Some(times) = read.times {
        series = series.with_times(times)?;
    }
    if let Some(date) = read.table_last_date {
        series = series.with_expected_last_date(date);
    }
    Ok(series)
}
