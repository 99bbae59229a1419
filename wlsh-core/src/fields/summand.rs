//! One field of a sum.

use std::fmt;
use std::ops::Range;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use super::{FieldFit, Gap, Measure, Missing};
use crate::{Ruler, Separable, Span, WeightedFamily};

/// A field of this many coordinates is *long*, like an embedding and unlike a table's column.
const LONG: usize = 16;

/// One field of a [`FieldSum`](super::FieldSum).
#[derive(Clone)]
pub struct Summand {
    pub(crate) measure: Arc<dyn Measure>,
    pub(crate) columns: Range<usize>,
    pub(crate) fit: FieldFit,
    pub(super) missing: Missing,
    /// The measure's answers, cached since each query would otherwise ask many times.
    pub(super) item_len: Option<usize>,
    pub(super) gap: Option<Gap>,
    pub(super) is_ranked: bool,
    /// Whether the index estimates it from codes.
    pub(crate) is_long: bool,
    /// Whether its measure [says so](Measure::is_dear), or it would be long if it had sums.
    pub(crate) is_dear: bool,
    is_unbounded: bool,
    /// Whether a point is apt to gain by lacking it, as it is for any that is long.
    pub(crate) rewards_gaps: bool,
    /// Whether its distance is divided by its range.
    pub(super) is_ranged: bool,
    /// The weights that its own distance is taken under.
    pub(super) ones: Arc<[f64]>,
}

// A measure is only read, so no panic can leave it half changed.
impl UnwindSafe for Summand {}
impl RefUnwindSafe for Summand {}

impl Summand {
    /// A field that is compared by `measure`, with the rule `missing`. In a mean such as Gower's distance, a positive
    /// `range` takes the place of the one measured on its values.
    pub fn new(measure: Arc<dyn Measure>, missing: Missing, range: f64) -> Self {
        Self {
            columns: 0..0,
            fit: FieldFit::new(range, 0),
            missing,
            item_len: measure.item_len(),
            gap: measure.gap(),
            is_ranked: measure.family().is_some(),
            is_long: false,
            is_dear: false,
            is_unbounded: false,
            rewards_gaps: false,
            is_ranged: false,
            ones: Arc::new([]),
            measure,
        }
    }

    /// Sets whether a point is apt to rank higher for lacking this field, so that answers
    /// [report such a point](crate::Stats::lacking).
    #[must_use]
    pub fn rewarding_gaps(self, rewards_gaps: bool) -> Self {
        Self { rewards_gaps, ..self }
    }

    pub(super) fn placed(self, Span { columns, .. }: &Span, is_mean: bool) -> Self {
        let is_long = columns.len() >= LONG && self.terms().is_some();
        Self {
            fit: FieldFit::new(self.fit.range, if is_long { columns.len() } else { 0 }),
            is_ranged: is_mean && self.gap.is_some_and(|gap| gap.slope > 0.0),
            ones: vec![1.0; columns.len()].into(),
            columns: columns.clone(),
            is_long,
            is_dear: self.is_ranked
                && !is_long
                && self.gap.is_none()
                && (columns.len() >= LONG || self.measure.is_dear()),
            is_unbounded: !self.is_list()
                && self.terms().is_none()
                && !self.family().least_distance().is_finite(),
            rewards_gaps: is_long || self.rewards_gaps,
            ..self
        }
    }

    /// How its values are compared.
    pub fn measure(&self) -> &dyn Measure {
        &*self.measure
    }

    /// What has been learnt of the field's values.
    pub fn fit(&self) -> &FieldFit {
        &self.fit
    }

    /// The mean distance between two points, if its rule is [`Missing::Typical`], and else 0.
    pub fn typical(&self) -> f64 {
        self.fit.typical.unwrap_or(0.0) * self.factor()
    }

    pub(crate) fn family(&self) -> &dyn WeightedFamily {
        self.measure.family().unwrap_or(&Unranked)
    }

    pub(super) fn ruler<'a>(&'a self, query: &'a [f64]) -> Box<dyn Ruler + 'a> {
        self.family().ruler(&self.ones, query)
    }

    /// The sums that bound its distance, if there are any. No list is in the coordinates that they go over.
    pub(super) fn terms(&self) -> Option<&dyn Separable> {
        self.family().separable().filter(|_| !self.is_list())
    }

    pub(crate) fn is_list(&self) -> bool {
        self.item_len.is_some()
    }

    /// Whether it is a vector that has neither sums nor a least distance, so that it must be measured in every point.
    pub fn is_unbounded(&self) -> bool {
        self.is_unbounded
    }

    /// Whether boxes and codes cannot bound it, so that its scorer must lead any search in which it counts.
    pub(crate) fn is_led_by_scorer(&self) -> bool {
        self.is_list() || self.is_dear || self.is_unbounded()
    }

    /// Whether its typical distances are measured only once they are needed. They may take long, and its queries need
    /// not be like its values.
    pub(crate) fn is_surveyed_on_demand(&self) -> bool {
        self.is_list() && self.is_dear
    }

    /// Its columns that are kept sorted apart from the rows, if it is not long. The first shows which points lack it.
    pub(crate) fn sorted_columns(&self) -> Range<usize> {
        self.columns.start..if self.is_dear { self.columns.start + 1 } else { self.columns.end }
    }

    /// Whether any point may lack it.
    pub(crate) fn has_gaps(&self) -> bool {
        self.fit.gaps > 0
    }

    /// The distance of a point that lacks it, which may be infinite. None if the others are rescaled instead.
    pub(crate) fn substitute(&self) -> Option<f64> {
        match self.missing {
            Missing::Rescale => None,
            Missing::Typical => Some(self.typical()),
            Missing::Distance(distance) => Some(distance),
            Missing::Exclude => Some(f64::INFINITY),
        }
    }

    /// Whether its distance can be negative.
    pub(super) fn is_signed(&self) -> bool {
        self.family().least_distance().min(self.substitute().unwrap_or(0.0)) < 0.0
    }

    /// What its distance is multiplied by, apart from its weight.
    pub(super) fn factor(&self) -> f64 {
        match self.fit.range {
            _ if !self.is_ranged => 1.0,
            range @ f64::MIN_POSITIVE.. => range.recip(),
            _ => 0.0,
        }
    }

    /// The [`Measure::gap`], multiplied by `factor`.
    pub(crate) fn gap(&self) -> Option<Gap> {
        self.gap.map(|Gap { jump, slope }| Gap { jump: jump * self.factor(), slope: slope * self.factor() })
    }

    /// Brings its `coordinates` into the form that terms see, but for their scale.
    pub(super) fn canonicalise(&self, coordinates: &mut [f64]) {
        if self.is_list() { coordinates.fill(0.0) } else { self.measure.canonicalise(coordinates) }
    }

    /// Brings its `coordinates` into canonical form, scale included. A missing field is left to the caller.
    pub(super) fn canonicalise_and_scale(&self, coordinates: &mut [f64]) {
        self.canonicalise(coordinates);
        coordinates.iter_mut().for_each(|value| *value *= self.fit.scale);
    }
}

/// Stands for the family of a field that never counts.
struct Unranked;

impl WeightedFamily for Unranked {
    fn name(&self) -> String {
        "none".into()
    }

    fn distance(&self, _ones: &[f64], _a: &[f64], _b: &[f64]) -> f64 {
        0.0
    }

    fn least_distance(&self) -> f64 {
        0.0
    }
}

impl fmt::Debug for Summand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Summand({}, {:?})", self.family().name(), self.columns)
    }
}
