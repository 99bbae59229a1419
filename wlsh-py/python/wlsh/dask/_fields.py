"""Shards of fields. All need the same fields, the same costs for gaps and, for Gower's distance, the same ranges."""

from __future__ import annotations

import itertools
import os
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import dask
import numpy as np
from dask.delayed import delayed
from distributed import Client

from .. import _native, _relative
from .._bags import Bags
from .._cells import Labels
from .._converted import warn_of_conversion
from .._field import NamedField, distances_in, metric_and_options, takes_lists
from .._fields import Metric, Survey, Table, define, fields_for, is_gower, surveyed, table
from .._ids import IdList
from .._joins import columns_for
from .._labels import Convention, listed
from .._series import row_aligned
from . import _statistics, _typical
from ._parquet import File, files_with_rows
from ._parts import Part, inspected, step_for, with_ids
from ._shard import Reader, Settings


def cut(
    data: Any, metric: Metric, ids: IdList | None, columns: list[str], shards: int
) -> tuple[list[Part], list[NamedField] | None]:
    """The parts of anything but a Dask frame, and their fields if their types no longer show them."""
    fields = None
    if isinstance(data, Mapping) and any(map(dask.is_dask_collection, data.values())):
        data = {name: _Rows(values) for name, values in row_aligned(list(data.items()))}
        if len(lengths := {len(values) for values in data.values()}) > 1:
            raise ValueError(f"the fields must have equally many rows, but have {sorted(lengths)}")
        count = lengths.pop()
    elif dask.is_dask_collection(data):
        count = len(data)
    else:
        fields, data = define(data, metric, columns)
        count = len(data)

    def block(rows: slice) -> Any:
        if isinstance(data, Mapping):
            return delayed({name: values[rows] for name, values in data.items()})
        return delayed(data[rows], traverse=not isinstance(data, Table))

    starts = [*range(0, max(count, 1), step_for(count, shards)), count]
    spans = [slice(*ends) for ends in itertools.pairwise(starts)]
    return with_ids([block(span) for span in spans], [span.stop - span.start for span in spans], ids), fields


class _Rows:
    """One field's values, which can be cut by row numbers and keep their type."""

    def __init__(self, values: Any) -> None:
        self._values, self._ends = values, None
        if hasattr(type(values), "map_partitions"):
            sizes, doubts = zip(*dask.compute(*map(delayed(inspected), values.to_delayed())), strict=True)
            warn_of_conversion(doubts)
            self._ends = np.cumsum([0, *sizes])

    def __len__(self) -> int:
        return len(self._values) if self._ends is None else int(self._ends[-1])

    def __getitem__(self, rows: slice) -> Any:
        if self._ends is None:
            return _stacked([self._values], rows) if hasattr(type(self._values), "iloc") else self._values[rows]
        first = min(int(np.searchsorted(self._ends, rows.start, "right")), len(self._ends) - 1) - 1
        pieces = self._values.to_delayed()[first : max(int(np.searchsorted(self._ends, rows.stop)), first + 1)]
        return delayed(_stacked)(pieces, slice(*(int(end - self._ends[first]) for end in (rows.start, rows.stop))))


def _stacked(pieces: list[Any], rows: slice) -> Any:
    """Some `rows` of pandas objects that lie one below the other."""
    from dask.dataframe.dispatch import concat

    return concat(pieces).iloc[rows].reset_index(drop=True)


def parquet_parts(
    paths: Iterable[str | os.PathLike[str]], metric: Metric, columns: list[str], id_column: str | None
) -> list[Part]:
    """A part for each file that has rows."""
    fields = {} if isinstance(metric, str) else metric
    metrics = {str(name): metric_and_options(own)[0] for name, own in fields.items()}
    wanted = list(dict.fromkeys(name for field, own in columns_for(fields).items() for name in own or [field]))
    ragged = [(name, own) for name, own in metrics.items() if takes_lists(own)]
    read = partial(_read, wanted or columns or None, ragged, id_column)
    return [Part(rows, partial(read, file)) for file, rows in files_with_rows(paths)]


def _read(
    wanted: list[str] | None, ragged: list[tuple[str, str]], id_column: str | None, file: File
) -> tuple[Any, IdList | None]:
    columns, ids = _native.read_parquet_columns(file, wanted, ragged, id_column)
    found: dict[str, Any] = {name: _bags(*own) if isinstance(own, tuple) else own for name, own in columns}
    for name in set(wanted or ()) - set(found):
        if members := {own.removeprefix(f"{name}."): found[own] for own in found if own.startswith(f"{name}.")}:
            found[name] = members
    return {name: found[name] for name in wanted or found if name in found}, ids


