"""Fits `missing="typical"` once. Were each shard to fit its own, their distances could not be merged."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._bags import Bags
from .._cells import Labels
from .._field import Field, NamedField, takes_lists
from .._fields import table
from .._index import Index
from ._shard import Reader

# The values that all parts together give for one field.
SAMPLE = 4096


def samples(fields: list[NamedField], share: float, read: Reader, *inputs: Any) -> dict[str, NDArray[Any]]:
    """For each field that needs one, a part's `share` of the sample: values from all over it, and no gaps."""
    columns, found = dict(table(read(*inputs)[0], fields, "the points").columns), {}
    for field in filter(is_typical, fields):
        cells = columns.get(field.name, np.empty((0, field.dim)))
        if takes_lists(field.metric) or isinstance(cells, Bags):
            raise ValueError(
                f"shards take no missing='typical' for the {field.metric} field {field.name!r}; give a number"
            )
        if isinstance(cells, Labels):
            values = np.array([label and label[0] for label in cells.distinct], dtype=object)[cells.places, None]
            present = np.flatnonzero([label is not None for label in values[:, 0]])
        else:
            values, present = cells, np.flatnonzero(~np.isnan(cells[:, 0]))
        count = min(len(present), int(np.ceil(share * SAMPLE)))
        found[field.name] = values[present[np.linspace(0, len(present), count, endpoint=False, dtype=int)]]
    return found


def is_typical(field: NamedField) -> bool:
    return field.options.get("missing") == "typical"


def fitted(field: NamedField, parts: list[dict[str, NDArray[Any]]]) -> NamedField:
    """`field` with a number in place of "typical", from the `samples` of all `parts`."""
    if not is_typical(field):
        return field
    values = np.concatenate([part[field.name] for part in parts])
    index = Index.build({field.name: values}, {field.name: Field(field.metric, **field.options)}, links=False)
    return field.with_options(missing=index._native.typical(field.name))
