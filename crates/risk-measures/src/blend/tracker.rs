//! The filter of a blend: the average of its members' filters.

use std::sync::Arc;

use risk_dist::NextDay;

use crate::filter::FilterState;
use crate::{Estimate, Result, Tracker};

/// Each filter, with the positions of its signals among those of the blend.
struct MeanTracker(Vec<(Box<dyn Tracker>, Vec<usize>)>);

/// `None` if no member is filtered.
pub(super) fn filter_of(members: &[Estimate]) -> Result<Option<FilterState>> {
    let (mut names, mut trackers) = (Vec::<String>::new(), Vec::new());
    for filter in members.iter().filter_map(|member| member.filter.as_ref()) {
        let position = |name: &String| {
            names.iter().position(|known| known == name).unwrap_or_else(|| {
                names.push(name.clone());
                names.len() - 1
            })
        };
        let positions = filter.signal_names().iter().map(position).collect();
        trackers.push((filter.tracker().boxed_clone(), positions));
    }
    let is_filtered = !trackers.is_empty();
    is_filtered
        .then(|| FilterState::boxed(Box::new(MeanTracker(trackers)), Arc::from(names)))
        .transpose()
}

impl MeanTracker {
    fn map(&self, change: impl Fn(&dyn Tracker) -> Box<dyn Tracker>) -> Box<dyn Tracker> {
        let changed = self.0.iter().map(|(tracker, signals)| (change(&**tracker), signals.clone()));
        Box::new(Self(changed.collect()))
    }
}

impl Tracker for MeanTracker {
    fn next(&self) -> NextDay {
        let (mut mean, count) = (NextDay { location: 0.0, scale: 0.0 }, self.0.len() as f64);
        for next in self.0.iter().map(|(tracker, _)| tracker.next()) {
            mean.location += next.location / count;
            mean.scale += next.scale / count;
        }
        mean
    }

    fn observe(&mut self, pnl: f64, signals: &[f64]) {
        for (tracker, positions) in &mut self.0 {
            let own = positions.iter().map(|&at| signals.get(at).copied().unwrap_or(f64::NAN));
            tracker.observe(pnl, &own.collect::<Vec<_>>());
        }
    }

    fn boxed_clone(&self) -> Box<dyn Tracker> {
        self.map(|tracker| tracker.boxed_clone())
    }

    fn restarted(&self, variance: f64) -> Box<dyn Tracker> {
        self.map(|tracker| tracker.restarted(variance))
    }
}