def _bags(lengths: Any, items: Any, values: Any) -> Bags:
    return Bags(lengths, Labels(*items) if isinstance(items, tuple) else items, values)


def template(
    parts: list[Part], settings: Settings, fields: list[NamedField] | None, client: Client, required: Sequence[str] = ()
) -> bytes:
    """An empty index of `fields`, or else of those that the parts have between them, of which some are `required`."""

    def on_part(function: Any, part: Part) -> Any:
        return client.submit(partial(function, part.read), *client.compute(list(part.inputs)), pure=False)

    options = {name: value for name, value in settings.options.items() if name not in ("links", "threads")}
    convention = options.pop("weight_convention", "paper")
    if options:
        raise ValueError(f"an index of fields takes no plan and no packed bits, so not {sorted(options)}")
    if custom := list(distances_in(settings.metric)):
        raise ValueError(f"shards take no custom field, such as {listed(custom)}; use wlsh.Index or wlsh.Collection")
    if fields is None:
        surveys = client.gather([on_part(partial(_survey, settings.metric, settings.columns), part) for part in parts])
        fields = fields_for(surveys, settings.metric)
    if isinstance(settings.metric, str) and (absent := set(required) - {field.name for field in fields}):
        raise ValueError(f"no file has the column {listed(sorted(absent))}")
    empty = on_part(partial(_no_rows, fields), parts[0]).result()
    if is_gower(settings.metric):
        extents = np.array(client.gather([on_part(partial(_extents, fields), part) for part in parts]))
        ranges = np.maximum(extents[..., 1].max(axis=0) - extents[..., 0].min(axis=0), 0)
        fields = [field.with_options(range=float(own)) for field, own in zip(fields, ranges, strict=True)]
    if any(map(_statistics.has_words, fields)):
        counts = client.gather([on_part(partial(_statistics.counted, fields), part) for part in parts])
        fields = [_statistics.fixed(field, counts) for field in fields]
    if any(map(_typical.is_typical, fields)):
        rows = max(sum(part.rows for part in parts), 1)
        samples = client.gather([on_part(partial(_typical.samples, fields, part.rows / rows), part) for part in parts])
        fields = [_typical.fitted(field, samples) for field in fields]
    expected = None
    if settings.weights is not None:
        # This only arranges the shards, so the spreads of one part will do.
        row = on_part(partial(_expected, settings, convention, fields), parts[0]).result()
        # An array from another process may be misaligned.
        expected = (row[0].copy(), row[1])
    definition, links = (is_gower(settings.metric), fields, expected), bool(settings.options.get("links", True))
    return _native.Index.build(definition, empty.columns, None, (None, []), (settings.seed, links), None).to_bytes()


def _survey(metric: Metric, columns: list[str], read: Reader, *inputs: Any) -> Survey:
    return surveyed(read(*inputs)[0], metric, columns)[1]


def _expected(
    settings: Settings, convention: Convention, fields: list[NamedField], read: Reader, *inputs: Any
) -> _native._Weights | None:
    points = table(read(*inputs)[0], fields, "the points") if convention == "relative" else Table([])
    return _relative.expected(settings.weights, convention, is_gower(settings.metric), fields, points)


def _no_rows(fields: list[NamedField], read: Reader, *inputs: Any) -> Table:
    return table(read(*inputs)[0], fields, "the points")[:0]


def _extents(fields: list[NamedField], read: Reader, *inputs: Any) -> list[tuple[float, float]]:
    """The least and the greatest value of each number, or rank of each ordinal."""
    columns = dict(table(read(*inputs)[0], fields, "the points").columns)

    def sizes(field: NamedField) -> Any:
        cells = columns.get(field.name, np.empty(0))
        if not isinstance(cells, Labels):
            return [] if isinstance(cells, Bags) else cells
        used = {label[0] for place in np.unique(cells.places) if (label := cells.distinct[place])}
        return [rank for rank, level in enumerate(field.options.get("levels", ())) if level in used]

    numbers = (np.asarray(sizes(field), dtype=float) for field in fields)
    return [(np.nanmin(each, initial=np.inf), np.nanmax(each, initial=-np.inf)) for each in numbers]
