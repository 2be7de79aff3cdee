//! The columns of `desks`.

use risk_engine::Desk;
use serde::{Deserialize, Serialize};

use super::beside::{desk_rows, pnl_sign};
use super::rows::ForecastRows;
use crate::error::usage;
use crate::{Error, Input, Provenance, Result};

/// The marks of a day that is waived, and of one that is not.
const YES: [&str; 7] = ["yes", "y", "true", "1", "1.0", "x", "waived"];
const NO: [&str; 9] = ["", "no", "n", "false", "0", "0.0", "-", "na", "nan"];

/// The columns of a file of desks. Each field is the flag of that name.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct DeskColumns {
    /// The column that names the desks.
    pub by: Option<String>,
    /// The desks to judge; by default all.
    pub desk: Vec<String>,
    /// The actual P&L.
    pub actual: String,
    /// The hypothetical P&L.
    pub hypothetical: String,
    /// The risk-theoretical P&L.
    pub theoretical: Option<String>,
    /// The 99% VaR.
    pub var99: String,
    /// The 97.5% VaR.
    pub var975: Option<String>,
    /// The mark of a day whose breaches are waived.
    pub waived: Option<String>,
    /// The user's comment on a day.
    pub comment: Option<String>,
}

impl Input {
    /// The work of `desks`.
    ///
    /// # Errors
    /// If a column or a desk is unknown, a column has two roles, or a row is faulty.
    pub fn into_desks(mut self, columns: &DeskColumns) -> Result<(Vec<Desk>, Provenance)> {
        self.provenance.record(columns);
        let sign =
            pnl_sign(&mut self, &format!("{} and {}", columns.actual, columns.hypothetical))?;
        let Self { table, provenance, .. } = &mut self;
        let DeskColumns { actual, hypothetical, theoretical, var99, var975, .. } = columns;
        let names = [Some(hypothetical), theoretical.as_ref(), Some(var99), var975.as_ref(), None];
        let column = |name: &String| table.column(name).map(risk_io::Column::name);
        for var in names[2..].iter().flatten() {
            for pnl in names[..2].iter().flatten().chain([&actual]) {
                if column(var)? == column(pnl)? {
                    return usage(format!(
                        "{pnl} is both a P&L and a VaR; name the column of the VaR"
                    ));
                }
            }
        }
        if theoretical.as_ref().map(column).transpose()? == Some(column(hypothetical)?) {
            return usage("--theoretical and --hypothetical are one column, which always passes");
        } else if var975.is_none() {
            provenance.warn("without --var975 the limit at 97.5% is not tested");
        }

        let cells = ForecastRows::read(table, actual, names.map(|name| name.map(String::as_str)))?;
        let texts =
            |name: &Option<String>| name.as_ref().map_or(Ok(Vec::new()), |name| table.texts(name));
        let (marks, comments) = (texts(&columns.waived)?, texts(&columns.comment)?);
        let is_waived = |&row: &usize| match marks[row].trim().to_lowercase().as_str() {
            mark if YES.contains(&mark) => Ok(true),
            mark if NO.contains(&mark) => Ok(false),
            mark => Err(Error::Data(format!(
                "line {}: '{mark}' does not say whether the day is waived; write yes, no or nothing",
                table.lines()[row]
            ))),
        };
        let mut desks = Vec::new();
        for (name, rows) in
            desk_rows(table, (columns.by.as_deref(), &columns.desk), actual, &cells, provenance)?
        {
            let mut desk = Desk::new(name);
            (desk.dates, desk.expected_last_date) = (cells.dates(&rows)?, cells.last_date());
            let [actual, hypothetical, theoretical, var_99, var_975, _] = cells.figures(&rows);
            [desk.actual, desk.hypothetical, desk.theoretical] =
                [actual, hypothetical, theoretical]
                    .map(|pnl| pnl.into_iter().map(|pnl| sign * pnl).collect());
            (desk.var_99, desk.var_975) = (var_99, var_975);
            if !marks.is_empty() {
                desk.waived = rows.iter().map(is_waived).collect::<Result<_>>()?;
            }
            desk.comments =
                rows.iter().filter_map(|&row| Some(comments.get(row)?.to_string())).collect();
            desks.push(desk);
        }
        self.provenance.check_doubts()?;
        Ok((desks, self.provenance))
    }
}
