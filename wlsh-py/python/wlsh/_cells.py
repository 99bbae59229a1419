"""Brings one field's values, with their gaps, into the forms that the native code takes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sized
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arrays import holds_lists, is_missing, is_sparse, numbers
from ._columns import array_column, library_of, typed_column
from ._frames import column_labels, labelled, unwrapped
from ._native import Column


class Labels(NamedTuple):
    """The distinct labels, with None for a gap, and each row's place among them. A label's text is its first item."""

    distinct: list[_native._Label | None]
    places: NDArray[np.uint32]


# A column, or an array of any shape.
Values = Column | NDArray[Any]


def values_of(values: Any, what: str, are_labels: bool = False) -> Values:
    """`values` with their type, their gaps and their large integers intact. Tuples are vectors unless they `are_labels`."""
    if isinstance(values, Column):
        return values
    array = values if type(values) is np.ndarray and values.dtype.names is None else _array_or_column(values, what)
    return array if are_labels or isinstance(array, Column) or not holds_lists(array) else _stacked(array, what)


def _array_or_column(values: Any, what: str) -> Values:
    values = unwrapped(values)
    if (column := typed_column(values, what)) is not None:
        return column
    if column_labels(values) is not None or is_sparse(values) or library_of(values) == "torch":
        return labelled(values, what)[0] if getattr(values, "ndim", 1) else np.array(values.item())
    if isinstance(values, np.ma.MaskedArray):
        gaps = np.ma.getmaskarray(values)
        if values.dtype.kind in "fmM":
            return np.where(gaps, np.array("nan" if values.dtype.kind == "f" else "NaT", values.dtype), values.data)
        return np.where(gaps, np.array(None), values.data)
    if library_of(values) == "polars" and hasattr(values, "to_list"):
        values = values.to_list()
    if isinstance(values, list | tuple):
        # Left to itself, NumPy would turn NaN beside text into text, and refuse None beside lists.
        kinds = set(map(type, values))
        return np.array(values) if kinds in ({float}, {bool}) else np.fromiter(values, object, len(values))
    is_text = isinstance(values, str | bytes)
    if not is_text and (hasattr(values, "__array__") or isinstance(values, Sized | float)):
        return np.asarray(values)
    return np.fromiter([values], object, 1).reshape(())


def kind_of(values: Values, what: str) -> _native._Kind:
    if isinstance(values, Column):
        return values.kind()
    if values.ndim == 0:
        raise ValueError(f"{what} must be one for each point, but there is a single one")
    if values.ndim > 1 and values.shape[1] > 1:
        return True, values.shape[1], None
    # The type of a vector of numbers says all, but for whether it has any.
    vector = values.ravel()
    return array_column(vector[np.isnan(vector).argsort()[:1]] if vector.dtype.kind in "iuf" else vector, what).kind()


def holds_times(values: Values, what: str) -> bool:
    is_numeric = not isinstance(values, Column) and values.dtype.kind in "biufV"
    return not is_numeric and _column(values, what).holds_times()


def numbers_of(values: Values, dim: int, what: str) -> NDArray[Any]:
    """A number, a vector or a matrix, with NaN for gaps. Rows that are all missing get the length `dim`."""
    if not isinstance(values, Column) and values.dtype.kind in "biufV":
        return numbers(values, what) if values.ndim else numbers(values[None], what).reshape(())
    array = values.numbers() if isinstance(values, Column) else _column(values, what).numbers().reshape(values.shape)
    if dim > 1 and array.ndim < 2 and np.isnan(array).all():
        return np.full((*array.shape, dim), np.nan, np.float32)
    return array


def labels_of(values: Values, what: str) -> Labels:
    return Labels(*_column(values, what).labels())


def operand(value: Any, are_several: bool, what: str) -> Column | None:
    """The column of a scalar that a condition compares with, or of a collection of them. None if it is no such thing."""
    if not are_several:
        value = [value]
    elif not is_collection(value) or isinstance(value, Mapping):
        return None
    elif hasattr(value, "__array__") and getattr(value, "ndim", 1) == 1 and column_labels(value) is None:
        values = values_of(value, what)
        return None if getattr(values, "ndim", 1) > 1 else _column(values, what)
    items = list(map(unwrapped, value))
    if any(map(is_collection, items)):
        return None
    return Column.of_objects(
        [np.asarray(item)[()] if hasattr(item, "__array__") else item for item in items], None, what
    )


def is_collection(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes) and getattr(value, "ndim", 1) > 0


def _column(values: Values, what: str) -> Column:
    return values if isinstance(values, Column) else array_column(values.ravel(), what)


def _stacked(lists: NDArray[Any], what: str) -> NDArray[Any]:
    present = np.array([not is_missing(item) and not (isinstance(item, Sized) and not len(item)) for item in lists])
    if present.all():
        return numbers(lists, what)
    if not present.any():
        return np.full(len(lists), None)
    # Copies stand in for the missing rows, so that an error names the right one.
    filled = lists.copy()
    filled[~present] = lists[present][:1]
    rows = numbers(filled, what)
    rows = rows if rows.dtype.kind == "f" else rows.astype(np.float32)
    rows[~present] = np.nan
    return rows
