//! Each correction under its own model, against the band that it must keep.

use anyhow::{Context, ensure};
use risk_engine::results::{AuditResult, ByMeasure};

use super::{audit, plug_in};
use crate::docs::{self, row};

/// The largest Monte Carlo error of a level, as a share of alpha. A wide band allows a tenth of its lower side.
const MAX_ERROR: f64 = 0.005;
const PILOT: usize = 10_000;

struct Claim {
    method: &'static str,
    measure: &'static str,
    about: &'static str,
    laws: Vec<String>,
    windows: &'static [usize],
    alphas: &'static [f64],
    /// How far the level may lie below 1, and above. Zero for an exact correction, which may miss by
    /// 3.5 standard errors.
    band: [f64; 2],
}

fn claims() -> Vec<Claim> {
    let each = |prefix: &str, values: &[f64]| {
        values.iter().map(|v| format!("{prefix}={v}")).collect::<Vec<_>>()
    };
    let claim = |method, measure, about, laws: Vec<String>, windows, alphas, band| Claim {
        method,
        measure,
        about,
        laws,
        windows,
        alphas,
        band: [band; 2],
    };
    let heavy_es = |method, about, laws, windows, alphas| Claim {
        band: [0.1, 0.15],
        ..claim(method, "ES", about, laws, windows, alphas, 0.0)
    };
    let up_to_t3 = |method| {
        let laws = [row!["normal"], each("student-t:df", &[8.0, 5.0, 4.0, 3.0])].concat();
        heavy_es(method, "normal to t₃", laws, &[250, 500, 1000][..], &[0.01, 0.025][..])
    };
    let normal = |measure| {
        claim(
            "normal",
            measure,
            "normal",
            row!["normal"],
            &[5, 50, 250][..],
            &[0.01, 0.05][..],
            0.0,
        )
    };
    let garch = |method, about, law: &str, windows, band| {
        claim(method, "VaR", about, row![law], windows, &[0.01], band)
    };
    let blend = |measure, alphas| {
        let laws = super::survey::LAWS.map(|(_, law)| law.to_owned()).to_vec();
        claim("blend", measure, "normal, t₃, GPD, GARCH-t", laws, &[250, 500], alphas, 0.08)
    };
    let paper = "garch:omega=1e-4,alpha=0.1,beta=0.8";
    vec![
        normal("VaR"),
        normal("ES"),
        normal("expectile"),
        claim(
            "gpd:threshold=0",
            "VaR",
            "GPD, ξ −0.3 to 1.2",
            each("gpd:shape", &[-0.3, -0.15, 0.05, 0.25, 0.55, 0.85, 1.2]),
            &[25, 33, 50, 90, 250],
            &[0.01, 0.025, 0.05, 0.1],
            0.03,
        ),
        claim(
            "gpd:threshold=0",
            "ES",
            "GPD, ξ −0.3 to 0.39",
            each("gpd:shape", &[-0.3, -0.1, 0.05, 0.212, 0.39]),
            &[50],
            &[0.05, 0.075],
            0.06,
        ),
        heavy_es(
            "gpd:threshold=0",
            "GPD, ξ −0.3 to 0.7",
            each("gpd:shape", &[-0.3, 0.05, 0.212, 0.39, 0.55, 0.7]),
            &[50, 100],
            &[0.1, 0.25],
        ),
        up_to_t3("gpd"),
        up_to_t3("historical"),
        claim(
            "student-t",
            "VaR",
            "t, 3 to 30 degrees",
            each("student-t:df", &[3.0, 4.0, 6.0, 12.0, 30.0]),
            &[250],
            &[0.01],
            0.03,
        ),
        garch("skew-t", "skewed t, 5 degrees, skew 0.8", "skew-t:df=5,skew=0.8", &[500], 0.05),
        garch(
            "garch+student-t",
            "GARCH (0.08, 0.9), t₆",
            "garch:omega=1e-4,alpha=0.08,beta=0.9,df=6",
            &[500],
            0.05,
        ),
        garch(
            "gjr+normal",
            "GJR (0.03, 0.12, 0.88)",
            "gjr:omega=1e-4,alpha=0.03,gamma=0.12,beta=0.88",
            &[500],
            0.05,
        ),
        garch("garch+normal", "GARCH (0.1, 0.8)", paper, &[250], 0.03),
        blend("VaR", &[0.01]),
        blend("ES", &[0.025]),
    ]
}

