//! The days of a book, and the series of its P&L on them.

use std::collections::BTreeMap;

use rayon::prelude::*;
use risk_engine::text::count;
use risk_engine::{Date, Doubt, Options, day_number};
use risk_io::{Kind, LongGap, Positions, doubts_of_spacing, limits};

use super::calendar::{Calendar, Lead, Quote};
use super::holdings::{Identified, Valuation};
use super::market::{Series, moves};
use super::securities::Priced;
use crate::handover::kind_for_engine;
use crate::{Provenance, Result, doubts};

/// The book's days, with each holding weighed by its size times the mean size of its lead's moves so far.
/// `counts_shares` says whether a size is still to be multiplied by its price.
pub(super) fn calendar(
    positions: &Positions,
    holdings: &[(&Identified<'_>, &Priced)],
    market: &[Series],
    (kind, counts_shares): (Kind, bool),
) -> Result<Calendar> {
    // A series without a column of its own has the days of its proxy.
    let with_column = |series: usize| {
        market[series]
            .proxy()
            .filter(|_| market[series].quotes.is_empty())
            .map_or(series, |proxy| proxy.0)
    };
    let mut weights = vec![None; positions.names.len()];
    let mut has_days = vec![holdings.iter().all(|(_, priced)| priced.lead.is_none()); market.len()];
    // Exchange rates have long histories and days of their own, so cash counts only in a book of nothing else.
    let is_all_cash = holdings.iter().all(|(one, _)| one.valuation == Valuation::Cash);
    for (one, priced) in
        holdings.iter().filter(|(one, _)| is_all_cash || one.valuation != Valuation::Cash)
    {
        let Some((lead, size)) = priced.lead else { continue };
        let rate = priced.currency.map_or(1.0, |currency| market[currency.0].first_level());
        weights[one.number] = Some((with_column(lead.0), size * priced.units * rate));
        [lead]
            .into_iter()
            .chain(market[lead.0].proxy())
            .for_each(|series| has_days[series.0] = true);
    }
    let by_lead = |book: &Vec<(usize, f64)>| {
        let mut sizes = BTreeMap::new();
        for (lead, size) in book.iter().filter_map(|&(name, amount)| {
            weights[name].map(|(lead, weight)| (lead, (weight * amount).abs()))
        }) {
            *sizes.entry(lead).or_insert(0.0) += size;
        }
        sizes.into_iter().filter(|&(_, size)| size > 0.0).collect()
    };
    let books = positions.books.iter().map(|(&date, book)| (date, by_lead(book))).collect();

    let lead = |(series, has_days): (&'_ Series, bool)| {
        let Some(quotes) = series.quotes.first().filter(|_| has_days) else { return Vec::new() };
        let own = quotes.values.iter().map(|&value| Quote { value, is_fresh: true });
        let moves = moves(&own.collect::<Vec<_>>(), series.kind());
        let without_move = quotes.values.len() - moves.len();
        let (mut risks, mut sum) = (vec![0.0; 1 + without_move], 0.0);
        for (count, (one, &value)) in (1..).zip(moves.iter().zip(&quotes.values[without_move..])) {
            // A weekly price moves further between two quotes, but is no riskier for that.
            let dates = quotes.moments[..count as usize + without_move]
                .last_chunk()
                .and_then(|[a, b]| a.date.zip(b.date));
            let weekdays =
                dates.map_or(1, |(first, last)| (day_number(last) - day_number(first)) * 5 / 7);
            sum += one.abs() / f64::from(if weekdays > 2 { weekdays } else { 1 }).sqrt();
            let price = match series.kind() == Kind::Prices && counts_shares {
                true if series.is_data() => value,
                true => series.first_level(),
                false => 1.0,
            };
            risks.push(price * sum / f64::from(count));
        }
        risks
    };
    let unit_risks: Vec<Vec<f64>> = market.par_iter().zip(has_days).map(lead).collect();
    let leads = market.iter().zip(&unit_risks).map(|(series, unit_risks)| Lead {
        moments: series
            .quotes
            .first()
            .filter(|_| !unit_risks.is_empty())
            .map_or(&[], |quotes| &quotes.moments),
        unit_risks,
    });
    let calendar = Calendar::new(&leads.collect::<Vec<_>>(), &books, kind)?;
    let changing = if positions.books.keys().any(Option::is_some) { holdings.len() } else { 0 };
    if calendar.closes() * market.len().max(changing) > limits::CELLS {
        return Err(risk_io::Error::TooLarge {
            what: "holdings times dates",
            limit: limits::CELLS,
        }
        .into());
    }
    Ok(calendar)
}

/// The long gaps between the closes, each with its two dates. As in a series, a gap is no step at all unless some series
/// made news over it, so the others are left out of the calendar.
pub(super) fn leave_out_gaps(
    calendar: &mut Calendar,
    market: &[Series],
    job: &Options,
) -> (Vec<LongGap>, Vec<[Date; 2]>) {
    let closes = calendar.dates_of_quoted_closes();
    let gaps = if job.accepts("gap") { vec![] } else { LongGap::among(&closes) };
    let is_idle = |gap: &&LongGap| {
        let has_news = |series: &Series| {
            let moves = series.moves(calendar);
            !moves[gap.step].is_nan() && !gap.explains(&moves)
        };
        job.to.is_none_or(|to| closes[gap.step + 1] <= to) && !market.par_iter().any(has_news)
    };
    let idle = gaps.iter().filter(is_idle).map(|gap| gap.step).collect();
    calendar.leave_out(idle);
    let dates = gaps.iter().map(|gap| [closes[gap.step], closes[gap.step + 1]]).collect();
    (gaps, dates)
}

/// The P&L that a book made, with the dates of its steps and the doubts about them.
pub(super) fn series(
    (name, kind): (&str, Kind),
    pnl: Vec<f64>,
    calendar: &Calendar,
    (gaps, gap_dates): (&[LongGap], &[[Date; 2]]),
) -> Result<risk_engine::Series> {
    let (mut made, steps) =
        (risk_engine::Series::new(name, pnl, kind_for_engine(kind)?), calendar.steps());
    if let Some(dates) = steps.iter().map(|moment| moment.date).collect::<Option<Vec<_>>>() {
        let are_periods = kind != Kind::Losses && steps[0].time.is_none();
        let spacing = if are_periods { doubts_of_spacing(&dates) } else { Vec::new() };
        made = doubts::attach(made, name, &spacing).with_dates(dates)?;
    }
    for (gap, &[before, after]) in gaps.iter().zip(gap_dates) {
        let step = calendar.kept_step(gap.step);
        let doubt = doubts::of_file("", &LongGap::left_out(before, after))
            .map(|doubt| doubt.at(step..step + 1));
        made = doubt.into_iter().fold(made, risk_engine::Series::with_doubt);
    }
    match steps.iter().map(|moment| moment.time).collect() {
        Some(times) => Ok(made.with_times(times)?),
        None => Ok(made),
    }
}

/// Where the rows are scenarios or claims, no later row makes up for a blank, which counts as zero.
pub(super) fn note_blanks(
    market: &[Series],
    calendar: &Calendar,
    kind: Kind,
    provenance: &mut Provenance,
) {
    let rows = calendar.steps().len();
    let lengths = market
        .iter()
        .filter(|series| series.is_data())
        .map(|series| (series.quotes[0].values.len(), series.name()));
    let Some((values, name)) =
        lengths.min_by_key(|&(values, _)| values).filter(|_| calendar.has_separate_rows)
    else {
        return;
    };
    let blanks = rows.saturating_sub(values);
    let finding = format!(
        "{name} has no value in {} of {} rows, and counts as zero there",
        count(blanks),
        count(rows)
    );
    // A claim that leaves a line blank has cost that line nothing.
    if 10 * blanks > rows && kind != Kind::Losses {
        provenance.doubt(&Doubt::open(
            "missing-prices",
            finding + "; fill them in, or leave those rows out",
        ));
    } else if blanks > 0 {
        provenance.warn(finding);
    }
}
