//! This build against the first release, which is compiled from the history of the repository.

use std::path::Path;
use std::process::Command;

use risk_bootstrap::calibrated;
use risk_fit::GpdFit;
use risk_measures::{Ensemble, Estimator, Filtered, Tail};
use serde_json::json;

use super::binary::Risk;
use super::gaps::Gaps;
use super::rival::Rival;
use super::timing::{in_turns, per_day, shown, times};
use super::{Section, rolls};
use crate::docs::row;
use crate::{semver, shell};

const COMMIT: &str = "7809036";
/// The methods that both builds have, each with its window.
const COMMON: [(&str, usize); 3] = [("garch+normal", 1000), ("garch+t", 1000), ("gjr+gpd", 500)];

/// The release's command, and the program of `rolls.rs` on its crates.
pub(super) struct Release {
    risk: Risk,
    rolls: Rival,
}

impl Release {
    pub(super) fn build() -> anyhow::Result<Self> {
        let source = semver::export(COMMIT)?;
        let (examples, target) = (source.join("xtask/examples"), source.join("target"));
        std::fs::create_dir_all(&examples)?;
        std::fs::write(examples.join("rolls.rs"), include_str!("rolls.rs"))?;
        for what in ["--package risk-cli", "--package xtask --example rolls"] {
            let mut build = shell::cargo(&format!("build --locked --release {what}"));
            shell::run(build.current_dir(&source).env("CARGO_TARGET_DIR", &target))?;
        }
        let rolls = Rival::start(Command::new(target.join("release/examples/rolls")))?;
        Ok(Self { risk: Risk(target.join("release/risk")), rolls })
    }

    /// The seconds for a day of `ours`, and of the release's `method`.
    fn race(
        &mut self,
        ours: &dyn Estimator,
        (method, window): (&str, usize),
        real: &[Vec<f64>],
    ) -> anyhow::Result<[f64; 2]> {
        per_day(real, window, 3, |series| {
            let released = self.rolls.ask(&json!([method, window, series]))?.0;
            Ok([rolls::time(ours, window, series)?, released])
        })
    }

    /// The times of both builds. The whole backtest is of the file `stocks`, if there is one.
    pub(super) fn speed(
        &mut self,
        real: &[Vec<f64>],
        stocks: Option<&Path>,
    ) -> anyhow::Result<Section> {
        let mut section = Section::new(row!["Work", "Now", "Released", "Ratio", "Target", "Aim"]);
        let mut push = |work: &str, [now, released]: [f64; 2], target: f64, aim: &str| {
            let ratio = released / now;
            let cells = row![work, shown(now), shown(released), times(ratio), times(target), aim];
            section.push(cells, ratio >= target);
        };
        for ((method, window), aim) in COMMON.into_iter().zip(["", "", "2.5×"]) {
            let race = self.race(&*rolls::estimator(method)?, (method, window), real)?;
            push(&format!("`{method}`, window {window}, a day"), race, 1.5, aim);
        }
        let tail = calibrated::gpd(Tail::gpd(GpdFit::default()).for_ensemble());
        let race = self.race(&Filtered::new(Ensemble::new(), tail), COMMON[2], real)?;
        push("`ensemble+gpd`, against the released `gjr+gpd`", race, 8.0, "20×");
        let race = self.race(&calibrated::blend()?, COMMON[2], real)?;
        push("`blend`, likewise", race, 1.0, "2×");

        if let Some(stocks) = stocks {
            let ours = Risk(shell::risk()?);
            let time = |risk: &Risk| risk.time("backtest --threads 1", stocks, 1);
            let race = in_turns(5, || Ok([time(&ours)?, time(&self.risk)?]))?;
            push("The default backtest of the 20 stocks, whole process", race, 2.0, "4×");
        }
        Ok(section)
    }

    /// How far the daily VaR lies from the release's.
    pub(super) fn agreement(&mut self, real: &[Vec<f64>]) -> anyhow::Result<Section> {
        let mut section = Section::without_target([row!["Method"], Gaps::header()].concat());
        for (method, window) in COMMON {
            let (estimator, mut gaps) = (rolls::estimator(method)?, Gaps::default());
            for series in real {
                let released = self.rolls.ask(&json!([method, window, series]))?.1;
                let released: Vec<Option<f64>> = serde_json::from_value(released)?;
                gaps.add(&rolls::daily_var(&*estimator, window, series)?, &released)?;
            }
            section.rows.push([row![format!("`{method}`")], gaps.cells()].concat());
        }
        Ok(section)
    }
}
