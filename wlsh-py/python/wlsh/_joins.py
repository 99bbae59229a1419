"""Finds each field among named values, and joins those that come in pieces, as a latitude and a longitude do."""

from __future__ import annotations

from collections.abc import Container, Mapping, Sequence
from typing import Any

import numpy as np

from . import _native
from ._arrays import is_missing
from ._cells import numbers_of, values_of
from ._frames import column_at, column_labels, is_struct, item_labels, unwrapped
from ._labels import listed
from ._series import row_aligned

Named = list[tuple[str, Any]]


def columns_for(metric: Mapping[str, Any]) -> dict[str, Sequence[str]]:
    """The columns that each field of `metric` joins, which are none for most."""
    return {str(name): getattr(own, "columns", None) or () for name, own in metric.items()}


def matched(named: Named, fields: Mapping[str, Sequence[str]], what: str) -> tuple[dict[str, Any], list[str]]:
    """The values of those `fields` that `named` has, whole or in their pieces; and the names that are of no field."""
    if nested := [name for field, columns in fields.items() for name in (field, *columns) if "." in name]:
        named = _with_nested(named, nested, fields)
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


def _with_nested(named: Named, wanted: Sequence[str], fields: Container[str]) -> Named:
    """`named` with those `wanted` names, such as `a.b`, that lie within its values. These take the place of any that is no field."""
    given, found, parents = dict(named), {}, set()
    for name in wanted:
        for parent in (own for own in given if name not in given and name.startswith(f"{own}.")):
            members = [(f"{parent}.{key}", values) for key, values in _members(given[parent])]
            if name in (inner := dict(_with_nested(members, [name], ()))):
                found[name] = inner[name]
                parents.add(parent)
    return [each for each in named if each[0] in fields or each[0] not in parents] + [*found.items()]


def _members(values: Any) -> Named:
    """The values under each key, if these are a dict, a frame, or a column of structs, dicts or named tuples."""
    values = unwrapped(values)
    if isinstance(values, Mapping):
        return list(values.items())
    if (labels := column_labels(values)) is not None:
        return [(label, column_at(values, labels, at)) for at, label in enumerate(labels)]
    if not isinstance(values, list | tuple) and getattr(values, "ndim", 0) != 1:
        return []
    if not all(isinstance(row, Mapping) or hasattr(row, "_asdict") or is_missing(row) for row in values):
        return []
    rows = [{} if is_missing(row) else row if isinstance(row, Mapping) else row._asdict() for row in values]
    return [(name, [row.get(name) for row in rows]) for name in dict.fromkeys(name for row in rows for name in row)]


def latitude_first(values: Any, what: str) -> Any:
    """Places as pairs, if they come with the names of their coordinates: as a frame or a row of one, structs or dicts."""
    are_structs, values = is_struct(values), unwrapped(values)
    labels: Any = item_labels(values)
    is_row = labels is not None and len(labels) == 2 and all(isinstance(label, str) for label in labels)
    named = _members(values) or (list(zip(labels, values, strict=True)) if is_row else [])
    names = [str(name) for name, _ in named]
    if (at := _native.latitude_among(names)) is not None:
        return np.stack([_numbers(*named[at]), _numbers(*named[1 - at])], axis=-1)
    if are_structs:
        raise ValueError(f"{what} are structs of {listed(names)}, which do not name a latitude and a longitude")
    return values


def _numbers(name: str, values: Any) -> Any:
    what = f"the values of {name!r}"
    return numbers_of(values_of(values, what), 1, what)
