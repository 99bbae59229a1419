//! What the values of a table mean to wlsh. Every way in, be it Arrow, Parquet, CSV, NumPy or a Python object, gives a
//! [`Series`] of [`Value`]s, and only this crate says what [`Kind`] of column that is, and which number or [`Label`]
//! each value stands for.
//!
//! It serves wlsh's own readers and front ends. Apart from what other crates re-export, it may change in any release.
//!
//! ```
//! use wlsh_values::{Kind, Series, Value};
//!
//! let days = Series::written([Some("1970-01-02"), None], false, None);
//! assert_eq!(days.kind(), Kind::Number);
//! assert_eq!(days.numbers()?[0], 86_400.0);
//!
//! let sizes = Series::from_iter([Value::Single(7.1), Value::Double(7.1), Value::decimal("7.10")]);
//! assert!(sizes.labels()?.rows().all(|label| label.is_some_and(|label| label.text == "7.1")));
//! # Ok::<(), wlsh_values::Fault>(())
//! ```

#[cfg(feature = "arrow")]
mod arrow;
mod compare;
mod fault;
mod kind;
mod label;
mod lists;
mod matching;
mod memory;
mod names;
mod numeral;
mod places;
mod precision;
mod series;
mod time;
mod value;
mod vectors;
mod vocabulary;
mod words;
mod written;

pub use fault::{Cause, Fault, excerpt, listed, quoted};
pub use kind::Kind;
pub use label::{Label, Labels, Origin};
pub use lists::{Items, Lists};
pub use matching::{Matching, Mismatch, Source};
pub use memory::{require_room, require_room_for, room_for};
pub use names::{Names, bare_name};
pub use places::{latitude_among, objection_to_place};
pub use precision::Precision;
pub use series::Series;
pub use time::{DateOrder, spell_time};
pub use value::Value;
pub use vectors::{Numbers, Vectors};
pub use vocabulary::Vocabulary;
pub use words::words;
pub use written::{Remark, truth};
