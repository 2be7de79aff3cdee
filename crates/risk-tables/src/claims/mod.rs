//! From a listing of claims to the series of a job: one value for each claim or event, in one currency.

mod bounds;
mod by_year;
mod currency;
mod merging;

use std::collections::HashMap;

use bounds::Bound;
pub(crate) use by_year::{rate_of_inflation, read_exposure, read_prices};
use merging::Event;
use risk_engine::text::count;
use risk_engine::{ClaimDetails, Date, Doubt, Failure, Options, Series, Subject};
use risk_io::{ClaimRow, ClaimRows, ClaimsAsked, ClaimsChoice, Kind, Table, name_key};

use crate::error::usage;
use crate::provenance::Reading;
use crate::{Error, Input, InputOptions, Provenance, Result, doubts};

/// With this in the place of a column's name, the option `group` takes each column for a line.
const EACH_COLUMN: &str = "columns";
/// The most lines of business.
const MOST_LINES: usize = 200;

/// How the claims of one table are read.
struct Reader<'a> {
    table: &'a Table,
    options: &'a InputOptions,
    job: &'a Options,
    fx: Option<&'a Table>,
    limit: Option<Bound<'a>>,
    threshold: Option<Bound<'a>>,
    /// What every series gets: the exposure and the prices.
    details: ClaimDetails,
}

impl Input {
    /// Whether the table is read as a listing of claims.
    pub(crate) fn lists_claims(&self, job: &Options) -> bool {
        let Self { table, options, beside, kind, .. } = self;
        let is_book = beside.positions.is_some() || options.weights.is_some();
        let has_signals = job.range || job.realised.is_some() || job.implied.is_some();
        match job.per {
            _ if is_book || has_signals || options.flag_of_books(beside).is_some() => false,
            Some(_) => *kind == Some(Kind::Losses),
            None => job.group.is_empty() && table.lists_shared_claims(*kind, &options.column),
        }
    }

    pub(crate) fn read_claims(self, job: &Options) -> Result<(Vec<Subject>, Provenance)> {
        let Self { table, options, index_names, beside, mut provenance, kind, .. } = self;
        let reader = Reader {
            table: &table,
            options: &options,
            job,
            fx: beside.fx.as_ref(),
            limit: Bound::parse("--capped-at", options.capped_at.as_ref(), &table)?,
            threshold: Bound::parse("--reported-above", options.reported_above.as_ref(), &table)?,
            details: ClaimDetails {
                exposure: beside.exposure,
                prices: beside.prices,
                ..ClaimDetails::default()
            },
        };
        let mut choices = table
            .claims_choices(&options.column)
            .map_err(|error| crate::series::garbled(error, &table))?;
        choices.retain(|choice| !options.column.is_empty() || !index_names.contains(&choice.name));
        let is_labelled = choices.iter().any(ClaimsChoice::has_label);
        if job.per.is_some() && is_labelled {
            provenance.note("a line that is fitted alone has its own tail and trends, so its capital is no part of that of all lines, and can exceed it");
        }
        let group = match &job.group[..] {
            [] => None,
            [label] => Some(label.as_str()),
            _ => return usage("--per year takes one --group, the column of the lines of business"),
        };
        let is_wide = group.is_some_and(|label| {
            label.eq_ignore_ascii_case(EACH_COLUMN) && !table.has_column(label)
        });
        if let Some(label) = group.filter(|_| !is_wide) {
            table.column(label).map_err(|error| Error::Data(format!("--group: {error}. If each line of business has a column, give --group {EACH_COLUMN}")))?;
        }
        let asked = &ClaimsAsked {
            group: group.filter(|_| !is_wide),
            limit: reader.limit.and_then(Bound::column),
            threshold: reader.threshold.and_then(Bound::column),
        };
        let read = |choice: &ClaimsChoice| {
            table.claim_rows(choice, asked).map_err(|error| crate::series::garbled(error, &table))
        };
        let all: Vec<_> = match is_wide {
            true => vec![("all lines".to_owned(), side_by_side(&choices, read))],
            false => choices.iter().map(|choice| (choice.name.clone(), read(choice))).collect(),
        };
        if all.is_empty() {
            return Err(Error::Data(
                "only the index holds numbers; name the claims with --column".into(),
            ));
        }
        let names: Vec<_> =
            all.iter().filter(|(_, rows)| rows.is_ok()).map(|(name, _)| name.as_str()).collect();
        provenance.state_kind(Kind::Losses, &names, kind.is_none());
        if table.dates().is_none() {
            provenance.ignore_order();
        }
        let subject = |(name, rows): (String, Result<ClaimRows>)| {
            provenance.readings.push(rows.as_ref().map_or(Reading::default(), |rows| {
                Reading::new(kind.is_none(), rows.dropped, &rows.notes)
            }));
            match rows
                .and_then(|rows| reader.series(&name, rows, (group, is_labelled), &mut provenance))
            {
                Err(Error::Data(reason)) => Ok(Failure::new(name, reason).into()),
                series => series.map(Subject::from),
            }
        };
        let subjects = all.into_iter().map(subject).collect::<Result<_>>()?;
        Ok((subjects, provenance))
    }
}