impl Claim {
    /// The level and its error, as shares of alpha.
    fn read(&self, result: &AuditResult) -> anyhow::Result<(f64, f64)> {
        let pick = |figures: &ByMeasure<f64>| match self.measure {
            "VaR" => figures.var,
            "ES" => figures.es,
            _ => figures.evar,
        };
        let pair = pick(&result.dual_level).zip(pick(&result.standard_error));
        pair.map(|(level, error)| (level / result.alpha, error / result.alpha)).context("no level")
    }

    /// Every case, with as many samples as a pilot run says that the error takes.
    fn measure(&self, method: &str, error: f64) -> anyhow::Result<Vec<(f64, f64)>> {
        let mut cases = Vec::new();
        for (law, &window) in
            self.laws.iter().flat_map(|law| self.windows.iter().map(move |w| (law, w)))
        {
            let mut samples = PILOT;
            cases.extend(loop {
                let found = audit(method, law, window, self.alphas, samples)?;
                let found = found
                    .iter()
                    .map(|result| self.read(result))
                    .collect::<anyhow::Result<Vec<_>>>()?;
                let worst = found.iter().fold(0.0, |most: f64, case| most.max(case.1));
                if worst < error {
                    break found;
                }
                samples = (1.2 * samples as f64 * (worst / error).powi(2)) as usize;
            });
        }
        Ok(cases)
    }
}

fn range(cases: &[(f64, f64)], digits: usize) -> String {
    let (low, high) =
        cases.iter().fold((f64::INFINITY, 0.0_f64), |(low, high), c| (low.min(c.0), high.max(c.0)));
    if cases.len() == 1 {
        format!("{low:.digits$}")
    } else {
        format!("{low:.digits$} to {high:.digits$}")
    }
}

pub(super) fn run() -> anyhow::Result<()> {
    let mut rows = vec![row![
        "Method",
        "Measure",
        "Law",
        "Windows",
        "α",
        "Plug-in",
        "Corrected",
        "Required",
        "Met"
    ]];
    let mut all_met = true;
    for claim in claims() {
        let [below, above] = claim.band;
        let corrected = claim.measure(claim.method, MAX_ERROR.max(0.1 * below))?;
        let plain = claim.measure(&plug_in(claim.method), 4.0 * MAX_ERROR)?;
        let met = corrected.iter().all(|&(ratio, error)| match below > 0.0 {
            true => (1.0 - below..=1.0 + above).contains(&ratio),
            false => (ratio - 1.0).abs() <= 3.5 * error,
        });
        all_met &= met;
        let list = |items: Vec<String>| items.join(", ");
        rows.push(row![
            format!("`{}`", claim.method),
            claim.measure,
            claim.about,
            list(claim.windows.iter().map(usize::to_string).collect()),
            list(claim.alphas.iter().map(|alpha| format!("{}%", 100.0 * alpha)).collect()),
            range(&plain, 2),
            range(&corrected, 3),
            if below > 0.0 {
                format!("{:.2} to {:.2}", 1.0 - below, 1.0 + above)
            } else {
                "exact".into()
            },
            if met { "yes" } else { "**no**" },
        ]);
        eprintln!("{}", rows[rows.len() - 1].join(" | "));
    }
    docs::replace("audit.md", "required", &docs::table(&rows))?;
    ensure!(all_met, "a correction left its band");
    Ok(())
}
