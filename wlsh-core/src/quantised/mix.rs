//! The choices that an estimated search makes. An index measures which suit each kind of weights.

use super::Quantised;
use super::projected::Projection;
use crate::Separable;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Mix {
    pub(super) coding: Coding,
    /// Whether points are scored by the family's own terms, even if it has a [proxy](Separable::proxy).
    pub(super) is_faithful: bool,
    /// Whether cells are ranked by the points' scores, which is rougher and quicker than by codes of their own.
    pub(super) ranks_quickly: bool,
    /// Whether only some cells are ranked, which links can make up for. It takes projected rows.
    pub(super) skims: bool,
    /// The sixteenths of the work that go to links. Cells always get some, so that no part of the graph can trap
    /// a search.
    pub(super) linking: u8,
}

/// What points are scored by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Coding {
    /// A code for a few coordinates.
    Coarse,
    /// A code for each, which weights that differ a lot need.
    Fine,
    /// Whichever of those is quicker to fetch from anywhere.
    Scattered,
    /// Projected rows, which serve only weights on whole fields.
    Projected,
}

impl Mix {
    /// What every index can do.
    pub(super) const CELLS: Self =
        Self { coding: Coding::Coarse, is_faithful: false, ranks_quickly: false, skims: false, linking: 0 };

    /// Links, from a few cells.
    pub(super) const LINKS: Self =
        Self { coding: Coding::Scattered, ranks_quickly: true, linking: 15, ..Self::CELLS };

    /// The mixes that are tried on score tables. A file of format 2 numbers them in this order.
    const TRIED: [Self; 6] = [
        Self::CELLS,
        Self { ranks_quickly: true, ..Self::CELLS },
        Self { ranks_quickly: false, linking: 8, ..Self::LINKS },
        Self::LINKS,
        Self { coding: Coding::Fine, ..Self::CELLS },
        Self { coding: Coding::Fine, is_faithful: true, ..Self::CELLS },
    ];

    /// The mixes that are worth trying on the projected rows of `index`.
    pub(super) fn projected(index: &Quantised) -> impl Iterator<Item = Self> {
        let can_skim = index.projection.as_ref().is_some_and(Projection::has_runs);
        let all = [(0, false), (12, false), (15, false), (12, true), (15, true)].into_iter();
        let all = all
            .filter(move |&(linking, skims)| (linking == 0 || index.links.is_some()) && (can_skim || !skims));
        all.map(|(linking, skims)| Self { coding: Coding::Projected, linking, skims, ..Self::LINKS })
    }

    /// The mixes that are worth trying on the codes of `index`.
    pub(super) fn coded(index: &Quantised, family: &dyn Separable) -> impl Iterator<Item = Self> {
        let has_proxy = family.proxy().is_some();
        Self::TRIED.into_iter().filter(move |mix| {
            (index.links.is_some() || mix.linking == 0)
                && (index.cells.has_entries() || !mix.ranks_quickly)
                && (index.coarse.is_some() || mix.coding != Coding::Fine || mix.is_faithful)
                && (has_proxy || !mix.is_faithful)
        })
    }

    /// The share of the work that goes to cells.
    pub(super) fn sweep_share(self) -> f64 {
        1.0 - f64::from(self.linking) / 16.0
    }

    pub(super) fn follows_by_codes(self) -> bool {
        self.linking > 0 && self.coding != Coding::Projected
    }

    /// What scores points in place of `family`, if anything.
    pub(super) fn proxy(self, family: &dyn Separable) -> Option<&dyn Separable> {
        family.proxy().filter(|_| !self.is_faithful)
    }

    pub(super) fn to_bytes(self) -> [u8; 8] {
        [
            u8::MAX,
            self.coding as u8,
            self.is_faithful.into(),
            self.ranks_quickly.into(),
            self.linking,
            self.skims.into(),
            0,
            0,
        ]
    }

    pub(super) fn from_bytes(
        [number, coding, is_faithful, ranks_quickly, linking, skims, ..]: [u8; 8],
    ) -> Self {
        Self::TRIED.get(usize::from(number)).copied().unwrap_or(Self {
            coding: [Coding::Coarse, Coding::Fine, Coding::Scattered, Coding::Projected]
                [usize::from(coding).min(3)],
            is_faithful: is_faithful != 0,
            ranks_quickly: ranks_quickly != 0,
            skims: skims != 0,
            linking: linking.min(15),
        })
    }
}
