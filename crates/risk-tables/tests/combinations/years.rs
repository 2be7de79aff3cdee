//! A year's total of claims, under combinations of its options.

use proptest::prelude::*;
use proptest::sample::select;
use risk_dist::Stream;
use risk_engine::{Job, Results};
use risk_io::Cells;
use risk_tables::{Input, InputOptions, Origin};
use serde_json::json;

use crate::{Layout, NAMES, assert_scaled, config, layouts};

/// `estimate --per year` on the claims of three lines, added up row by row.
#[derive(Clone, Debug)]
struct YearCase {
    seed: u64,
    method: &'static str,
    /// The unit of the claims, and so of the retention and the cover.
    unit: f64,
    retention: Option<f64>,
    cover: Option<f64>,
    years: Option<f64>,
    from: Option<&'static str>,
}

fn year_cases() -> impl Strategy<Value = YearCase> {
    let methods =
        ["gpd-lognormal", "gpd", "gpd:tail=0.5,fit=mle", "gpd:correction=none", "lognormal-loss"];
    let maybe = |values: &'static [f64]| prop::option::of(select(values));
    let (layer, from) =
        ((maybe(&[2.0, 9.0]), maybe(&[1.5, 40.0])), select(&[None, Some("2013-07-01")][..]));
    (0..1000_u64, select(methods.to_vec()), layer, maybe(&[9.5, 20.0]), from).prop_map(
        |(seed, method, (retention, cover), years, from)| YearCase {
            seed,
            method,
            unit: 1.0,
            retention,
            cover,
            years,
            from,
        },
    )
}

impl YearCase {
    /// The VaR, the ES, their plug-ins and the expected total.
    fn amounts(&self, layout: &Layout) -> Vec<Option<f64>> {
        let years = layout.rows.iter().map(|row| (2010 + row / 33) as f64).collect();
        let line = |&at: &usize| {
            let claim =
                |&row: &usize| Stream::new(self.seed, NAMES[at], row as u64).uniform().powf(-0.35);
            (vec![NAMES[at].to_owned()], Cells::Numbers(layout.rows.iter().map(claim).collect()))
        };
        let mut columns: Vec<_> = layout.columns.iter().map(line).collect();
        columns.push((vec!["accident year".to_owned()], Cells::Numbers(years)));
        let in_unit = |amount: Option<f64>| amount.map(|amount| amount * self.unit);
        let options = json!({
            "per": "year", "method": self.method, "alpha": 0.005, "years": self.years,
            "retention": in_unit(self.retention), "cover": in_unit(self.cover), "from": self.from,
            "no_intervals": true,
        });
        let mut options = serde_json::from_value(options).unwrap();
        let weights = NAMES.map(|name| json!([name, self.unit.to_string()]));
        let reading: InputOptions = serde_json::from_value(json!({"weights": weights})).unwrap();
        let origin =
            Origin::Frame { name: "made up", columns, index_columns: 0, index_dates: None };
        let (series, _) =
            Input::open(origin, reading, &mut options, &[]).unwrap().into_series(&options).unwrap();
        let output = Job::new(options).unwrap().estimate(&series).unwrap();
        let Results::Estimate { results } = &output.results else { panic!("{output:?}") };
        let result = &results[0];
        assert!(
            result.var.is_some() && result.es.is_none_or(|es| Some(es) >= result.var),
            "{output:?}"
        );
        vec![result.var, result.es, result.plugin.var, result.plugin.es, result.mean]
    }
}

proptest! {
    #![proptest_config(config(12))]

    #[test]
    fn a_years_total_follows_the_unit_and_not_the_order(
        case in year_cases(),
        layout in layouts(),
        unit in select(&[1e-3, 1e6][..]),
    ) {
        let scaled = YearCase { unit, ..case.clone() }.amounts(&layout);
        assert_scaled(&scaled, &case.amounts(&Layout::plain()), unit);
    }
}
