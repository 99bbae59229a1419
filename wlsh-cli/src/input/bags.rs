//! Reading texts, tags and sparse rows.

use anyhow::{Context, Result, ensure};
use wlsh::{Field, Takes};
use wlsh_io::NamedColumn;
use wlsh_values::{Items, Kind, Label, Lists, Origin};

use super::fields::Values;

/// The values of `column` for a `field` of words, tags or sparse rows.
pub(super) fn values<'a>(column: &'a NamedColumn, field: &Field) -> Result<Values<'a>> {
    if field.takes() == Takes::Pairs {
        return column
            .sparse_rows()?
            .map_or_else(|| Ok(Values::Numbers(column.numbers()?)), |rows| Ok(Values::Lists(rows)));
    }
    // In a text, no word marks a gap.
    if let Some(texts) = column.written().filter(|_| field.takes() == Takes::Texts) {
        let text = |cell: &String| (!cell.is_empty()).then(|| Label::new(cell, Origin::Text));
        return Ok(Values::Labels(texts.cells().iter().map(text).collect()));
    }
    Ok(match column.lists()? {
        Some((lengths, items)) => {
            Values::Lists(Lists { lengths, items: Items::Labels(items.labels()?), values: None })
        }
        None if matches!(column.kind(), Kind::Vector(_)) => Values::Numbers(column.numbers()?),
        None => Values::Labels(column.series(|_| false)?.labels()?),
    })
}

/// Sparse rows, from a column of lists of `indices` and one of lists of `values`.
pub(super) fn paired(indices: &NamedColumn, values: &NamedColumn) -> Result<Lists> {
    let read = |column: &NamedColumn| {
        let (lengths, items) =
            column.lists()?.with_context(|| format!("the column {:?} holds no lists", column.name()))?;
        anyhow::Ok((
            lengths,
            items.numbers().with_context(|| format!("in the lists of {:?}", column.name()))?,
        ))
    };
    let ((lengths, items), (counts, numbers)) = (read(indices)?, read(values)?);
    let unequal = lengths.iter().zip(counts).position(|(&length, count)| length != count);
    ensure!(
        unequal.is_none(),
        "in row {}, {:?} and {:?} differ in length",
        unequal.unwrap_or(0),
        indices.name(),
        values.name()
    );
    Ok(Lists { lengths, items: Items::Indices(items), values: Some(numbers) })
}
