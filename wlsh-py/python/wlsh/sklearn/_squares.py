"""The mean weighted square of the differences that two rows share, for all pairs. It is NaN if they share none."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# So many numbers stay in the cache.
CACHED = 1 << 16


def by_differences(row: Floats, values: NDArray[np.floating], weights: Floats) -> Floats:
    """From `row` to each of `values`, or from each row to its own. It needs no preparing, and loses no digits."""
    terms = values - row
    shared = ~np.isnan(terms) @ weights
    terms *= terms
    with np.errstate(invalid="ignore"):
        return np.fmax(terms, 0, out=terms) @ weights / shared


class Products:
    """By matrix products with the donors `values`. `lacks` has a row for each of their columns."""

    def __init__(self, values: NDArray[np.floating], lacks: NDArray[np.bool_], weights: Floats) -> None:
        (count, dim), gaps = values.shape, np.count_nonzero(lacks, axis=1)
        # A complete column adds the same square of the receiver to every distance, so it needs no product for that.
        self._gappy, self._is_complete, self._weights = np.flatnonzero(gaps), (gaps == 0).astype(float), weights
        self._terms = np.empty((2 * dim + len(self._gappy) + 1, count))
        centred = self._terms[:dim]
        centred[:] = values.T
        np.putmask(centred, lacks, 0)
        # Centring saves digits, and centring on a whole number keeps whole numbers exact.
        self.centre = np.rint(centred.sum(axis=1) / np.maximum(count - gaps, 1))
        centred -= self.centre[:, None]
        centred *= ~lacks
        np.square(centred, out=self._terms[dim : 2 * dim])
        self._terms[2 * dim : -1], self._terms[-1] = ~lacks[self._gappy], 1
        # Single precision counts columns exactly.
        self._shared = self._terms[2 * dim :].astype(np.float32 if (weights == 1).all() else float, copy=False)

    def squares(self, rows: Floats) -> Floats:
        """A row for each of `rows`, and a column for each donor."""
        has = ~np.isnan(rows)
        centred, weights = np.where(has, rows - self.centre, 0), has * self._weights
        weighted = weights * centred
        squares = np.hstack([-2 * weighted, weights, self._by_gaps(weighted * centred)]) @ self._terms
        with np.errstate(divide="ignore", invalid="ignore"):
            squares /= self._by_gaps(weights).astype(self._shared.dtype) @ self._shared
        return squares

    def _by_gaps(self, terms: Floats) -> Floats:
        """The columns of `terms` that a donor lacks, and the sum of all others."""
        return np.column_stack([terms[:, self._gappy], terms @ self._is_complete])
