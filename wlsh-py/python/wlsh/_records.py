"""Whatever a write is given, as lists of dicts."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from ._cells import values_of
from ._columns import library_of
from ._frames import column_at, column_labels, unwrapped
from ._labels import listed

Records = Mapping[str, Any] | Iterable[Any]

# So many are converted at a time, which bounds the memory that their copies take.
BATCH = 8192


def batches(records: Records, vectors: Container[str]) -> Iterator[list[Any]]:
    """From one record or frame, or any number of either. `vectors` are the names of the fields that are."""
    if library_of(records) in ("dask", "dask_expr") and hasattr(records, "partitions"):
        records = iter(records.partitions)
    if isinstance(records, Mapping) or column_labels(records) is not None:
        records = [records]
    if isinstance(records, str | bytes) or not isinstance(records, Iterable):
        raise TypeError(f"the records must be dicts or frames, not {records!r:.60}")
    batch = []
    for item in records:
        is_frame = not isinstance(item, Mapping) and column_labels(item) is not None
        for record in _rows(unwrapped(item), vectors) if is_frame else [item]:
            # A generator may yield one dict again and again.
            batch.append(dict(record) if isinstance(record, Mapping) else record)
            if len(batch) == BATCH:
                yield batch
                batch = []
    if batch:
        yield batch


def _rows(frame: Any, vectors: Container[str]) -> Iterator[dict[str, Any]]:
    if hasattr(type(frame), "iloc") and frame.index.name == "id" and "id" not in frame.columns:
        frame = frame.reset_index()
    labels = column_labels(frame)
    assert labels is not None
    names = list(map(str, labels))
    if repeated := sorted({name for name in names if names.count(name) > 1}):
        raise ValueError(f"the frame has several columns called {listed(repeated)}; give each its own name")
    for first in range(0, len(frame), BATCH):
        part = (frame.iloc if hasattr(type(frame), "iloc") else frame)[first : first + BATCH]
        columns = [_cells(column_at(part, labels, at), name in vectors) for at, name in enumerate(names)]
        yield from (dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True))


def _cells(column: Any, are_vectors: bool) -> Iterable[Any]:
    library = library_of(column)
    if library == "pandas":
        return [None if is_gap else cell for cell, is_gap in zip(column.tolist(), column.isna().tolist(), strict=True)]
    if are_vectors and getattr(matrix := values_of(column, "the vectors"), "ndim", 0) == 2:
        assert isinstance(matrix, np.ndarray)
        gaps = np.asarray(np.isnan(matrix).all(axis=1))
        return [None if is_gap else row for row, is_gap in zip(matrix, gaps, strict=True)]
    if library == "polars":
        has_nanoseconds = getattr(column.dtype, "time_unit", None) == "ns" and (column.to_physical() % 1000).sum()
        return column.to_numpy() if has_nanoseconds else column.to_list()
    return column.to_pylist() if library == "pyarrow" else column
