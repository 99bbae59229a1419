"""Vectors whose coordinates a table has in columns of their own, as it has a latitude and a longitude."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ._cells import numbers_of, values_of
from ._labels import listed, sources
from ._series import row_aligned

Named = list[tuple[str, Any]]


def columns_for(metric: Mapping[str, Any]) -> dict[str, Sequence[str]]:
    """The columns that each field of `metric` joins, which are none for most."""
    return {str(name): getattr(own, "columns", None) or () for name, own in metric.items()}


def joined(named: Named, fields: Mapping[str, Sequence[str]], what: str) -> Named:
    """`named`, with each of the `fields` that it has in pieces put together."""
    found, whole, taken = [name for name, _ in named], Named(), set()
    for field, columns in fields.items():
        if not columns or (field in found and field not in columns) or max(places := sources(found, columns)) < 0:
            continue
        if absent := [name for name, place in zip(columns, places, strict=True) if place < 0]:
            raise ValueError(f"{what} lack {listed(absent)}, which the field {field!r} needs")
        named = named if whole else row_aligned(named)
        pieces = [_numbers(*named[place]) for place in places]
        if len({piece.shape for piece in pieces}) > 1 or pieces[0].ndim > 1:
            raise ValueError(f"in {what}, {listed(list(columns))} must each have one number in each row")
        whole.append((field, np.stack(pieces, axis=-1)))
        taken |= {place for place in places if found[place] == field or found[place] not in fields}
    return [each for place, each in enumerate(named) if place not in taken] + whole


def _numbers(name: str, values: Any) -> Any:
    what = f"the values of {name!r}"
    return numbers_of(values_of(values, what), 1, what)
