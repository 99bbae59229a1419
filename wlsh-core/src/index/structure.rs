//! What serves any weights: boxes for short vectors, codes for long ones, or nothing. The points decide.

use crate::boxes::{self, Boxes, Splitting};
use crate::family::Canonical;
use crate::points::spread;
use crate::progress::Reporter;
use crate::quantised::{Clustering, Data, Outlook, Quantised};
use crate::search::Query;
use crate::store::{Reader, Stored, Writer};
use crate::{Element, Result, Search, WeightedFamily, Weights};

/// Fewer points than this are scanned faster than any structure is set up for a query.
pub(super) const MIN_POINTS: usize = 128;

/// Up to this dimension boxes pay on any data, so there is nothing to measure.
const ALWAYS_BOXES: usize = 4;

#[allow(clippy::large_enum_variant, reason = "an index has one")]
pub(super) enum Structure {
    /// The family is not separable, or there are too few points.
    None,
    Boxes(Boxes),
    Quantised(Quantised),
}

impl Structure {
    /// Fits a structure to `stored`, and puts the points in its order.
    pub(super) fn build(
        family: &dyn WeightedFamily,
        stored: &mut Stored,
        outlook: Outlook<'_>,
        seed: u64,
        reporter: &Reporter,
    ) -> Result<Self> {
        let Some(terms) = family.separable().filter(|_| stored.ids.len() >= MIN_POINTS) else {
            return Ok(Self::None);
        };
        if stored.points().dim() <= boxes::MAX_DIM {
            let stage = reporter.stage("splitting", 1);
            let (splitting, order) = Splitting::new(
                Canonical { family: terms, points: stored.points() },
                family.schema().is_some(),
            );
            stored.reorder(&order);
            let boxes = Boxes::build(splitting, whole(family, stored), stored.ids.by_slot());
            stage.advance(1)?;
            if boxes_pay(&boxes, family, stored) {
                return Ok(Self::Boxes(boxes));
            }
        }
        let (clustering, order) = Clustering::new(data(family, stored), seed, reporter)?;
        stored.reorder(&order);
        Quantised::build(clustering, data(family, stored), outlook, seed, reporter).map(Self::Quantised)
    }

    /// Takes in the points that have been appended to `stored`.
    pub(super) fn extend(&mut self, family: &dyn WeightedFamily, stored: &Stored) -> Result<()> {
        match self {
            Self::None => {}
            Self::Boxes(boxes) => boxes.extend(whole(family, stored), stored.ids.by_slot()),
            Self::Quantised(quantised) => {
                quantised.extend(data(family, stored).canonical(), &Reporter::default())?
            }
        }
        Ok(())
    }

    /// The same structure, without the removed points and with the added ones in their places; the points in
    /// their new order; and the slots that they came from.
    pub(super) fn compacted(
        &self,
        family: &dyn WeightedFamily,
        stored: &Stored,
        seed: u64,
    ) -> Result<(Self, Stored, Vec<u32>)> {
        let live: Vec<u32> = stored.ids.live_slots().collect();
        Ok(match self {
            Self::None => (Self::None, stored.gather(&live), live),
            Self::Boxes(boxes) => {
                let (splitting, order) = boxes.regroup(whole(family, stored), &live);
                let stored = stored.gather(&order);
                (
                    Self::Boxes(Boxes::build(splitting, whole(family, &stored), stored.ids.by_slot())),
                    stored,
                    order,
                )
            }
            Self::Quantised(quantised) => {
                let (cells, order) = quantised.regroup(data(family, stored), &live)?;
                let stored = stored.gather(&order);
                (
                    Self::Quantised(quantised.reordered(cells, data(family, &stored), &order, seed)?),
                    stored,
                    order,
                )
            }
        })
    }

    /// The number of added points that are not in their places yet.
    pub(super) fn unplaced(&self) -> usize {
        match self {
            Self::None => 0,
            Self::Boxes(boxes) => boxes.unplaced(),
            Self::Quantised(quantised) => quantised.unplaced().len(),
        }
    }

