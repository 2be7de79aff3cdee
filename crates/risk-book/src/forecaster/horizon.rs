//! Several steps for holdings that are revalued: their moves grow with the root of the steps, and then the
//! capital follows the method's own rule as far as their P&L is linear.

use risk_measures::{Capital, CorrectionKind, Estimate, Exposure, Forecast, Result};

use super::one_close::ClosingBook;
use crate::filtered::linear_share;
use crate::portfolio::{Portfolio, add_linear};
use crate::scenarios::Scenarios;

/// From this linear share on, the method's correction for the horizon holds for the book.
const AS_GOOD_AS_LINEAR: f64 = 0.99;

impl ClosingBook<'_, '_> {
    /// The one-step method's forecast from the past moves times the root of so many steps, and the P&L under them.
    pub(super) fn stretched(
        &self,
        portfolio: &Portfolio<'_>,
        steps: usize,
    ) -> Result<(Forecast, Vec<f64>)> {
        let factors: Vec<_> =
            portfolio.sensitivities().into_iter().map(|(factor, _)| factor).collect();
        let (at, growth) = (portfolio.at, (steps as f64).sqrt());
        let moves = factors.iter().flat_map(|&factor| {
            self.history
                .moves(factor)
                .iter()
                .map(move |one| at.shock(factor).possible(growth * one))
        });
        let scenarios = Scenarios::of_some(&factors, moves.collect(), self.history.count());
        let pnl = portfolio.pnl(&scenarios.until(at.day_after(steps)));
        let one_step =
            self.methods.horizon.as_ref().map_or(self.forecaster, |(_, one_step)| one_step);
        Ok((self.after(one_step, &pnl, None)?, pnl))
    }

    /// `by_root` is the forecast from moves that grew with the root of the steps. `pnl` is that of one step.
    pub(super) fn carried_to_horizon(
        &self,
        by_root: Forecast,
        portfolio: &Portfolio<'_>,
        pnl: &[f64],
    ) -> Result<Forecast> {
        let Some((steps, one_step)) = &self.methods.horizon else { return Ok(by_root) };
        let (sensitivities, mut first_order) = (portfolio.sensitivities(), vec![0.0; pnl.len()]);
        add_linear(
            sensitivities.iter().map(|&(factor, size)| (self.history.moves(factor), size)),
            &mut first_order,
        );
        let (share, root) = (linear_share(pnl, &first_order), (*steps as f64).sqrt());
        let exposure = Some(Exposure::of(sensitivities.iter().map(|&(_, size)| size)));
        let (several, single) = match share > 0.0 {
            true => (
                self.after(self.forecaster, &first_order, exposure)?.estimate().clone(),
                self.after(one_step, &first_order, exposure)?.estimate().clone(),
            ),
            false => (by_root.estimate().clone(), by_root.estimate().clone()),
        };

        let [own, long, short]: [Vec<Capital>; 3] =
            [by_root.estimate(), &several, &single].map(|estimate| estimate.capitals().collect());
        let factor = |at: usize, of: fn(&Capital) -> f64| {
            let growth = of(&long[at]) / (root * of(&short[at]));
            if growth.is_normal() && growth > 0.0 { 1.0 + share * (growth - 1.0) } else { 1.0 }
        };
        let mut plug_ins = (0..own.len()).map(|at| own[at].plug_in * factor(at, |one| one.plug_in));
        let mut estimate =
            Estimate::new(self.forecaster.targets(), |_| plug_ins.next().unwrap_or(f64::NAN))?;
        for (position, capital) in own.iter().enumerate() {
            let kind = match capital.correction {
                CorrectionKind::None => CorrectionKind::None,
                CorrectionKind::Exact if !portfolio.is_linear() => CorrectionKind::Scaled,
                _ if share >= AS_GOOD_AS_LINEAR => long[position].correction,
                _ => CorrectionKind::Scaled,
            };
            let amount = capital.value * factor(position, |one| one.value);
            estimate.correct(kind, |at, _| (at == position).then_some(amount))?;
        }
        by_root.estimate().notes().chain(several.notes()).for_each(|note| estimate.add_note(note));

        // The law is the same mixture of the two, each stretched to the first capital.
        let first = estimate.capitals().next();
        if let Some(first) = first {
            let stretch = |from: &Capital| {
                Some(first.value / from.value).filter(|one| one.is_normal() && *one > 0.0)
            };
            let laws =
                [(by_root.estimate().clone(), stretch(&own[0])), (several, stretch(&long[0]))];
            estimate.set_pit(move |outcome| {
                let pits =
                    laws.each_ref().map(|(law, stretch)| law.pit(outcome / stretch.unwrap_or(1.0)));
                let by_root = pits[0].unwrap_or(f64::NAN);
                pits[1].map_or(by_root, |by_rule| by_root + share * (by_rule - by_root))
            });
        }
        Ok(by_root.with_estimate(estimate))
    }
}
