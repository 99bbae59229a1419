"""Finds each field among named values, and joins those that come in pieces, as a latitude and a longitude do."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from . import _native
from ._arrays import is_missing
from ._cells import numbers_of, values_of
from ._frames import column_at, column_labels, unwrapped
from ._labels import listed
from ._series import row_aligned

Named = list[tuple[str, Any]]


def columns_for(metric: Mapping[str, Any]) -> dict[str, Sequence[str]]:
    """The columns that each field of `metric` joins, which are none for most."""
    return {str(name): getattr(own, "columns", None) or () for name, own in metric.items()}


def matched(named: Named, fields: Mapping[str, Sequence[str]], what: str) -> tuple[dict[str, Any], list[str]]:
    """The values of those `fields` that `named` has, whole or in their pieces; and the names that are of no field."""
    sources, unused = _native.matched([name for name, _ in named], list(fields.items()), what)
    named = row_aligned(named) if any(isinstance(source, list) for source in sources) else named
    values = {}
    for (field, columns), source in zip(fields.items(), sources, strict=True):
        if isinstance(source, list):
            pieces = [_numbers(*named[place]) for place in source]
            if len({piece.shape for piece in pieces}) > 1 or pieces[0].ndim > 1:
                raise ValueError(f"in {what}, {listed(list(columns))} must each have one number in each row")
            values[field] = np.stack(pieces, axis=-1)
        elif source is not None:
            values[field] = named[source][1]
    return values, [named[place][0] for place in unused]


def latitude_first(values: Any) -> Any:
    """Places as pairs, if they come with the names of their coordinates: as a frame, structs or dicts."""
    values, named = unwrapped(values), Named()
    if isinstance(values, Mapping):
        named = list(values.items())
    elif (labels := column_labels(values)) is not None:
        named = [(label, column_at(values, labels, at)) for at, label in enumerate(labels)]
    elif isinstance(values, list | tuple) or getattr(values, "ndim", 0) == 1:
        first = next((row for row in values if not is_missing(row)), None)
        if isinstance(first, Mapping) and all(is_missing(row) or isinstance(row, Mapping) for row in values):
            named = [(name, [None if is_missing(row) else row.get(name) for row in values]) for name in first]
    if (at := _native.latitude_among([str(name) for name, _ in named])) is None:
        return values
    return np.stack([_numbers(*named[at]), _numbers(*named[1 - at])], axis=-1)


def _numbers(name: str, values: Any) -> Any:
    what = f"the values of {name!r}"
    return numbers_of(values_of(values, what), 1, what)
