"""A field, as the user defines it and as an index has it."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from datetime import timedelta
from functools import cache
from numbers import Real
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from . import _native

# What a field of some metric has in each row.
takes = cache(_native.takes)

Distance = Callable[[Any, list[Any]], Iterable[float]]


@dataclass(frozen=True)
class Field:
    """A field's metric with options. It stands in place of the metric's name in a dict of fields.

    Args:
        dim: The length of a vector. A `Collection` must be told it, and an `Index` sees it in the data.
        missing: What a stored point that lacks the field costs. "rescale", an index's default, ranks it on its other fields
            alone; "typical" takes the mean distance between points in this field; a number is taken as the distance;
            and with "exclude" it is never a result where the field counts.
        dtype: "float16" or "float32", which a vector is rounded to when it is stored. Distances are true ones for the
            stored values, and queries are never rounded.
        levels: For "ordinal", the values from the lowest up. An ordered categorical has its own.
        period: For "periodic", the length after which a value comes round again: 24 for hours, or a duration.
        half: Makes the distance d into 1 - 2 ** (-d / half), which levels off at 1. It is in the field's own unit:
            kilometres for "haversine", and for dates a duration, such as a timedelta or "30d", or seconds.
        columns: The columns that hold a vector's coordinates, such as ["lat", "lon"], if no one column does.
        language: For "text", the Snowball stemmer that its words go through, such as "english" or "de".
        distance: For "custom", a function that gets the query's value and a list of stored ones, and returns their
            distances. A search asks it only about the points to which the other fields leave a chance.
        least: For "custom", what no distance is below; by default 0. The nearer it is to the real distances, the fewer
            of them are asked for.
    """

    metric: str
    _: KW_ONLY
    missing: Literal["rescale", "typical", "exclude"] | float | None = None
    dtype: DTypeLike | None = None
    levels: Sequence[Any] | None = None
    period: float | str | timedelta | np.timedelta64 | None = None
    half: float | str | timedelta | np.timedelta64 | None = None
    columns: Sequence[str] | None = None
    dim: int | None = None
    language: str | None = None
    distance: Distance | None = None
    least: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.metric, str):
            raise TypeError(f"the metric of a field must be a name, not {self.metric!r:.60}")
        if takes(self.metric) == "any":
            if not callable(self.distance):
                raise TypeError(f"a custom field needs a function as its distance, not {self.distance!r:.60}")
            if self.dim is not None:
                raise ValueError("a custom field takes no dim, since its values may have any shape")
            object.__setattr__(self, "least", 0 if self.least is None else self.least)
        elif self.distance is not None:
            raise ValueError(f"only the metric 'custom' takes a distance, and not {self.metric!r}")
        if self.dim is not None and operator.index(self.dim) < 1:
            raise ValueError(f"dim must be at least 1, but is {self.dim}")
        if self.dtype is not None:
            object.__setattr__(self, "dtype", _dtype_name(self.dtype))
        if self.levels is not None:
            object.__setattr__(self, "levels", _level_texts(self.levels))
        if self.columns is not None:
            if isinstance(self.columns, str) or len(self.columns) == 0:
                raise TypeError(f"columns must be a list of names, not {self.columns!r:.60}")
            object.__setattr__(self, "columns", tuple(map(str, self.columns)))
        unitless_option(self)


def unitless_option(own: object) -> tuple[str, float] | None:
    """A `half` or `period` that is a bare number, and hardly meant as seconds. Raises if any option is out of range."""
    return _native.check_options(*metric_and_options(own)) if isinstance(own, Field) else None


def _length(option: str, length: Any) -> float | str:
    if isinstance(length, timedelta):
        return f"{length.total_seconds()}s"
    if isinstance(length, np.timedelta64):
        return f"{length / np.timedelta64(1, 's')}s"
    if isinstance(length, bool) or not isinstance(length, Real | str):
        raise TypeError(f"{option} must be a number or a duration, not {length!r:.60}")
    return length if isinstance(length, str) else float(length)


def _level_texts(levels: Sequence[Any]) -> tuple[str, ...]:
    if isinstance(levels, str | bytes | set | frozenset) or not isinstance(levels, Iterable):
        raise TypeError(f"levels must be a list of values from the lowest up, not {levels!r:.60}")
    distinct, places = _native.Column.of_objects(list(levels), None, "the levels").labels()
    texts = tuple(label[0] for place in places if (label := distinct[place]) is not None)
    if len(texts) < len(places):
        raise ValueError(f"no level may be a missing value, but the levels are {levels!r:.60}")
    return texts


def _dtype_name(dtype: DTypeLike) -> str:
    try:
        return np.dtype(dtype).name
    except (TypeError, ValueError):
        raise ValueError(f"dtype must be 'float16' or 'float32', not {dtype!r:.60}") from None


class NamedField(NamedTuple):
    """A field of an index. Its `options` are those of `Field` that were chosen."""

    name: str
    dim: int
    metric: str
    options: dict[str, Any]

    @property
    def takes(self) -> _native._Takes:
        return takes(self.metric)

    def with_options(self, **options: Any) -> NamedField:
        return self._replace(options=self.options | options)


def takes_lists(metric: str) -> bool:
    """Whether its values may differ in length, as texts, tags and sparse rows do."""
    return takes(metric) not in ("numbers", "labels")


def metric_and_options(own: str | Field) -> tuple[str, dict[str, Any]]:
    """What an entry in a dict of metrics says."""
    if not isinstance(own, Field):
        return own, {}
    options = {name: value for name, value in vars(own).items() if name != "metric" and value is not None}
    return own.metric, options | {name: _length(name, options[name]) for name in ("period", "half") if name in options}


def distances_in(metrics: object) -> dict[str, Distance]:
    """The functions of the custom fields, if `metrics` is a dict of fields."""
    fields = metrics.items() if isinstance(metrics, Mapping) else ()
    return {str(name): own.distance for name, own in fields if isinstance(own, Field) and own.distance is not None}


def given_distances(distances: Mapping[str, Distance] | None) -> dict[str, Distance]:
    """Checks the functions that a file is opened with."""
    if distances is not None and not (isinstance(distances, Mapping) and all(map(callable, distances.values()))):
        raise TypeError(f"distances must be a dict with a function for each custom field, not {distances!r:.60}")
    return dict(distances or {})
