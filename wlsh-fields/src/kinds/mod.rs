//! The built-in kinds of field. Like a user's own, they use nothing but what is public.

mod bags;
mod category;
mod custom;
mod ordinal;
mod periodic;
mod place;
mod stored;
mod vector;

use std::sync::Arc;

pub use custom::Distance;
pub use place::Haversine;

use crate::Kind;

/// The built-in kinds that are not just a family of vectors.
const BY_NAME: &[fn() -> Arc<dyn Kind>] = &[
    || Arc::new(place::Place),
    || Arc::new(periodic::Cyclic),
    || Arc::new(category::Category),
    || Arc::new(ordinal::Ordinal),
    || Arc::new(bags::Words),
    || Arc::new(bags::Text),
    || Arc::new(bags::Tags),
    || Arc::new(bags::Sparse),
    || Arc::new(stored::Stored),
    || Arc::new(custom::Undefined),
];

/// The kind that a `metric` names for so many coordinates; or else what is wrong.
pub(crate) fn named(metric: &str, dim: usize) -> Result<Arc<dyn Kind>, String> {
    let (name, kinds) = (metric.trim().to_lowercase(), BY_NAME.iter().map(|make| make()));
    vector::named(&name, dim).or_else(|| kinds.clone().find(|kind| kind.name() == name)).ok_or_else(|| {
        let others: Vec<String> = kinds.map(|kind| kind.name()).collect();
        format!("has the unknown metric {metric:?}; choose among {}, {}", vector::NAMES, others.join(", "))
    })
}
