"""Takes the numbers and their labels out of data frames and series, without importing any library of them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import EXACT, holds_lists, numbers
from ._columns import as_numpy, is_arrow_dictionary, library_of
from ._converted import doubtful, warn_of_conversion

Names = list[str] | None

# What pandas and Dask call row labels that they store as a column.
_ROW_LABELS = ("__index_level_", "__null_dask_index__")


def labelled(values: Any, what: str, dtype: np.dtype | None = None) -> tuple[NDArray[Any], Names]:
    """A vector or a matrix as from `numbers`, and the names of its coordinates if it has any."""
    values = unwrapped(values)
    labels = column_labels(values)
    if labels is not None:
        return _from_frame(values, labels, what, dtype)
    array, labels = numbers(values, what, dtype), item_labels(values)
    # The labels of a series of lists are those of rows.
    return array, None if labels is None or array.ndim == 2 else _names(labels)


def is_labelled(values: Any) -> bool:
    """Whether this is a frame, or one row of one."""
    return column_labels(values) is not None or item_labels(values) is not None


def column_labels(values: Any) -> Sequence[Any] | None:
    """The labels of a frame's columns, or None for anything but a frame."""
    if isinstance(values, np.ndarray | np.void):
        return values.dtype.names
    # The type is asked, since a pandas object answers to the names in its data.
    if hasattr(type(values), "column_names"):
        return values.column_names
    if hasattr(type(values), "columns") and hasattr(type(values), "__array__"):
        return values.columns
    return None


def item_labels(values: Any) -> Sequence[Any] | None:
    """The labels of a series or a named tuple."""
    if hasattr(type(values), "iloc"):
        return values.index
    return getattr(values, "_fields", None) if isinstance(values, tuple) else None


def is_struct(values: Any) -> bool:
    """Whether this is a column of structs, of PyArrow's or of polars'."""
    library, kind = library_of(values), type(values).__name__
    if library == "pyarrow":
        return kind in ("StructArray", "ChunkedArray") and str(values.type).startswith("struct")
    return library == "polars" and kind == "Series" and str(values.dtype).startswith("Struct")


def unwrapped(values: Any) -> Any:
    """The frame, series or array that `values` stands for."""
    library, kind = library_of(values), type(values).__name__
    if library in ("dask", "dask_expr"):
        values = values.compute()
        warn_of_conversion([doubtful(values)])
    elif library == "pyarrow":
        if hasattr(values, "as_py"):
            return values.as_py()
        if is_struct(values):
            import pyarrow

            return pyarrow.Table.from_struct_array(values)
        if kind in ("Table", "RecordBatch"):
            return _without(values, (values.schema.pandas_metadata or {}).get("index_columns", []))
    elif library == "polars":
        if is_struct(values):
            return values.struct.unnest()
        if kind == "DataFrame":
            return _without(values, [])
    return values


def _without(frame: Any, row_labels: list[Any]) -> Any:
    labels = column_labels(frame) or []
    kept = [label for label in labels if label not in row_labels and not label.startswith(_ROW_LABELS)]
    return frame if len(kept) == len(labels) else frame.select(kept)


def _names(labels: Sequence[Any]) -> list[str]:
    return list(map(str, labels.tolist() if hasattr(labels, "tolist") else labels))


def _from_frame(frame: Any, labels: Sequence[Any], what: str, dtype: np.dtype | None) -> tuple[NDArray[Any], Names]:
    names = _names(labels)
    if not names:
        raise ValueError(f"{what} have no columns")
    whole = None if len(names) == 1 else _whole(frame)
    if whole is not None and whole.shape[1:] == (len(names),):
        return numbers(whole, what, dtype), names

    columns = []
    for position, name in enumerate(names):
        column = unwrapped(column_at(frame, labels, position))
        if len(names) == 1 and column_labels(column) is not None:
            return labelled(column, what, dtype)
        column = as_numpy(column)
        is_lists = column.ndim == 2 or holds_lists(column)
        if is_lists and len(names) > 1:
            raise ValueError(f"column {name!r} of {what} is nested, but there are others; pass that column alone")
        columns.append(numbers(np.atleast_1d(column), f"the values in column {name!r} of {what}"))
        if is_lists:
            return numbers(columns[0], what, dtype), None
    matrix = np.stack(columns, axis=1)
    return numbers(matrix[0] if isinstance(frame, np.void) else matrix, what, dtype), names


def _whole(frame: Any) -> NDArray[Any] | None:
    """All columns at once, which is quick, unless one of them needs a closer look."""
    if library_of(frame) == "pyarrow" and any(map(is_arrow_dictionary, frame.columns)):
        return None
    try:
        array = np.asarray(frame)
    except (TypeError, ValueError):
        return None
    if array.dtype.kind not in "biuf":
        return None
    # Beside floats, large integers are rounded without a word.
    may_be_rounded = array.dtype == np.float64 and array.size and max(array.max(), -array.min()) >= EXACT
    return None if may_be_rounded else array


def column_at(frame: Any, labels: Sequence[Any], position: int) -> Any:
    if hasattr(type(frame), "iloc"):
        return frame.iloc[:, position]
    return frame.column(position) if hasattr(type(frame), "column_names") else frame[labels[position]]
