//! Guesses, before there are points, whether a plan's tables will be less [work](costs) than lower bounds.

use super::sizing::FALSE_POSITIVES;
use super::{Group, Plan};
use crate::costs::{self, TABULATED_COORDINATE, TERM};
use crate::{Domain, WeightedFamily};

impl Plan {
    /// Whether searches at the planned ratio are likely to take the tables, for most of the planned weights.
    pub fn is_likely_to_pay(&self, family: &dyn WeightedFamily) -> bool {
        let bounding = self.bounding_work(family);
        let members = |group: &Group| group.members.len();
        let paying = self.groups.iter().filter(|group| self.certifying_work(family, group) < bounding);
        2 * paying.map(members).sum::<usize>()
            > self.groups.iter().map(members).sum::<usize>() + self.unplanned.len()
    }

    fn certifying_work(&self, family: &dyn WeightedFamily, group: &Group) -> f64 {
        let bytes = group.tables.div_ceil(2).saturating_mul(self.points);
        // A group at the cap is short of tables, so nothing limits the points that pass.
        let is_short = group.tables >= self.settings.max_tables;
        let verified = if is_short { self.points as f64 } else { FALSE_POSITIVES };
        let hashing = group.tables as f64 * self.table_overhead as f64;
        hashing + bytes as f64 * costs::sweeping(bytes) + verified * self.verifying(family)
    }

    /// Lower bounds do worst where all points are about as far as the k-th result. Even there, a block is dropped
    /// once its terms add up to the key at 1/c of that distance. Of several sums, each takes a whole sweep.
    fn bounding_work(&self, family: &dyn WeightedFamily) -> f64 {
        let Some(terms) = family.separable() else { return self.points as f64 * self.verifying(family) };
        let (ones, distance) = (vec![1.0; self.dim], self.settings.distance);
        let ruler = family.ruler(&ones, &ones);
        let share = (ruler.key_at(distance / self.settings.ratio) / ruler.key_at(distance)).clamp(0.0, 1.0);
        let sums = terms.sums() as f64;
        let (sweeps, combining) =
            if sums == 1.0 { (share, 0.0) } else { (sums, sums * TERM * self.points as f64) };
        let row = self.dim.div_ceil(if family.domain() == Domain::Bits { 8 } else { 2 });
        let bytes = row.saturating_mul(self.points);
        TABULATED_COORDINATE * self.dim as f64 + sweeps * bytes as f64 * costs::sweeping(bytes) + combining
    }

    /// Points are taken to be bits or `f32`.
    fn verifying(&self, family: &dyn WeightedFamily) -> f64 {
        let row = if family.domain() == Domain::Bits { self.dim.div_ceil(8) } else { 4 * self.dim };
        costs::verifying_row(row, self.dim)
    }
}
