//! The plug-in estimator of any fit.

use risk_fit::{Fit, Fitted};

use crate::error::check_window;
use crate::estimator::with_window_checks;
use crate::repeats::note_repeats;
use crate::{Error, Estimate, Estimator, Parametrised, Prepared, Result, Target};

/// The risk of the fitted law, as if its parameters were known: `ρ(F(θ̂))`.
///
/// It holds too little capital, since it leaves out the error of `θ̂` (Pitera and Schmidt, 2018).
///
/// ```
/// use risk_fit::StudentTFit;
/// use risk_measures::{Estimator, PlugIn, TailProb};
///
/// let pnl: Vec<f64> = (1..200).map(|i| (f64::from(i) / 200.0 * 3.0 - 1.5).tan()).collect();
/// let (student, alpha) = (PlugIn::new(StudentTFit::new()), TailProb::new(0.05)?);
/// assert!(student.es(&pnl, alpha)? > student.var(&pnl, alpha)?);
/// # Ok::<(), risk_measures::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PlugIn<F>(F);

impl<F: Fit> PlugIn<F> {
    /// The plug-in of a fit whose law is that of the P&L.
    pub const fn new(fit: F) -> Self {
        Self(fit)
    }
}

/// The plug-in estimate of a fitted law.
pub(crate) fn plug_in<L: Parametrised + 'static>(
    targets: &[Target],
    fitted: Fitted<L>,
) -> Result<Estimate> {
    if !fitted.converged() {
        return Err(Error::NotConverged);
    }
    let parameters = fitted.map(Parametrised::parameters);
    Ok(Estimate::of_law(targets, fitted.into_model())?.with_parameters(parameters))
}

impl<F: Fit<Law: Parametrised + 'static>> Estimator for PlugIn<F> {
    fn prepare(&self, window: usize, targets: &[Target]) -> Result<Box<dyn Prepared + '_>> {
        check_window("a fit", window, 1)?;
        let targets = targets.to_vec();
        Ok(with_window_checks(window, move |window| {
            let fitted = self.0.fit(window)?;
            let anchor = anchor(fitted.model());
            let mut estimate = Estimate { anchor, ..plug_in(&targets, fitted)? };
            note_repeats(window, &mut estimate);
            Ok(estimate)
        }))
    }
}

/// The capital that is left as the parameter `scale` goes to zero, if there is one.
fn anchor(law: &impl Parametrised) -> Option<f64> {
    let (names, mut values): (Vec<_>, Vec<_>) = law.parameters().into_iter().unzip();
    values[names.iter().position(|&name| name == "scale")?] *= 1e-20;
    Some(-risk_dist::Law::quantile(
        &law.with_parameters(&values).ok()?,
        risk_dist::Prob::nearest(0.5),
    ))
}
