//! The lists within results as long tables, with a row for each item and a fixed set of columns.

use risk_engine::results::{
    BacktestResult, Contribution, EstimateResult, LeagueRow, StressResult, TestResult,
};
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

const LEAGUE_FIELDS: [&str; 15] = [
    "alpha",
    "method",
    "rank",
    "score_ratio",
    "fz0_difference",
    "mean_rank",
    "wins",
    "var_level",
    "es_level",
    "capital_ratio",
    "p_value",
    "included",
    "reference",
    "series",
    "observations",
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
    /// The names of the tables that an output can have.
    pub const fn names(output: &Output) -> &'static [&'static str] {
        match output.results {
            Results::Backtest { .. } => &["tests", "league"],
            Results::Estimate { .. } => &[
                "contributions",
                "groups",
                "factors",
                "limits",
                "hedge",
                "change",
                "layers",
                "return_periods",
                "families",
                "stress_holdings",
                "stress_groups",
                "stress_factors",
            ],
            Results::Stress { .. } => &["holdings", "groups", "factors"],
            _ => &[],
        }
    }

    /// One of the tables that [`Self::names`] lists.
    ///
    /// # Errors
    /// If it would have no row, with the option that gives it some.
    pub fn of(output: &Output, table: &str) -> Result<Self> {
        let is_stress = matches!(output.results, Results::Stress { .. });
        let lacks = "there is no scenario with a figure; give one, such as --worst 5";
        match table.strip_prefix("stress_").or(is_stress.then_some(table)) {
            Some("holdings") => {
                return Self::of_scenarios(
                    output,
                    &["name", "pnl", "pnl_isolated"],
                    |one| json!(one.holdings),
                    lacks,
                );
            }
            Some("groups") => {
                let lacks = "groups are the parts of a scenario by a label; give one with --group";
                return Self::of_scenarios(
                    output,
                    &["by", "name", "pnl", "pnl_isolated"],
                    |one| json!(one.groups),
                    lacks,
                );
            }
            Some("factors") => {
                return Self::of_scenarios(
                    output,
                    &["name", "kind", "change", "is_named", "filled"],
                    |one| json!(one.factors),
                    lacks,
                );
            }
            _ => {}
        }
        match table {
            "tests" => Self::tests(output),
            "league" => Self::league(output),
            "contributions" => Self::contributions(output),
            "groups" => Self::groups(output),
            "factors" => Self::factors(output),
            "limits" => {
                let fields = [
                    "name",
                    "rule",
                    "kind",
                    "group",
                    "used",
                    "allowed",
                    "utilisation",
                    "within",
                    "reason",
                ];
                Self::of_parts(
                    output,
                    &fields,
                    |one| json!(one.limits),
                    "there is no limit; give one with --limit",
                )
            }
            "hedge" => Self::of_parts(
                output,
                &["name", "amount", "var_after", "es_after"],
                hedge_rows,
                "there is no hedge; name its instruments with --hedge",
            ),
            "change" => Self::of_parts(
                output,
                &["date", "var", "name", "bought", "market", "trades"],
                change_rows,
                "there is no change; name the earlier day with --since",
            ),
            "layers" => {
                let fields = [
                    "name",
                    "mean",
                    "var",
                    "es",
                    "premium",
                    "reinstatement_premiums",
                    "chance_of_attachment",
                    "chance_of_exhaustion",
                ];
                Self::of_parts(
                    output,
                    &fields,
                    |one| json!(one.layers),
                    "there is no layer; give one with --layer",
                )
            }
            "return_periods" => {
                let lacks = "there is no return period; give some with --return-periods";
                Self::of_parts(
                    output,
                    &["years", "aep", "oep", "net"],
                    |one| json!(one.return_periods),
                    lacks,
                )
            }
            "families" => {
                let (fields, lacks) = (
                    ["name", "weight", "var", "plugin_var", "mean"],
                    "only a year's total has families of tails; give --per year",
                );
                Self::of_parts(
                    output,
                    &fields,
                    |one| json!(one.claims.as_ref().map(|claims| &claims.families)),
                    lacks,
                )
            }
            _ => usage(format!("there is no table '{table}'")),
        }
    }

    /// A row for each series, method, level and test. A test that could not run has no figures, and
    /// its reason under `unavailable`.
    fn tests(output: &Output) -> Result<Self> {
        let Results::Backtest { results, .. } = &output.results else {
            return usage("only a backtest has tests");
        };
        let header = [&["series", "method", "alpha", "test"], &TEST_FIELDS[..], &["unavailable"]];
        let rows = results.iter().flat_map(|result| {
            result.tests.iter().map(|(name, test)| test_row(result, name, test.as_ref()))
        });
        Ok(Self { header: header.concat(), rows: rows.collect() })
    }

    /// A row for each level and method, over all series.
    fn league(output: &Output) -> Result<Self> {
        if output.league.is_empty() {
            return usage(
                "there is no league; it needs methods that share their days on most series, and \
                 a result of this release",
            );
        }
        let row = |one: &LeagueRow| {
            let reasons = one.unavailable.iter().map(|(at, why)| format!("{at}: {}", why.message));
            let (fields, reasons) = (json!(one), reasons.collect::<Vec<_>>().join("; "));
            LEAGUE_FIELDS.iter().map(|&name| fields[name].clone()).chain([reasons.into()]).collect()
        };
        let header = [&LEAGUE_FIELDS[..], &["unavailable"]].concat();
        Ok(Self { header, rows: output.league.iter().map(row).collect() })
    }

    /// A row for each method, level and holding of a portfolio, with its parts of the capital.
    fn contributions(output: &Output) -> Result<Self> {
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
    fn groups(output: &Output) -> Result<Self> {
        let fields = ["by", "name", "var", "es", "standalone.var", "standalone.es"];
        let lacks = "groups are the parts of a portfolio by a label; give one with --group";
        Self::of_parts(output, &fields, |result| json!(result.groups), lacks)
    }

    /// A row for each method, level and factor of a portfolio's market.
    fn factors(output: &Output) -> Result<Self> {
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
        let lists = results.iter().map(|result| {
            (vec![json!(result.series), json!(result.method), json!(result.alpha)], list(result))
        });
        Self::of_lists(&["series", "method", "alpha"], lists, fields, lacks)
    }

    /// The same for a list in each stress scenario.
    fn of_scenarios(
        output: &Output,
        fields: &[&'static str],
        list: fn(&StressResult) -> Value,
        lacks: &str,
    ) -> Result<Self> {
        let lists = output
            .stresses()
            .iter()
            .map(|result| (vec![json!(result.series), json!(result.scenario)], list(result)));
        Self::of_lists(&["series", "scenario"], lists, fields, lacks)
    }

    /// A row for each item of some lists. It starts with the cells of its list, which the `keys` head.
    fn of_lists(
        keys: &[&'static str],
        lists: impl Iterator<Item = (Vec<Value>, Value)>,
        fields: &[&'static str],
        lacks: &str,
    ) -> Result<Self> {
        let mut rows = Vec::new();
        for (start, list) in lists {
            for item in list.as_array().into_iter().flatten() {
                let cells = fields
                    .iter()
                    .map(|path| path.split('.').fold(item, |value, name| &value[name]).clone());
                rows.push(start.iter().cloned().chain(cells).collect());
            }
        }
        if rows.is_empty() {
            usage(lacks)
        } else {
            Ok(Self { header: [keys, fields].concat(), rows })
        }
    }
}

/// A row for the VaR before, one for each holding, and one for the VaR now. Each column of parts adds up.
fn change_rows(result: &EstimateResult) -> Value {
    let Some(change) = &result.change else { return Value::Null };
    let ends = [(change.since_date, Some(change.var_before)), (result.as_of, result.var)];
    let [before, now] = ends.map(|(date, var)| json!({"date": date, "var": var}));
    [before].into_iter().chain(change.holdings.iter().map(|one| json!(one))).chain([now]).collect()
}

fn hedge_rows(result: &EstimateResult) -> Value {
    let rows = result.hedge.iter().flat_map(|hedge| {
        hedge.amounts.iter().map(|leg| json!({"name": leg.name, "amount": leg.amount, "var_after": hedge.var, "es_after": hedge.es}))
    });
    rows.collect()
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
