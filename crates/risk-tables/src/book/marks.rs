//! A positions table's own prices and market values, against ours.

use risk_engine::books::{Book, Security};
use risk_engine::text::amount;
use risk_engine::{Date, Doubt};
use risk_io::{Mark, Sort};

use super::holdings::{Identified, Valuation};
use super::securities::Priced;
use crate::Provenance;

/// A file's own price may differ from ours by this factor: it may be older, or not adjusted. An option's also rests on a
/// rough volatility.
const PRICE_TOLERANCE: f64 = 1.25;
const OPTION_TOLERANCE: f64 = 2.0;
/// A difference below this share of its delta says nothing about an option that is nearly worthless.
const SMALL_PREMIUM: f64 = 0.03;
/// It may be that of any of so many days up to its date.
const PRICE_DAYS: usize = 60;
/// A bond's market value may hold this much accrued interest.
const ACCRUED: f64 = 0.07;

/// The multiplier that a row's price and market value show, if it is the 0.01 of a face value or the whole number of a
/// contract. In a foreign currency the value may be converted, so the ratio must then be exact.
pub(super) fn multiplier(
    one: &Identified<'_>,
    is_foreign: bool,
    provenance: &mut Provenance,
) -> Option<f64> {
    let marks = || one.described.terms.marks.iter();
    let ratio =
        marks().find(|mark| mark.is_value)?.worth / marks().find(|mark| !mark.is_value)?.worth;
    let (shown, above) = match one.valuation {
        _ if one.money.as_ref().is_some_and(|money| money.scale != 1.0) => return None,
        Valuation::Option | Valuation::Linear(Sort::Future | Sort::Option, _) if ratio > 1.5 => {
            (ratio.round(), 0.005)
        }
        Valuation::Linear(Sort::Stock | Sort::Bond, _) => (0.01, ACCRUED),
        _ => return None,
    };
    let (below, above) = if is_foreign { (1e-4, 1e-4) } else { (0.005, above) };
    (-below..=above).contains(&(ratio / shown - 1.0)).then(|| {
        let remark = format!("positions: some market values are {shown} times the amount and the price, so that is their multiplier");
        provenance.doubt(&Doubt::settled("columns", remark));
        shown
    })
}

/// A doubt if the file values a holding quite otherwise than we do. `closes` has the date of each close, if there are any.
pub(super) fn doubt(
    holdings: &[(&Identified<'_>, &Priced)],
    book: &Book<Security>,
    closes: &[Date],
) -> Option<Doubt> {
    let against_ours = |&(one, priced): &(&Identified<'_>, &Priced), mark: &Mark| {
        let (security, scale) =
            (&priced.security, one.money.as_ref().map_or(1.0, |money| money.scale));
        // What the mark should be, for a price of 1.
        let (per_price, tolerance) = match (&one.valuation, mark.is_value) {
            (Valuation::Cash | Valuation::Forward | Valuation::Linear(Sort::Pnl, _), _) => {
                return None;
            }
            (Valuation::Linear(Sort::Future, _), true) => return None,
            (Valuation::Option, true) => (priced.units, OPTION_TOLERANCE),
            (Valuation::Option, false) => (1.0, OPTION_TOLERANCE),
            (Valuation::Bond, false) => (100.0, PRICE_TOLERANCE),
            (_, is_value) => (if is_value { priced.units } else { 1.0 }, PRICE_TOLERANCE),
        };
        let price = |close: usize| match one.valuation {
            Valuation::Option => security.local().value(book.market().at(close)),
            _ => security.local().exposure(book.market().at(close)),
        };
        let is_near = |close: usize| {
            let (at, in_whole) = (book.market().at(close), if mark.is_value { 1.0 } else { scale });
            let slack = if one.valuation == Valuation::Option {
                SMALL_PREMIUM * security.local().exposure(at).abs()
            } else {
                0.0
            };
            // The mark may be in whole units, and in the currency of the book.
            [1.0, in_whole, in_whole * security.exchange_rate(at)].into_iter().any(|rate| {
                let (theirs, ours) = (mark.worth / (per_price * rate), price(close));
                (theirs / ours).ln().abs() <= tolerance.ln()
                    || (theirs - ours).abs() <= slack
                    || slack > 0.0 && theirs.max(ours) < 0.1
            })
        };
        let end = mark
            .date
            .filter(|_| !closes.is_empty())
            .map_or(book.market().steps() + 1, |date| closes.partition_point(|&own| own <= date));
        let ours = Some(per_price * price(end.checked_sub(1)?)).filter(|&ours| ours > 0.0)?;
        (!(end.saturating_sub(PRICE_DAYS)..end).rev().any(is_near)).then_some(ours)
    };
    let (name, mark, ours) = holdings.iter().find_map(|holding| {
        let described = holding.0.described;
        described
            .terms
            .marks
            .iter()
            .find_map(|mark| Some((described.name, mark, against_ours(holding, mark)?)))
    })?;
    let remark = format!(
        "positions, {}: one unit of {name} is worth {} by that cell, but {} by the prices; check its multiplier, its currency \
         (GBp for pence) and its terms, which --instruments can give",
        mark.place,
        amount(mark.worth),
        amount(ours)
    );
    Some(Doubt::open("columns", remark))
}
