//! Calibrating a collection, and learning its weights, on typical requests.

use super::{CollectionError, Id, Ids, Request, Result, Snapshot, Transaction, fields_of};
use crate::{Datum, Fit, Fitter, MixedPoints};

impl Snapshot {
    /// Learns the weights under which the `relevant` records of each of `requests` come first. Only the requests' values count.
    /// The fit has a weight for each of the [`fields`](Self::fields), in their order.
    pub fn fit_weights(
        &self,
        fitter: &Fitter,
        requests: &[Request<'_>],
        relevant: &[Vec<Id>],
    ) -> Result<Fit> {
        let (queries, mut numbers, mut texts) = (self.queries(requests)?, Vec::new(), Vec::new());
        for ids in relevant {
            let ids = Ids::of(ids)?;
            ids.require_kind_of(&self.index)?;
            numbers.push(if let Ids::Numbers(ids) = &ids { ids.clone() } else { Vec::new() });
            texts.push(if let Ids::Texts(ids) = ids { ids } else { Vec::new() });
        }
        let fit = if self.index.has_text_ids() {
            fitter.fit_with_text_ids(&self.index, queries.points(), &texts)
        } else {
            fitter.fit(&self.index, queries.points(), &numbers)
        };
        fit.map_err(CollectionError::Fit)
    }

    pub(super) fn queries(&self, requests: &[Request<'_>]) -> Result<MixedPoints> {
        let fields = fields_of(self.index.family())?;
        let rows = requests.iter().map(|request| self.wanted(request)).collect::<Result<Vec<_>>>()?;
        let mut columns = Vec::new();
        for (position, field) in fields.declared().iter().enumerate() {
            let values = Vec::from_iter(rows.iter().map(|row| row[position].unwrap_or(&Datum::Missing)));
            columns.push((field.name(), field.column(&values)?));
        }
        Ok(fields.queries(columns)?)
    }
}

impl Transaction {
    /// [Calibrates](wlsh_core::Index::calibrate) the recall on the values and the weights of `requests`.
    pub fn calibrate(&mut self, requests: &[Request<'_>]) -> Result<()> {
        let fields = fields_of(self.index.family())?;
        let weights = requests.iter().map(|request| Ok(fields.weights_in_order(&self.weights(request)?)?));
        let (weights, queries) = (weights.collect::<Result<Vec<_>>>()?, self.queries(requests)?);
        self.change(|index| Ok(index.calibrate(queries.points(), &weights)?))
    }
}
