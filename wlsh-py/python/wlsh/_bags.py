"""Brings texts, tokens, tags, sparse rows and the values of custom fields into the forms that the native code takes."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._arrays import is_missing, is_sparse
from ._cells import Labels, is_collection, labels_of, numbers_of, values_of
from ._field import NamedField
from ._frames import column_at, column_labels, is_struct, unwrapped
from ._native import Column


class Bags(NamedTuple):
    """Lists, one after another. A gap has the length -1. Without `values`, each item has 1."""

    lengths: NDArray[np.int64]
    items: Labels | NDArray[np.float64]
    values: NDArray[np.float64] | None

    def rows(self, part: slice) -> Bags:
        start, stop, _ = part.indices(len(self.lengths))
        own = slice(*(int(np.maximum(self.lengths[:end], 0).sum()) for end in (start, stop)))
        items = (
            Labels(self.items.distinct, self.items.places[own]) if isinstance(self.items, Labels) else self.items[own]
        )
        return Bags(self.lengths[part], items, None if self.values is None else self.values[own])


def bags_of(
    field: NamedField, values: Any, what: str, is_column: bool
) -> tuple[Bags | Labels | NDArray[np.object_], bool]:
    """A row for each point, and whether a single point was given. That is never so if `values` surely `is_column`."""
    if isinstance(values, Bags):
        return values, False
    if field.takes == "any":
        return _objects(values, is_column)
    if is_sparse(values) and field.takes == "pairs":
        return _of_matrix(values.reshape(1, -1) if values.ndim == 1 else values), values.ndim == 1
    if isinstance(values, Column):
        return labels_of(values, what), False
    rows, is_single = _rows(field, values if is_struct(values) else unwrapped(values), is_column)
    if field.takes == "pairs":
        return _of_sparse_rows(rows, what), is_single
    if not any(map(is_collection, rows)):
        if field.takes == "tags" and (text := next(filter(_spells_a_list, rows), None)):
            raise ValueError(
                f"{what} have the text {text!r:.60} where a list was probably meant. Parse such cells of a CSV file, and "
                "for Dask, set 'dataframe.convert-string' to False. To keep it as one tag, put it in a list"
            )
        return _labels(rows, what), is_single
    if field.takes == "texts" and any(isinstance(row, str) for row in rows):
        raise ValueError(f"{what} must be all texts or all lists of tokens, but are some of each")
    rows = list(map(_bag, rows))
    present = [row for row in rows if row is not None]
    counts = None
    if any(isinstance(row, Mapping) for row in present):
        counts = _numbers([row.values() if isinstance(row, Mapping) else [1] * len(row) for row in present], what)
    return Bags(_lengths(rows), _labels(list(itertools.chain.from_iterable(present)), what), counts), is_single


def _objects(values: Any, is_column: bool) -> tuple[NDArray[np.object_], bool]:
    """A list, an array or a column has a value in each row, even if the values are themselves sequences."""
    is_single = (
        not is_collection(values)
        or isinstance(values, Mapping | set | frozenset)
        or (isinstance(values, tuple) and not is_column)
    )
    convert = getattr(values, "to_pylist", None) or getattr(values, "to_list", None)
    rows = [values] if is_single else convert() if convert else list(values)
    return np.fromiter(rows, object, len(rows)), is_single


def _rows(field: NamedField, values: Any, is_column: bool) -> tuple[list[Any], bool]:
    if is_sparse(values):
        raise TypeError(f"the field {field.name!r} takes no sparse matrix; for that, give it the metric 'sparse'")
    if (labels := column_labels(values)) is not None:
        return _of_frame(field, values, labels), False
    if not is_collection(values) or isinstance(values, Mapping | set | frozenset):
        return [values], True
    if convert := getattr(values, "to_pylist", None) or getattr(values, "to_list", None):
        return convert(), False
    rows = list(values)
    if is_column or any(map(is_collection, rows)) or any(map(is_missing, rows)):
        return rows, False
    # A flat list is one point's, unless it holds texts.
    are_tokens = field.options.get("tokenised") and not any(isinstance(row, str) and " " in row for row in rows)
    return (
        ([rows], True) if field.takes == "tags" or (rows and (field.takes == "pairs" or are_tokens)) else (rows, False)
    )


def _of_frame(field: NamedField, frame: Any, labels: Sequence[Any]) -> list[Any]:
    columns = [_rows(field, column_at(frame, labels, at), True)[0] for at in range(len(labels))]
    rows = list(zip(*columns, strict=True))
    if set(labels) == {"indices", "values"} or (field.takes == "tags" and _are_dummies(columns)):
        return [dict(zip(labels, row, strict=True)) for row in rows]
    if len(columns) == 1 and field.takes != "pairs":
        return columns[0]
    if field.takes == "texts":
        raise TypeError(f"the field {field.name!r} takes one column of texts, not a frame of {len(columns)}; join them")
    return rows


def _are_dummies(columns: list[list[Any]]) -> bool:
    """Whether they hold only zeros and ones, so that their names are the tags."""
    cells = [cell for own in columns for cell in own if not is_missing(cell)]
    return bool(cells) and all(isinstance(cell, Real | np.bool_) and cell in (0, 1) for cell in cells)


def _bag(row: Any) -> Any:
    """The items of a row, or a dict of their counts; or None for a gap."""
    if not is_collection(row):
        return None if is_missing(row) else [row]
    if isinstance(row, list) and row and all(map(_is_entry, row)):
        # Arrow's maps come so.
        return _bag(dict(row)) if len(dict(row)) == len(row) else row
    return {item: count for item, count in row.items() if not _is_null(count)} if isinstance(row, Mapping) else row


def _is_entry(item: Any) -> bool:
    return type(item) is tuple and len(item) == 2 and isinstance(item[0], str) and isinstance(item[1], Real)


def _is_null(number: Any) -> bool:
    """NaN is a fault, but a null is how a struct lacks a key."""
    return is_missing(number) and not isinstance(number, Real)


def _spells_a_list(value: Any) -> bool:
    ends = [("[", "]"), ("{'", "}"), ("('", ")"), ("set(", "()"), ("frozenset(", ")")]
    return isinstance(value, str) and any(value.startswith(start) and value.endswith(end) for start, end in ends)


def _labels(items: list[Any], what: str) -> Labels:
    return labels_of(np.fromiter(items, object, len(items)), what)


def _numbers(lists: Iterable[Iterable[Any]], what: str) -> NDArray[np.float64]:
    return numbers_of(values_of(list(itertools.chain.from_iterable(lists)), what), 1, what).astype(float).ravel()


def _lengths(rows: list[Any]) -> NDArray[np.int64]:
    return np.array([-1 if row is None else len(row) for row in rows], np.int64)


def _of_matrix(matrix: Any) -> Bags:
    matrix = matrix.tocsr()
    used = slice(matrix.indptr[0], matrix.indptr[-1])
    indices, values = (each[used].astype(float, casting="same_kind") for each in (matrix.indices, matrix.data))
    return Bags(np.diff(matrix.indptr).astype(np.int64), indices, values)


def _of_sparse_rows(rows: list[Any], what: str) -> Bags:
    pairs = [_entries(row, f"{what}, in row {number},") for number, row in enumerate(rows)]
    present = [pair for pair in pairs if pair is not None]
    indices, values = (_numbers((pair[side] for pair in present), what) for side in (0, 1))
    return Bags(_lengths([pair and pair[0] for pair in pairs]), indices, values)


def _entries(row: Any, what: str) -> tuple[Any, Any] | None:
    """The indices and the values of one sparse row, unless it is missing."""
    if is_missing(row):
        return None
    if is_sparse(row) and (row.ndim == 1 or row.shape[0] == 1):
        own = _of_matrix(row.reshape(1, -1))
        return own.items, own.values
    if isinstance(row, Mapping) and set(row) == {"indices", "values"}:
        if is_missing(row["indices"]):
            return None
        if len(row["indices"]) != len(row["values"]):
            raise ValueError(f"{what} have {len(row['indices'])} indices for {len(row['values'])} values")
        return row["indices"], row["values"]
    if isinstance(row, Mapping):
        # JSON has only text for keys.
        if words := [key for key in row if isinstance(key, str) and not key.isdecimal()]:
            raise TypeError(f"{what} must go by indices, but have {words[0]!r:.60}; give each token's number")
        row = _bag(row)
        return [int(key) if isinstance(key, str) else key for key in row], list(row.values())
    if not is_collection(row) or is_sparse(row) or any(isinstance(item, str) for item in row):
        raise TypeError(f"{what} must be a dict of index to value or a row of a matrix, not {row!r:.60}")
    if len(row) and is_collection(row[0]):
        pairs = [tuple(pair.values() if isinstance(pair, Mapping) else pair) for pair in row]
        if any(len(pair) != 2 for pair in pairs):
            raise ValueError(f"{what} must be pairs of an index and a value, not {row!r:.60}")
        return [pair[0] for pair in pairs], [pair[1] for pair in pairs]
    dense = np.asarray(row, float)
    return None if dense.size and np.isnan(dense).all() else (np.flatnonzero(dense), dense[dense != 0])
