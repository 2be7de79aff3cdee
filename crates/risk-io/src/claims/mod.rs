//! Listings of claims: which rows and columns are claims, and what the other columns say of each.

mod by_year;
mod columns;
mod doubts;
mod totals;
mod years;

pub use by_year::YearValue;

use crate::cell::is_missing;
use crate::note::counted;
use crate::observations::Observations;
use crate::output::quoted;
use crate::{Column, Date, Error, Kind, Note, Result, Role, Table, name_key, number, vocabulary};

/// If more than this share of the amounts is negative, they have the signs of a ledger.
const LEAST_IN_LEDGER: f64 = 0.9;

/// The columns that the user has named.
#[derive(Clone, Copy, Debug, Default)]
pub struct ClaimsAsked<'a> {
    /// That of the lines of business.
    pub group: Option<&'a str>,
    /// That of each claim's limit.
    pub limit: Option<&'a str>,
    /// That of each claim's reporting threshold.
    pub threshold: Option<&'a str>,
}

/// Some claims of a listing: a column of amounts, and perhaps only the rows with one label.
#[derive(Clone, Debug)]
pub struct ClaimsChoice {
    /// What results call them.
    pub name: String,
    column: usize,
    /// A column of reserves that is added to it.
    reserves: Option<usize>,
    /// The position of the column of labels, and the label's key.
    label: Option<(usize, String)>,
}

/// One row with an amount. Each text is empty if the listing does not give it.
#[derive(Clone, Debug, Default)]
pub struct ClaimRow {
    /// Its line in the file.
    pub line: usize,
    /// Its date, if the listing has dates or years.
    pub date: Option<Date>,
    /// Its amount, positive for a loss.
    pub amount: f64,
    /// The number of its claim.
    pub claim: String,
    /// That of its policy.
    pub policy: String,
    /// The name or number of its event.
    pub event: String,
    /// Its currency, as written.
    pub currency: String,
    /// Its line of business.
    pub group: String,
    /// Its limit.
    pub limit: Option<f64>,
    /// Its reporting threshold.
    pub threshold: Option<f64>,
}

/// The rows of some claims, oldest first.
#[derive(Clone, Debug, Default)]
pub struct ClaimRows {
    /// The rows.
    pub rows: Vec<ClaimRow>,
    /// The number of those that lack an amount.
    pub dropped: usize,
    /// What was left out or is doubtful. A doubt is placed by positions in `rows`.
    pub notes: Vec<Note>,
    /// Whether the dates are surely those of the losses, and so the same for all rows of a claim.
    pub is_dated_by_loss: bool,
    /// The name of the column of limits, if one was asked for or found.
    pub limit_column: Option<String>,
    /// Likewise for the thresholds.
    pub threshold_column: Option<String>,
    /// Whether the dates are surely not those of the losses.
    pub is_dated_otherwise: bool,
}

impl ClaimsChoice {
    /// Whether it has only the rows with one label.
    pub const fn has_label(&self) -> bool {
        self.label.is_some()
    }
}

impl Table {
    /// Whether the columns with these names, or else the default ones, are claims that share their dates.
    #[doc(hidden)]
    pub fn lists_shared_claims(&self, kind: Option<Kind>, names: &[String]) -> bool {
        let is_other =
            |column: &Column| column.named_kind().is_some_and(|kind| kind != Kind::Losses);
        let are_losses = || {
            self.mentions_losses()
                && self
                    .claims_choices(names)
                    .is_ok_and(|all| !all.iter().any(|one| is_other(&self.columns[one.column])))
        };
        kind.map_or_else(are_losses, |kind| kind == Kind::Losses) && self.has_shared_days()
    }