    /// How many of `len` points may be unplaced before searches feel it. Boxes search them by small trees, but
    /// every search by codes sweeps them all.
    pub(super) fn tolerated(&self, len: usize) -> usize {
        if matches!(self, Self::Quantised(_)) { len / 512 } else { len / 8 }
    }

    pub(super) fn has_drifted(&self, family: &dyn WeightedFamily, stored: &Stored) -> bool {
        match self {
            Self::None => false,
            // Fields are split in their family's units, and not in measured ones.
            Self::Boxes(boxes) => family.schema().is_none() && boxes.has_drifted(whole(family, stored)),
            Self::Quantised(quantised) => quantised.has_drifted(data(family, stored).canonical()),
        }
    }

    pub(super) fn quantised(&self) -> Option<&Quantised> {
        match self {
            Self::Quantised(quantised) => Some(quantised),
            _ => None,
        }
    }

    /// About how many bytes the structure for `len` points takes, without links.
    pub(super) fn bytes(family: &dyn WeightedFamily, element: Element, dim: usize, len: usize) -> u64 {
        match family.separable() {
            Some(_) if len < MIN_POINTS => 0,
            Some(_) if dim <= 2 * ALWAYS_BOXES => Boxes::bytes(element, dim, len),
            Some(_) => Quantised::bytes(element, dim, len),
            None => 0,
        }
    }

    pub(super) fn write(&self, file: &mut Writer<'_>) -> std::io::Result<()> {
        match self {
            Self::None => Ok(()),
            Self::Boxes(boxes) => boxes.write(file),
            Self::Quantised(quantised) => quantised.write(file),
        }
    }

    pub(super) fn read(file: &Reader, family: &dyn WeightedFamily, stored: &Stored) -> Result<Self> {
        match (file.has("boxes"), file.has("cells"), family.separable()) {
            (false, false, _) => Ok(Self::None),
            (true, false, Some(_)) => Boxes::read(file, stored.points()).map(Self::Boxes),
            (false, true, Some(_)) => Quantised::read(file, data(family, stored)).map(Self::Quantised),
            _ => file.ensure(false, "cells").map(|()| Self::None),
        }
    }
}

/// The points as boxes see them. A family that has a structure is separable.
fn whole<'a>(family: &'a dyn WeightedFamily, stored: &'a Stored) -> Canonical<'a> {
    Canonical { family: family.separable().expect("it has boxes"), points: stored.points() }
}

/// The points as codes see them.
fn data<'a>(family: &'a dyn WeightedFamily, stored: &'a Stored) -> Data<'a> {
    Data::new(family, stored).expect("it has codes")
}

/// Whether searches by `boxes`, which are all exact, take little enough work to beat codes. Stored points stand
/// in for queries, with the columns in equal units.
fn boxes_pay(boxes: &Boxes, family: &dyn WeightedFamily, stored: &Stored) -> bool {
    const TRIALS: usize = 32;
    /// More than is usually asked for, so that a few copies of a point do not make it look easy.
    const K: usize = 32;
    let data = data(family, stored);
    let (dim, len) = (data.points.dim(), data.points.len());
    if dim <= ALWAYS_BOXES {
        return true;
    }
    let weights = match family.schema() {
        Some(schema) => Weights::fields(
            dim,
            schema.spans().iter().map(|span| (span.columns.clone(), span.spread.recip())),
        ),
        None => Weights::new(boxes.standard_weights()),
    };
    let weights = weights.unwrap_or_else(|_| Weights::ones(dim));
    let (search, mut allowance) = (Search::nearest(K), TRIALS * Quantised::rival_terms(data));
    spread(len, TRIALS).all(|slot| {
        let point = data.points.row(slot).to_vec();
        let query = Query::new(family, &point, &weights);
        let terms = boxes.search(&query, &mut data.verifier(&query, &search));
        allowance = allowance.saturating_sub(terms);
        allowance > 0
    })
}
