//! The lowest values of a window, kept up as it slides.

use super::select::select_lowest;

/// All values of the window up to a cutoff, in order: at least `needed`, and some to spare.
///
/// On most days neither the value that enters nor the one that leaves is among them, so a day
/// costs two comparisons.
pub(super) struct SlidingLowest {
    values: Vec<f64>,
    cutoff: f64,
    needed: usize,
}

impl SlidingLowest {
    pub(super) fn new(window: &[f64], needed: usize) -> Self {
        let mut lowest = Self { values: Vec::new(), cutoff: f64::INFINITY, needed };
        lowest.rebuild(window);
        lowest
    }

    /// How many values are kept after a rebuild: enough spare ones that rebuilds are rare.
    fn capacity(&self) -> usize {
        self.needed + 3 * self.needed.isqrt() + 4
    }

    fn rebuild(&mut self, window: &[f64]) {
        select_lowest(window, self.capacity(), &mut self.values);
        self.cutoff = self.values[self.values.len() - 1];
    }

    pub(super) fn get(&self) -> &[f64] {
        &self.values[..self.needed]
    }

    /// Moves on by one value: `left` has dropped out, and the last of `window` is new. Returns whether
    /// [`Self::get`] may have changed.
    ///
    /// Values equal to the cutoff may be kept or not: the list is still that of the lowest.
    #[inline]
    pub(super) fn slide(&mut self, left: f64, window: &[f64]) -> bool {
        let entered = window[window.len() - 1];
        (entered < self.cutoff || left <= self.cutoff) && self.update(left, entered, window)
    }

    fn update(&mut self, left: f64, entered: f64, window: &[f64]) -> bool {
        let mut first_change = usize::MAX;
        if entered < self.cutoff {
            first_change = self.values.partition_point(|&v| v <= entered);
            self.values.insert(first_change, entered);
        }
        let place = self.values.partition_point(|&v| v < left);
        if place < self.values.len() {
            self.values.remove(place);
            first_change = first_change.min(place);
        }
        if self.values.len() < self.needed {
            self.rebuild(window);
        } else if self.values.len() > 2 * self.capacity() {
            self.values.truncate(self.capacity());
            self.cutoff = self.values[self.values.len() - 1];
        }
        first_change < self.needed
    }
}
