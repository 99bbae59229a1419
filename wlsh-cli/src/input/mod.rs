//! From files to points and weights.

mod columns;
mod text;
mod vectors;
mod weights;

pub(crate) use text::Text;
pub(crate) use vectors::{Reading, Vectors};
pub(crate) use weights::{Convention, WeightsReading};
