//! What serves any weights: boxes for short vectors, codes for long ones, or nothing. The points decide.

use std::sync::Arc;

use super::Facts;
use super::merging::Merging;
use crate::boxes::{self, Boxes, Splitting};
use crate::family::Canonical;
use crate::limits::MIN_POINTS;
use crate::points::spread;
use crate::progress::Reporter;
use crate::quantised::{Clustering, Coded, Data, Outlook, Quantised, Screen};
use crate::search::Query;
use crate::store::{Buffer, Reader, Stored, Writer};
use crate::{Element, FieldSum, Result, Search, WeightedFamily, Weights, costs};

/// Up to this dimension boxes pay on any data, so there is nothing to measure.
const ALWAYS_BOXES: usize = 4;

#[derive(Clone)]
#[allow(clippy::large_enum_variant, reason = "an index has one")]
pub(super) enum Structure {
    /// The family is not separable, or there are too few points.
    None,
    Boxes(Boxes),
    Quantised(Quantised),
    /// For the fresh points beside a base that has codes.
    Screen(Screen),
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
        let Some(terms) = family.separable().filter(|_| stored.points().len() >= MIN_POINTS) else {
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

    /// Whether recent points may [settle](Self::settled) beside these `stored` ones. A small index merges as quickly, and
    /// so does a table, which has no links.
    pub(super) fn can_settle(&self, family: &dyn WeightedFamily, stored: &Stored) -> bool {
        const LARGE: usize = 4096;
        stored.points().len() >= LARGE
            && self
                .quantised()
                .is_some_and(|codes| codes.is_measured() && data(family, stored).can_estimate())
    }

    /// Tables like these for other `stored` points, which it puts in their order. The first of them are `coded` already.
    pub(super) fn settled(
        &self,
        family: &dyn WeightedFamily,
        stored: &mut Stored,
        coded: &[Coded<'_>],
        facts: &Facts,
    ) -> Result<Self> {
        let Some(base) = self.quantised().filter(|_| stored.points().len() >= MIN_POINTS) else {
            return Ok(self.for_recent(family, stored));
        };
        let (tables, order) = base.joined(coded, after(coded, data(family, stored)))?;
        stored.reorder(&order);
        tables.settled(base, data(family, stored), &facts.budget, facts.seed).map(Self::Quantised)
    }

    /// The structure for fresh `recent` points beside this base. It may put them in another order.
    pub(super) fn for_recent(&self, family: &dyn WeightedFamily, recent: &mut Stored) -> Self {
        /// About the [work](costs) of setting up a search by boxes or by a screen.
        const MEASURED: f64 = 32.0 * 1024.0;
        match self {
            _ if recent.points().len() as f64 * costs::verifying(recent.points()) < MEASURED => Self::None,
            Self::Boxes(boxes) if covers(family) => Self::Boxes(boxed(boxes, family, recent).0),
            Self::Quantised(codes) if codes.can_screen() => {
                Self::Screen(Screen::new(codes, data(family, recent).canonical()))
            }
            _ => Self::None,
        }
    }

    /// Recent points stay in one segment up to this many, since setting up for a second would cost a search more.
    pub(super) fn smallest_segment(&self) -> usize {
        if matches!(self, Self::Quantised(_)) { 512 } else { 32 }
    }

    /// How many fresh points an index of `len` may have before they must be settled or merged. `stored` is the base's.
    /// Beside boxes it may have more, since they get a tree there; otherwise a search looks at each.
    pub(super) fn tolerated(
        &self,
        family: &dyn WeightedFamily,
        stored: &Stored,
        len: usize,
        can_settle: bool,
    ) -> usize {
        match self {
            Self::Boxes(_) if covers(family) => len / 16,
            Self::Quantised(codes) if can_settle => {
                codes.screened_for_a_segment(data(family, stored)).max(len / 512)
            }
            _ => len / 512,
        }
    }

    /// Carries this structure over to the `points` of a merge. Also returns those points in its order, with their rows
    /// in `bytes`, and their numbers in that order.
    pub(super) fn merged(
        self: &Arc<Self>,
        family: &dyn WeightedFamily,
        points: &Merging<'_>,
        bytes: Buffer<u8>,
        facts: &Facts,
    ) -> Result<(Arc<Self>, Stored, Vec<u32>)> {
        let numbers = points.numbers();
        Ok(match &**self {
            Self::Boxes(boxes) => {
                let mut stored = points.gather(bytes, &numbers);
                let (boxes, order) = boxed(boxes, family, &mut stored);
                (
                    Self::Boxes(boxes).into(),
                    stored,
                    order.into_iter().map(|row| numbers[row as usize]).collect(),
                )
            }
            Self::Quantised(base) if !points.moves_nothing() => {
                let coded = [&[(base, points.kept.clone())], &points.coded[..]].concat();
                let (tables, places) =
                    base.joined(&coded, after(&points.coded, data(family, &points.added)))?;
                let added = (0..).zip(&places).filter(|(_, place)| **place as usize >= points.kept.len());
                let added = Vec::from_iter(added.map(|(slot, _)| slot));
                let order = Vec::from_iter(places.iter().map(|&place| numbers[place as usize]));
                let stored = points.gather(bytes, &order);
                let tables = tables.merged(base, data(family, &stored), &added, &facts.budget, facts.seed)?;
                (Self::Quantised(tables).into(), stored, order)
            }
            _ => (self.clone(), points.gather(bytes, &numbers), numbers),
        })
    }

    pub(super) fn has_drifted(&self, family: &dyn WeightedFamily, stored: &Stored) -> bool {
        match self {
            Self::None | Self::Screen(_) => false,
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
            Self::None | Self::Screen(_) => Ok(()),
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

/// Whether boxes and codes can hold all the points that `family` has seen.
pub(super) fn covers(family: &dyn WeightedFamily) -> bool {
    FieldSum::of(family).is_none_or(FieldSum::covers)
}

/// Boxes for `stored` in the units of those `like` them, and the order that it has been put in.
fn boxed(like: &Boxes, family: &dyn WeightedFamily, stored: &mut Stored) -> (Boxes, Vec<u32>) {
    let (splitting, order) = like.split(whole(family, stored));
    stored.reorder(&order);
    (Boxes::build(splitting, whole(family, stored), stored.ids.by_slot()), order)
}

/// The points of `data` that follow those which are `coded`.
fn after<'a>(coded: &[Coded<'_>], data: Data<'a>) -> Canonical<'a> {
    data.canonical().part(coded.iter().map(|(_, slots)| slots.len()).sum()..data.points.len())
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
        Some(schema) => {
            let spreads =
                schema.spans().iter().flat_map(|span| span.columns.clone().map(|_| span.spread.recip()));
            Weights::new(FieldSum::masked(family, spreads.collect()))
        }
        None => Weights::new(boxes.standard_weights()),
    };
    let weights = weights.unwrap_or_else(|_| Weights::ones(dim));
    let (search, mut allowance) = (Search::nearest(K), TRIALS * Quantised::rival_terms(data));
    spread(len, TRIALS).all(|slot| {
        let point = data.points.row(slot).to_vec();
        let query = Query::new(family, &point, &weights);
        let terms = boxes.search(&query, &mut data.verifier(&query, &search, &[]));
        allowance = allowance.saturating_sub(terms);
        allowance > 0
    })
}
