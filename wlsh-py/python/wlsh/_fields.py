"""Fields: which ones some data has, and its values and weights by their names."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arrays import FLOAT, is_sparse, numbers, rows
from ._bags import Bags, bags_of
from ._cells import Labels, Values, holds_times, kind_of, labels_of, numbers_of, values_of
from ._field import Field, NamedField, metric_and_options, takes, takes_lists, unitless_option
from ._frames import column_at, column_labels, item_labels, unwrapped
from ._joins import columns_for, latitude_first, matched
from ._labels import listed
from ._series import row_aligned
from ._warnings import warn

Metric = str | Mapping[str, str | Field]
Cells = NDArray[Any] | Labels | Bags


@dataclass(frozen=True)
class Table:
    """Points or queries, field by field. `is_single` says that one was given, and not a batch of one."""

    columns: list[tuple[str, Cells]]
    is_single: bool = False

    def __len__(self) -> int:
        """A column of one row serves for any number."""
        lengths = [_rows_in(cells) for _, cells in self.columns]
        return next((length for length in lengths if length != 1), 1)

    def __getitem__(self, part: slice) -> Table:
        def cut(cells: Cells) -> Cells:
            if isinstance(cells, Bags):
                return cells.rows(part)
            return Labels(cells.distinct, cells.places[part]) if isinstance(cells, Labels) else cells[part]

        return Table([(name, cut(cells)) for name, cells in self.columns])

    def __reduce__(self) -> tuple[Any, ...]:
        return _realigned, (self.columns, self.is_single)


def _rows_in(cells: Cells) -> int:
    return len(cells.places if isinstance(cells, Labels) else cells.lengths if isinstance(cells, Bags) else cells)


def _realigned(columns: list[tuple[str, Cells]], is_single: bool) -> Table:
    """Arrays that come from another process may be misaligned."""

    def aligned(cells: Cells) -> Cells:
        return cells if isinstance(cells, Labels | Bags) else numbers(cells, "")

    return Table([(name, aligned(cells)) for name, cells in columns], is_single)


def has_fields(data: Any, metric: Metric) -> bool:
    """Whether an index of `data` is one of fields."""
    # One of SciPy's sparse matrices is a dict.
    return (
        (isinstance(data, Mapping | Table) and not is_sparse(data)) or not isinstance(metric, str) or is_gower(metric)
    )


def is_gower(metric: Metric) -> bool:
    return isinstance(metric, str) and metric.strip().lower() == "gower"


def define(data: Any, metric: Metric, columns: Iterable[str] = ()) -> tuple[list[NamedField], Table]:
    """The fields of a new index, and its points. `columns` name those of a plain matrix."""
    values, survey = surveyed(data, metric, columns)
    fields = fields_for([survey], metric)
    cells = (
        own if isinstance(own, Labels | Bags) else _cells(field, own)[0]
        for field, own in zip(fields, values, strict=True)
    )
    return fields, Table([(field.name, own) for field, own in zip(fields, cells, strict=True)])


class Survey(NamedTuple):
    """The `names` in some data or in a part of it, and the `kinds` of those that are fields."""

    names: list[str]
    kinds: list[tuple[str, _native._Kind]]


def surveyed(data: Any, metric: Metric, columns: Iterable[str] = ()) -> tuple[list[Values | Labels | Bags], Survey]:
    """The values of each field that `data` has, and what they are."""
    named, is_frame = named_values(data, "the points")
    if named is None:
        matrix = _matrix(data, "the points")
        if matrix.ndim != 2:
            raise ValueError(f"the points must be a matrix, but have shape {matrix.shape}")
        names = list(columns) or list(map(str, range(matrix.shape[1])))
        if len(names) != matrix.shape[1]:
            raise ValueError(f"there are {len(names)} column names for {matrix.shape[1]} columns")
        named, is_frame = list(zip(names, matrix.T, strict=True)), True
    found, metrics = [name for name, _ in named], {}
    if not isinstance(metric, str):
        if not isinstance(metric, Mapping):
            raise TypeError(f"the metric must be a name, or a dict of one for each field, not {metric!r:.60}")
        metrics = {str(name): own for name, own in metric.items()}
        given, unused = matched(named, columns_for(metric), "the points")
        if unused and not is_frame and len(given) == len(metrics):
            raise ValueError(f"the metric names none for {listed(unused)}; it has {listed(list(metrics), 40)}")
        named = list(given.items())
    read = [(name, *_read(name, metrics.get(name, metric), values)) for name, values in row_aligned(named)]
    return [own for _, own, _ in read], Survey(found, [(name, kind) for name, _, kind in read])


def _read(name: str, definition: Any, values: Any) -> tuple[Values | Labels | Bags, _native._Kind]:
    """Lists pass for numbers, and texts for labels."""
    metric = getattr(definition, "metric", definition)
    metric = metric.strip().lower() if isinstance(metric, str) else ""
    if takes_lists(metric):
        bags = bags_of(NamedField(name, 1, metric, {}), values, _subject(name), is_column=True)[0]
        return bags, (True, 1, None) if isinstance(bags, Bags) else (True, 0, [])
    own = _values(name, metric, values)
    if (option := unitless_option(definition)) and holds_times(own, _subject(name)):
        spelt = f"{option[0]}={option[1]:g}"
        warn(f"{name!r} holds times, which count in seconds, and so does {spelt}; for another unit, give a timedelta")
    elif isinstance(definition, Field) and definition.half and not holds_times(own, _subject(name)):
        _doubt_seconds(name, definition, own)
    return own, kind_of(own, _subject(name))


def _doubt_seconds(name: str, definition: Field, values: Values) -> None:
    is_numeric, dim, _ = kind_of(values, _subject(name))
    if is_numeric and dim == 1:
        greatest = np.nanmax(numbers_of(values, 1, _subject(name)), initial=0)
        if doubt := _native.doubt_of_seconds({"half": metric_and_options(definition)[1]["half"]}, greatest):
            warn(f"{name!r} {doubt}")


def _values(name: str, metric: str, values: Any) -> Values:
    values = latitude_first(values, _subject(name)) if metric == "haversine" else values
    return values_of(values, _subject(name), takes(metric) == "labels")


def fields_for(parts: Sequence[Survey], metric: Metric) -> list[NamedField]:
    """The fields of data that has these `parts`."""
    kinds = defaultdict(list)
    for name, kind in itertools.chain.from_iterable(part.kinds for part in parts):
        kinds[name].append(kind)
    if isinstance(metric, str):
        first = [name for name, _ in parts[0].kinds]
        known = set(first)
        names = first + [name for name in kinds if name not in known]
        return [_field(name, None if is_gower(metric) else metric, kinds[name]) for name in names]
    if absent := [name for name in map(str, metric) if name not in kinds]:
        found = list(dict.fromkeys(name for part in parts for name in part.names))
        raise ValueError(f"there is no field {listed(absent)}; the points have {listed(found, 40)}")
    return [_field(str(name), own, kinds[str(name)]) for name, own in metric.items()]


def _field(name: str, own: str | Field | None, kinds: list[_native._Kind]) -> NamedField:
    if not isinstance(own, str | Field | None):
        raise TypeError(f"the metric of the field {name!r} must be a name or a wlsh.Field, not {own!r:.60}")
    metric, options = (None, {}) if own is None else metric_and_options(own)
    field, is_unknown = _native.field_for(name, metric, kinds)
    if is_unknown and metric is None:
        warn(f"the column {name!r} has no values and no type, so it is taken as a number; for labels, give it a type")
    if takes(field[2]) == "texts" and any(dim for _, dim, _ in kinds):
        options["tokenised"] = True
    return NamedField(*field).with_options(**options)


def _subject(name: str) -> str:
    return f"the values of the field {name!r}"


def _is_vector(series: Any) -> bool:
    return series.ndim == 1 and series.dtype.kind != "O"


def table(data: Any, fields: Sequence[NamedField], what: str, are_changes: bool = False) -> Table:
    """`data` by the names of `fields`. A frame may have other columns too, and a plain matrix goes by position."""
    if isinstance(data, Table):
        return data
    named, is_frame = named_values(data, what)
    if named is None:
        named = _by_position(_matrix(data, what), fields, what)
    by_name = {field.name: field for field in fields}
    given, unknown = matched(named, {field.name: field.options.get("columns", ()) for field in fields}, what)
    if unknown and not (is_frame and given):
        raise ValueError(f"there is no field {listed(unknown)}; the fields are {listed(list(by_name), 40)}")
    if not given:
        raise ValueError(f"{what} have no field; the fields are {listed(list(by_name), 40)}")
    if unknown and are_changes:
        warn(f"no field is called {listed(unknown)}, so that changes nothing")
    elif unknown and (absent := [name for name in by_name if name not in given]):
        warn(f"{what} lack {listed(absent)}, and no field is called {listed(unknown)}")

    columns, is_single = list[tuple[str, Cells]](), True
    for name, values in row_aligned(
        [*given.items()], lambda name, values: by_name[name].dim > 1 and _is_vector(values)
    ):
        cells: Cells
        if takes_lists((field := by_name[name]).metric):
            cells, is_one = bags_of(field, values, _subject(name), isinstance(data, list | tuple))
        else:
            cells, is_one = _cells(field, _values(name, field.metric, values))
        columns.append((name, cells))
        is_single &= is_one
    return Table(columns, is_single)


def field_weights(weights: Any, fields: Sequence[NamedField]) -> tuple[NDArray[np.float64], bool]:
    """A row for all queries or for each, with a column for each field. A field that is not named weighs 1."""
    wanted = [field.name for field in fields]
    named = named_values(weights, "the weights")[0]
    if named is None:
        matrix = rows(numbers(weights, "the weights", FLOAT))[0]
        if matrix.shape[1] != len(fields):
            raise ValueError(f"there are {matrix.shape[1]} weights for the {len(fields)} fields {listed(wanted)}")
        return matrix, False
    found, unknown = matched(row_aligned(named), dict.fromkeys(wanted, ()), "the weights")
    if unknown:
        raise ValueError(f"there is no field {listed(unknown)}; the fields are {listed(wanted, 40)}")
    given = {name: _weights_of(name, values) for name, values in found.items()}
    lengths = {len(column) for column in given.values()} - {1}
    if len(lengths) > 1:
        counts = ", ".join(f"{name!r} has {len(column)}" for name, column in given.items())
        raise ValueError(f"a weight is one number, or one for each query, but {counts}")
    matrix = np.ones((lengths.pop() if lengths else 1, len(fields)))
    for position, name in enumerate(wanted):
        matrix[:, position] = given.get(name, 1.0)
    return matrix, False


def _weights_of(name: str, values: Any) -> NDArray[np.float64]:
    weights = numbers(np.atleast_1d(values), f"the weights of {name!r}", FLOAT)
    if weights.size != len(weights):
        raise ValueError(f"the weight of {name!r} is one number, or one for each query, but has shape {weights.shape}")
    return weights.ravel()


def named_values(data: Any, what: str) -> tuple[list[tuple[str, Any]] | None, bool]:
    """Each name with its values, if `data` has names; and whether it is a frame or rows of one."""
    if (type(data) is np.ndarray and data.dtype.names is None) or is_sparse(data):
        return None, False
    data = unwrapped(data)
    if isinstance(data, Mapping):
        return [(str(name), values) for name, values in data.items()], False
    if (labels := column_labels(data)) is not None:
        return [(str(label), column_at(data, labels, at)) for at, label in enumerate(labels)], True
    if (labels := item_labels(data)) is not None:
        return list(zip(map(str, labels), data, strict=True)), True
    if isinstance(data, list | tuple) and data and named_values(data[0], what)[0] is not None:
        records = [named_values(row, what) for row in data]
        cells = [dict(named or ()) for named, _ in records]
        names = dict.fromkeys(name for row in cells for name in row)
        return [(name, [row.get(name) for row in cells]) for name in names], records[0][1]
    return None, False


def _matrix(data: Any, what: str) -> NDArray[Any]:
    matrix = np.array(data, dtype=object) if isinstance(data, list | tuple) else values_of(data, what)
    matrix = matrix if isinstance(matrix, np.ndarray) else matrix.numbers()
    if matrix.ndim not in (1, 2):
        raise ValueError(f"{what} must be a dict, a frame or a matrix, but are {data!r:.60}")
    return matrix


def _by_position(matrix: NDArray[Any], fields: Sequence[NamedField], what: str) -> list[tuple[str, Any]]:
    ends = np.cumsum([field.dim for field in fields])
    if matrix.shape[-1] != ends[-1]:
        raise ValueError(f"{what} have {matrix.shape[-1]} columns, but the fields have {ends[-1]}; give them by name")
    return [
        (field.name, matrix[..., end - 1] if field.dim == 1 else matrix[..., end - field.dim : end])
        for field, end in zip(fields, ends, strict=True)
    ]


def _cells(field: NamedField, values: Values) -> tuple[Cells, bool]:
    """A row for each point, and whether a single point was given."""
    what = _subject(field.name)
    if field.takes == "any" and isinstance(values, np.ndarray):
        return values, False
    if field.takes == "labels":
        if isinstance(values, np.ndarray) and values.shape[1:] not in ((), (1,)):
            raise ValueError(f"{what} must have 1 in each row, but have shape {values.shape}")
        return labels_of(values, what), isinstance(values, np.ndarray) and values.ndim == 0
    array = numbers_of(values, field.dim, what)
    if array.ndim == 0 and field.dim > 1 and np.isnan(array):
        array = np.full(field.dim, np.nan, np.float32)
    is_single = array.ndim == int(field.dim > 1)
    if field.dim == 1 and array.ndim < 2:
        array = array.reshape(-1, 1)
    elif is_single:
        array = array[None] if array.size else array.reshape(0, field.dim)
    if array.shape[1:] != (field.dim,):
        raise ValueError(f"{what} must have {field.dim} in each row, but have shape {array.shape}")
    return numbers(array, what), is_single and len(array) == 1
