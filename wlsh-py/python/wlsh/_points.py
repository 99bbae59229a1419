"""Stored points as they are returned, and the changes that `update` makes to them."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arrays import numbers, rows
from ._fields import named_values
from ._form import Batch, Form
from ._series import row_aligned


def by_field(ids: _native._Ids, form: Form, native: _native.Index) -> dict[str, NDArray[Any]]:
    """For each field, a matrix of vectors, a vector of numbers, or one of labels or bags with None for gaps."""
    fields = form.fields or ()
    coded = [field.name for field in fields if field.takes != "numbers"]
    (points, decoded), values = native.get(ids, coded), {}
    for field in fields:
        own, points = np.split(points, [field.dim], axis=1)
        values[field.name] = own if field.dim > 1 else own.ravel()
    return values | {name: np.fromiter(own, object, len(own)) for name, own in zip(coded, decoded, strict=True)}


def changes(data: Any, form: Form, native: _native.Index) -> tuple[Batch, list[int]]:
    """The new values, and the column of each unless they are of fields."""
    if form.fields:
        return form.batch(data, "the new values", are_changes=True), []
    named = named_values(data, "the new values")[0]
    if not named:
        raise ValueError("the new values must be a dict or a frame of the columns that change; for all, use upsert")
    columns = [native.position(name) for name, _ in named]
    if len(set(columns)) < len(columns):
        raise ValueError("the new values name a column twice")
    values = [numbers(np.atleast_1d(own), f"the new values of {name!r}") for name, own in row_aligned(named)]
    if len({own.shape for own in values}) > 1 or values[0].ndim > 1:
        raise ValueError(f"each column needs one new value for each point, but they have {[*map(np.shape, values)]}")
    return Batch(rows(numbers(np.stack(values, axis=1), "the new values")), len(values[0]), False), columns
