//! The mean of several estimators.
//!
//! `law` is the forecast law of a blend, `pit` the probability that it gives an outcome, and
//! `tracker` its filter.

mod law;
mod pit;
mod tracker;

use std::sync::Arc;

use risk_dist::NextDay;

pub(crate) use self::pit::BlendPit;
use crate::estimate::Pit;
use crate::horizon::Extension;
use crate::{
    Block, Capital, CorrectionKind, Error, Estimate, Estimator, Needs, Prepared, Result, Target,
    Window,
};

/// The mean of the capitals of several estimators.
///
/// Their errors partly cancel, so the mean is usually more accurate than a typical member. For the
/// same reason a mean of unbiased members holds slightly too much. A window that one member cannot
/// fit is an error, and the notes are those of all members.
///
/// The forecast law averages the members' quantiles, so its VaR and ES are the means of theirs. If any
/// member is filtered, so is the blend: its mean and volatility are the averages of those filters'.
/// Members may be for several steps, if all are for the same number.
///
/// ```
/// use std::sync::Arc;
/// use risk_measures::{Blend, Estimator, TailProb, from_fn};
///
/// let fixed = |amount: f64| Arc::new(from_fn(move |_, _| amount)) as Arc<dyn Estimator>;
/// let blend = Blend::new(vec![fixed(1.0), fixed(2.0)])?;
/// assert_eq!(blend.var(&[0.0, 1.0], TailProb::new(0.01)?)?, 1.5);
/// # Ok::<(), risk_measures::Error>(())
/// ```
#[derive(Clone)]
pub struct Blend {
    members: Vec<Arc<dyn Estimator>>,
}

impl Blend {
    /// Every member gets the same weight.
    ///
    /// # Errors
    /// If there is none.
    pub fn new(members: Vec<Arc<dyn Estimator>>) -> Result<Self> {
        if members.is_empty() {
            return Err(Error::Other("a blend needs at least one member".into()));
        }
        Ok(Self { members })
    }
}

impl std::fmt::Debug for Blend {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Blend").field("members", &self.members.len()).finish()
    }
}

impl Estimator for Blend {
    fn prepare(&self, window: usize, targets: &[Target]) -> Result<Box<dyn Prepared + '_>> {
        let members = self.members.iter().map(|member| member.prepare(window, targets));
        let members = members.collect::<Result<_>>()?;
        Ok(Box::new(PreparedBlend { members, targets: targets.to_vec() }))
    }
}

struct PreparedBlend<'a> {
    members: Vec<Box<dyn Prepared + 'a>>,
    targets: Vec<Target>,
}

impl PreparedBlend<'_> {
    fn join(&self, members: impl Iterator<Item = Result<Estimate>>) -> Result<Estimate> {
        mean_of(members.map(|member| member?.checked(&self.targets)).collect::<Result<_>>()?)
    }
}

impl Prepared for PreparedBlend<'_> {
    fn estimate(&self, window: Window<'_>) -> Result<Estimate> {
        self.join(self.members.iter().map(|member| member.estimate(window)))
    }

    fn needs(&self) -> Needs {
        self.members.iter().map(|member| member.needs()).reduce(Needs::and).unwrap_or_default()
    }

    fn roll(&self, block: Block<'_>, visit: &mut dyn FnMut(Result<Estimate>)) {
        let roll = |member: &dyn Prepared| {
            let mut estimates = Vec::new();
            member.roll(block, &mut |estimate| estimates.push(estimate));
            estimates.into_iter()
        };
        let mut rolled: Vec<_> = self.members.iter().map(|member| roll(&**member)).collect();
        while let Some(members) = rolled.iter_mut().map(Iterator::next).collect::<Option<Vec<_>>>()
        {
            visit(self.join(members.into_iter()));
        }
    }
}

/// The blend of estimates for the same targets after one window. There is at least one.
pub(crate) fn mean_of(members: Arc<[Estimate]>) -> Result<Estimate> {
    let mut blend = Estimate::new(&[], |_| 0.0)?;
    blend.filter = tracker::filter_of(&members)?;
    let placement = blend.placement();
    let NextDay { location, scale } = placement;

    let empty = |capital: &Capital| Capital { value: 0.0, plug_in: 0.0, ..*capital };
    blend.capitals = members[0].capitals.iter().map(empty).collect();
    let share = (members.len() as f64).recip();
    for member in &*members {
        blend.notes |= member.notes;
        for (mean, capital) in blend.capitals.iter_mut().zip(member.capitals()) {
            mean.value += share * (capital.value + location) / scale;
            mean.plug_in += share * (capital.plug_in + location) / scale;
            mean.correction = match (mean.correction, capital.correction) {
                (CorrectionKind::None, _) | (_, CorrectionKind::None) => CorrectionKind::None,
                (CorrectionKind::Bootstrap, CorrectionKind::Bootstrap) => CorrectionKind::Bootstrap,
                (CorrectionKind::Scaled, _) | (_, CorrectionKind::Scaled) => CorrectionKind::Scaled,
                // Not even a mean of exact corrections is exact.
                _ => CorrectionKind::Calibrated,
            };
        }
    }
    blend.law = law::QuantileMean::of(&members, placement).map(|law| Arc::new(law) as _);
    if let Some(pit) = BlendPit::new(members.clone(), &blend) {
        blend.pit = Pit::Blend(Arc::new(pit));
    }
    blend.anchor = blend.is_filtered().then_some(0.0);
    blend.extension = extension_of(&members)?;
    blend.saw_all_history = members.iter().all(|member| member.saw_all_history);
    blend.members = Some(members);
    Ok(blend)
}

/// The horizon of a blend whose members have one, with the blend of their estimates for one step.
fn extension_of(members: &[Estimate]) -> Result<Option<Arc<Extension>>> {
    let steps = |member: &Estimate| member.horizon().map(|horizon| horizon.steps());
    if members.iter().any(|member| steps(member) != steps(&members[0])) {
        return Err(Error::Other("the members of a blend must have the same horizon".into()));
    }
    let Some(horizon) = members[0].horizon() else { return Ok(None) };
    let one_step = mean_of(members.iter().map(|member| member.one_step().clone()).collect())?;
    Ok(Some(Arc::new(Extension { horizon, one_step, rule: None })))
}
