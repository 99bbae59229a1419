"""What a new index is to be, by its data and its metric."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

from . import _native, _relative
from ._arrays import rows
from ._field import takes_lists
from ._fields import Metric, define, has_fields, is_gower
from ._form import Form
from ._frames import column_labels
from ._labels import Convention, Weights, named_points

NO_PLAN = "an index of fields takes no plan, no options for one, and no packed bits"


class Defined(NamedTuple):
    """A metric as the native code takes it, the `points` that it was defined by, and the `form` of any others."""

    metric: _native._Definition
    points: _native._Input
    form: Form

    @property
    def names(self) -> list[str]:
        return self.form.columns or []


def defined(
    data: Any,
    metric: Metric,
    columns: Iterable[str],
    packed: bool | int,
    weights: Weights | None = None,
    convention: Convention = "paper",
) -> Defined:
    """Fields are arranged for the `weights`."""
    if has_fields(data, metric):
        if packed:
            raise ValueError(NO_PLAN)
        fields, table = define(data, metric, columns)
        expected = _relative.expected(weights, convention, is_gower(metric), fields, table)
        form = Form(sum(field.dim for field in fields), None, fields)
        return Defined((is_gower(metric), fields, expected), table.columns, form)

    metric = str(metric)
    if takes_lists(metric):
        raise ValueError(f"{metric} is a metric of named fields, so give the data as a dict: {{'name': values}}")
    matrix, names = named_points(data, columns)
    points = rows(matrix, packed)
    if packed and len(names) == matrix.shape[1] != points[1] and column_labels(data) is not None:
        # A frame's labels are those of the bytes.
        names = []
    return Defined(metric, points, Form(points[1] or matrix.shape[1], names or None, None))