/// The rows of a table in which each column is a line, and each row an event. A column of totals is no line.
fn side_by_side(
    choices: &[ClaimsChoice],
    read: impl Fn(&ClaimsChoice) -> Result<ClaimRows>,
) -> Result<ClaimRows> {
    let mut all = ClaimRows { is_dated_by_loss: true, ..ClaimRows::default() };
    let columns = choices.iter().map(read).collect::<Result<Vec<_>>>()?;
    let sum = |column: &ClaimRows| column.rows.iter().map(|row| row.amount).sum::<f64>();
    let half = 0.5 * columns.iter().map(sum).sum::<f64>();
    let is_total = |choice: &ClaimsChoice, column: &ClaimRows| {
        name_key(&choice.name).starts_with("total")
            || choices.len() > 2 && (sum(column) / half - 1.0).abs() < 1e-5
    };
    for (choice, column) in
        choices.iter().zip(columns).filter(|(choice, column)| !is_total(choice, column))
    {
        let ClaimRows { rows, notes, limit_column, threshold_column, .. } = column;
        let in_line = |row: ClaimRow| {
            let claim =
                if row.claim.is_empty() { format!("in line {}", row.line) } else { row.claim };
            ClaimRow { group: choice.name.clone(), claim, ..row }
        };
        all.rows.extend(rows.into_iter().map(in_line));
        all.notes.extend(notes.into_iter().filter(|note| note.code() != "missing_values"));
        (all.limit_column, all.threshold_column) = (limit_column, threshold_column);
    }
    all.rows.sort_by_key(|row| (row.date, row.line));
    Ok(all)
}

impl Reader<'_> {
    fn series(
        &self,
        name: &str,
        mut listed: ClaimRows,
        (group, is_labelled): (Option<&str>, bool),
        provenance: &mut Provenance,
    ) -> Result<Series> {
        provenance.warn_of(&listed.notes);
        let mut doubts = Vec::new();
        let of_claim = merging::claim_of_each_row(&listed, self.job, &mut doubts);
        let currency = currency::convert(
            &mut listed.rows,
            &of_claim,
            (self.fx, self.table),
            self.options,
            &mut doubts,
        )?;
        let mut claims = merging::add_up(&listed.rows, &of_claim);
        let all = claims.len();
        claims.retain(|claim| claim.amount != 0.0);
        let is_part = is_labelled || claims.len() < all || listed.dropped > 0;
        if claims.len() < all {
            doubts.push(Doubt::settled(
                "rows",
                format!(
                    "an amount of zero is no claim, which leaves {} of {}",
                    count(claims.len()),
                    count(all)
                ),
            ));
        }
        if self.job.per.is_some() {
            bounds::set_thresholds(&mut claims, self.threshold, &listed, &mut doubts)?;
        }
        if self.job.per.is_some() && (self.limit.is_some() || !self.job.accepts("capped")) {
            bounds::mark_capped(&mut claims, self.limit, &listed, &mut doubts)?;
        }
        let events = merging::join_events(claims, self.job, &mut doubts);
        if events.is_empty() {
            return Err(Error::Data("every amount is zero, so there is no claim".into()));
        }

        let mut details = ClaimDetails { currency, ..self.details.clone() };
        if events.iter().any(|event| event.is_capped) || self.limit.is_some() {
            details.capped = events.iter().map(|event| event.is_capped).collect();
        }
        if self.job.per.is_some() && events.iter().any(|event| event.threshold.is_some()) {
            details.thresholds =
                events.iter().map(|event| event.threshold.unwrap_or(0.0)).collect();
        }
        if let Some(label) = group {
            (details.label, (details.lines, details.line_amounts)) =
                (label.to_owned(), lines_of(&events)?);
        }
        let dates: Vec<Date> = events.iter().filter_map(|event| event.date).collect();
        // Later payments of a claim are no sign that claims were still being observed.
        if is_part && (listed.is_dated_by_loss || all == of_claim.len()) {
            details.listing_dates = self
                .table
                .dates_of(name)
                .unwrap_or(self.table.dates())
                .into_iter()
                .flatten()
                .flatten()
                .copied()
                .collect();
            details.listing_dates.sort_unstable();
        }

        let mut series = Series::new(
            name,
            events.iter().map(|event| -event.amount).collect(),
            risk_engine::Kind::Losses,
        );
        if !dates.is_empty() {
            series = series.with_dates(dates)?;
        }
        let placed =
            listed.notes.iter().filter_map(|note| doubts::placed(note, name, |_| 0..events.len()));
        Ok(placed.chain(doubts).fold(series.with_claim_details(details)?, Series::with_doubt))
    }
}

/// For each event, the number of each line that it hit, with the amount.
type LineAmounts = Vec<Vec<(usize, f64)>>;

/// The names of the lines in alphabetical order, and the amounts of each event in them.
fn lines_of(events: &[Event<'_>]) -> Result<(Vec<String>, LineAmounts)> {
    let mut keys = HashMap::new();
    let mut names = std::collections::BTreeMap::new();
    for &(label, _) in events.iter().flat_map(|event| &event.lines) {
        let key = keys.entry(label).or_insert_with(|| name_key(label));
        names.entry(key.clone()).or_insert(if label.is_empty() { "(none)" } else { label });
    }
    if names.len() > MOST_LINES {
        return usage(format!(
            "--group has {} different labels, and the limit is {MOST_LINES}; name the column of the lines of business",
            count(names.len())
        ));
    }
    let numbers: HashMap<_, _> = names.keys().zip(0..).collect();
    let of_event = |event: &Event<'_>| {
        let mut amounts = std::collections::BTreeMap::new();
        event.lines.iter().for_each(|&(label, amount)| {
            *amounts.entry(numbers[&keys[label]]).or_insert(0.0) += amount
        });
        // A recovery that is booked to another line leaves that line with nothing.
        amounts.into_iter().filter(|&(_, amount)| amount > 0.0).collect()
    };
    Ok((
        names.values().map(|&name| name.to_owned()).collect(),
        events.iter().map(of_event).collect(),
    ))
}
