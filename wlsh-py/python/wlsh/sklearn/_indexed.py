"""Finds the donors for gaps by exact searches of an index."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._answers import Stats
from .._index import Index
from ._pairs import Found, Places
from ._squares import Floats


class Indexed:
    """The donors `values`, which are NaN where `has` is false, under a weight for each column."""

    def __init__(self, values: NDArray[np.floating], has: NDArray[np.bool_], weights: Floats, threads: int) -> None:
        self._has, self._weights = has, weights
        metrics = dict.fromkeys(map(str, range(values.shape[1])), "sqeuclidean")
        # Exact searches follow no links.
        self.index = Index.build(np.ascontiguousarray(values, float), metrics, weights, links=False, threads=threads)

    def find(
        self,
        rows: Floats,
        receivers: Places,
        columns: Places,
        count: int,
        threads: int,
        stats: list[Stats] | None = None,
    ) -> Found:
        """The `count` nearest donors for each gap. Gaps are at `receivers` and `columns` of `rows`."""
        # One search for each row finds enough donors for most of its gaps.
        distances, near = self._nearest(rows, min(2 * count + 1, len(self._has)), threads=threads, stats=stats)
        is_usable = (near[receivers] >= 0) & self._has[near[receivers], columns[:, None]]
        first = receivers[:, None], np.argsort(~is_usable, axis=1, kind="stable")[:, :count]
        distances, near, is_short = distances[first], near[first], is_usable.sum(axis=1) < count
        for column in np.unique(columns[is_short]):
            gaps, has = np.flatnonzero(is_short & (columns == column)), self._has[:, column]
            listed = {"exclude": np.flatnonzero(~has)} if has.mean() > 0.5 else {"filter": np.flatnonzero(has)}
            distances[gaps], near[gaps] = self._nearest(
                rows[receivers[gaps]], count, threads=threads, stats=stats, **listed
            )
        return distances, near

    def _nearest(self, rows: Floats, count: int, **options: Any) -> Found:
        squares, donors = self.index.search(rows, count, self._weights, exact=True, **options)
        # The index scales a distance up to the columns that the row has, and scikit-learn up to all.
        present = (~np.isnan(rows) @ self._weights)[:, None]
        scale = np.divide(self._weights.sum(), present, out=np.ones_like(present), where=present > 0)
        return np.where(donors >= 0, np.sqrt(squares * scale), np.nan), donors
