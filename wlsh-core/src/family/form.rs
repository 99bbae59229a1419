//! The distances whose form the index can make use of.

/// How a distance follows from the [canonical](crate::Separable::canonicalise) coordinates of two points, under
/// weights of 1. Its [key](crate::Ruler) is the sum that is named here, and its first sum of terms bounds that.
///
/// Fields whose distances are plain sums share one sweep of the codes. All forms but `Gaps` and `Terms` survive a rotation, so
/// long vectors can be scored by short projections.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// The sum of the absolute differences: l1.
    Gaps,
    /// The sum of the squared differences.
    Squares,
    /// The root of the sum of the squared differences: l2.
    Length,
    /// Half the sum of the squared differences between unit vectors, which is one less their cosine.
    Cosine,
    /// The angle between unit vectors. Its key is the sum that `Cosine` has.
    Angle,
    /// The sum of the products, negated.
    Product,
    /// The one sum of the family's own terms.
    Terms,
}

impl Form {
    /// Whether the distance is the sum itself.
    pub(crate) fn is_sum(self) -> bool {
        !matches!(self, Self::Length | Self::Angle)
    }

    pub(crate) fn survives_rotation(self) -> bool {
        !matches!(self, Self::Gaps | Self::Terms)
    }
}
