//! JSON and JSON Lines, as rows.

use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};
use wlsh_values::Value;

use super::container::unreadable;
use crate::outlet::Outlet;
use crate::source::Source;
use crate::text::Encoded;
use crate::{Error, ReadOptions};

/// About the bytes that one of text takes once it is read, and is in a column too.
const SWELLING: usize = 8;

/// A JSON value. Unlike `serde_json`'s, it keeps the order of keys, which is that of a table's columns or rows.
#[derive(Clone, Debug)]
#[allow(missing_docs, reason = "named for what they hold")]
pub enum Json {
    Single(Value),
    List(Vec<Self>),
    Object(Vec<(String, Self)>),
}

/// Whether text starts as a list of objects or an object does, and no table would.
pub(super) fn recognises(head: &[u8]) -> bool {
    let marks = Vec::from_iter(head.iter().copied().filter(|byte| !byte.is_ascii_whitespace()).take(3));
    marks.starts_with(b"{\"") || marks == b"[{\""
}

/// The rows, or their last batch, as `wrap` makes them. Each value in the text is one, unless it is the only value and
/// holds a table. If there `are_lines`, no object does.
pub(crate) fn read<T>(
    source: Source,
    are_lines: bool,
    options: &ReadOptions,
    outlet: &mut Outlet<'_, T>,
    wrap: impl Fn(Vec<Json>) -> Result<T, Error>,
) -> Result<T, Error> {
    let encoded = Encoded::read(source, options.encoding.as_deref(), outlet.bytes())?;
    let text = encoded.decode()?;
    wlsh_values::require_room((SWELLING * text.len()).min(outlet.memory()))?;
    let mut values =
        serde_json::Deserializer::from_str(text.trim_start_matches('\u{feff}')).into_iter::<Json>();
    let (mut rows, mut start, mut end) = (Vec::new(), 0, 0);
    while let Some(row) = values.next() {
        if SWELLING * (end - start) > outlet.bytes() {
            outlet.give(wrap(std::mem::take(&mut rows))?)?;
            start = end;
        }
        rows.push(row.map_err(|error| unreadable("JSON", error))?);
        end = values.byte_offset();
    }
    wrap(match &mut rows[..] {
        _ if start > 0 => rows,
        [Json::List(items)] if !matches!(items.first(), Some(Json::Single(_))) => std::mem::take(items),
        [Json::Object(columns)] if !are_lines && are_columns(columns) => transposed(std::mem::take(columns)),
        _ => rows,
    })
}

/// Whether they are as pandas writes a frame by default: each has its cells under the same row numbers.
fn are_columns(columns: &[(String, Json)]) -> bool {
    let keys = |(_, cells): &(String, Json)| match cells {
        Json::Object(cells) => {
            cells.iter().map(|(key, _)| key.parse::<i64>().ok()).collect::<Option<Vec<_>>>()
        }
        _ => None,
    };
    columns
        .first()
        .and_then(keys)
        .is_some_and(|first| columns.iter().all(|own| keys(own).as_ref() == Some(&first)))
}

fn transposed(columns: Vec<(String, Json)>) -> Vec<Json> {
    let mut rows = Vec::new();
    for (name, cells) in columns {
        let Json::Object(cells) = cells else { continue };
        rows.resize(cells.len(), Vec::new());
        rows.iter_mut().zip(cells).for_each(|(row, (_, cell))| row.push((name.clone(), cell)));
    }
    rows.into_iter().map(Json::Object).collect()
}

impl<'de> Deserialize<'de> for Json {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Reader)
    }
}

struct Reader;

impl<'de> Visitor<'de> for Reader {
    type Value = Json;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("any value")
    }

    fn visit_unit<E>(self) -> Result<Json, E> {
        Ok(Json::Single(Value::Missing))
    }

    fn visit_bool<E>(self, truth: bool) -> Result<Json, E> {
        Ok(Json::Single(Value::Truth(truth)))
    }

    fn visit_i64<E>(self, integer: i64) -> Result<Json, E> {
        Ok(Json::Single(Value::Integer(integer.into())))
    }

    fn visit_u64<E>(self, integer: u64) -> Result<Json, E> {
        Ok(Json::Single(Value::Integer(integer.into())))
    }

    fn visit_f64<E>(self, number: f64) -> Result<Json, E> {
        Ok(Json::Single(Value::Double(number)))
    }

    fn visit_str<E>(self, text: &str) -> Result<Json, E> {
        Ok(Json::Single(Value::Text(text.into())))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Json, A::Error> {
        std::iter::from_fn(|| items.next_element().transpose()).collect::<Result<_, _>>().map(Json::List)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Json, A::Error> {
        std::iter::from_fn(|| entries.next_entry().transpose()).collect::<Result<_, _>>().map(Json::Object)
    }
}