    /// The claims that `names` stand for. Each is a column of amounts, or a label such as a line of business.
    ///
    /// # Errors
    /// As [`Table::select`].
    #[doc(hidden)]
    pub fn claims_choices(&self, names: &[String]) -> Result<Vec<ClaimsChoice>> {
        let (mut columns, mut labels) = (Vec::new(), Vec::new());
        for name in names {
            let key = name_key(name);
            let holds = |column: &Column| {
                column.role == Role::Text
                    && self.cells(column.index).any(|cell| name_key(&cell) == key)
            };
            match (!self.has_column(name)).then(|| self.columns.iter().position(holds)).flatten() {
                Some(at) => labels.push((name, (at, key))),
                None => columns.push(name),
            }
        }
        let amounts = self
            .select(&columns)?
            .iter()
            .map(|name| self.position(name))
            .collect::<Result<Vec<_>>>()?;
        let amounts = if columns.is_empty() {
            self.of_loss_run(&amounts)
        } else {
            amounts.into_iter().map(|at| (at, None)).collect()
        };
        let mut choices = Vec::new();
        for &(column, reserves) in &amounts {
            let amount = [column]
                .into_iter()
                .chain(reserves)
                .map(|at| self.columns[at].name())
                .collect::<Vec<_>>()
                .join(" + ");
            choices.extend(labels.is_empty().then(|| ClaimsChoice {
                name: amount.clone(),
                column,
                reserves,
                label: None,
            }));
            for (name, label) in &labels {
                let name =
                    if amounts.len() == 1 { (*name).clone() } else { format!("{name} {amount}") };
                choices.push(ClaimsChoice { name, column, reserves, label: Some(label.clone()) });
            }
        }
        Ok(choices)
    }

    /// The amounts of some claims, oldest first, and the number of their rows that lack one.
    fn chosen_amounts(&self, choice: &ClaimsChoice) -> Result<(Observations<'_>, usize)> {
        let column = &self.columns[choice.column];
        let mut found = self.observations(column)?;
        if let Some(reserves) = choice.reserves {
            let both =
                self.parse(column)?.0.into_iter().zip(self.parse(&self.columns[reserves])?.0);
            let sums = both.enumerate().filter_map(|(row, (paid, reserve))| {
                Some((row, paid.into_iter().chain(reserve).reduce(|a, b| a + b)?))
            });
            (found.rows, found.values) = sums.unzip();
        }
        let mut dropped = self.missing_rows(&found);
        self.drop_sums(&mut found);
        if let Some((at, key)) = &choice.label {
            let cell = |row: usize| self.cell(row, self.columns[*at].index);
            let is_chosen = |&row: &usize| name_key(&cell(row)) == *key;
            let shared = found
                .rows
                .iter()
                .filter(|&row| {
                    !is_chosen(row)
                        && cell(*row).split([',', ';', '/']).any(|part| name_key(part) == *key)
                })
                .count();
            found.keep(
                &(0..found.rows.len()).filter(|&at| is_chosen(&found.rows[at])).collect::<Vec<_>>(),
            );
            dropped = (0..self.rows())
                .filter(is_chosen)
                .filter(|&row| !self.has_value(row, column))
                .count();
            if shared > 0 {
                let remark = format!(
                    "{} that list {} among others are left out, since they do not say what part is its own",
                    counted(shared, "row"),
                    quoted(&choice.name)
                );
                found.notes.push(Note::warning("shared_labels", remark));
            }
        }
        self.put_in_time_order(&mut found, Kind::Losses)?;
        self.check_count(&found, false)?;
        if found.values.iter().filter(|&&value| value < 0.0).count() as f64
            > LEAST_IN_LEDGER * found.values.iter().filter(|&&value| value != 0.0).count() as f64
        {
            found.values.iter_mut().for_each(|value| *value = 0.0 - *value);
            found.notes.push(Note::settled("kind", column.says("nearly all amounts are negative, as in a ledger, so their signs are turned")).in_column(&column.name));
        }
        self.examine(&mut found, Some(Kind::Losses))?;
        if dropped > 0 {
            let message = column
                .says(format_args!("dropped {} with a missing value", counted(dropped, "row")));
            found.notes.insert(0, Note::warning("missing_values", message));
        }

        Ok((found, dropped))
    }

