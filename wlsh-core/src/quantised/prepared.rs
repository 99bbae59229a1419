//! A query in the form that codes, cells and links need. Each part is made only if a search asks for it.

use std::cell::OnceCell;

use super::fields::Field;
use super::projected::{Factors, Probe, Projection};
use super::{Data, Quantised};
use crate::Sums;
use crate::search::Query;

pub(super) struct Prepared<'a> {
    data: Data<'a>,
    pub(super) fields: &'a [Field],
    projection: Option<&'a Projection>,
    point: &'a [f64],
    weights: &'a [f64],
    /// The weight of each field, if each is weighted as a whole.
    field_weights: Option<Vec<f64>>,
    sums: OnceCell<Box<dyn Sums + 'a>>,
    proxy: OnceCell<Option<Box<dyn Sums + 'a>>>,
    shares: OnceCell<Vec<f64>>,
    probe: OnceCell<Option<Probe<'a>>>,
}

impl<'a> Prepared<'a> {
    pub(super) fn new(
        data: Data<'a>,
        index: &'a Quantised,
        &Query { point, weights, .. }: &'a Query<'_>,
    ) -> Self {
        let (fields, projection) = (&index.fields[..], index.projection.as_ref());
        let field_weights = fields.iter().map(|field| field.weight(weights, point)).collect();
        let (sums, proxy, shares, probe) = Default::default();
        Self { data, fields, projection, point, weights, field_weights, sums, proxy, shares, probe }
    }

    /// This query, reusing the `factors` that another segment has worked out.
    pub(super) fn projected_as(self, factors: Option<&Factors>) -> Self {
        let probe =
            self.projection.zip(factors).map(|(projection, factors)| projection.probe_by(factors.clone()));
        Self { probe: probe.into(), ..self }
    }

    pub(super) fn sums(&self) -> &dyn Sums {
        &**self.sums.get_or_init(|| self.data.terms.for_query(self.weights, self.point))
    }

    /// The sums to score by: those of the family's proxy, if it has one and they need not be `faithful`.
    pub(super) fn scoring_sums(&self, faithful: bool) -> &dyn Sums {
        let proxy = || Some(self.data.terms.proxy()?.for_query(self.weights, self.point));
        (!faithful).then(|| self.proxy.get_or_init(proxy).as_deref()).flatten().unwrap_or_else(|| self.sums())
    }

    /// None unless the index has projected rows, and each field is weighted as a whole.
    pub(super) fn probe(&self) -> Option<&Probe<'a>> {
        let probe = || {
            let (projection, weights, mut point) =
                (self.projection?, self.field_weights.as_ref()?, self.point.to_vec());
            self.data.terms.canonicalise(&mut point);
            Some(projection.probe(&point, Field::terms(self.fields, weights, &point)))
        };
        self.probe.get_or_init(probe).as_ref()
    }

    /// How much each field counts, out of 1, if each is weighted as a whole.
    pub(super) fn field_shares(&self) -> Option<Vec<f64>> {
        let weights = self.fields.iter().zip(self.field_weights.as_ref()?);
        let mut shares: Vec<f64> =
            weights.map(|(field, &weight)| field.importance(weight, self.point)).collect();
        let total = shares.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        shares.iter_mut().for_each(|share| *share /= total);
        Some(shares)
    }

    /// The fields' shares of the weight, if the fields are declared.
    pub(super) fn declared_shares(&self) -> Option<Vec<f64>> {
        self.data.has_declared_fields().then(|| self.field_shares()).flatten()
    }

    /// How much each coordinate counts, out of 1. Among declared fields, it is how much its whole field does.
    pub(super) fn shares(&self) -> &[f64] {
        self.shares.get_or_init(|| match self.declared_shares() {
            Some(of_fields) => {
                let mut shares = vec![0.0; self.point.len()];
                self.fields
                    .iter()
                    .zip(of_fields)
                    .for_each(|(field, share)| shares[field.columns.clone()].fill(share));
                shares
            }
            None => self.data.terms.shares(self.weights),
        })
    }

    /// A number from 0 to 1 that is as good as random, but the same for equal queries.
    pub(super) fn chance(&self) -> f64 {
        let mix =
            |hash: u64, x: &f64| (hash.rotate_left(23) ^ x.to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let hash = self.point.iter().step_by(self.point.len().div_ceil(16)).fold(1, mix);
        (hash >> 40) as f64 / f64::from(1 << 24)
    }
}
