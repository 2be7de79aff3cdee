//! The README's headline figures, taken from the measured tables of `docs/evidence/`.

use anyhow::{Context, ensure};

use crate::docs::{self, row};

const SECTION: &str = "headline";

/// The first table of a measured section.
struct Measured(Vec<Vec<String>>);

impl Measured {
    fn read(page: &str, name: &str) -> anyhow::Result<Self> {
        let section = docs::section(&docs::evidence(page), name)?;
        let lines = section
            .lines()
            .skip_while(|line| !line.starts_with('|'))
            .take_while(|line| line.starts_with('|'));
        let cells = |line: &str| {
            line.trim_matches('|').split('|').map(|cell| cell.trim().to_owned()).collect()
        };
        Ok(Self(lines.filter(|line| !line.starts_with("|-")).map(cells).collect()))
    }

    /// Each row's first cell, and its cell under this heading.
    fn column(&self, heading: &str) -> anyhow::Result<impl Iterator<Item = (&str, &str)>> {
        let at = self
            .0
            .first()
            .and_then(|header| header.iter().position(|own| own == heading))
            .with_context(|| format!("no column {heading}"))?;
        Ok(self.0[1..].iter().map(move |row| (row[0].as_str(), row[at].as_str())))
    }

    /// That of the first row whose name has these words.
    fn cell(&self, name: &str, heading: &str) -> anyhow::Result<&str> {
        self.column(heading)?
            .find(|(own, _)| own.contains(name))
            .map(|(_, cell)| cell)
            .with_context(|| format!("no row {name}"))
    }

    /// The least and the greatest number that a column's cells start with.
    fn range(&self, heading: &str) -> anyhow::Result<String> {
        let number =
            |(_, cell): (&str, &str)| cell.split(' ').next().unwrap_or_default().parse::<f64>();
        let numbers = self.column(heading)?.map(number).collect::<Result<Vec<_>, _>>()?;
        let [least, most] = [f64::min, f64::max]
            .map(|pick| numbers.iter().copied().reduce(pick).unwrap_or(f64::NAN));
        Ok(format!("{least:.2} to {most:.2}"))
    }
}

fn figures() -> anyhow::Result<String> {
    let league = Measured::read("league.md", "panel")?;
    let (claims, speed) =
        (Measured::read("claims.md", "levels")?, Measured::read("speed.md", "ratios")?);
    let of_league = |what: &str, heading: &str| {
        let [ours, arch, historical] = ["`blend`", "GJR, skewed t", "`historical:quantile=7`"]
            .map(|method| league.cell(method, heading));
        anyhow::Ok(row![
            format!("[{what}](docs/evidence/league.md)"),
            ours?,
            format!("{} (GJR of Python's `arch`), {} (historical simulation)", arch?, historical?)
        ])
    };
    let garch = |heading| speed.cell("Rolling GARCH(1,1)", heading);
    Ok(docs::table(&[
        row!["", "`risk`", "Usual"],
        of_league("Breaches of the 99% VaR on real series, over those promised", "VaR level")?,
        of_league("The same for the 97.5% ES", "ES level")?,
        of_league("Pinball score of the VaR; lower is better", "Pinball")?,
        row![
            "[Breaches of a year's 99.5% VaR on simulated claims, over those promised](docs/evidence/claims.md)",
            claims.range("Default")?,
            format!("{} (plug-in)", claims.range("Plug-in")?)
        ],
        row![
            "[A daily GARCH refit on 1,000 days](docs/evidence/speed.md)",
            garch("Ours")?,
            format!("{} (`arch`)", garch("Its time")?)
        ],
    ]))
}

/// `cargo xtask headline`, which also ends every measurement.
pub(crate) fn write() -> anyhow::Result<()> {
    docs::replace_in(&crate::root().join("README.md"), SECTION, &figures()?)
}

/// Fails if the README does not have the figures of its pages.
pub(crate) fn check() -> anyhow::Result<()> {
    let shown = docs::section(&crate::root().join("README.md"), SECTION)?;
    ensure!(
        shown.trim() == figures()?.trim(),
        "the README's figures are not those of docs/evidence; run `cargo xtask headline`"
    );
    Ok(())
}
