//! Every method under four laws, wrong models included.

use super::{audit, plug_in};
use crate::docs::{self, row};

pub(super) const LAWS: [(&str, &str); 4] = [
    ("normal", "normal"),
    ("t₃", "student-t:df=3"),
    ("GPD", "gpd:shape=0.2"),
    ("GARCH-t", "garch:omega=1e-6,alpha=0.1,beta=0.85,df=5"),
];

const METHODS: [&str; 26] = [
    "historical",
    "historical:decay=0.99",
    "shifted",
    "normal",
    "student-t",
    "skew-t",
    "lognormal",
    "cornish-fisher",
    "gpd",
    "gpd:fit=mle",
    "gpd:fit=pwm",
    "gpd:fit=pwm-hw",
    "pareto",
    "exponential",
    "ewma+normal",
    "ewma+gpd",
    "garch+normal",
    "garch+student-t",
    "garch+skew-t",
    "garch+historical",
    "garch+gpd",
    "gjr+normal",
    "gjr+student-t",
    "gjr+gpd",
    "ensemble+gpd",
    "blend",
];

pub(super) fn run() -> anyhow::Result<()> {
    let header: Vec<String> =
        ["Method"].into_iter().chain(LAWS.map(|law| law.0)).map(String::from).collect();
    let (mut tables, mut largest_error) = ([vec![header.clone()], vec![header]], 0.0_f64);
    for method in METHODS {
        let mut rows = [row![format!("`{method}`")], row![format!("`{method}`")]];
        for (_, law) in LAWS {
            let samples = if method.contains('+') || method == "blend" { 6000 } else { 20_000 };
            let mut levels = |method: &str| -> anyhow::Result<[String; 2]> {
                let found = audit(method, law, 500, &[0.01, 0.025], samples)?;
                let (var, es) = (&found[0], &found[1]);
                let cells = [
                    (var.dual_level.var, var.standard_error.var, var),
                    (es.dual_level.es, es.standard_error.es, es),
                ];
                Ok(cells.map(|(level, error, result)| {
                    match level.zip(error).filter(|_| result.failed * 100 < samples) {
                        Some((level, error)) => {
                            if (level / result.alpha - 1.0).abs() < 0.25 {
                                largest_error = largest_error.max(error / result.alpha);
                            }
                            format!("{:.2}", level / result.alpha)
                        }
                        None => "–".into(),
                    }
                }))
            };
            let (own, plain) = (levels(method)?, levels(&plug_in(method))?);
            for (k, row) in rows.iter_mut().enumerate() {
                row.push(if own[k] == plain[k] {
                    own[k].clone()
                } else {
                    format!("{} ({})", own[k], plain[k])
                });
            }
        }
        eprintln!("{method}");
        tables.iter_mut().zip(rows).for_each(|(table, row)| table.push(row));
    }
    let [var, es] = tables.map(|rows| docs::table(&rows));
    let text = format!(
        "VaR at 1%:\n\n{var}\nES at 2.5%:\n\n{es}\nThe Monte Carlo error of a figure between 0.75 and 1.25 is at most {largest_error:.3}."
    );
    docs::replace("audit.md", "survey", &text)
}
