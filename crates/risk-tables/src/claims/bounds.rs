//! The reporting threshold and the cap of each claim.

use risk_engine::Doubt;
use risk_engine::text::{amount, counted};
use risk_io::{ClaimRows, Table};

use super::merging::Event;
use crate::error::usage;
use crate::{Error, Result};

/// So many claims at the amount in a column that the user has not named show that it is their limit.
const LEAST_AT_LIMIT: usize = 3;

/// A threshold or a limit, as it was given.
#[derive(Clone, Copy)]
pub(super) enum Bound<'a> {
    /// In the currency of the results.
    Amount(f64),
    /// In that of each row.
    Column(&'a str),
}

impl<'a> Bound<'a> {
    pub(super) fn parse(
        flag: &str,
        given: Option<&'a String>,
        table: &Table,
    ) -> Result<Option<Self>> {
        let Some(text) = given else { return Ok(None) };
        match risk_engine::parse_amount(text) {
            _ if table.has_column(text) => Ok(Some(Self::Column(text))),
            Some(amount) if amount > 0.0 => Ok(Some(Self::Amount(amount))),
            _ => usage(format!(
                "{flag} must be a positive amount or the name of a column, got {text}"
            )),
        }
    }

    pub(super) const fn column(self) -> Option<&'a str> {
        if let Self::Column(name) = self { Some(name) } else { None }
    }
}

fn is_above(amount: f64, bound: f64) -> bool {
    amount > bound * (1.0 + 1e-6)
}

fn of_claim(given: Option<Bound<'_>>, in_column: Option<f64>) -> Option<f64> {
    if let Some(Bound::Amount(amount)) = given {
        Some(amount)
    } else {
        in_column.filter(|&amount| amount > 0.0)
    }
}

fn about(claim: &Event<'_>, fault: &str) -> String {
    format!("line {}: the claim is {}, {fault}", claim.first.line, amount(claim.amount))
}

/// Refuses a negative claim, and gives each its threshold: the one given, or that in a column which none is below.
pub(super) fn set_thresholds(
    claims: &mut [Event<'_>],
    given: Option<Bound<'_>>,
    listed: &ClaimRows,
    doubts: &mut Vec<Doubt>,
) -> Result<()> {
    if let Some(claim) = claims.iter().find(|claim| claim.amount < 0.0) {
        return Err(Error::Data(about(
            claim,
            "but claims cannot be negative; net each recovery against its claim, or give both the same claim number",
        )));
    }
    let below = claims.iter().find_map(|claim| {
        Some((
            claim,
            of_claim(given, claim.threshold)
                .filter(|&threshold| is_above(threshold, claim.amount))?,
        ))
    });
    if let Some((claim, threshold)) = below.filter(|_| given.is_some()) {
        let fault = format!(
            "which is below its reporting threshold of {}; give whole claims before any deductible, or correct --reported-above",
            amount(threshold)
        );
        return Err(Error::Data(about(claim, &fault)));
    }
    let holds = below.is_none();
    claims.iter_mut().for_each(|claim| {
        claim.threshold = of_claim(given, claim.threshold)
            .filter(|_| holds)
            .map(|threshold| threshold.min(claim.amount))
    });
    if let Some(column) = listed.threshold_column.as_ref().filter(|_| given.is_none() && holds) {
        doubts.push(Doubt::settled(
            "rows",
            format!("claims below the amount in the column `{column}` are taken as not listed"),
        ));
    }
    Ok(())
}

/// Marks the claims that reach their limit: the one given, or that in a column.
pub(super) fn mark_capped(
    claims: &mut [Event<'_>],
    given: Option<Bound<'_>>,
    listed: &ClaimRows,
    doubts: &mut Vec<Doubt>,
) -> Result<()> {
    let reaches = |claim: &Event<'_>| {
        of_claim(given, claim.limit)
            .is_some_and(|limit| !is_above(limit, claim.amount) && !is_above(claim.amount, limit))
    };
    let (capped, column) = (
        claims.iter().filter(|claim| reaches(claim)).count(),
        listed.limit_column.as_deref().unwrap_or_default(),
    );
    match claims.iter().find_map(|claim| {
        Some((claim, of_claim(given, claim.limit).filter(|&limit| is_above(claim.amount, limit))?))
    }) {
        Some((claim, limit)) if given.is_some() => {
            let fault = format!(
                "which is above its cap of {}; correct --capped-at, or for a limit on next year's claims give --cover",
                amount(limit)
            );
            return Err(Error::Data(about(claim, &fault)));
        }
        Some((claim, _)) => {
            let fault = format!(
                "which is above its `{column}`, though {capped} others stop exactly at theirs; take out any costs that are paid on top of a limit"
            );
            doubts.extend(
                (capped >= LEAST_AT_LIMIT).then(|| Doubt::open("capped", about(claim, &fault))),
            );
        }
        None => {
            claims.iter_mut().for_each(|claim| claim.is_capped = reaches(claim));
            let remark = format!(
                "the limit in the column `{column}` is reached by {}, whose loss counts as at least that",
                counted(capped, "claim", "claims")
            );
            doubts
                .extend((given.is_none() && capped > 0).then(|| Doubt::settled("capped", remark)));
        }
    }
    Ok(())
}
