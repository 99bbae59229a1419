"""Weights that are shares: each is divided by how much its field or column typically varies."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from . import _native
from ._field import NamedField
from ._fields import Table, field_weights
from ._labels import Convention, Weights, require_convention


def divided(shares: _native._Weights | None, spreads: Sequence[float]) -> _native._Weights:
    """The weights that `shares` stand for, by default equal ones. They multiply terms, as SciPy's do."""
    matrix = np.ones((1, len(spreads))) if shares is None else shares[0]
    if matrix.shape[1] != len(spreads):
        raise ValueError(f"wrong dimension: expected {len(spreads)} values in the weights, but found {matrix.shape[1]}")
    # A share that will be refused is quoted as it was given.
    return np.where(matrix > 0, matrix / np.array(spreads), matrix), True


def expected(
    weights: Weights | None, convention: Convention, is_gower: bool, fields: list[NamedField], points: Table
) -> _native._Weights | None:
    """The one row of weights that an index of `fields` is arranged for."""
    require_convention(convention)
    if weights is None:
        return None
    mean = (field_weights(weights, fields)[0].mean(0, keepdims=True), False)
    if convention != "relative":
        return mean
    return divided(mean, _native.spreads_of_points((is_gower, fields, None), points.columns))


class Spreads:
    """The spreads of one index. Fields keep their own, but those of columns take a pass to measure, so are cached."""

    def __init__(self) -> None:
        self._kept: tuple[int, list[float]] | None = None

    def of(self, index: _native.Index, has_fields: bool) -> list[float]:
        if has_fields:
            return _native.spreads(index)
        size, kept = index.info()["points"], self._kept
        # What was measured on an index that has since been filled or emptied says little.
        if kept is None or not kept[0] / 2 <= size <= kept[0] * 2:
            kept = self._kept = (size, _native.spreads(index))
        return kept[1]
