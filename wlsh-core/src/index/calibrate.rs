//! Calibrating the recall on a user's own queries.

use std::sync::Arc;

use super::{Contents, Index, Structure};
use crate::error::require;
use crate::quantised::Data;
use crate::search::Query;
use crate::{DerivedBounds, Points, Result, Weights};

impl<F: DerivedBounds> Index<F> {
    /// Measures searches on `queries`, so that [`Search::recall`](crate::Search::recall) becomes a guarantee
    /// on the expected recall of new queries drawn like them. `weights` has one vector for all queries, or one
    /// for each.
    ///
    /// The guarantee is for k = 1, 10 and 100 with no filter; another k gets the greater effort of those on
    /// either side. A recall R needs at least R / (1 − R) queries, and is served exactly with fewer. With ten
    /// times that many, it costs little more than the recall itself.
    ///
    /// The result is saved with the index. It lasts until a [rebuild](Self::rebuild), or until a quarter of the
    /// points have changed. An index whose searches are all exact has nothing to calibrate.
    pub fn calibrate(&mut self, queries: Points<'_>, weights: &[Weights]) -> Result<()> {
        require(!queries.is_empty(), "the number of queries", "at least 1", 0)?;
        self.validate_batch(queries, weights)?;
        let (queries, _) = Contents::valid_copy("the queries", &self.family, queries, None)?;
        // As a save would leave it, so that the saved index is the one that was measured.
        if !self.contents.is_merged() {
            self.contents =
                self.contents.after(self.contents.way_to_merge(&self.family), &mut self.family)?;
        }
        let Contents { base, edition, .. } = &mut self.contents;
        if let Some(data) = base.structure.quantised().and_then(|_| Data::new(&self.family, &base.stored))
            && let Structure::Quantised(quantised) = Arc::make_mut(&mut base.structure)
        {
            let weights: Vec<_> =
                weights.iter().map(|own| Query::ready(&self.family, own).into_owned()).collect();
            quantised.calibrate(data, queries.points(), &weights);
            *edition = Arc::new(());
        }
        Ok(())
    }
}
