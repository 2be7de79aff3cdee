//! Whether speed costs likelihood: rolling fits against cold fits and `arch`'s estimates.

use risk_dist::{Garch, Normal, StudentT};
use risk_fit::{GarchFit, Likelihood, Residuals};
use serde_json::json;

use super::Section;
use super::rival::Rival;
use crate::docs::row;

const WINDOW: usize = 1000;
/// Prime, so that the compared windows fall evenly among the lanes and the searches.
const EVERY: usize = 29;

/// The likelihood, as we define it, of parameters that `arch` found for returns in percent.
fn at_peer(fit: &GarchFit, found: &[f64], window: &[f64]) -> anyhow::Result<f64> {
    let dynamics = Garch::new(found[1] * 1e-4, found[2].max(0.0), found[3].max(0.0))?
        .with_mean(found[0] * 1e-2, 0.0)?;
    Ok(match found.get(4) {
        Some(&df) => fit.log_likelihood(&dynamics, &StudentT::standardised(df)?, window)?,
        None => fit.log_likelihood(&dynamics, &Normal::STANDARD, window)?,
    })
}

pub(super) fn measure(peers: &mut Rival, real: &[Vec<f64>]) -> anyhow::Result<Section> {
    let mut section =
        Section::new(row!["Likelihood", "Windows", "Within 0.01 of the best, or above", "Target"]);
    for (likelihood, dist) in [(Likelihood::Normal, "normal"), (Likelihood::StudentT, "t")] {
        let fit = GarchFit::garch().with_likelihood(likelihood);
        let (mut windows, mut good) = (0_u32, 0_u32);
        for values in real {
            let mut rolled = Vec::new();
            fit.roll(values, WINDOW, 1, Residuals::Skip, |_, fitted, _| {
                rolled.push(
                    fitted
                        .ok()
                        .and_then(|fitted| fitted.log_likelihood())
                        .unwrap_or(f64::NEG_INFINITY),
                );
            })?;
            let firsts: Vec<usize> = (0..rolled.len()).step_by(EVERY).collect();
            let request = json!({"job": "arch_fits", "values": values, "window": WINDOW, "dist": dist, "firsts": firsts});
            let estimates: Vec<Vec<f64>> = serde_json::from_value(peers.ask(&request)?.1)?;
            for (&first, found) in firsts.iter().zip(estimates) {
                let window = &values[first..first + WINDOW];
                let peer = at_peer(&fit, &found, window)?;
                let cold = fit.fit(window)?.log_likelihood().unwrap_or(f64::NEG_INFINITY);
                windows += 1;
                good += u32::from(rolled[first] >= peer.max(cold) - 0.01);
            }
        }
        let share = |count: u32| format!("{:.2}%", 100.0 * f64::from(count) / f64::from(windows));
        section.push(row![dist, windows, share(good), "99.5%"], good * 1000 >= windows * 995);
    }
    Ok(section)
}
