//! A pointer to a family is a family, so that one can be chosen at run time, or shared.

use std::sync::Arc;

use rand::Rng;

use super::{Bucketed, DerivedBounds, Domain, Form, Hashing, Ruler, Schema, Separable, Span, WeightedFamily};
use crate::error::require;
use crate::{Distortion, Points, Result};

macro_rules! forward {
    ($pointer:ty, $schema_mut:expr) => {
        // A method that was left at its default would silently change the family.
        #[deny(clippy::missing_trait_methods)]
        impl<F: WeightedFamily + ?Sized> WeightedFamily for $pointer {
            fn name(&self) -> String {
                F::name(self)
            }

            fn distance(&self, weights: &[f64], a: &[f64], b: &[f64]) -> f64 {
                F::distance(self, weights, a, b)
            }

            fn least_distance(&self) -> f64 {
                F::least_distance(self)
            }

            fn hashing(&self) -> Hashing {
                F::hashing(self)
            }

            fn before_hashing(&self, point: &mut [f64]) {
                F::before_hashing(self, point)
            }

            fn draw(&self, centre: &[f64], rng: &mut dyn Rng) -> Vec<f64> {
                F::draw(self, centre, rng)
            }

            fn collision_probability(&self, centre: &[f64], distance: f64) -> f64 {
                F::collision_probability(self, centre, distance)
            }

            fn domain(&self) -> Domain {
                F::domain(self)
            }

            fn objection(&self, point: &[f64]) -> Option<String> {
                F::objection(self, point)
            }

            fn ruler<'a>(&'a self, weights: &'a [f64], query: &'a [f64]) -> Box<dyn Ruler + 'a> {
                F::ruler(self, weights, query)
            }

            fn separable(&self) -> Option<&dyn Separable> {
                F::separable(self)
            }

            fn form(&self) -> Option<Form> {
                F::form(self)
            }

            fn bucketed(&self) -> Option<&dyn Bucketed> {
                F::bucketed(self)
            }

            fn schema(&self) -> Option<&dyn Schema> {
                F::schema(self)
            }

            fn schema_mut(&mut self) -> Option<&mut dyn Schema> {
                $schema_mut(&mut *self)
            }
        }

        #[deny(clippy::missing_trait_methods)]
        impl<F: DerivedBounds + ?Sized> DerivedBounds for $pointer {
            fn upper(&self, distortion: Distortion, distance: f64) -> f64 {
                F::upper(self, distortion, distance)
            }

            fn lower(&self, distortion: Distortion, distance: f64) -> f64 {
                F::lower(self, distortion, distance)
            }
        }
    };
}

forward!(Box<F>, F::schema_mut);
// Even an `Arc` with one owner is refused, since a copy of its index would be a second.
forward!(Arc<F>, Shared::schema_of);
forward!(&F, Shared::schema_of);

/// Stands in for a schema that cannot be changed, and is known by having no fields. `None` would not do: that is what
/// a schema with nothing to learn gives. And unlike a flag, this passes through a family that wraps the pointer.
struct Shared;

impl Shared {
    fn schema_of(family: &mut impl WeightedFamily) -> Option<&mut dyn Schema> {
        // It has no size, so nothing is leaked.
        family.schema().map(|_| Box::leak(Box::new(Self)) as &mut dyn Schema)
    }

    fn refuse() -> ! {
        panic!("a schema behind `&` or `Arc` cannot be changed")
    }
}

impl Schema for Shared {
    fn spans(&self) -> &[Span] {
        &[]
    }

    fn fit(&mut self, _points: Points<'_>) {
        Self::refuse()
    }

    fn observe(&mut self, _points: Points<'_>) -> bool {
        Self::refuse()
    }

    fn to_bytes(&self) -> Vec<u8> {
        Self::refuse()
    }

    fn restore(&mut self, _bytes: &[u8]) -> bool {
        Self::refuse()
    }
}

/// Fails if `family` has a schema that an index could not fit to its points.
pub(crate) fn require_own_schema(family: &mut dyn WeightedFamily) -> Result<()> {
    require(
        family.schema_mut().is_none_or(|schema| !schema.spans().is_empty()),
        "a family of fields",
        "given by value or in a `Box`, so that it can learn from the points",
        "behind `&` or `Arc`",
    )
}
