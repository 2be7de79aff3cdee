//! The lists within results as long tables, with a row for each item and a fixed set of columns.

use risk_engine::results::{BacktestResult, Contribution, EstimateResult, TestResult};
use risk_engine::{Output, Results};
use serde_json::{Value, json};

use crate::Result;
use crate::error::usage;

/// The columns of a test that are fields of its JSON.
const TEST_FIELDS: [&str; 10] = [
    "question",
    "statistic",
    "p_value",
    "rejected",
    "p_value_kind",
    "asymptotic_p_value",
    "alternative",
    "observations",
    "statistic_is_log_e",
    "failure_means",
];

/// A long table. Each cell is a number, a truth value, a text or null.
#[derive(Debug)]
pub struct TidyTable {
    /// The names of the columns.
    pub header: Vec<&'static str>,
    /// The cells of each row, in the order of the header.
    pub rows: Vec<Vec<Value>>,
}

impl TidyTable {
    /// A row for each series, method, level and test. A test that could not run has no figures, and
    /// its reason under `unavailable`.
    ///
    /// # Errors
    /// If the output is not that of a backtest.
    pub fn tests(output: &Output) -> Result<Self> {
        let Results::Backtest { results, .. } = &output.results else {
            return usage("only a backtest has tests");
        };
        let header = [&["series", "method", "alpha", "test"], &TEST_FIELDS[..], &["unavailable"]];
        let rows = results.iter().flat_map(|result| {
            result.tests.iter().map(|(name, test)| test_row(result, name, test.as_ref()))
        });
        Ok(Self { header: header.concat(), rows: rows.collect() })
    }

    /// A row for each method, level and holding of a portfolio, with its parts of the capital.
    ///
    /// # Errors
    /// If the output is not that of an estimate, or has no contributions.
    pub fn contributions(output: &Output) -> Result<Self> {
        let Results::Estimate { results } = &output.results else {
            return usage("only an estimate has contributions");
        };
        let rows = results.iter().flat_map(|result| {
            result.contributions.iter().map(|part| contribution_row(result, part))
        });
        let rows: Vec<_> = rows.collect();
        if rows.is_empty() {
            return usage(
                "contributions are the parts of a portfolio's ES; give weights, and a method that has an ES",
            );
        }
        let header = vec!["series", "method", "alpha", "holding", "weight", "es", "share"];
        let header = [
            header,
            vec!["var", "standalone.var", "standalone.es", "value", "delta", "vega", "dv01"],
        ]
        .concat();
        Ok(Self { header, rows })
    }

    /// A row for each method, level, label and group.
    ///
    /// # Errors
    /// If the output is not that of an estimate with groups.
    pub fn groups(output: &Output) -> Result<Self> {
        let fields = ["by", "name", "var", "es", "standalone.var", "standalone.es"];
        let lacks = "groups are the parts of a portfolio by a label; give one with --group";
        Self::of_parts(output, &fields, |result| json!(result.groups), lacks)
    }

    /// A row for each method, level and factor of a portfolio's market.
    ///
    /// # Errors
    /// If the output is not that of an estimate with contributions.
    pub fn factors(output: &Output) -> Result<Self> {
        let fields = ["name", "kind", "var", "es", "delta", "vega", "dv01"];
        let lacks = "factors are the parts of a portfolio's ES; give positions, and a method that has an ES";
        Self::of_parts(output, &fields, |result| json!(result.factors), lacks)
    }

    /// A row for each item of a list in the results of an estimate, with these paths of its JSON.
    fn of_parts(
        output: &Output,
        fields: &[&'static str],
        list: fn(&EstimateResult) -> Value,
        lacks: &str,
    ) -> Result<Self> {
        let Results::Estimate { results } = &output.results else { return usage(lacks) };
        let mut rows = Vec::new();
        for result in results {
            for item in list(result).as_array().into_iter().flatten() {
                let cells = fields
                    .iter()
                    .map(|path| path.split('.').fold(item, |value, name| &value[name]).clone());
                rows.push(
                    [json!(result.series), json!(result.method), json!(result.alpha)]
                        .into_iter()
                        .chain(cells)
                        .collect(),
                );
            }
        }
        if rows.is_empty() {
            usage(lacks)
        } else {
            Ok(Self { header: [&["series", "method", "alpha"], fields].concat(), rows })
        }
    }
}

fn test_row(result: &BacktestResult, name: &str, test: Option<&TestResult>) -> Vec<Value> {
    let (fields, reason) = (json!(test), result.unavailable.get(&format!("tests.{name}")));
    let mut row =
        vec![json!(result.series), json!(result.method), json!(result.alpha), json!(name)];
    row.extend(TEST_FIELDS.map(|field| fields[field].clone()));
    row.push(json!(reason.map_or("", |reason| &reason.message)));
    row
}

fn contribution_row(result: &EstimateResult, part: &Contribution) -> Vec<Value> {
    let labels =
        [json!(result.series), json!(result.method), json!(result.alpha), json!(part.name)];
    let figures = [part.weight, part.es, part.share].map(Some).into_iter();
    let figures = figures.chain([
        part.var,
        part.standalone.var,
        part.standalone.es,
        part.value,
        part.delta,
        part.vega,
        part.dv01,
    ]);
    labels.into_iter().chain(figures.map(Value::from)).collect()
}