    /// The rows of some claims, without those that are totals of others.
    ///
    /// # Errors
    /// As [`Table::series`], and if a column that is asked for is not there.
    #[doc(hidden)]
    pub fn claim_rows(&self, choice: &ClaimsChoice, asked: &ClaimsAsked<'_>) -> Result<ClaimRows> {
        let (found, dropped) = self.chosen_amounts(choice)?;
        let column = found.column;
        let named = |name: Option<&str>| name.map(|name| self.column(name)).transpose();
        let headed = |is_named: fn(&str) -> bool| {
            self.columns.iter().find(|other| {
                !other.is_default
                    && other.index != column.index
                    && other.role != Role::Dates
                    && is_named(&other.claim_words())
            })
        };
        // A column that the user has not named is passed over if it holds no numbers.
        let bounds = |name: Option<&str>, is_named: fn(&str) -> bool| {
            Ok::<_, Error>(match named(name)? {
                Some(column) => (Some(column.name.clone()), self.parse(column)?.0),
                None => headed(is_named)
                    .and_then(|column| {
                        Some((Some(column.name.clone()), self.parse(column).ok()?.0))
                    })
                    .unwrap_or_default(),
            })
        };
        let (limit_column, limits) = bounds(asked.limit, vocabulary::heads_limits)?;
        let (threshold_column, thresholds) = bounds(asked.threshold, vocabulary::heads_thresholds)?;
        let group = named(asked.group)?;
        let claim = headed(vocabulary::heads_claim_numbers).or_else(|| {
            headed(vocabulary::may_head_claim_numbers)
                .filter(|column| self.names_each_claim(column))
        });
        let [policy, event, currency] =
            [vocabulary::heads_policies, vocabulary::heads_events, vocabulary::heads_currencies]
                .map(headed);
        let text = |row: usize, column: Option<&Column>| {
            column
                .map(|column| self.cell(row, column.index))
                .filter(|cell| !is_missing(cell))
                .unwrap_or_default()
                .into_owned()
        };
        let in_heading = column
            .heading
            .split(|c: char| c.is_whitespace() || "()[]_,".contains(c))
            .find(|word| number::is_currency(word));
        let row = |(&row, &amount): (&usize, &f64)| ClaimRow {
            line: self.line(row),
            date: found.timeline.and_then(|line| line.dates[row]),
            amount,
            claim: text(row, claim),
            policy: text(row, policy),
            event: text(row, event),
            currency: match in_heading {
                Some(code) => code.to_owned(),
                None if currency.is_some() => text(row, currency),
                None => number::currency_in(&self.cell(row, column.index))
                    .unwrap_or_default()
                    .to_owned(),
            },
            group: group
                .map(|column| self.cell(row, column.index).into_owned())
                .unwrap_or_default(),
            limit: limits.get(row).copied().flatten(),
            threshold: thresholds.get(row).copied().flatten(),
        };
        let date_words =
            self.source.date_column.as_deref().map(vocabulary::camel_words).unwrap_or_default();
        let rows: Vec<_> = found.rows.iter().zip(&found.values).map(row).collect();
        let doubt =
            doubts::Listed { table: self, amounts: column, positions: &found.rows, rows: &rows }
                .doubt();
        let is_dated_otherwise =
            vocabulary::is_secondary_date(&date_words) || date_words.contains("transaction");
        Ok(ClaimRows {
            rows,
            dropped,
            is_dated_by_loss: !is_dated_otherwise
                && (vocabulary::dates_losses(&date_words) || vocabulary::heads_years(&date_words)),
            is_dated_otherwise,
            limit_column,
            threshold_column,
            notes: found.notes.into_iter().chain(doubt).collect(),
        })
    }
}

impl Column {
    fn claim_words(&self) -> String {
        if self.parts.is_empty() { String::new() } else { vocabulary::camel_words(&self.heading) }
    }
}
