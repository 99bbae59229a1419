"""Shards of fields. All need the same fields, the same costs for gaps and, for Gower's distance, the same ranges."""

from __future__ import annotations

import itertools
import os
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import dask
import numpy as np
from dask.delayed import delayed
from distributed import Client

from .. import _native
from .._field import Field, NamedField, metric_and_options
from .._fields import Metric, Table, define, field_weights, is_gower, table
from .._ids import IdList
from .._index import Index
from . import _typical
from ._parquet import files_with_rows, readable
from ._parts import Part, step_for, with_ids
from ._shard import Reader, Settings


def cut(data: Any, metric: Metric, ids: IdList | None, columns: list[str], shards: int) -> tuple[list[Part], Metric]:
    """The parts of anything but a Dask frame, and the metric of each field if their types no longer show it."""
    own = metric
    if isinstance(data, Mapping) and any(map(dask.is_dask_collection, data.values())):
        data = {name: _rows_of(values) for name, values in data.items()}
        if len(lengths := {len(values) for values in data.values()}) > 1:
            raise ValueError(f"the fields must have equally many rows, but have {sorted(lengths)}")
        count = lengths.pop()
    elif dask.is_dask_collection(data):
        count = len(data)
    else:
        fields, data = define(data, metric, columns)
        count, own = len(data), {field.name: Field(field.metric, **field.options) for field in fields}

    def block(rows: slice) -> Any:
        if isinstance(data, Mapping):
            return delayed({name: values[rows] for name, values in data.items()})
        return delayed(data[rows], traverse=not isinstance(data, Table))

    starts = [*range(0, max(count, 1), step_for(count, shards)), count]
    spans = [slice(*ends) for ends in itertools.pairwise(starts)]
    return with_ids([block(span) for span in spans], [span.stop - span.start for span in spans], ids), own


def _rows_of(values: Any) -> Any:
    """Something that can be cut by row numbers."""
    if hasattr(type(values), "to_dask_array"):
        return values.to_dask_array(lengths=True)
    return values.to_numpy() if hasattr(type(values), "iloc") else values


def parquet_parts(
    paths: Iterable[str | os.PathLike[str]], metric: Metric, columns: list[str], id_column: str | None
) -> list[Part]:
    """A part for each file that has rows."""
    metrics = {} if isinstance(metric, str) else metric
    categories = [name for name, own in metrics.items() if metric_and_options(own)[0] == "category"]
    read = partial(_read, list(metrics) or columns or None, categories, bool(metrics), id_column)
    return [Part(rows, partial(read, file)) for file, rows in files_with_rows(paths)]


def _read(
    wanted: list[str] | None, categories: list[str], are_typed: bool, id_column: str | None, file: Path
) -> tuple[dict[str, Any], IdList | None]:
    with readable(file) as path:
        columns, ids = _native.read_parquet_columns(path, wanted if are_typed else None, categories, id_column)
    found = {name: values.reshape(-1, width) if width > 1 else values for name, values, width in columns}
    if absent := [name for name in wanted or () if name not in found]:
        raise ValueError(f"{file} has no column {absent[0]!r}")
    return {name: found[name] for name in wanted or found}, ids


def template(parts: list[Part], settings: Settings, metrics: Metric, client: Client) -> bytes:
    """An empty index of the fields that the first part has under `metrics`."""

    def on_part(function: Any, part: Part) -> Any:
        return client.submit(partial(function, part.read), *client.compute(list(part.inputs)), pure=False)

    options = {name: value for name, value in settings.options.items() if name not in ("links", "threads")}
    if options:
        raise ValueError(f"an index of fields takes no plan and no packed bits, so not {sorted(options)}")
    fields, empty = on_part(partial(_first, metrics, settings.columns), parts[0]).result()
    if is_gower(settings.metric):
        extents = np.array(client.gather([on_part(partial(_extents, fields), part) for part in parts]))
        ranges = np.maximum(extents[..., 1].max(axis=0) - extents[..., 0].min(axis=0), 0)
        fields = [field.with_options(range=float(own)) for field, own in zip(fields, ranges, strict=True)]
    if any(map(_typical.is_typical, fields)):
        rows = max(sum(part.rows for part in parts), 1)
        samples = client.gather([on_part(partial(_typical.samples, fields, part.rows / rows), part) for part in parts])
        fields = [_typical.fitted(field, samples) for field in fields]
    weights = settings.weights
    expected = None if weights is None else (field_weights(weights, fields)[0].mean(0, keepdims=True), False)
    definition, links = (is_gower(settings.metric), fields, expected), bool(settings.options.get("links", True))
    return Index(
        _native.Index.build(definition, empty.columns, None, (None, []), (settings.seed, links), None)
    ).__getstate__()


def _first(metrics: Metric, columns: list[str], read: Reader, *inputs: Any) -> tuple[list[NamedField], Table]:
    data = read(*inputs)[0]
    if not isinstance(data, Table):
        fields, data = define(data, metrics, columns)
    else:
        assert isinstance(metrics, Mapping)
        fields = [
            NamedField(name, getattr(cells, "shape", (0, 1))[1], *metric_and_options(metrics[name]))
            for name, cells in data.columns
        ]
    return fields, data[:0]


def _extents(fields: list[NamedField], read: Reader, *inputs: Any) -> list[tuple[float, float]]:
    """The least and the greatest value of each number."""
    columns = dict(table(read(*inputs)[0], fields, "the points").columns)
    numbers = (np.asarray(columns[field.name] if field.metric == "l1" else [], dtype=float) for field in fields)
    return [(np.nanmin(each, initial=np.inf), np.nanmax(each, initial=-np.inf)) for each in numbers]
