//! The fields as the index sees them: a family, whose distance is that of their sum.

use std::any::Any;

use wlsh_core::{
    CellRanking, Changes, DerivedBounds, FieldSum, Points, Ruler, Schema, Separable, Span, Sums,
    WeightedFamily,
};

use crate::Fields;

impl WeightedFamily for Fields {
    fn name(&self) -> String {
        self.spelt_out()
    }

    fn distance(&self, weights: &[f64], a: &[f64], b: &[f64]) -> f64 {
        self.sum.distance(weights, a, b)
    }

    fn least_distance(&self) -> f64 {
        self.sum.least_distance()
    }

    fn objection(&self, point: &[f64]) -> Option<String> {
        self.sum.objection(point)
    }

    fn ruler<'a>(&'a self, weights: &'a [f64], query: &'a [f64]) -> Box<dyn Ruler + 'a> {
        self.sum.ruler(weights, query)
    }

    fn separable(&self) -> Option<&dyn Separable> {
        self.sum.separable()
    }

    fn schema(&self) -> Option<&dyn Schema> {
        Some(self)
    }

    fn schema_mut(&mut self) -> Option<&mut dyn Schema> {
        Some(self)
    }
}

impl DerivedBounds for Fields {}

impl Separable for Fields {
    fn influence(&self, weight: f64) -> f64 {
        self.sum.influence(weight)
    }

    fn cell_ranking(&self) -> CellRanking {
        self.sum.cell_ranking()
    }

    fn canonicalise(&self, point: &mut [f64]) {
        self.sum.canonicalise(point);
    }

    fn for_query<'a>(&'a self, weights: &'a [f64], query: &'a [f64]) -> Box<dyn Sums + 'a> {
        self.sum.for_query(weights, query)
    }
}

impl Schema for Fields {
    fn spans(&self) -> &[Span] {
        self.sum.spans()
    }

    fn fit(&mut self, points: Points<'_>) {
        // The index refuses any others.
        if points.dim() == self.dim() {
            self.count(true, &crate::statistics::coming(points));
            self.note_precision(points, true);
            self.sum.fit(points);
        }
    }

    fn observe(&mut self, points: Points<'_>) -> bool {
        self.note_precision(points, false);
        self.sum.observe(points);
        true
    }

    fn recount(&mut self, changes: Changes<'_>) {
        self.count(false, changes);
    }

    fn adopt(&self, points: Points<'_>, origin: &dyn Any) -> Result<(), (usize, String, String)> {
        self.adopt_labels(points, origin)
    }

    fn to_bytes(&self) -> Vec<u8> {
        self.state(None)
    }

    fn state_for(&self, points: Points<'_>) -> Vec<u8> {
        self.state(Some(points))
    }

    fn restore(&mut self, bytes: &[u8]) -> bool {
        self.take_state(bytes).is_some()
    }

    fn changes(&self, added: &[Points<'_>]) -> Vec<u8> {
        self.changes_for(added)
    }

    fn apply(&mut self, changes: &[u8]) -> bool {
        self.take_changes(changes).is_some()
    }

    fn field_sum(&self) -> Option<&FieldSum> {
        Some(&self.sum)
    }

    fn field_sum_mut(&mut self) -> Option<&mut FieldSum> {
        Some(&mut self.sum)
    }
}
