//! A search with no index.

use crate::error::require_dim;
use crate::limits::{require_len, validate_query};
use crate::search::{Admission, Members, Query, Selection, Served, Target, Verifier};
use crate::store::{Columns, Ids};
use crate::{Answer, Points, Result, Route, Search, WeightedFamily, Weights, catching};

/// Answers one query exactly, by measuring all `points`, whose ids are their row numbers. For a single query that
/// is quicker than building an index. A family with a [`Schema`](crate::Schema) must have been fitted.
pub fn scan(
    family: &dyn WeightedFamily,
    points: Points<'_>,
    query: &[f64],
    weights: &Weights,
    search: &Search,
) -> Result<Answer> {
    require_len(points.len())?;
    validate_query(query, points.dim(), 0, family)?;
    require_dim("the weights", points.dim(), weights.len())?;
    search.validate(family, points.dim())?;
    points.validate_codes("the points", family)?;
    points.validate_stored("the points", family, 0.0)?;

    let ids = Ids::new(&(0..points.len() as u64).collect::<Vec<_>>(), None);
    let weights = Query::ready(family, weights);
    let (query, columns) = (Query::new(family, query, &weights).boosted_by(search), Columns::default());
    let members = search.among.as_ref().map(|among| Members::new(&ids, among));
    let selection = Selection::new((points, &columns), family, members.as_ref(), search);
    let mut verifier =
        Verifier::new(&query, points, Admission::new(&ids, search, selection.as_ref()), search);
    if let Target::Near(radius) | Target::Within(radius) = search.target {
        verifier.limit(radius);
    }
    catching(|| verifier.scan())?;
    Ok(verifier.finish(Served::by(Route::Scan), None))
}
