"""A field, as the user defines it and as an index has it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass
from datetime import timedelta
from numbers import Real
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from ._native import Column

LABEL_METRICS = ("category", "ordinal")
BAG_METRICS = ("bm25", "tags", "sparse")
_RULES = ("rescale", "typical", "exclude")
_DTYPES = ("float16", "float32")
_DURATIONS = (timedelta, np.timedelta64)


@dataclass(frozen=True)
class Field:
    """A field's metric with options. It stands in place of the metric's name in the dict that `Index.build` takes.

    Args:
        missing: What a stored point that lacks the field costs. "rescale", the default, ranks it on its other fields
            alone; "typical" takes the mean distance between points in this field; a number is taken as the distance;
            and with "exclude" it is never a result where the field counts.
        dtype: "float16" or "float32", which a vector is rounded to when it is stored. Distances are true ones for the
            stored values, and queries are never rounded.
        levels: For "ordinal", the values from the lowest up. An ordered categorical has its own.
        period: For "periodic", the length after which a value comes round again: 24 for hours, or a duration.
        half: Makes the distance d into 1 - 2 ** (-d / half), which levels off at 1. It is in the field's own unit:
            kilometres for "haversine", and a duration or seconds for dates.
        columns: The columns that hold a vector's coordinates, such as ["lat", "lon"], if no one column does.
    """

    metric: str
    _: KW_ONLY
    missing: Literal["rescale", "typical", "exclude"] | float | None = None
    dtype: DTypeLike | None = None
    levels: Sequence[Any] | None = None
    period: float | timedelta | np.timedelta64 | None = None
    half: float | timedelta | np.timedelta64 | None = None
    columns: Sequence[str] | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.metric, str):
            raise TypeError(f"the metric of a field must be a name, not {self.metric!r:.60}")
        rule: object = self.missing
        is_distance = isinstance(rule, Real) and not isinstance(rule, bool) and math.isfinite(rule)
        if not (rule is None or is_distance or (isinstance(rule, str) and rule in _RULES)):
            raise ValueError(f"missing must be 'rescale', 'typical', 'exclude' or a finite number, not {rule!r:.60}")
        if self.dtype is not None:
            object.__setattr__(self, "dtype", _dtype_name(self.dtype))
        if self.levels is not None:
            object.__setattr__(self, "levels", _level_texts(self.levels))
        _lengths(self)
        if self.metric.strip().lower() == "haversine" and isinstance(self.half, _DURATIONS):
            raise TypeError(f"for haversine, half is in kilometres, and cannot be {self.half!r}")
        if self.columns is not None:
            if isinstance(self.columns, str) or len(self.columns) == 0:
                raise TypeError(f"columns must be a list of names, not {self.columns!r:.60}")
            object.__setattr__(self, "columns", tuple(map(str, self.columns)))


def _lengths(field: Field) -> dict[str, float]:
    given = {"period": field.period, "half": field.half}
    return {option: _length(option, length) for option, length in given.items() if length is not None}


def unitless_option(own: object) -> str | None:
    """A `half` or `period` that is a bare number, and so small that on times it was hardly meant as seconds."""
    lengths = _lengths(own).items() if isinstance(own, Field) else ()
    bare = ((option, length) for option, length in lengths if not isinstance(getattr(own, option), _DURATIONS))
    return next((f"{option}={length:g}" for option, length in bare if length < 1000), None)


def _length(option: str, length: Any) -> float:
    """Durations count in seconds, as dates do."""
    if isinstance(length, _DURATIONS):
        number = float(
            length / np.timedelta64(1, "s") if isinstance(length, np.timedelta64) else length.total_seconds()
        )
    elif isinstance(length, Real) and not isinstance(length, bool):
        number = float(length)
    else:
        raise TypeError(f"{option} must be a number or a duration, not {length!r:.60}")
    if not 0 < number < math.inf:
        raise ValueError(f"{option} must be positive and finite, not {length!r:.60}")
    return number


def _level_texts(levels: Sequence[Any]) -> tuple[str, ...]:
    if isinstance(levels, str | bytes | set | frozenset) or not isinstance(levels, Iterable):
        raise TypeError(f"levels must be a list of values from the lowest up, not {levels!r:.60}")
    distinct, places = Column.of_objects(list(levels), None, "the levels").labels()
    texts = tuple(label[0] for place in places if (label := distinct[place]) is not None)
    if len(texts) < len(places):
        raise ValueError(f"no level may be a missing value, but the levels are {levels!r:.60}")
    return texts


def _dtype_name(dtype: DTypeLike) -> str:
    with suppress(TypeError, ValueError):
        if (name := np.dtype(dtype).name) in _DTYPES:
            return name
    raise ValueError(f"dtype must be 'float16' or 'float32', not {dtype!r:.60}")


class NamedField(NamedTuple):
    """A field of an index. Its `options` are those of `Field` that were chosen."""

    name: str
    dim: int
    metric: str
    options: dict[str, Any]

    @property
    def takes_labels(self) -> bool:
        return self.metric in LABEL_METRICS

    @property
    def holds_bags(self) -> bool:
        return self.metric in BAG_METRICS

    def with_options(self, **options: Any) -> NamedField:
        return self._replace(options=self.options | options)


def metric_and_options(own: str | Field) -> tuple[str, dict[str, Any]]:
    """What an entry in a dict of metrics says."""
    if not isinstance(own, Field):
        return own, {}
    options = {name: value for name, value in vars(own).items() if name != "metric" and value is not None}
    return own.metric, options | _lengths(own)
